"""What this book adds about agents. The runs are shorter than the chapters', with other seeds."""

import warnings
from functools import cache
from typing import Any

import networkx as nx
import numpy as np
import xarray as xr

import nvm_core as nvm
from nvm_core.paper.claims._claim import Measured, claim, each, listed
from nvm_core.paper.claims._formula import about
from nvm_core.paper.claims._models import (
    KINDS,
    a_c,
    mean_and_error,
    model,
    replicated,
    sampled,
    with_errors,
)

SIZES = np.array([150, 600])
WINDOW = np.linspace(-0.6, 0.8, 8)  # (a − a_c) √N


@cache
def graphs() -> list[Any]:
    random = nx.gnm_random_graph(576, 2304, seed=2), nx.barabasi_albert_graph(576, 4, seed=2)
    return [*random, nx.grid_2d_graph(24, 24, periodic=True), nx.karate_club_graph()]


def pooled_with_a_c(runs: xr.Dataset) -> xr.Dataset:
    """Runs may be short here, since their transients are many relaxation times long."""
    with warnings.catch_warnings(action="ignore", category=nvm.ShortRunWarning):
        return nvm.cumulants(runs, critical=True)


@cache
def near_critical(kind: str, size: int) -> xr.Dataset:
    a = a_c(kind, 2, 0.1) + WINDOW / np.sqrt(size)
    runs = replicated(model(kind, 2, 0.1), a, size, 20_000, 3000, replicas=16, rng=size)
    return pooled_with_a_c(runs)


@cache
def on_regular_graph(degree: int) -> tuple[float, float]:
    """The critical noise of agents, and its error."""
    graph = nx.random_regular_graph(degree, 500, seed=2)
    noises = {4: 0.33, 8: 0.385, 16: 0.405}[degree] + np.arange(8) / 100
    runs = replicated(model("complete", 2, 0.1), noises, graph, 8000, 2000, 8, rng=degree)
    pooled = pooled_with_a_c(runs)
    return pooled.a_c.item(), pooled.a_c_error.item()


@claim("Relaxation", "relaxation#eq-susceptibility", "chi_agents == chi_theory")
def fluctuations() -> Measured:
    r"""Linear theory gives the fluctuations, $\chi = N \operatorname{Var}(m)$."""
    both = [model(kind, 2, 0.1) for kind in KINDS]
    # Eight runs of each model cost little more than one, since they share a pass of the engine.
    # They share its picks too, so the error comes from the spread of their means over replicas.
    runs = replicated(both, [0.7] * 8, 2000, 3000, 300, 16, rng=5)
    chi, error = mean_and_error(2000 * runs.m2.mean("a"))
    theory = [nvm.susceptibility(aging, 0.7) for aging in both]
    report = (
        f"At $a = 0.7$, 2000 agents give {with_errors(chi, error)} under partial and complete "
        f"aging, and the theory {listed(theory, '.3f')}."
    )
    return Measured(report, each(chi_agents=sampled(chi, error).ravel(), chi_theory=theory))


@claim("Kernels", "kernels#kernels-discontinuous", "m_aged > 0.9", "m_newborn < 0.1")
def bistability() -> Measured:
    r"""An exponential kernel can make the transition discontinuous at $q_\infty > 0$."""
    aging = nvm.Aging.complete(nvm.Exponential(20, 0.003))
    aged = replicated(aging, 0.02, 2000, 3000, replicas=4, rng=1, keep_state=True)
    runs = [replicated(aging, 0.25, 2000, 3000, 3000, 4, rng=2, start=s) for s in (aged, None)]
    m, error = np.transpose([mean_and_error(run.abs_m) for run in runs])
    report = f"At $a = 0.25$, aged and newborn agents keep $m$ = {with_errors(m, error, 4)}."
    return Measured(report, [dict(zip(["m_aged", "m_newborn"], sampled(m, error), strict=True))])


@claim("Networks", "networks#networks-survey", "m_complete > m_partial")
def enhanced_on_networks() -> Measured:
    """Complete aging enhances consensus on random graphs, the lattice and the karate club."""
    both = [model(kind, 2, 0.1) for kind in KINDS]
    runs = [replicated(both, 0.2, graph, 3000, 1000, 8, x0=1, rng=3) for graph in graphs()]
    m, error = np.transpose([mean_and_error(run.abs_m) for run in runs], (1, 2, 0))
    partial, complete = sampled(m, error)
    report = f"At $a = 0.2$ it raises $m$ by {with_errors(m[1] - m[0], np.hypot(*error))}."
    return Measured(report, each(m_partial=partial, m_complete=complete))


