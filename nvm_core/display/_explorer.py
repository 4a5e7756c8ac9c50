"""A figure with sliders, in three forms: a live widget, static HTML and a still."""

import base64
import functools
import html
import io
import itertools
import json
import os
from collections.abc import Callable
from typing import Any

import ipywidgets
import matplotlib.pyplot as plt
from IPython.display import display
from matplotlib.figure import Figure
from PIL import Image

from nvm_core.display._slider import Slider, readouts

Position = tuple[int, ...]

# The frames are listed as itertools.product gives them: the last slider runs fastest.
SCRIPT = """(() => {
  const root = document.currentScript.parentElement;
  const {frames, readouts} = %s;
  const sliders = [...root.querySelectorAll("input")];
  const show = () => {
    let frame = 0;
    sliders.forEach((slider, k) => {
      const text = readouts[k][slider.value];
      slider.setAttribute("aria-valuetext", text);
      slider.nextElementSibling.textContent = text;
      frame = frame * readouts[k].length + Number(slider.value);
    });
    root.querySelector("img").src = frames[frame];
  };
  root.addEventListener("input", show);
  show();
})();"""


def explore(draw: Callable[..., Figure], /, *, alt: str, **sliders: Slider) -> None:
    """Show a figure that follows one or more sliders.

    In Jupyter the figure is drawn when a slider moves. Where the environment variable
    ``NVM_STATIC`` is ``1``, as it is while the book builds, every combination of values is also
    drawn in advance, for a web page that needs no kernel. Anywhere else, such as in the PDF,
    the reader sees the figure at the sliders' starting values.

    Parameters
    ----------
    draw : callable
        Takes one keyword argument for each slider and returns a new matplotlib figure.
        It is called once for each combination of values, and the picture is remembered.
    alt : str
        A description of the figure for readers who cannot see it.
    **sliders : Slider
        The controls, each under the name of its argument of ``draw``.

    Examples
    --------
    >>> def draw(k):
    ...     fig, ax = plt.subplots()
    ...     ax.plot(x, x**k)
    ...     return fig
    >>> explore(draw, alt="A power of x", k=Slider("power k", [1, 2, 3], start=2))
    """
    _check(draw, alt, sliders)

    @functools.cache
    def frame(position: Position) -> bytes:
        values = (s.values[i] for s, i in zip(sliders.values(), position, strict=True))
        return _png(draw(**dict(zip(sliders, values, strict=True))))

    controls = list(sliders.values())
    setting = ", ".join(f"{s.label} = {readouts(s)[s._start]}" for s in controls)
    bundle: dict[str, Any] = {
        **_live(frame, alt, controls)._repr_mimebundle_(),
        "image/png": base64.b64encode(frame(tuple(s._start for s in controls))).decode(),
        "text/plain": f"Explorer at {setting}",
    }
    if os.environ.get("NVM_STATIC") == "1":
        bundle["text/html"] = _static(frame, alt, controls)
    display(bundle, raw=True)


def _check(draw: object, alt: object, sliders: dict[str, Slider]) -> None:
    if not callable(draw):
        raise TypeError(f"draw must be a function that returns a figure, got {draw!r}")
    if not isinstance(alt, str) or not alt.strip():
        raise ValueError(f"alt must describe the figure in words, got {alt!r}")
    if not sliders:
        raise ValueError("explore needs at least one slider, such as a=Slider('noise a', values)")
    for name, slider in sliders.items():
        if not isinstance(slider, Slider):
            raise TypeError(f"{name} must be a Slider, got {slider!r}")


def _png(figure: Figure) -> bytes:
    if not isinstance(figure, Figure):
        raise TypeError(f"draw must return a matplotlib Figure, got {figure!r}")
    buffer = io.BytesIO()
    try:
        figure.savefig(buffer, format="png", pil_kwargs={"compress_level": 1})
    finally:
        plt.close(figure)
    return buffer.getvalue()


def _address(png: bytes) -> str:
    """Return the picture as a data URL. Lossless WebP takes half the space of PNG."""
    buffer = io.BytesIO()
    picture = Image.open(io.BytesIO(png)).convert("RGB")
    picture.save(buffer, "webp", lossless=True, quality=50, method=1)
    return "data:image/webp;base64," + base64.b64encode(buffer.getvalue()).decode()


def _live(frame: Callable[[Position], bytes], alt: str, sliders: list[Slider]) -> ipywidgets.VBox:
    picture = ipywidgets.HTML()
    controls = [
        ipywidgets.SelectionSlider(
            options=readouts(slider),
            index=slider._start,
            description=slider.label,
            style={"description_width": "initial"},
            layout={"width": "32em", "max_width": "95%"},
        )
        for slider in sliders
    ]

    def show(_change: object = None) -> None:
        try:
            png = base64.b64encode(frame(tuple(c.index for c in controls))).decode()
        except Exception as error:
            # Jupyter hides errors in callbacks, and the old picture would pass for the new one.
            picture.value = f"<pre>{html.escape(repr(error))}</pre>"
            raise
        picture.value = _image(alt, f' src="data:image/png;base64,{png}"')

    show()
    for control in controls:
        control.observe(show, "index")
    return ipywidgets.VBox([*controls, picture])


def _static(frame: Callable[[Position], bytes], alt: str, sliders: list[Slider]) -> str:
    positions = itertools.product(*(range(len(slider.values)) for slider in sliders))
    data = {
        "frames": [_address(frame(position)) for position in positions],
        "readouts": [readouts(slider) for slider in sliders],
    }
    script = SCRIPT % json.dumps(data).replace("<", r"\u003c")
    controls = "".join(
        '<label style="display:flex;gap:0.75em;align-items:center">'
        f"<span>{html.escape(slider.label)}</span>"
        f'<input type="range" min="0" max="{len(slider.values) - 1}" value="{slider._start}"'
        f' aria-label="{html.escape(slider.label)}" autocomplete="off" style="flex:1;min-width:0">'
        '<span style="min-width:4.5em"></span></label>'
        for slider in sliders
    )
    return f'<div class="nvm-explorer">{controls}{_image(alt)}<script>{script}</script></div>'


def _image(alt: str, source: str = "") -> str:
    return f'<img alt="{html.escape(alt)}"{source} style="max-width:100%">'
