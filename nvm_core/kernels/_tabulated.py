"""The kernel that is given age by age."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from nvm_core import _checks
from nvm_core._checks import Floats
from nvm_core._digest import digest
from nvm_core.kernels._kernel import Kernel
from nvm_core.kernels._shape import Shape


@dataclass(frozen=True)
class Tabulated(Kernel):
    """A kernel given age by age.

    Parameters
    ----------
    values : sequence of float
        The kernel at ages 0, 1, 2, …, each in [0, 1]. The last holds for all later ages.
    """

    values: Sequence[float] | Floats

    def __post_init__(self) -> None:
        table = _checks.flat("values", _checks.probabilities("values", self.values))
        object.__setattr__(self, "values", tuple(table.tolist()))

    def __repr__(self) -> str:
        return f"Tabulated({list(self.values)})"

    @property
    def q_inf(self) -> float:
        """The limit at old age, which is the last value."""
        return self.values[-1]

    @cached_property
    def _table(self) -> Floats:
        return np.array(self.values)

    @cached_property
    def _last_age(self) -> int:
        return len(self.values) - 1 if np.ptp(self._table) else 0

    def evaluate(self, ages: Floats) -> Floats:
        rows = np.minimum(ages, len(self.values) - 1).astype(np.intp)
        return self._table[rows]

    def describe(self) -> Shape:
        return Shape(constant_from=self._last_age)

    def _label(self) -> str:
        if len(self.values) <= 8:
            return repr(self)
        first, last, mark = self.values[0], self.q_inf, digest([self._table])[:6]
        return f"Tabulated([{first:.3g}, ..., {last:.3g}], {len(self.values)} ages, {mark})"

    def _probe_values(self) -> list[Floats]:
        return []
