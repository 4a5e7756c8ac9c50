"""What the sums need to know about each kind of kernel."""

import numpy as np

from nvm_core._checks import Floats
from nvm_core.kernels import Exponential, Kernel, PowerLaw, Rational, Tabulated

# A user's function must work up to this age. Beyond it, its formula may overflow.
_TRUSTED_AGE = 2.0**62


def may_jump(kernel: Kernel) -> bool:
    if isinstance(kernel, Tabulated):
        return len(kernel.values) > 1
    return not isinstance(kernel, Rational | Exponential | PowerLaw)


def parts(kernel: Kernel, ages: Floats) -> tuple[Floats, Floats, Floats]:
    """Return q, q − q(∞) and q − q(0) at ages that start from 0, each to full relative precision.

    Without a formula for q − q(∞), q itself stands in for it: only its changes are used.
    """
    if isinstance(kernel, Rational):
        drop = (kernel.q0 - kernel.q_inf) / (ages + kernel.tau_star)
        return kernel._at(ages), drop * kernel.tau_star, -drop * ages
    if isinstance(kernel, Exponential | PowerLaw):
        with np.errstate(over="ignore"):
            decay = ages / kernel.tau_star
        if isinstance(kernel, PowerLaw):
            decay = kernel.exponent * np.log1p(decay)
        late = (1 - kernel.q_inf) * np.exp(-decay)
        return kernel.q_inf + late, late, (1 - kernel.q_inf) * np.expm1(-decay)
    q = kernel._at(ages)
    return q, q, q - q[0]


def survey(kernel: Kernel, probes: Floats) -> Floats:
    """The kernel on each row of ever older ages, for as many rows as it can be computed."""
    if isinstance(kernel, Rational | Exponential | PowerLaw | Tabulated):
        with np.errstate(over="ignore"):
            return kernel._at(probes)
    trusted = probes[:, 0] < _TRUSTED_AGE
    rows = list(kernel._at(probes[trusted].ravel()).reshape(-1, probes.shape[1]))
    for ages in probes[~trusted]:
        try:
            row = kernel._at(ages)
        except ValueError:
            break
        # An overflow, as in 1/√(1 + τ²), shows as a sudden zero.
        if rows[-1].all() and row.min() < 1e-305:
            break
        rows.append(row)
    return np.array(rows)


def summable(kernel: Kernel, ages: Floats, exponents: Floats) -> bool:
    """Whether Σ q is finite, given τ q(τ) at ever older ages."""
    if isinstance(kernel, PowerLaw):
        return kernel.q_inf == 0 and kernel.exponent > 1
    # Bertrand's test: the sum of 1/(τ ln τ) diverges, that of anything clearly smaller does not.
    before, last = exponents[-2:] * np.log(ages[-2:])
    return bool(last <= 0.99 * before)
