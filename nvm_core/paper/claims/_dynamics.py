"""How a population evolves in time: ages that settle, and ages that do not."""

from functools import cache
from typing import Any

import numpy as np
import xarray as xr
from scipy.integrate import solve_ivp

import nvm_core as nvm
from nvm_core.paper.claims._claim import Measured, claim, each, listed, misprint, qualifier
from nvm_core.paper.claims._formula import about
from nvm_core.paper.claims._models import mean_and_error, model, sampled, with_errors

NO_FLOOR, LOW_FLOOR = model("complete", 4), model("complete", 4, 0.01)
BINS = [0, 1, 3, 10, 30, 100, 300, 1000]
# Four times the mean share that 8000 independent agents misplace, at the most.
BY_CHANCE = 4 * np.sqrt(len(BINS) / (2 * np.pi * 8000))
SETTLED = "(ages_moved < by_chance) == (a > 2/tau_star)"


def shares(runs: xr.Dataset) -> Any:
    """How state +1 is spread over the bins of age, for each time."""
    found = runs.age_fraction.sel(state=1).mean("replica")
    return (found / found.sum("age")).data


def misplaced(one: Any, other: Any) -> float:
    """The share that would have to change its bin of age to make two distributions match."""
    return float(abs(one - other).sum() / 2)


@cache
def late_ages(aging: nvm.Aging, a: float) -> Any:
    times = [1500, 5000]
    return shares(nvm.trajectories(aging, a, 1000, times, 16, x0=0.7, rng=1, age_bins=BINS))


def settling(a: float) -> dict[str, float]:
    """With no floor, how far the ages of agents still move from t = 1500 to 5000."""
    moved = misplaced(*late_ages(NO_FLOOR, a))
    return {"a": a, "tau_star": 4, "ages_moved": moved, "by_chance": BY_CHANCE}


@claim(
    "Sec. IV B",
    "adiabatic#adiabatic-validity",
    "x_adiabatic == x_rates",
    otherwise=qualifier(
        "It gives the steady states, which is how the paper uses it, but not the way to them.",
        "x_adiabatic == x_rates if t > 1000",
    ),
)
def adiabatic_with_a_floor() -> Measured:
    r"""The adiabatic approximation is always valid for $q_\infty > 0$."""
    times = [10, 1e4]
    full = nvm.integrate(LOW_FLOOR, 0.2, times, x0=0.45).x.data
    options: dict[str, Any] = {"method": "LSODA", "t_eval": times, "rtol": 1e-8, "atol": 1e-12}
    x = solve_ivp(lambda t, x: nvm.drift(LOW_FLOOR, 0.2, x), (0, 1e4), [0.45], **options).y[0]
    report = (
        f"In the case of Fig. 4(a), from $x = 0.45$, the rate equations give {listed(full, '.4f')} "
        f"at $t = 10$ and $10^4$. $G$ gives {listed(x, '.4f')}. We allow 10%."
    )
    return Measured(report, each(t=times, x_adiabatic=x, x_rates=about(full, full / 10)))


@claim("Sec. IV B", "raabe#raabe-runaway", "ages_misplaced < by_chance")
def ages_settle() -> Measured:
    r"""With a floor, or above $a^*$, the ages of agents settle to Eq. (A13)."""
    gaps = []
    for aging, a in (LOW_FLOOR, 0.2), (LOW_FLOOR, 0.9), (NO_FLOOR, 0.9):
        opposing = (1 - nvm.magnetization(aging, a)) / 2
        young = nvm.age_distribution(aging, a, opposing, range(BINS[-1]))
        steady = np.append(np.add.reduceat(young, BINS[:-1]), 1 - young.sum())
        gaps.append(misplaced(late_ages(aging, a)[-1], steady))
    report = (
        f"In the cases of Fig. 4(a, b, d), {listed(gaps, '.1%')} of the agents are in another bin "
        f"of age than it says. Chance allows {BY_CHANCE:.1%}."
    )
    return Measured(report, each(ages_misplaced=gaps, by_chance=BY_CHANCE))


@claim(
    "Sec. IV B",
    "raabe#raabe-above",
    SETTLED,
    "delta_adiabatic == delta_rates",
    otherwise=qualifier(
        "The ages do settle there, and only there. It gives the steady state, but not the "
        "way to it.",
        SETTLED,
    ),
)
def adiabatic_with_no_floor() -> Measured:
    r"""With no floor, the adiabatic approximation holds above $a^*$ and only there."""
    delta = nvm.integrate(NO_FLOOR, 0.9, [10], x0=0.6).x.item() - 0.5
    by_drift = 0.1 * np.exp(10 * nvm.drift(NO_FLOOR, 0.9, 0.6) / 0.1)  # G is a straight line.
    cases = [settling(0.2), settling(0.9)]
    below, above = (case["ages_moved"] for case in cases)
    report = (
        f"From $t = 1500$ to 5000, {below:.1%} of the agents' ages move at $a = 0.2$, and "
        rf"{above:.1%} at $a = 0.9$. There, at $t = 10$, $\delta = x - 1/2$ "
        f"is {delta:.1e} by the rate equations, and {by_drift:.1e} by $G$."
    )
    transient = each(delta_adiabatic=by_drift, delta_rates=about(delta, delta / 10))
    return Measured(report, [*cases, *transient])


