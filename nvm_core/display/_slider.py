"""A labelled list of values for one parameter of an explorer."""

import math
import numbers
import reprlib
from collections.abc import Iterable
from typing import Any


class Slider:
    """One control of an explorer; see `explore`.

    Parameters
    ----------
    label : str
        Plain text that names the parameter, such as ``"noise a"``.
    values : iterable
        The positions of the slider, from left to right: numbers or short strings.
    start : optional
        The value that is shown first, and in print. The default is the first of ``values``.
    """

    def __init__(self, label: str, values: Iterable[Any], start: Any = None) -> None:
        if not isinstance(label, str) or not label.strip():
            raise ValueError(f"label must be some text, got {label!r}")
        if isinstance(values, str) or not isinstance(values, Iterable):
            raise TypeError(f"values must be a list, got {reprlib.repr(values)}")
        self.label = label
        self.values = tuple(values)
        if len(self.values) < 2:
            raise ValueError(f"values must have at least two entries, got {list(self.values)}")
        self._start = 0 if start is None else _position(start, self.values)

    @property
    def start(self) -> Any:
        """The value that is shown first."""
        return self.values[self._start]

    def __repr__(self) -> str:
        return f"Slider({self.label!r}, [{', '.join(readouts(self))}], start={self.start})"


def readouts(slider: Slider) -> list[str]:
    """Spell each value with the fewest digits, from four on, that tell all of them apart."""
    for digits in range(4, 18):
        texts = [_spell(value, digits) for value in slider.values]
        if len(set(texts)) == len(texts):
            break
    return texts


def _spell(value: Any, digits: int) -> str:
    if isinstance(value, numbers.Real) and not isinstance(value, numbers.Integral):
        return f"{float(f'{float(value):.{digits}g}'):.{max(digits, 6)}g}"
    return str(value)


def _position(start: Any, values: tuple[Any, ...]) -> int:
    if start in values:
        return values.index(start)
    # A start typed as 0.3 has to find the 0.30000000000000004 that linspace makes.
    for position, value in enumerate(values):
        numeric = isinstance(start, numbers.Real) and isinstance(value, numbers.Real)
        if numeric and math.isclose(start, value, rel_tol=1e-9):
            return position
    allowed = ", ".join(_spell(value, 10) for value in values)
    raise ValueError(f"start must be one of the values ({allowed}), got {start!r}")
