"""The one plot style of the book."""

import matplotlib as mpl
from cycler import cycler

#: The Okabe–Ito colours, which stay distinct under the common kinds of colour blindness.
COLORS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")


def use_style() -> None:
    """Give all later matplotlib figures the book's colours, sizes and fonts."""
    mpl.rcParams.update(
        {
            "axes.prop_cycle": cycler(color=COLORS),
            "axes.spines.right": False,
            "axes.spines.top": False,
            "axes.titlelocation": "left",
            "axes.titlesize": "medium",
            "errorbar.capsize": 2,
            "figure.constrained_layout.use": True,
            "figure.dpi": 130,
            # An opaque background keeps the black labels readable on a dark page.
            "figure.facecolor": "white",
            "figure.figsize": (6.0, 3.6),
            "font.size": 10,
            "image.cmap": "viridis",
            "legend.fontsize": "small",
            "legend.frameon": False,
            "lines.linewidth": 1.6,
            "lines.markersize": 4.5,
        }
    )
