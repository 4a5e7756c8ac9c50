"""Complete aging with no floor: convergence, the closed forms and the linear drift."""

from functools import cache
from itertools import product
from typing import Any

import numpy as np
import sympy as sp

import nvm_core as nvm
from nvm_core.paper.claims import _direct
from nvm_core.paper.claims._claim import Measured, claim
from nvm_core.paper.claims._closed_forms import BY_SUMS
from nvm_core.paper.claims._direct import Point, named, point, slow_sum
from nvm_core.paper.claims._formula import Case, about
from nvm_core.paper.claims._kernels import stays, tau, tau_star
from nvm_core.paper.claims._models import model
from nvm_core.paper.claims._rules import Lambda, a, chance, x

OPPOSING = [0, 0.3, 0.8]
GRID = [
    point(scale, 0, 0, *place)
    for scale, *place in product([0.7, 1.5, 3, 8], [0.2, 0.6, 0.95], OPPOSING)
]
ABOVE = [p for p in GRID if p.a > 2 / p.tau_star]
LINE = "tau_star/(tau_star - 1)*(2/tau_star - a)*(x - 1/2)"
BY_RAABE = (
    "SymPy compares it with Raabe's limit for the four rules, and sums of 100 000 terms test it."
)


@cache
def converges(p: Point, weighted: bool = False) -> bool:
    q = float(p.tau_star) / (np.arange(10**5) + float(p.tau_star))
    return _direct.converges(q, p.a, p.x, weighted)


@cache
def by_raabe() -> Case:
    """Raabe's test in symbols. The noise is written so that SymPy knows that 0 < a < 1."""
    noise = 1 / (1 + sp.Symbol("odds", positive=True))
    limit = sp.cancel((1 / stays(1 / tau, 0, 0) - 1) / tau).subs({tau: 0, a: noise})
    tests = {"converges": limit > 1, "converges_always": limit.subs(x, 0) > 1}
    return {"a": noise, "x": x, "tau_star": tau_star, "Lambda": Lambda, **tests}


def convergence() -> Measured:
    return Measured(BY_RAABE, [by_raabe(), *(named(p, converges=converges(p)) for p in GRID)])


def Phi(p: Point) -> Any:
    return slow_sum(p, "herding") / slow_sum(p, "plain")


def G(p: Point) -> Any:
    """Flips in less flips out. A group whose lifetime is infinite loses nobody."""

    def loss(p: Point) -> Any:
        return chance(-1, 1, 1, 1, p.a, p.x) * Phi(p) if converges(p) else 0

    return (1 - p.x) * loss(p) - p.x * loss(p._replace(x=1 - p.x))


@claim("Eq. (12)", "raabe#eq-raabe", "converges == (Lambda(x, 1, a) < 1 - 1/tau_star)")
def raabe_condition() -> Measured:
    """With no floor, the lifetime need not be finite."""
    return convergence()


@claim(
    "Eq. (13)",
    "raabe#eq-lifetime-zero-floor",
    "sum_F == hyp2f1(1, tau_star*Lambda(x, 1, a), tau_star, 1)"
    " == (tau_star - 1)/(tau_star*(1 - Lambda(x, 1, a)) - 1)",
)
def zero_floor_sum() -> Measured:
    """Where it is finite, it is a simple fraction."""
    return Measured(BY_SUMS, [named(p, sum_F=slow_sum(p, "plain")) for p in GRID if converges(p)])


@claim("Eq. (14)", "raabe#eq-least-opposition", "converges == (x > 1/(2*(1 - a))*(2/tau_star - a))")
def least_opposition() -> Measured:
    """Convergence takes a least opposition, which is called $x^*$."""
    return convergence()


@claim("Eq. (15)", "raabe#eq-a-star", "converges_always == (a > 2/tau_star)")
def threshold() -> Measured:
    r"""For $a > a^*$ the sum converges at every $x$. No noise is that high if $\tau^* < 2$."""
    cases = [
        named(p, converges_always=all(converges(p._replace(x=each)) for each in OPPOSING))
        for p in GRID[:: len(OPPOSING)]
    ]
    return Measured(BY_RAABE, [by_raabe(), *cases])


@claim(
    "Eq. (16)",
    "raabe#eq-lifetime-zero-floor",
    "Phi == (tau_star*(1 - Lambda(x, 1, a)) - 1)/((tau_star - 1)*(1 - Lambda(x, 1, a)))",
)
def zero_floor_phi() -> Measured:
    r"""Above $a^*$, $\Phi$ is a ratio of two linear functions of $x$."""
    return Measured(BY_SUMS, [named(p, Phi=Phi(p)) for p in ABOVE])


@claim("Eq. (17)", "raabe#eq-linear-drift", f"G == {LINE}")
def linear_drift() -> Measured:
    """Above $a^*$ the drift is a falling line through $x = 1/2$, the only fixed point."""
    return Measured(BY_SUMS, [named(p, G=G(p)) for p in ABOVE])


@claim("Sec. IV B", "raabe#raabe-linear-drift", f"(G == {LINE}) == converges")
def line_below_threshold() -> Measured:
    """Below $a^*$, Eq. (17) is no longer valid for all $x$."""
    points = [point(4, 0, 0, 0.2, opposing) for opposing in (0.05, 0.15, 0.25, 0.45)]
    report = (
        r"At $\tau^* = 4$, $a = 0.2$ the direct sum converges for "
        f"{sum(map(converges, points))} of {len(points)} values of $x$ below 1/2."
    )
    return Measured(report, [named(p, G=G(p), converges=converges(p)) for p in points])


@claim("Sec. IV B", "sums#sums-complete", "converges_weighted")
def numerator_converges() -> Measured:
    r"""With no floor, the numerator of $\Phi$ converges for all $x$, $a$ and $\tau^*$."""
    cases = [named(p, converges_weighted=converges(p, weighted=True)) for p in GRID]
    return Measured(r"Sums of $10^5$ terms test it, for $\tau^*$ from 0.7 to 8.", cases)


@claim("Sec. IV B", "raabe#raabe-lifetime", "(Phi == 0) == (not converges)")
def phi_vanishes() -> Measured:
    r"""Where the lifetime diverges, $\Phi$ vanishes."""
    # With no floor at all, the library would take the answer from Raabe's test.
    phi = {
        p: nvm.phi(model("complete", float(p.tau_star), 1e-200), float(p.a), float(p.x))[0]
        for p in GRID
    }
    largest = max(phi[p] for p in GRID if not converges(p))
    report = (
        rf"With a floor of $10^{{-200}}$, $\Phi$ is at most {largest:.0e} there, and at least "
        f"{min(phi[p] for p in GRID if converges(p)):.2f} elsewhere."
    )
    return Measured(report, [{"Phi": about(phi[p], 1e-9), "converges": converges(p)} for p in GRID])
