"""What the paper's conclusions say about other kernels."""

from functools import cache
from itertools import product
from typing import Any

import numpy as np

import nvm_core as nvm
from nvm_core.paper.claims._claim import Measured, claim, each, listed, misprint
from nvm_core.paper.claims._direct import converges
from nvm_core.paper.claims._formula import about

SLOW, FAST, EXPONENTIAL = nvm.PowerLaw(2, 0.5), nvm.PowerLaw(2, 2), nvm.Exponential(2)
STARTS = [0.3, 0.45]
ORDERS, FREEZES = "x_end(0.3) == x_end(0.45) < 1/4", "x_end(0.3) < x_end(0.45)"
FROM_TWO_STARTS = "The rate equations run to $t = 1000$ from $x(0)$ = 0.3 and 0.45."


def ends(kernel: nvm.Kernel, a: float = 0.2) -> Any:
    return _ends(kernel, a)  # A cache would tell a default from the same value written out.


@cache
def _ends(kernel: nvm.Kernel, a: float) -> Any:
    return nvm.integrate(nvm.Aging.complete(kernel), a, [1000], STARTS).x.data.ravel()


def by_start(kernel: nvm.Kernel, a: float = 0.2) -> Any:
    return dict(zip(STARTS, about(ends(kernel, a), ends(kernel, a) / 1000), strict=True)).get


@claim("Sec. V", "appendix-kernels#appendix-kernels-bistable", "m_below > m_above == 0")
def partial_aging_ignores_the_shape() -> Measured:
    """Under partial aging, exponential and algebraic kernels behave alike: both order below $a_c$,
    and neither keeps any order above it.
    """
    scales, m = [1, 3, 10, 30, 100], []
    for kind, scale in product((nvm.Rational, nvm.Exponential), scales):
        aging = nvm.Aging.partial(kind(scale))
        noises = nvm.critical_noise(aging) * np.array([0.99, 1 + 1e-6])
        m.append([1 - 2 * nvm.fixed_points(aging, a)[0].x for a in noises])
    below, above = np.transpose(m)
    report = (
        rf"We try $\tau^*$ = {listed(scales, 'g')} with no floor. Kernels that drop more abruptly, "
        "of which the paper does not speak, can make $m$ jump."
    )
    return Measured(report, each(m_below=below, m_above=above))


@claim(
    "Sec. V",
    "kernels#eq-kernel-survival",
    "converges if gamma < 1",
    "converges == (a > 2/tau_star) if gamma == 1",
    "not converges if gamma > 1",
)
def one_over_age_is_marginal() -> Measured:
    r"""Under complete aging, a decay as $\tau^{-\gamma}$ with $\gamma = 1$ may be marginal."""
    cases = []
    for gamma, a in product((0.7, 1, 1.3), (0.2, 0.45, 0.55, 0.9)):
        found = converges(nvm.PowerLaw(4, gamma)(np.arange(10**5)), a, 0)
        cases.append({"gamma": gamma, "a": a, "tau_star": 4, "converges": found})
    report = r"Sums of $10^5$ terms test it at a consensus, $x = 0$, for $\gamma$ = 0.7, 1 and 1.3."
    return Measured(report, cases)


@claim("Sec. V", "theorem#eq-kernel-orders", ORDERS)
def a_floor_always_orders() -> Measured:
    r"""With $q_\infty > 0$ the population orders at low noise, however the kernel decays."""
    kernels = [*(nvm.PowerLaw(2, power, 0.05) for power in (0.5, 1, 3)), nvm.Exponential(2, 0.05)]
    report = (
        f"{FROM_TWO_STARTS} With $a = 0.2$ and our floor of 0.05, three powers and an exponential "
        f"end at {listed((ends(kernel)[0] for kernel in kernels), '.4f')}."
    )
    return Measured(report, [{"x_end": by_start(kernel)} for kernel in kernels])


@claim(
    "Sec. V",
    "kernels#kernels-conjecture",
    f"{ORDERS} if gamma > 1",
    f"{FREEZES} if gamma < 1",
    otherwise=misprint(
        'Swap "faster" and "slower". The examples in the paper\'s next sentence have it right.',
        f"{ORDERS} if gamma < 1",
        f"{FREEZES} if gamma > 1",
    ),
)
def conjecture() -> Measured:
    r"""With no floor, kernels that fall faster than $1/\tau$ give order, and slower ones freeze."""
    report = (
        rf"{FROM_TWO_STARTS} A decay as $\tau^{{-\gamma}}$ ends at {listed(ends(FAST), '.4f')} for "
        rf"$\gamma = 2$, and at {listed(ends(SLOW), '.4f')} for $\gamma = 1/2$."
    )
    return Measured(report, [{"gamma": k.exponent, "x_end": by_start(k)} for k in (FAST, SLOW)])


@claim(
    "Sec. V",
    "kernels#kernels-frozen",
    f"{ORDERS} if decay == 'power'",
    f"{FREEZES} if decay == 'exponential'",
    "x_end(0.3) < x_noisier(0.3) if decay == 'exponential'",
)
def two_examples() -> Measured:
    r"""The power $\tau^{-1/2}$ orders. The exponential freezes, at a place set by $x(0)$ and
    $a$.
    """
    report = (
        f"{FROM_TWO_STARTS} The first ends at {listed(ends(SLOW), '.4f')}. The second ends at "
        f"{listed(ends(EXPONENTIAL), '.4f')} for $a = 0.2$, and at "
        f"{listed(ends(EXPONENTIAL, 0.4), '.4f')} for $a = 0.4$."
    )
    frozen = {"x_end": by_start(EXPONENTIAL), "x_noisier": by_start(EXPONENTIAL, 0.4)}
    cases = [{"decay": "power", "x_end": by_start(SLOW)}, {"decay": "exponential", **frozen}]
    return Measured(report, cases)
