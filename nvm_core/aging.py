"""A model: which kernel acts on which mechanism, and the law of influence."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Self

from nvm_core.influence import Influence, Nonlinear
from nvm_core.influence._custom import CustomInfluence
from nvm_core.kernels import Custom, Kernel, Tabulated

__all__ = ["Aging"]

_KernelLike = Kernel | Callable[[Any], Any]
_InfluenceLike = Influence | Callable[[Any], Any] | None
_AGELESS = Tabulated([1.0])
_LINEAR = Nonlinear(1)


@dataclass(frozen=True, init=False)
class Aging:
    r"""A pair of kernels, one for each way of changing state, and a law of influence.

    An agent of age :math:`\tau` that faces an opposing fraction :math:`x` flips with probability
    :math:`h_\tau = (a/2)\,\tilde q_\tau + (1 - a)\,f(x)\,q_\tau` when it is picked.

    Parameters
    ----------
    herding : Kernel or callable
        :math:`q_\tau`, the probability that an attempt to copy a neighbour goes ahead.
        A kernel, or any function of age with values in [0, 1].
    noise : Kernel or callable
        :math:`\tilde q_\tau`, the probability that a random choice of state goes ahead.
    name
        The model's label along ``aging`` in results; by default, how it was made. It has no
        effect on any number. The constructors below take it too.
    influence : Influence or callable, optional
        :math:`f`, the probability of being persuaded by the share that disagrees:
        :class:`Nonlinear`, :class:`Majority`, or any function that never falls, with
        :math:`f(0) = 0` and :math:`f(1) \le 1`. By default :math:`f(x) = x`, which is to copy one
        neighbour. The constructors below take it too.
    """

    herding: Kernel
    noise: Kernel
    name: str | None = field(default=None, compare=False)
    influence: Influence = _LINEAR

    def __init__(
        self,
        herding: _KernelLike,
        noise: _KernelLike,
        *,
        name: str | None = None,
        influence: _InfluenceLike = None,
    ) -> None:
        if not (name is None or (isinstance(name, str) and name)):
            raise TypeError(f"name must be None or a non-empty string, got {name!r}")
        object.__setattr__(self, "herding", _as_kernel("herding", herding))
        object.__setattr__(self, "noise", _as_kernel("noise", noise))
        object.__setattr__(self, "name", name)
        object.__setattr__(self, "influence", _as_influence(influence))

    @classmethod
    def complete(
        cls, kernel: _KernelLike, *, name: str | None = None, influence: _InfluenceLike = None
    ) -> Self:
        """Both mechanisms age, with the same kernel."""
        kernel = _as_kernel("kernel", kernel)
        return cls(kernel, kernel)._with(name, influence)

    @classmethod
    def partial(
        cls, kernel: _KernelLike, *, name: str | None = None, influence: _InfluenceLike = None
    ) -> Self:
        """Only herding ages."""
        return cls(_as_kernel("kernel", kernel), _AGELESS)._with(name, influence)

    @classmethod
    def noise_only(
        cls, kernel: _KernelLike, *, name: str | None = None, influence: _InfluenceLike = None
    ) -> Self:
        """Only the noise ages."""
        return cls(_AGELESS, _as_kernel("kernel", kernel))._with(name, influence)

    @classmethod
    def none(cls, *, name: str | None = None, influence: _InfluenceLike = None) -> Self:
        """Nothing ages: the plain noisy voter model."""
        return cls(_AGELESS, _AGELESS)._with(name, influence)

    def __repr__(self) -> str:
        return self._spelled(lambda k: k._label(), *([f"name={self.name!r}"] if self.name else []))

    def _with(self, name: str | None, influence: _InfluenceLike) -> Self:
        """Set the options afterwards, since a subclass's ``__init__`` may take only the kernels."""
        if name is not None or influence is not None:
            Aging.__init__(self, self.herding, self.noise, name=name, influence=influence)
        return self

    def _spelled(self, show: Callable[[Kernel], str], *more: str) -> str:
        """The call that makes the model. With ``repr`` it is how stores know it, so it is fixed."""
        if self.herding == self.noise:
            ageless = self.noise == _AGELESS
            call, kernels = (".none", []) if ageless else (".complete", [show(self.noise)])
        elif self.noise == _AGELESS:
            call, kernels = ".partial", [show(self.herding)]
        elif self.herding == _AGELESS:
            call, kernels = ".noise_only", [show(self.noise)]
        else:
            call, kernels = "", [f"herding={show(self.herding)}", f"noise={show(self.noise)}"]
        law = [] if self.influence._is_linear() else [f"influence={self.influence!r}"]
        return f"Aging{call}({', '.join([*kernels, *law, *more])})"

    def _is_regular(self) -> bool:
        return self.herding._is_regular() and self.noise._is_regular()


def _as_kernel(name: str, kernel: _KernelLike) -> Kernel:
    if isinstance(kernel, Kernel):
        return kernel
    if callable(kernel) and not isinstance(kernel, type | Influence):
        return Custom(kernel)
    raise TypeError(
        f"{name} must be a kernel such as Rational(2, 0.1), or a function of age, got {kernel!r}"
    )


def _as_influence(influence: _InfluenceLike) -> Influence:
    if influence is None:
        return _LINEAR
    if isinstance(influence, type | Kernel) or not callable(influence):
        raise TypeError(
            "influence must be a law such as Nonlinear(2) or Majority(3), or a function of the "
            f"share that disagrees, got {influence!r}"
        )
    law = influence if isinstance(influence, Influence) else CustomInfluence(influence)
    law._probe_values()
    return law


def _checked_aging(aging: object) -> Aging:
    if not isinstance(aging, Aging):
        raise TypeError(
            f"aging must be an Aging, such as Aging.complete(Rational(2, 0.1)), got {aging!r}"
        )
    return aging
