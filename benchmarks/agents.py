"""Time the agents against the C baseline and SPoNet, in one run and with compilation left out."""

import os
import subprocess
import sys
import tempfile
import time
import tracemalloc
from functools import partial
from pathlib import Path

import networkx as nx
import numpy as np

import nvm_core as nvm

N, TAU_STAR, Q_INF = 10**4, 2, 0.1
NOISES = np.linspace(0.05, 0.7, 16)
AGINGS = {
    "complete": nvm.Aging.complete(nvm.Rational(TAU_STAR, Q_INF)),
    "partial": nvm.Aging.partial(nvm.Rational(TAU_STAR, Q_INF)),
}


def best_seconds(function, repeats=3):
    """The shortest wall time, which also drops a first call that compiles."""
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        function()
        times.append(time.perf_counter() - began)
    return min(times)


def in_turns(*measures, rounds=5):
    """The best of each, taken in turns so that a slow spell of the machine hits all of them."""
    return np.min([[measure() for measure in measures] for _ in range(rounds)], axis=0)


def nanoseconds(aging, a, population, steps, workers=1, repeats=3):
    """Per update, with half of the steps measured, as in the paper's protocol."""
    size = population if isinstance(population, int) else population.shape[0]
    run = partial(
        nvm.simulate, aging, a, population, steps // 2, steps // 2, workers=workers, rng=1
    )
    return 1e9 * best_seconds(run, repeats) / (size * steps * np.size(a))


def compile_baseline(folder):
    program, source = Path(folder) / "baseline", Path(__file__).with_name("baseline.c")
    compiler = os.environ.get("CC", "cc")
    subprocess.run([compiler, "-O3", "-march=native", source, "-o", program], check=True)
    return program


