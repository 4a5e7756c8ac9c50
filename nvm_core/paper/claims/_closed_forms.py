"""The hypergeometric forms, against direct sums."""

from itertools import product

import numpy as np

import nvm_core as nvm
from nvm_core.paper.claims._claim import Measured, claim, listed
from nvm_core.paper.claims._direct import Point, named, point, sums
from nvm_core.paper.claims._formula import DIGITS, Case, about
from nvm_core.paper.claims._models import model
from nvm_core.paper.claims._rules import Lambda

FLOORS = [(0.2, 0.2), (0.1, 1), (0, 1), (0.6, 0.25)]  # complete, partial twice, and mixed
POINTS = [
    point(tau_star, *floors, *place)
    for tau_star, floors, place in product([0.3, 2, 25], FLOORS, [(0.2, 0.7), (0.8, 0.1)])
]
LATE = "Lambda(q_inf*x, q_inf_noise, a)"
BY_SUMS = f"Direct sums have to match it to {DIGITS} digits."


def summed(p: Point) -> Case:
    found = dict(zip(["sum_F", "sum_qF", "sum_q_noise_F", "sum_tau_F"], sums(p), strict=True))
    xi = Lambda(p.x, 1, p.a) / Lambda(p.q_inf * p.x, p.q_inf_noise, p.a)
    return named(p, **found, xi=xi, T=sums(p).age / sums(p).plain)


def by_sums(points: list[Point] = POINTS) -> Measured:
    return Measured(BY_SUMS, [summed(p) for p in points])


@claim("Eq. (B5)", "sums#eq-sum-survival", f"sum_F == hyp2f1(1, tau_star*xi, tau_star, {LATE})")
def plain_sum() -> Measured:
    """The lifetime is one hypergeometric function."""
    return by_sums()


@claim(
    "Eq. (B6)",
    "sums#eq-sum-kernel",
    f"sum_qF == hyp2f1(1, tau_star*xi, 1 + tau_star, {LATE})"
    f" + q_inf/(1 + tau_star)*Lambda(x, 1, a)*hyp2f1(2, 1 + tau_star*xi, 2 + tau_star, {LATE})",
)
def herding_sum() -> Measured:
    """Weighted by the herding kernel, the sum takes two hypergeometric functions."""
    return by_sums()


@claim(
    "Eq. (B7)",
    "sums#eq-sum-kernel",
    f"sum_q_noise_F == hyp2f1(1, tau_star*xi, 1 + tau_star, {LATE}) + q_inf_noise/(1 + tau_star)"
    f"*Lambda(x, 1, a)*hyp2f1(2, 1 + tau_star*xi, 2 + tau_star, {LATE})",
)
def noise_sum() -> Measured:
    """For the noise kernel, only one factor changes."""
    return by_sums()


@claim("Eq. (B8)", "sums#eq-sum-complete", "sum_qF == 1/(1 - Lambda(x, 1, a))")
def complete_sum() -> Measured:
    r"""Under complete aging that sum depends on neither $\tau^*$ nor $q_\infty$."""
    return by_sums([p._replace(q_inf=p.q_inf_noise) for p in POINTS if p.q_inf_noise < 1])


@claim(
    "Eq. (B9)",
    "sums#eq-sum-age",
    f"sum_tau_F == Lambda(x, 1, a)*hyp2f1(2, 1 + tau_star*xi, 1 + tau_star, {LATE})",
)
def age_sum() -> Measured:
    """Weighted by the age, the sum is one hypergeometric function."""
    return by_sums()


@claim("Eq. (B10)", "ages#eq-mean-age", "age_of(s) == T(size(-s))")
def steady_mean_age() -> Measured:
    r"""In a steady state a group's mean age is $\mathcal T$ at the size of the *other* group."""
    ages = np.arange(150)
    end = nvm.integrate(model("partial", 2, 0.1), 0.15, [1000], 0.7, age_bins=ages).squeeze()
    size = {1: end.x.item(), -1: 1 - end.x.item()}
    age = {s: end.age_fraction.sel(state=s).data @ ages / size[s] for s in size}

    def T(opposing: float) -> object:
        group = sums(point(2, 0.1, 1, 0.15, opposing))
        return about(float(group.age / group.plain), 1e-4 * float(group.age / group.plain))

    report = (
        f"The rate equations settle at the mean ages {listed(age.values(), '.3f')}. Direct sums "
        "have to match them to 4 digits."
    )
    return Measured(report, [{"s": s, "age_of": age.get, "size": size.get, "T": T} for s in size])


@claim(
    "Eq. (B11)",
    "ages#eq-mean-age-closed",
    f"T == Lambda(x, 1, a)*(hyp2f1(2, 1 + tau_star*xi, 1 + tau_star, {LATE})"
    f"/hyp2f1(1, tau_star*xi, tau_star, {LATE}))",
)
def mean_age_ratio() -> Measured:
    """The mean age is a ratio of two hypergeometric functions."""
    return by_sums()