@claim("Abstract, Sec. IV B, V", "raabe#raabe-runaway", "age(100*t) > 50*age(t)")
def ages_run_away() -> Measured:
    r"""With no floor and below $a^*$, the population goes on aging for ever."""
    times = np.array([1000, 100_000])
    runs = (nvm.trajectories(NO_FLOOR, 0.2, 500, [t], 8, rng=2, keep_state=True) for t in times)
    age, error = np.transpose([mean_and_error(run.age.mean("agent")) for run in runs])
    report = (
        f"The agents' mean age divided by $t$ is {with_errors(age / times, error / times)} at "
        "$t = 10^3$ and $10^5$."
    )
    by_time = dict(zip(times, sampled(age, error), strict=True))
    return Measured(report, each(t=times[0], age=by_time.get))


@claim("Sec. IV B, V", "raabe#raabe-runaway", "x_agents == x_rates", "ages_misplaced < by_chance")
def rate_equations_hold() -> Measured:
    """There the rate equations still agree with agents."""
    times = [3, 10, 30, 100, 300]
    runs = nvm.trajectories(NO_FLOOR, 0.2, 10**4, times, 32, x0=0.7, rng=3, age_bins=BINS)
    solved = nvm.integrate(NO_FLOOR, 0.2, times, x0=0.7, age_bins=BINS)
    x, error = mean_and_error(runs.x)
    gap = misplaced(shares(runs)[-1], shares(solved.expand_dims("replica"))[-1])
    report = (
        f"Up to $t = 300$, $x$ differs by at most {max(abs(x - solved.x.data) / error):.1f} "
        f"standard errors, and at the end {gap:.1%} of the agents are in another bin of age."
    )
    ages = each(ages_misplaced=gap, by_chance=np.sqrt(len(BINS) / (32 * 10**4)))
    return Measured(report, each(x_agents=sampled(x, error), x_rates=solved.x) + ages)


@claim(
    "Fig. 4",
    "raabe#raabe-runaway",
    "(a == 0.2) == (panel in {'a', 'b'})",
    otherwise=misprint(
        "Read (a, c) for (a, b), as the rest of the caption implies.",
        "(a == 0.2) == (panel in {'a', 'c'})",
    ),
)
def caption_of_figure_4() -> Measured:
    """The caption's last sentence gives $a = 0.2$ to panels (a, b), and $a = 0.9$ to (b, d)."""
    noises = np.array([0.2, 0.9])
    moved = np.array([settling(a)["ages_moved"] for a in noises])
    report = (
        "The caption also says that (c) and (d) have no floor, and that only (d) has steady ages. "
        f"After $t = 1500$, {moved[0]:.1%} of the ages still move at $a = 0.2$, and "
        f"{moved[1]:.1%} at $a = 0.9$."
    )
    return Measured(report, each(a=noises, panel=np.where(moved > BY_CHANCE, "c", "d")))


@claim("Sec. IV B", "raabe#raabe-runaway", "m > 0.9")
def order_from_an_even_split() -> Measured:
    r"""Below $a^*$, a population that starts at $x = 1/2$ soon moves to one of the two orders."""
    m = abs(2 * nvm.trajectories(NO_FLOOR, 0.2, 1000, [300], replicas=16, rng=4).x - 1)
    report = (
        f"At $t = 300$, the least ordered of 16 runs of 1000 agents has $m$ = {m.min():.2f}. It "
        "takes their fluctuations: by symmetry, the rate equations stay at $x = 1/2$."
    )
    return Measured(report, each(m=m))


@claim(
    "Sec. IV B",
    "raabe#raabe-above",
    "delta_aging < 10*delta_without",
    otherwise=qualifier(
        "The end is the same, but it comes far more slowly.",
        "delta_end == 0",
        "delta_aging > 10*delta_without",
    ),
)
def as_if_without_aging() -> Measured:
    r"""Above $a^*$ the population acts as if it did not age, and soon reaches disorder."""
    aged, plain = (
        nvm.integrate(aging, 0.9, [10, 100, 1000], x0=0.6).x.data - 0.5
        for aging in (NO_FLOOR, nvm.Aging.none())
    )
    report = (
        rf"At $a = 0.9$ and $t$ = 10, 100, 1000, $\delta = x - 1/2$ is {listed(aged, '.1e')}. "
        f"Without aging it is {plain[0]:.1e} at $t = 10$."
    )
    end = about(aged[-1], 1e-5)
    return Measured(report, each(delta_aging=aged[0], delta_without=plain[0], delta_end=end))