def baseline_nanoseconds(program, kind, a, steps=2000):
    command = [program, kind, *map(str, (a, TAU_STAR, Q_INF, N, steps // 2, steps // 2))]
    return float(subprocess.check_output(command).split()[0])


def sponet_nanoseconds(steps=1000, **population):
    from sponet import CNVM, CNVMParameters

    def at(a):  # Its events come at a rate of 1 for each agent, like our attempts.
        model = CNVM(CNVMParameters(num_opinions=2, r=1 - a, r_tilde=a / 2, **population))
        return 1e9 * best_seconds(partial(model.simulate, steps, t_eval=2), 2) / (N * steps)

    return np.mean([at(a) for a in NOISES[::5]])


def report(label, ours, theirs, name):
    print(f"  {label:34} {ours:6.2f} ns  {theirs / ours:5.1f} x {name} ({theirs:.1f} ns)")


def against_c(program):
    print(f"Complete graph, N = {N}, one core, time per update")
    for kind, aging in AGINGS.items():
        measures = [partial(nanoseconds, aging, NOISES, N, 6000, repeats=1)]
        for a in NOISES:
            measures.append(partial(baseline_nanoseconds, program, kind, a))
            measures.append(partial(nanoseconds, aging, a, N, 2000, repeats=1))
        best = in_turns(*measures)
        baseline, lone = best[1::2], best[2::2]
        report(f"{kind}, sweep of 16", best[0], baseline.mean(), "C")
        report(f"{kind}, one point", lone.mean(), baseline.mean(), "C")
        k = np.argmin(baseline / lone)
        report(f"{kind}, one point, worst: a = {NOISES[k]:.2f}", lone[k], baseline[k], "C")
    tabulated = nanoseconds(nvm.Aging.complete(nvm.PowerLaw(2, 0.5, 0.1)), NOISES, N, 4000)
    print(f"  {'a power-law kernel, sweep of 16':34} {tabulated:6.2f} ns")


def against_sponet():
    print("No aging, against SPoNet")
    graph = nx.random_regular_graph(10, N, seed=1)
    for label, ours, theirs in [
        ("complete graph", N, sponet_nanoseconds(num_agents=N)),
        ("degree 10", nx.to_scipy_sparse_array(graph), sponet_nanoseconds(network=graph)),
    ]:
        for count, a in [("one point", 0.3), ("sweep of 16", NOISES)]:
            report(
                f"{label}, {count}", nanoseconds(nvm.Aging.none(), a, ours, 4000), theirs, "SPoNet"
            )


def two_workers():
    print("Two workers against one")
    for points in (32, 16):
        a = np.linspace(0.05, 0.7, points)
        measure = partial(nanoseconds, AGINGS["complete"], a, N, 20_000, repeats=1)
        one, two = in_turns(partial(measure, workers=1), partial(measure, workers=2))
        print(f"  one sweep of {points} points: {one / two:.2f} x")


def by_size():
    print("By population: ns per update for one point and a sweep of 16; the sweep's peak memory")
    for size in 10 ** np.arange(2, 7):
        size, steps, peaks = int(size), 10**8 // int(size), []
        lone, sweep = (nanoseconds(AGINGS["complete"], a, size, steps) for a in (0.3, NOISES))
        for length in (steps // 2, 2 * steps):
            tracemalloc.start()
            nvm.simulate(AGINGS["complete"], NOISES, size, length, workers=1)
            peaks.append(tracemalloc.get_traced_memory()[1] / 1e6)
            tracemalloc.stop()
        memory = f"{peaks[0]:6.1f} MB, and {peaks[1]:6.1f} MB for four times the steps"
        print(f"  N = {size:7}: {lone:5.2f} {sweep:5.2f}  {memory}")


def rare_flips(program):
    run = partial(nvm.trajectories, nvm.Aging.complete(nvm.Rational(4)), 0.2, x0=0.4, rng=1)
    run(100, [1e6])
    seconds = best_seconds(partial(run, N, np.logspace(0, 8, 33)), 1)
    # The baseline is at its fastest here, as nearly every branch goes the same way.
    command = [program, "complete", "0.2", "4", "0", str(N), "10000", "1"]
    baseline = float(subprocess.check_output(command).split()[0]) * 1e-9 * N * 1e8
    print(
        f"To t = 1e8 without a floor: {seconds:.1f} s, {baseline / seconds:.0f} x C (extrapolated)"
    )


def in_a_new_process(script):
    return subprocess.check_output(
        [sys.executable, "-W", "ignore", "-c", script], text=True
    ).strip()


def start_up():
    script = """
import time
began = time.perf_counter()
import nvm_core as nvm
nvm.simulate(nvm.Aging.complete(nvm.Rational(2, 0.1)), 0.3, 100, 10)
print(f"{time.perf_counter() - began:.1f}")
"""
    (seconds,) = in_turns(lambda: float(in_a_new_process(script)), rounds=3)
    print(f"From import to a first result, in a second process: {seconds} s")


def large_network():
    script = """
import resource, sys, time, numpy as np, nvm_core as nvm
from scipy import sparse
n, ends = 10**6, np.random.default_rng(1).integers(10**6, size=(2, 10**7), dtype=np.int32)
half = sparse.csr_array((np.ones(10**7), ends), shape=(n, n))
del ends
matrix = half + half.T
del half
nvm.simulate(nvm.Aging.none(), 0.3, matrix[:9, :9], 1)
began = time.perf_counter()
nvm.simulate(nvm.Aging.complete(nvm.Rational(2, 0.1)), 0.3, matrix, 100)
ns = (time.perf_counter() - began) * 10
per_megabyte = 1e6 if sys.platform == "darwin" else 1e6 / 1024
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / per_megabyte
print(f"{ns:.0f} ns per update, {peak:.0f} MB at the peak of the whole process")
"""
    print(f"1e6 nodes and 1e7 edges: {in_a_new_process(script)}")


def main():
    large_network()  # First, because a child's peak memory starts from its parent's.
    with tempfile.TemporaryDirectory() as folder:
        program = compile_baseline(folder)
        against_c(program)
        rare_flips(program)
    two_workers()
    by_size()
    start_up()
    try:
        against_sponet()
    except ImportError:
        print("SPoNet is not installed; the bench extra brings it.")
