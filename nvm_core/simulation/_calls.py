"""The three public calls. They differ only in their recorders.

Each checks its own arguments, lays out the ``Runs``, makes a recorder for each population, and has
the ``Driver`` take the runs to their end.
"""

import math
import os
import reprlib
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from typing import Any

import xarray as xr
from numpy.typing import ArrayLike

from nvm_core import _checks
from nvm_core._digest import digest
from nvm_core._models import Models
from nvm_core._warnings import warn_at_caller
from nvm_core.simulation.engines._population import LabelledPopulation
from nvm_core.simulation.engines._zealots import ZealotsLike
from nvm_core.simulation.measuring._averaged_observables import (
    Distribution,
    MeanInterface,
    SignedMagnetization,
)
from nvm_core.simulation.measuring._consensus import FirstConsensus
from nvm_core.simulation.measuring._intervals import Intervals
from nvm_core.simulation.measuring._snapshot_observables import (
    AgeFractions,
    Agents,
    Fractions,
    Interface,
    Persistence,
)
from nvm_core.simulation.measuring._snapshots import SnapshotObservable, Snapshots
from nvm_core.simulation.measuring._statistics import FEWEST_SAMPLES, ShortRunWarning
from nvm_core.simulation.measuring._time_averages import AveragedObservable, TimeAverages
from nvm_core.simulation.running._driver import Driver
from nvm_core.simulation.running._results import dataset
from nvm_core.simulation.running._runs import Runs
from nvm_core.simulation.running._start import Start
from nvm_core.simulation.running._store import Store

Names = str | Iterable[str] | None

#: What ``observe=`` can name in ``simulate``. Stores keep this order, so a new one goes last.
AVERAGES: dict[str, Callable[[LabelledPopulation, int], AveragedObservable]] = {
    "interface": MeanInterface,
    "distribution": Distribution,
    "intervals": Intervals,
    "signed": SignedMagnetization,
}
#: What it can name in ``trajectories``.
SNAPSHOTS: dict[str, Callable[[LabelledPopulation], SnapshotObservable]] = {
    "interface": Interface,
    "persistence": Persistence,
    "agents": Agents,
}


def simulate(
    aging: Models,
    a: ArrayLike,
    population: Any,
    steps: int = 1000,
    transient: int = 0,
    replicas: int = 1,
    x0: ArrayLike = 0.5,
    rng: Any = None,
    workers: int | None = None,
    store: str | os.PathLike[str] | None = None,
    executor: Executor | None = None,
    *,
    observe: Names = None,
    weight: str | None = None,
    start: Start | None = None,
    keep_state: bool = False,
    progress: bool | None = None,
    zealots: ZealotsLike = None,
) -> xr.Dataset:
    r"""Run the agents and average over time.

    The points of a sweep run side by side and share the order in which agents (and, on a network,
    neighbours) are picked. Each is an exact sample of the model. Replicas are independent.
    A flip probability is right to about :math:`10^{-7}` of itself, or to :math:`2^{-31}` if that
    is more.

    Parameters
    ----------
    aging, a
        The kernels and the noise. A list for either adds a dimension of that name, and so does a
        dict of models, whose keys are the labels.
    population
        A number of agents on the complete graph, a networkx graph, or a scipy sparse matrix in
        which agent i copies the agents in row i. Self-loops are ignored, an isolated agent changes
        by noise only, and in a directed graph an agent copies its successors. Each parallel edge
        of a multigraph is one more chance to be copied. A list or a dict of populations adds the
        dimension ``population``, with ``n_agents`` along it.
    steps, transient
        Monte Carlo steps to average over, with one measurement after each, and to discard first.
    replicas
        The number of independent runs at each point.
    x0
        The probability that an agent starts in state +1. All start at age 0. A list adds a
        dimension.
    rng
        A seed or a ``numpy.random.Generator``. The result's ``seed`` attribute repeats the run.
    workers
        Threads to use; by default, one for each core. With ``executor``, how many workers to keep
        busy there (64 by default). It has no effect on the numbers.
    store
        A file in which progress is saved. The same call resumes from it.
    executor
        A ``concurrent.futures.Executor``, or a Dask client, to run on.
    observe
        What else to measure: one or more of ``"interface"``, ``"distribution"``,
        ``"intervals"`` and ``"signed"``. Asking never changes the run.
    weight
        The edge attribute in proportion to which neighbours are chosen. For a matrix, any name
        makes its entries count as weights. By default all neighbours are alike.
    start
        Where to begin, instead of ``x0``: the states (±1) as an array or as a dict by node, with
        ages of 0, or a result made with ``keep_state=True``. A single entry of a result serves
        a whole dimension, and several are matched by their labels.
    keep_state
        Add each agent's final ``state`` (±1) and ``age`` to the result, along ``agent``.
    progress
        Whether a call that lasts shows a progress bar. By default it does in terminals and
        notebooks, unless the environment variable ``NVM_PROGRESS`` is 0.
    zealots
        Agents that never change their state: a dict from nodes to ±1, where a number N of agents
        has the nodes 0 to N − 1; or a pair of shares in +1 and in −1, which are rounded to whole
        agents and placed at random in each replica. They override ``x0`` and ``start``, but stay
        where ``start`` has as many. They count in N and m, and not in the mean ages.

    Returns
    -------
    xarray.Dataset
        Along ``replica``: ``abs_m``, ``m2`` and ``m4``, the averages of :math:`|m|`, :math:`m^2`
        and :math:`m^4`; ``age_majority`` and ``age_minority``, the mean ages of the larger and the
        smaller group (NaN if there never was a minority); a standard error ``<name>_error`` for
        each, which allows for autocorrelation; and ``too_short``.

        Observables add ``interface``, the share of edges that join opposite states; ``p_m`` along
        ``m``; and along ``interval`` the counts ``intervals`` and the density ``p_interval`` of
        the steps between an agent's flips, with ``flip_rate``; and ``signed_m``, the average of
        :math:`m` with its sign. All but the counts have errors.

        With zealots, a result along ``agent`` also has ``zealot``: the state in which each agent is
        held, or 0.

    Warns
    -----
    ShortRunWarning
        If a run holds fewer than 50 independent samples of :math:`|m|`. It is marked in
        ``too_short``, and its errors may be much too small.
    """
    steps = _checks.whole_number("steps", steps, least=1)
    transient = _checks.whole_number("transient", transient)
    names = _checked_names(observe, AVERAGES)

    saved, seed = _store_and_seed(store, rng)
    runs = Runs(aging, a, population, replicas, x0, seed, weight, start, zealots, keep_state)
    recorders = []
    for part in runs.by_population:
        size = part.population.size
        observables = [AVERAGES[name](part.population, steps) for name in names]
        recorders.append(TimeAverages(size, transient, steps, observables, part.n_zealots))
    asked = {"transient": transient, "steps": steps} | ({"observe": names} if names else {})
    checkpoint = Driver(runs, recorders, workers, executor, saved).run(progress, asked)
    result = dataset(runs, recorders, checkpoint, transient=transient, steps=steps)

    # Without noise, full consensus is final: there is nothing more to sample.
    found = result.variables
    found["too_short"].values &= ~((found["abs_m"] == 1) & (found["a"] == 0)).values
    _warn_if_short(found["too_short"].values)
    return result


