"""Agents that run in the browser, in three forms: a widget, static HTML and a still."""

import base64
import hashlib
import numbers
import os
from collections.abc import Mapping
from typing import Any

import numpy as np
from IPython.display import display

from nvm_core import _checks
from nvm_core._models import Models, by_label
from nvm_core.aging import Aging
from nvm_core.display._live_laws import law_choices
from nvm_core.display._live_models import common_parameter, model_data
from nvm_core.display._live_population import population_data
from nvm_core.display._live_still import still, still_time
from nvm_core.display._live_zealots import zealots_data

MOST_MODELS = 6
#: With more agents than this, their ages would not fit into their circles.
MOST_EXPLAINED_AGENTS = 40
STEPS_PER_SECOND = 60
EXPLAINED_ATTEMPTS_PER_SECOND = 0.5


def live(
    aging: Models,
    a: float,
    population: Any,
    *,
    x0: float = 0.5,
    rng: Any = None,
    speed: float | None = None,
    weight: str | None = None,
    positions: Mapping[Any, Any] | None = None,
    zealots: Mapping[Any, int] | tuple[float, float] | None = None,
    influence_controls: bool = False,
    explain: bool = False,
    alt: str | None = None,
) -> None:
    """Show agents that run in the reader's browser, with controls and with the theory.

    In Jupyter the figure is a widget. Where the environment variable ``NVM_STATIC`` is ``1``, as
    it is while the book builds, it is also written as HTML that needs no kernel and no network.
    Anywhere else, such as in the PDF, the reader sees a still.

    Parameters
    ----------
    aging : Aging, or a list or dict of them
        Up to six models, which run side by side with the same settings and seed. Each follows its
        own law of influence, until the reader chooses another.
    a : float
        The noise at the start, in [0, 1].
    population : int, networkx graph or scipy sparse matrix
        Up to 250,000 agents on the complete graph or the periodic square lattice, or any other
        network of up to 20,000 nodes and 400,000 links.
    x0 : float
        The probability that a free agent starts in state +1.
    rng : int or numpy.random.Generator, optional
        The seed, below 2³², or a generator that draws it. By default each call has a new one.
    speed : float, optional
        Monte Carlo steps per second. The default is 60, or with ``explain`` one attempt in two
        seconds.
    weight : str, optional
        The edge attribute in proportion to which neighbours are chosen, or count in a share.
    positions : dict, optional
        A point ``(x, y)`` for each node of a network, as the layouts of networkx give.
    zealots : pair of floats or dict, optional
        Agents who never flip, as in :func:`nvm_core.simulate`: the shares in state +1 and −1, which
        are placed at random, or a dict from nodes to states. They count in :math:`N` and :math:`m`,
        but not in the ages of majority and minority.
    influence_controls : bool
        Show the choice of the law, and of the brush that paints zealots, above the agents. By
        default both are folded away at the end of the figure.
    explain : bool
        Go one attempt at a time, and say what each of the four rules did. For up to 40 agents.
    alt : str, optional
        A description of the figure for readers who cannot see it.

    Examples
    --------
    >>> kernel = nvm.Rational(tau_star=2, q_inf=0.1)
    >>> models = [nvm.Aging.partial(kernel), nvm.Aging.complete(kernel)]
    >>> live(models, 0.15, 10_000)
    >>> pressure = nvm.Aging.complete(kernel, influence=nvm.Nonlinear(2))
    >>> live(pressure, 0.4, 10_000, zealots=(0, 0.05), influence_controls=True)
    """
    # Programs that only use the plot style or explore keep working without anywidget.
    from nvm_core.display._live_script import LiveWidget, static_html

    models = by_label(aging)
    figure = figure_data(
        models,
        a,
        population,
        x0=x0,
        rng=rng,
        speed=speed,
        weight=weight,
        positions=positions,
        zealots=zealots,
        influence_controls=influence_controls,
        explain=explain,
        alt=alt,
    )
    picture = still(figure, models, population, weight, zealots)
    forms, _ = LiveWidget(figure=figure)._repr_mimebundle_() or ({}, {})
    bundle = {
        **forms,
        "image/png": base64.b64encode(picture).decode(),
        "text/plain": (
            f"Live figure of {figure['size']} agents at a = {figure['settings']['a']:g}, "
            f"shown at t = {still_time(figure)}"
        ),
    }
    if os.environ.get("NVM_STATIC") == "1":
        bundle["text/html"] = static_html(figure, picture)
    display(bundle, raw=True)


def figure_data(
    models: dict[str, Aging],
    a: float,
    population: Any,
    *,
    x0: float = 0.5,
    rng: Any = None,
    speed: float | None = None,
    weight: str | None = None,
    positions: Mapping[Any, Any] | None = None,
    zealots: Mapping[Any, int] | tuple[float, float] | None = None,
    influence_controls: bool = False,
    explain: bool = False,
    alt: str | None = None,
) -> dict[str, Any]:
    """Check the arguments of :func:`live`, and return the ``Figure`` of js/types.js."""
    if len(models) > MOST_MODELS:
        raise ValueError(f"aging must have at most {MOST_MODELS} models, got {len(models)}")
    a, x0, seed = _checks.probability("a", a), _checks.probability("x0", x0), _seed(rng)
    if speed is not None:
        speed = _checks.positive("speed", speed)
    for name, flag in {"influence_controls": influence_controls, "explain": explain}.items():
        if not isinstance(flag, bool):
            raise TypeError(f"{name} must be True or False, got {flag!r}")
    if alt is not None and not (isinstance(alt, str) and alt.strip()):
        raise ValueError(f"alt must describe the figure in words, got {alt!r}")
    kind, size, network = population_data(population, weight, positions, as_nodes=explain)
    if explain and size > MOST_EXPLAINED_AGENTS:
        raise ValueError(
            f"with explain=True the limit is {MOST_EXPLAINED_AGENTS} agents, got {size:,}"
        )

    described = [model_data(name, model) for name, model in models.items()]
    laws, law = law_choices([model.influence for model in models.values()])
    held = zealots_data(zealots, population, weight)
    default_speed = EXPLAINED_ATTEMPTS_PER_SECOND / size if explain else STEPS_PER_SECOND
    # The seed is left out, so that a link still finds the figure after its cell has run again.
    identity = repr((list(models), a, x0, kind, size, explain, alt, law, held))
    return {
        "id": hashlib.sha256(identity.encode()).hexdigest()[:6],
        "alt": alt or f"{size} agents, coloured by state and darker with age: {', '.join(models)}",
        "models": described,
        "size": size,
        "network": network,
        "x0": x0,
        "explain": explain,
        "laws": laws,
        "zealots": held,
        "influenceControls": influence_controls,
        "settings": {
            "a": a,
            "tauStar": common_parameter(described, "tauStar"),
            "qInf": common_parameter(described, "qInf"),
            "speed": speed or default_speed,
            "seed": seed,
            "graph": kind,
            "law": law,
        },
    }


def _seed(rng: Any) -> int:
    if rng is None or isinstance(rng, np.random.Generator):
        # A short seed is easy to read off the page and to type.
        return int(np.random.default_rng(rng).integers(10**6))
    allowed = "None, a whole number from 0 to 2**32 - 1 or a numpy Generator"
    if isinstance(rng, bool) or not isinstance(rng, numbers.Integral):
        raise TypeError(f"rng must be {allowed}, got {rng!r}")
    if not 0 <= int(rng) < 2**32:
        raise ValueError(f"rng must be {allowed}, got {rng!r}")
    return int(rng)
