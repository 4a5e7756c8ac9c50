"""The grid of (aging, a) points of one call, and the labelled result that it gives."""

from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from nvm_core import _checks
from nvm_core._version import __version__
from nvm_core.aging import Aging, _checked_aging

Point = tuple[Aging, float]


class Sweep:
    """Checked ``aging`` and ``a`` arguments. A list for either adds a dimension of that name."""

    def __init__(self, aging: Aging | Sequence[Aging], a: ArrayLike) -> None:
        listed = isinstance(aging, list | tuple | np.ndarray)
        agings = [_checked_aging(each) for each in np.ravel(np.array(aging, dtype=object))]
        if not agings:
            raise ValueError(
                "aging must be an Aging or a non-empty list of them, got an empty list"
            )
        noises = _checks.probabilities("a", a)
        self.agings, self.noises = agings, _checks.flat("a", noises).tolist()
        self.points: list[Point] = list(product(self.agings, self.noises))
        labels = np.array([repr(each) for each in agings])
        self._coords = {"aging": labels if listed else labels[0], "a": noises}
        self.sizes = {name: len(values) for name, values in self._coords.items() if values.ndim}

    def dataset(
        self,
        variables: Mapping[str, tuple[tuple[str, ...], NDArray[Any]]],
        coords: Mapping[str, Any],
        **parameters: Any,
    ) -> xr.Dataset:
        """Label arrays whose first axis runs over ``points``, and record how they were made.

        Each variable comes with the names of its other axes.
        """
        fixed = {name: value.item() for name, value in self._coords.items() if not value.ndim}
        return xr.Dataset(
            {
                name: (
                    (*self.sizes, *dims),
                    values.reshape(*self.sizes.values(), *values.shape[1:]),
                )
                for name, (dims, values) in variables.items()
            },
            coords={**self._coords, **coords},
            attrs={**fixed, **parameters, "nvm_core_version": __version__},
        )
