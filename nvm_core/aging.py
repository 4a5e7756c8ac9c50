"""Which kernel acts on which mechanism."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

from nvm_core.kernels import Custom, Kernel, PowerLaw, Rational, Tabulated

__all__ = ["Aging"]

_KernelLike = Kernel | Callable[[Any], Any]
_AGELESS = Tabulated([1.0])


@dataclass(frozen=True, init=False)
class Aging:
    r"""A pair of kernels, one for each way of changing state.

    An agent of age :math:`\tau` that faces an opposing fraction :math:`x` flips with probability
    :math:`h_\tau = (a/2)\,\tilde q_\tau + (1 - a)\,x\,q_\tau` when it is picked.

    Parameters
    ----------
    herding
        :math:`q_\tau`, the probability that an attempt to copy a neighbour goes ahead.
        A kernel, or any function of age with values in [0, 1].
    noise
        :math:`\tilde q_\tau`, the probability that a random choice of state goes ahead.
    """

    herding: Kernel
    noise: Kernel

    def __init__(self, herding: _KernelLike, noise: _KernelLike) -> None:
        object.__setattr__(self, "herding", _as_kernel("herding", herding))
        object.__setattr__(self, "noise", _as_kernel("noise", noise))

    @classmethod
    def complete(cls, kernel: _KernelLike) -> Self:
        """Both mechanisms age, with the same kernel."""
        kernel = _as_kernel("kernel", kernel)
        return cls(kernel, kernel)

    @classmethod
    def partial(cls, kernel: _KernelLike) -> Self:
        """Only herding ages."""
        return cls(_as_kernel("kernel", kernel), _AGELESS)

    @classmethod
    def noise_only(cls, kernel: _KernelLike) -> Self:
        """Only the noise ages."""
        return cls(_AGELESS, _as_kernel("kernel", kernel))

    @classmethod
    def none(cls) -> Self:
        """Nothing ages: the plain noisy voter model."""
        return cls(_AGELESS, _AGELESS)

    def __repr__(self) -> str:
        if self.herding == self.noise:
            return "Aging.none()" if self.noise == _AGELESS else f"Aging.complete({self.noise!r})"
        if self.noise == _AGELESS:
            return f"Aging.partial({self.herding!r})"
        if self.herding == _AGELESS:
            return f"Aging.noise_only({self.noise!r})"
        return f"Aging(herding={self.herding!r}, noise={self.noise!r})"

    def _rational_pair(self) -> "_RationalPair | None":
        """Both kernels as rational functions with one denominator, if they can be so written."""
        herding, noise = _as_rational(self.herding), _as_rational(self.noise)
        if herding is None or noise is None:
            return None
        scales = {kernel.tau_star for kernel in (herding, noise) if kernel.q0 != kernel.q_inf}
        if len(scales) > 1:
            return None
        tau_star = scales.pop() if scales else 1.0
        return _RationalPair(tau_star, herding.q0, herding.q_inf, noise.q0, noise.q_inf)


class _RationalPair(NamedTuple):
    tau_star: float
    herding_0: float
    herding_inf: float
    noise_0: float
    noise_inf: float


def _as_rational(kernel: Kernel) -> Rational | None:
    if isinstance(kernel, Rational):
        return kernel
    if isinstance(kernel, PowerLaw) and kernel.exponent == 1:
        return Rational(kernel.tau_star, kernel.q_inf)
    if isinstance(kernel, Tabulated) and len(set(kernel.values)) == 1:
        return Rational(1.0, kernel.q_inf, kernel.q_inf)
    return None


def _as_kernel(name: str, kernel: _KernelLike) -> Kernel:
    if isinstance(kernel, Kernel):
        return kernel
    if callable(kernel) and not isinstance(kernel, type):
        return Custom(kernel)
    raise TypeError(
        f"{name} must be a kernel such as Rational(2, 0.1), or a function of age, got {kernel!r}"
    )


def _checked_aging(aging: object) -> Aging:
    if not isinstance(aging, Aging):
        raise TypeError(
            f"aging must be an Aging, such as Aging.complete(Rational(2, 0.1)), got {aging!r}"
        )
    return aging