def trajectories(
    aging: Models,
    a: ArrayLike,
    population: Any,
    times: ArrayLike,
    replicas: int = 1,
    x0: ArrayLike = 0.5,
    rng: Any = None,
    workers: int | None = None,
    *,
    observe: Names = None,
    age_bins: ArrayLike | None = None,
    weight: str | None = None,
    start: Start | None = None,
    keep_state: bool = False,
    progress: bool | None = None,
    zealots: ZealotsLike = None,
    store: str | os.PathLike[str] | None = None,
    executor: Executor | None = None,
) -> xr.Dataset:
    r"""Run the agents and take snapshots.

    Once nearly all attempts fail, a run skips them by giving each agent a Poisson clock, if its
    kernels are built in or have a bound from :meth:`Kernel.describe`. The sequence of states keeps
    its exact law. The number of attempts by time :math:`t` is then :math:`Nt` on average, with a
    spread of at most :math:`\sqrt{Nt}`. A run in which nobody can flip any more stops computing.

    Parameters
    ----------
    aging, a, population, replicas, x0, rng, weight, start, keep_state, zealots
        As in :func:`simulate`.
    workers, progress, store, executor
        As in :func:`simulate`. They have no effect on the numbers.
    times
        When to look, in Monte Carlo steps, ascending. Each is rounded to a whole attempt.
    observe
        What else to record: one or more of ``"interface"``, ``"persistence"`` and ``"agents"``.
        Asking never changes the run.
    age_bins
        Left edges of age bins, ascending from 0. The last bin has no upper end.

    Returns
    -------
    xarray.Dataset
        Along ``replica`` and ``time``: ``x``, the fraction in state +1, and ``x_newborn``, the
        fraction in state +1 with age 0. With ``age_bins`` also ``age_fraction``, the fraction of
        all agents in each ``state`` and ``age`` bin.

        Observables add ``interface``, the share of edges that join opposite states;
        ``persistence``, the share of agents that have not flipped yet; and the ``state`` and
        ``age`` of each ``agent``.
    """
    times = _checks.times(times)
    age_bins = None if age_bins is None else _checks.age_bins(age_bins)
    names = _checked_names(observe, SNAPSHOTS)
    options_with_ages = {
        "age_bins": age_bins is not None,
        "keep_state": keep_state,
        "observe='agents'": "agents" in names,
    }
    given = [option for option, is_given in options_with_ages.items() if is_given]
    if len(given) > 1:
        first, second = given[:2]
        raise ValueError(f"{first} and {second} both give state and age: ask for one at a time")

    saved, seed = _store_and_seed(store, rng)
    runs = Runs(aging, a, population, replicas, x0, seed, weight, start, zealots, keep_state)
    recorders = []
    for each in runs.populations:
        binned = [] if age_bins is None else [AgeFractions(each, age_bins)]
        observables = [Fractions(each), *binned, *(SNAPSHOTS[name](each) for name in names)]
        recorders.append(Snapshots(times, observables, keep_state))
    asked = {"call": "trajectories", "times": _described(times), "observe": names}
    asked |= {} if age_bins is None else {"age_bins": _described(age_bins)}
    checkpoint = Driver(runs, recorders, workers, executor, saved).run(progress, asked)
    return dataset(runs, recorders, checkpoint)


