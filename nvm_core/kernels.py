"""Aging kernels: the probability q(τ) that a mechanism acts on an agent of age τ."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from nvm_core import _checks
from nvm_core._checks import Floats

__all__ = ["Custom", "Exponential", "Kernel", "PowerLaw", "Rational", "Tabulated"]

# A user's function is tried at these ages as soon as it is given.
_PROBE_AGES = np.concatenate([np.arange(1024.0), np.round(np.geomspace(1024, 2.0**30, 81))])


class Kernel(ABC):
    """A probability that depends on age. Call it with an age or an array of ages."""

    def __call__(self, age: ArrayLike) -> Any:
        ages = _checks.reals("age", age)
        _checks.require("age", ages, (ages >= 0) & np.isfinite(ages), "finite and not negative")
        return self._at(ages)[()]

    @abstractmethod
    def _at(self, ages: Floats) -> Floats:
        """Evaluate at ages that are already checked."""

    def _check(self, **checks: Callable[[str, Any], Any]) -> None:
        """Replace each named field of a frozen kernel by its checked value."""
        for name, check in checks.items():
            object.__setattr__(self, name, check(name, getattr(self, name)))


@dataclass(frozen=True)
class Rational(Kernel):
    r"""The paper's kernel, :math:`q_\tau = (q_\infty \tau + q_0 \tau^*) / (\tau + \tau^*)`.

    Parameters
    ----------
    tau_star
        The age at which the kernel is halfway from ``q0`` to ``q_inf``. Positive.
    q_inf
        The limit at old age, in [0, 1]. Above ``q0``, the kernel rises with age.
    q0
        The value at age 0, in [0, 1].
    """

    tau_star: float
    q_inf: float = 0.0
    q0: float = 1.0

    def __post_init__(self) -> None:
        self._check(tau_star=_checks.positive, q_inf=_checks.probability, q0=_checks.probability)

    def _at(self, ages: Floats) -> Floats:
        return (self.q_inf * ages + self.q0 * self.tau_star) / (ages + self.tau_star)


@dataclass(frozen=True)
class Exponential(Kernel):
    r"""The kernel :math:`q_\tau = q_\infty + (1 - q_\infty) e^{-\tau/\tau^*}`.

    Parameters
    ----------
    tau_star
        The age over which the kernel decays. Positive.
    q_inf
        The limit at old age, in [0, 1].
    """

    tau_star: float
    q_inf: float = 0.0

    def __post_init__(self) -> None:
        self._check(tau_star=_checks.positive, q_inf=_checks.probability)

    def _at(self, ages: Floats) -> Floats:
        return self.q_inf + (1 - self.q_inf) * np.exp(-ages / self.tau_star)


@dataclass(frozen=True)
class PowerLaw(Kernel):
    r"""The kernel :math:`q_\tau = q_\infty + (1 - q_\infty) (1 + \tau/\tau^*)^{-\gamma}`.

    Parameters
    ----------
    tau_star
        The age at which the decay sets in. Positive.
    exponent
        :math:`\gamma`, positive. At 1 this is the :class:`Rational` kernel.
    q_inf
        The limit at old age, in [0, 1].
    """

    tau_star: float
    exponent: float
    q_inf: float = 0.0

    def __post_init__(self) -> None:
        self._check(tau_star=_checks.positive, exponent=_checks.positive, q_inf=_checks.probability)

    def _at(self, ages: Floats) -> Floats:
        decay = np.exp(-self.exponent * np.log1p(ages / self.tau_star))
        return self.q_inf + (1 - self.q_inf) * decay


@dataclass(frozen=True)
class Tabulated(Kernel):
    """A kernel given age by age.

    Parameters
    ----------
    values
        The kernel at ages 0, 1, 2, …, each in [0, 1]. The last holds for all later ages.
    """

    values: Sequence[float]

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

    def _at(self, ages: Floats) -> Floats:
        rows = np.minimum(ages, len(self.values) - 1).astype(np.intp)
        return self._table[rows]


@dataclass(frozen=True)
class Custom(Kernel):
    """Your own function of age. :class:`Aging` wraps a plain function in this class for you.

    Parameters
    ----------
    function
        Takes an array of whole ages, or one age at a time, and returns values in [0, 1].
        Every value is checked when it is computed.
    """

    function: Callable[[Any], Any]

    def __post_init__(self) -> None:
        if not callable(self.function):
            raise TypeError(f"function must be a function of age, got {self.function!r}")
        self._at(_PROBE_AGES)

    def __repr__(self) -> str:
        return f"Custom({getattr(self.function, '__name__', type(self.function).__name__)})"

    def _at(self, ages: Floats) -> Floats:
        with np.errstate(all="ignore"):
            values = self._evaluate(ages)
        wrong = ~((values >= 0) & (values <= 1))
        if wrong.any():
            raise ValueError(
                f"the kernel {self!r} must stay in [0, 1], "
                f"got {values[wrong][0]} at age {ages[wrong][0]:g}"
            )
        return values

    def _evaluate(self, ages: Floats) -> Floats:
        try:
            values = np.asarray(self.function(ages.copy()), dtype=float)
            if values.shape == ages.shape:
                return values
        except (TypeError, ValueError, IndexError, AttributeError):
            pass  # It was written for one age at a time, with `if`, `math` or a list.
        return np.array([self._evaluate_one(age) for age in ages.flat]).reshape(ages.shape)

    def _evaluate_one(self, age: float) -> float:
        try:
            return float(self.function(int(age) if age.is_integer() else float(age)))
        except (ArithmeticError, LookupError, TypeError, ValueError) as error:
            raise ValueError(
                f"the kernel {self!r} must give a number in [0, 1] at every age, "
                f"but failed at age {age:g}: {error}"
            ) from error