@claim("Networks", "degrees#networks-degree", "a_c_denser > a_c")
def degree_approaches_mean_field() -> Measured:
    """On random regular graphs, $a_c$ rises towards the mean field as the degree grows."""
    critical, found = a_c("complete", 2, 0.1), [on_regular_graph(k) for k in (4, 8, 16)]
    values, errors = np.transpose([*found, (critical, 0)])
    report = (
        f"Degrees 4, 8, 16 give {with_errors(*np.transpose(found))}, against {critical:.3f}. Each "
        "step has to exceed three standard errors."
    )
    denser = about(values[1:], 3 * np.hypot(errors[1:], errors[:-1]))
    return Measured(report, each(a_c=values[:-1], a_c_denser=denser))


@claim(
    "Networks", "degrees#eq-degrees-master", "abs(a_c_master - a_c_agents) < abs(a_c - a_c_agents)"
)
def master_equation_on_networks() -> Measured:
    """On sparse random graphs, the master equation comes closer to agents than the mean field."""
    aging, critical = model("complete", 2, 0.1), a_c("complete", 2, 0.1)
    master = [nvm.critical_noise(aging, degrees=degree) for degree in (4, 8)]
    agents, error = np.transpose([on_regular_graph(degree) for degree in (4, 8)])
    report = (
        f"For degrees 4 and 8 it gives {listed(master, '.3f')}, agents "
        f"{with_errors(agents, error)}, and the mean field {critical:.3f}."
    )
    return Measured(
        report, each(a_c=critical, a_c_master=master, a_c_agents=sampled(agents, error))
    )


@claim(
    "Networks",
    "networks#networks-threshold",
    "age > t/10 if a < 2/tau_star",
    "age < t/100 if a > 2/tau_star",
)
def threshold_on_networks() -> Measured:
    r"""On random graphs and the lattice, too, ages keep pace with time only below $a^*$."""
    noises, t = [0.35, 0.65], 10**4
    runs = [
        replicated(model("complete", 4), noises, graph, t, 0, 4, rng=4, keep_state=True)
        for graph in graphs()[:3]
    ]
    age = np.array([run.age.mean(["agent", "replica"]) for run in runs])
    report = (
        f"With $a^* = 0.5$, at $t = 10^4$ the mean age divided by $t$ is "
        f"{listed(age[:, 0] / t, '.2f')} at $a = 0.35$, and "
        f"{listed(age[:, 1] / t, '.3f')} at $a = 0.65$."
    )
    return Measured(report, each(age=age, a=noises, t=t, tau_star=4))


@claim("Finite size", "finite-size#size-crossing", "a_c_Binder == a_c_theory")
def cumulants_cross() -> Measured:
    r"""As $N$ grows, the Binder cumulant passes $U^*$ at the theory's $a_c$."""
    # The next order in the expansion moves that point by a multiple of 1/N, which cancels here.
    weights, cases, texts = SIZES * [-1, 1] / np.ptp(SIZES), [], []
    for kind in KINDS:
        pooled, critical = [near_critical(kind, n) for n in SIZES.tolist()], a_c(kind, 2, 0.1)
        found, errors = np.transpose([(fit.a_c, fit.a_c_error) for fit in pooled])
        limit, error = weights @ found, np.hypot(*weights * errors)
        cases += each(a_c_Binder=sampled(limit, error), a_c_theory=critical)
        texts.append(f"{with_errors(limit, error, 4)} ({kind}, $a_c$ = {critical:.4f})")
    return Measured(f"$N$ = {listed(SIZES, 'g')} extrapolate to {' and '.join(texts)}.", cases)


@claim("Finite size", "finite-size#size-collapse", "m(4*N) == 4**(-1/4)*m(N)")
def collapse() -> Measured:
    """At a given $N^{1/2} (a - a_c)$, $m$ scales with the mean-field exponent."""
    cases, ratios = [], []
    for kind in KINDS:
        small, large = (near_critical(kind, n) for n in SIZES.tolist())
        m = np.transpose([small.abs_m, large.abs_m])
        error = np.hypot(*(run.abs_m_error.data / run.abs_m.data for run in (small, large)))
        # Here the next order is a multiple of 1/√N.
        m = about(m, m * np.outer(4 * error + SIZES[0] ** -0.5, [0, 1]))
        cases += each(N=SIZES[0], m=[dict(zip(SIZES, pair, strict=True)).get for pair in m])
        ratios += list(large.abs_m.data / small.abs_m.data)
    report = (
        f"From $N$ = {SIZES[0]} to {SIZES[1]}, $m$ falls by factors of {min(ratios):.2f} to "
        f"{max(ratios):.2f}, against {4**-0.25:.2f}."
    )
    return Measured(report, cases)
