"""What the paper says about fixed points and the transition."""

from itertools import product

import numpy as np

import nvm_core as nvm
from nvm_core.paper.claims._claim import Measured, claim, correction, each, listed, qualifier
from nvm_core.paper.claims._direct import drift, point
from nvm_core.paper.claims._formula import Case, about
from nvm_core.paper.claims._models import KINDS, OUR_FLOORS, a_c, model, sampled, with_errors

CURVES = list(product(KINDS, [2, 10], [0.1, 0.001]))


def slopes(aging: nvm.Aging, a: float) -> Case:
    def dG(x: float) -> float:
        return float(np.diff(nvm.drift(aging, a, x * np.array([0.9999, 1.0001])))[0] / (2e-4 * x))

    return {"a": a, "dG": dG}


@claim("Sec. III", "adiabatic#adiabatic-fixed-points", "(dG(x_st) < 0) == (x_end == x_st)")
def stability_by_slope() -> Measured:
    """For the paper's kernels, the sign of $G'$ tells whether a fixed point is stable."""
    cases = []
    for curve, share in product(CURVES, (0.7, 1.1)):
        aging, a = model(*curve), share * a_c(*curve)
        end = nvm.integrate(aging, a, [1e7], x0=0.49).x.item()
        zeros = [fixed.x for fixed in nvm.fixed_points(aging, a) if fixed.x <= 0.5]
        cases += [{**slopes(aging, a), "x_st": x, "x_end": about(end, 1e-4 * end)} for x in zeros]
    report = (
        r"The rate equations run from $x = 0.49$ to $t = 10^7$, on both sides of $a_c$ for the "
        f"curves of Fig. 1. {OUR_FLOORS} The book proves the claim for all kernels that never "
        "rise. Those that do, which the paper sets aside, can cycle although $G' < 0$."
    )
    return Measured(report, cases)


@claim(
    "Sec. III",
    "transition#transition-q0",
    "a_c_halved == a_c",
    "m_halved == m",
    otherwise=correction(
        "A smaller $q_0$ changes the steady states too. Age counts attempts, so it runs on at "
        "full speed while the flips slow down. Order can gain or lose, and in our example it "
        "gains.",
        "a_c_halved > a_c",
        "m_halved > m",
    ),
)
def q0_rescales_time() -> Measured:
    """Another $q_0$ only rescales time, and leaves the steady states alone."""
    both = [nvm.Aging.complete(nvm.Rational(4, 0.1 * q0, q0)) for q0 in (1, 0.5)]
    critical = [nvm.critical_noise(aging) for aging in both]
    run = nvm.simulate(both, 0.2, 2000, steps=20_000, transient=2000, rng=1)
    m, error = run.abs_m.data.ravel(), run.abs_m_error.data.ravel()
    report = (
        r"We halve $q_0$ and $q_\infty$ together, as a change of time scale would, from $\tau^* = "
        rf"4$, $q_\infty = 0.1$. That takes the $a_c$ of complete aging from {critical[0]:.4f} "
        f"to {critical[1]:.4f}, and the $m$ of agents at $a = 0.2$ from "
        f"{with_errors(m[0], error[0], 4)} to {with_errors(m[1], error[1], 4)}."
    )
    values = [*about(critical, 1e-9), *sampled(m, error)]
    return Measured(
        report, [dict(zip(["a_c", "a_c_halved", "m", "m_halved"], values, strict=True))]
    )


@claim("Sec. III", "transition#transition-noise-only", "G < 0 if x > 1/2")
def noise_only() -> Measured:
    """Aging of the noise alone gives no order."""
    grid = product([0.3, 2, 25], [1], [0, 0.1], [0.01, 0.3], [0.51, 0.7, 0.9])
    cases = [{"x": p.x, "G": drift(p)} for p in (point(*values) for values in grid)]
    return Measured(r"$G$ is from direct sums, for $\tau^*$ from 0.3 to 25.", cases)