def consensus_time(
    aging: Models,
    a: ArrayLike,
    population: Any,
    max_time: float,
    replicas: int = 1,
    x0: ArrayLike = 0.5,
    rng: Any = None,
    start: Start | None = None,
    *,
    workers: int | None = None,
    weight: str | None = None,
    progress: bool | None = None,
    zealots: ZealotsLike = None,
    store: str | os.PathLike[str] | None = None,
    executor: Executor | None = None,
) -> xr.Dataset:
    """Run each replica until all its agents first agree.

    The time is exact to the attempt, also where attempts that fail are skipped. All runs are
    independent, and one in which nobody can flip any more stops computing.

    Parameters
    ----------
    aging, a, population, replicas, x0, rng, start, workers, weight, progress, store, executor
        As in :func:`simulate`.
    zealots
        As in :func:`simulate`. If all are on one side, only that side can win. If they stand on
        both sides the agents can never all agree, and a run ends when the free ones first do.
    max_time
        When to give up, in Monte Carlo steps. It is rounded to a whole attempt.

    Returns
    -------
    xarray.Dataset
        Along ``replica``: ``duration`` in Monte Carlo steps, ``winner``, the state (±1) on which
        all agreed, and ``finished``. A run that has not finished by ``max_time`` has winner 0 and
        an infinite duration, so that no mean can hide it.
    """
    limit = _checks.reals("max_time", max_time)
    _checks.require("max_time", limit, (limit >= 0) & (limit < math.inf), "finite and not negative")
    max_time = _checks._single("max_time", limit)

    saved, seed = _store_and_seed(store, rng)
    runs = Runs(aging, a, population, replicas, x0, seed, weight, start, zealots, share_picks=False)
    recorders = [
        FirstConsensus(part.population.size, max_time, part.n_zealots)
        for part in runs.by_population
    ]
    asked = {"call": "consensus_time", "max_time": max_time}
    checkpoint = Driver(runs, recorders, workers, executor, saved).run(progress, asked)
    return dataset(runs, recorders, checkpoint, max_time=max_time)


def _store_and_seed(store: str | os.PathLike[str] | None, rng: Any) -> tuple[Store | None, Any]:
    """Open any store. A call without a seed takes the one that its store was made with."""
    if store is None:
        return None, rng
    saved = Store(store)
    return saved, saved.parameters.get("seed") if rng is None else rng


def _checked_names(observe: Any, offered: Mapping[str, Any]) -> list[str]:
    """The distinct names in an ``observe`` argument, in the order in which they are offered."""
    is_several = isinstance(observe, Iterable) and not isinstance(observe, str)
    names = list(observe) if is_several else [] if observe is None else [observe]
    for name in names:
        allowed = f"observe must be one or more of {', '.join(map(repr, offered))}"
        if not isinstance(name, str):
            raise TypeError(f"{allowed}, got {reprlib.repr(name)}")
        if name not in offered:
            owner = "simulate" if name in AVERAGES else "trajectories" if name in SNAPSHOTS else ""
            raise ValueError(f"{allowed}, got {name!r}" + (owner and f", which {owner} measures"))
    return [name for name in offered if name in names]


def _described(values: _checks.Floats) -> str:
    """How a store knows a list that may be long."""
    return f"{len(values)} values up to {values[-1]:g} ({digest([values])})"


def _warn_if_short(too_short: Any) -> None:
    if too_short.any():
        message = (
            f"{too_short.sum()} of {too_short.size} runs are too short to judge their errors, with "
            f"fewer than {FEWEST_SAMPLES} independent samples of |m| (see too_short). "
            "Raise steps or transient, or take errors from the spread of replicas."
        )
        warn_at_caller(message, ShortRunWarning)
