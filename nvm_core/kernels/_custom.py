"""The kernel that calls a user's function."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from nvm_core._checks import Floats
from nvm_core._users_code import function_name, values_of
from nvm_core.kernels._kernel import Kernel
from nvm_core.kernels._shape import PROBE_AGES


@dataclass(frozen=True)
class Custom(Kernel):
    """Your own function of age. :class:`Aging` wraps a plain function in this class for you.

    Parameters
    ----------
    function : callable
        Takes an array of whole ages, or one age at a time, and returns values in [0, 1].
        Every value is checked when it is computed.
    """

    function: Callable[[Any], Any]

    def __post_init__(self) -> None:
        if not callable(self.function):
            raise TypeError(f"function must be a function of age, got {self.function!r}")
        self._at(PROBE_AGES)

    def __repr__(self) -> str:
        return f"Custom({function_name(self.function)})"

    def evaluate(self, ages: Floats) -> Floats:
        return values_of(self.function, ages, self._evaluate_one)

    def _evaluate_one(self, age: float) -> float:
        try:
            return float(self.function(int(age) if age.is_integer() else float(age)))
        except (ArithmeticError, LookupError, TypeError, ValueError) as error:
            raise ValueError(
                f"the kernel {self!r} must give a number in [0, 1] at every age, "
                f"but failed at age {age:g}: {error}"
            ) from error