@claim(
    "Sec. IV A, V",
    "transition#transition-magnetization",
    "dG(x_st) < 0 < dG(1/2) if a < a_c",
    "fixed_points == 3 if a < a_c",
    "dG(1/2) < 0 if a > a_c",
    "fixed_points == 1 if a > a_c",
    "order_exponent > 0",
)
def second_order() -> Measured:
    r"""For $q_\infty > 0$, a stable pair flanks an unstable $x = 1/2$ below $a_c$. Above it only
    that point is left, and is stable. The transition is continuous: $m$ vanishes as a power.
    """
    cases, exponents = [], []
    for curve in CURVES:
        aging, critical = model(*curve), a_c(*curve)
        for a in critical * 0.999, critical * 1.001:
            zeros = nvm.fixed_points(aging, a)
            found = {"a_c": critical, "x_st": zeros[0].x, "fixed_points": len(zeros)}
            cases.append({**slopes(aging, a), **found})
        far, near = nvm.magnetization(aging, critical - np.array([1e-8, 1e-9]))
        exponents.append(np.log10(far / near))
    report = (
        f"On the curves of Fig. 1 the power is {np.mean(exponents):.3f}, with a spread of "
        f"{np.ptp(exponents):.3f}. {OUR_FLOORS}"
    )
    # After a jump the exponent would be all but 0.
    return Measured(report, [*cases, *each(order_exponent=about(exponents, 0.1))])


@claim("Sec. IV", "raabe#raabe-test", "a_c == a_c_limit", "m_rates == m_theory")
def partial_aging_needs_no_floor() -> Measured:
    r"""Partial aging does nothing new at $q_\infty = 0$."""
    zero, limit = (np.array([a_c("partial", scale, q) for scale in (1, 2, 10)]) for q in (0, 1e-9))
    aging = model("partial", 2)
    m, theory = 1 - 2 * nvm.integrate(aging, 0.1, [1e4]).x.item(), nvm.magnetization(aging, 0.1)
    report = (
        rf"$a_c$ moves by at most {max(abs(zero - limit)):.0e} from $q_\infty = 10^{{-9}}$ to 0. "
        f"The rate equations settle at $m$ = {m:.4f}, where $G$ gives {theory:.4f}."
    )
    cases = each(a_c=zero, a_c_limit=about(limit, 1e-6))
    return Measured(report, cases + each(m_rates=about(m, 1e-4 * m), m_theory=theory))


@claim(
    "Sec. IV B",
    "raabe#raabe-critical",
    "a_c_limit == 2/tau_star",
    otherwise=qualifier(
        r"This needs $a^* \le 1$. For $\tau^* < 2$, which the paper singles out, the limit is 1.",
        "a_c_limit == 2/tau_star if tau_star > 2",
        "a_c_limit == 1 if tau_star < 2",
    ),
)
def zero_floor_critical_noise() -> Measured:
    r"""As $q_\infty \to 0$, the $a_c$ of complete aging tends to $a^*$."""
    scales = np.array([1, 3, 4, 10])
    found = np.array([a_c("complete", scale, 1e-200) for scale in scales])
    report = (
        rf"At $q_\infty = 10^{{-200}}$ and $\tau^*$ = {listed(scales, 'g')} it is "
        rf"{listed(found, '.4f')}."
    )
    # Towards 1 it creeps as 1/ln q∞.
    allowed = np.where(scales > 2, 1e-9, 3 / np.log(1e200))
    return Measured(report, each(tau_star=scales, a_c_limit=about(found, allowed)))


@claim("Sec. IV B, V", "raabe#raabe-step", "m_limit == 1 if a < a_c", "m_limit == 0 if a > a_c")
def step() -> Measured:
    """In that limit $m$ becomes a step."""
    noises = [0.49, 0.51]
    m = np.array(
        [nvm.magnetization(model("complete", 4, q), noises) for q in (1e-6, 1e-12, 1e-200)]
    )
    report = (
        r"At $\tau^* = 4$ and $q_\infty = 10^{-6}, 10^{-12}, 10^{-200}$, $m(0.49)$ is "
        f"{listed(m[:, 0], '.4f')} and $m(0.51)$ is {listed(m[:, 1], 'g')}. "
        "Close to $a^*$ the limit comes very late."
    )
    return Measured(report, each(a=noises, a_c=0.5, m_limit=about(m[-1], 1e-3)))
