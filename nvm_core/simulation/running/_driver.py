"""The one loop that takes runs to their end, for all three public calls.

Runs are worked on in batches. For each batch the driver chooses an engine and hands a worker a
short *task*: to advance the batch by some attempts and record what the engine reports. When the
task returns, runs that are over give their results, and the others go round again. All of this
book-keeping stays in the calling thread, which is where Ctrl-C arrives and the kernels can be
called. A task leaves its arguments alone, so they can be saved meanwhile, or be sent again.
"""

import math
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack
from functools import partial
from typing import Any

import numpy as np

from nvm_core._machine import checked_workers
from nvm_core._progress import progress_bar
from nvm_core._sweep import Point
from nvm_core.simulation.engines._engine import Engine, Needs
from nvm_core.simulation.engines._flip_rule import LinearLaw, inactive_from
from nvm_core.simulation.engines._frozen import FrozenEngine, only_ages_can_change
from nvm_core.simulation.engines._influence import Law, law_tables
from nvm_core.simulation.engines._population import Graph, Network
from nvm_core.simulation.engines._state import Integers, RunStates, oldest_age
from nvm_core.simulation.engines._thinning import ThinningEngine, candidates_per_attempt
from nvm_core.simulation.engines.vector._engine import VectorEngine, in_lanes
from nvm_core.simulation.measuring._recorder import Columns, Recorder
from nvm_core.simulation.running._checkpoint import Checkpoint, Table, note_progress, resumed
from nvm_core.simulation.running._runs import Batch, Batching, Runs
from nvm_core.simulation.running._store import Store

#: The attempts in a task of the vector engine. A short task lets Ctrl-C through, and a long one is
#: worth sending far.
LOCAL_TASK, REMOTE_TASK = 2**23, 2**27
_MOST_STEPS_PER_TASK = 2**18  # This keeps the table of the kernels short for a few agents.
_REMOTE_WORKERS = 64  # An executor does not tell its size.

# A run's engine is chosen anew at each power of two of attempts from ``_FIRST_CHOICE`` on, so the
# choice does not depend on how the work is divided. Seeded results depend on all four numbers.
_FIRST_CHOICE = 2**16
_THINNING_FROM = 2**20  # From here on, Poisson clocks blur a time by less than 0.1%.
_CANDIDATE_COST = 25  # A candidate of thinning costs as much as this many attempts of a single run.
_MOST_GAIN_FROM_LANES = 6  # Points that share a vector make attempts up to so many times cheaper.


class Driver:
    """Take ``runs`` to their end. Each population has its own recorder."""

    def __init__(
        self,
        runs: Runs,
        recorders: Sequence[Recorder],
        workers: int | None,
        executor: Any,
        store: Store | None,
    ) -> None:
        self._runs, self._recorders, self._store = runs, recorders, store
        self._executor, self._dask_client = _checked_executor(executor)
        if executor and workers is None:
            workers = _REMOTE_WORKERS
        self._workers = checked_workers(workers)
        self._checkpoint = store.checkpoint if store else Checkpoint([], [], {})
        if store:
            store.require_fit(runs, recorders)
        self._batching = Batching(runs, recorders, self._workers)
        self._batching.require_room(has_store=store is not None)
        self._graphs = [self._graph_for_engines(number) for number in range(len(recorders))]
        # Kernels need not be hashable, so the models are known by their identity.
        self._inactive_from = {id(model): inactive_from(model) for model in runs.sweep.points}
        self._can_freeze = any(ages.noise < math.inf for ages in self._inactive_from.values())
        self._law_tables: dict[tuple[int, ...], Law] = {}

    def run(self, progress: bool | None, asked: dict[str, Any]) -> Checkpoint:
        """Finish all runs, and return the checkpoint that holds their results.

        ``asked`` has the call's own arguments, which a store compares beside those of the runs.
        """
        if self._store:
            self._store.claim(self._runs, self._recorders, asked)
        if self._is_finished():
            return self._checkpoint
        try:
            self._finish_runs(progress)
        finally:
            if self._store:
                self._store.save_last(has_result=self._is_finished())
        return self._checkpoint

    def _is_finished(self) -> bool:
        return sum(len(table.runs) for table in self._checkpoint.finished) == self._runs.n_runs

    def _finish_runs(self, progress: bool | None) -> None:
        with ExitStack() as stack:
            threads = ThreadPoolExecutor(self._workers, thread_name_prefix="nvm_core")
            executor = self._executor or stack.enter_context(threads)
            graphs: Sequence[Any] = self._graphs
            if self._dask_client:
                from nvm_core.simulation.running._dask import kept_on_workers

                graphs = stack.enter_context(kept_on_workers(self._dask_client, graphs))
            bar = stack.enter_context(progress_bar(*self._progress(), progress))
            self._loop(executor, graphs, bar)

    def _loop(self, executor: Executor, graphs: Sequence[Any], bar: Any) -> None:
        not_started = (
            each for batch in self._first_batches() for each in self._with_engines(batch)
        )
        waiting: deque[tuple[Batch, type[Engine]]] = deque()
        running: dict[Future[Any], tuple[Batch, Integers]] = {}
        try:
            while True:
                # There are more tasks than workers, so that no worker waits for this thread.
                while len(running) < 2 * self._workers:
                    if not (ready := waiting.popleft() if waiting else next(not_started, None)):
                        break
                    batch, engine_type = ready
                    task, stops = self._next_task(batch, engine_type, graphs)
                    running[executor.submit(task)] = batch, stops
                if not running:
                    return
                # The timeout is for platforms on which Ctrl-C does not interrupt a wait.
                for future in wait(running, timeout=0.25, return_when=FIRST_COMPLETED).done:
                    (batch, stops), (states, records) = running.pop(future), future.result()
                    for going_on in self._after_task(batch, stops, states, records, bar):
                        waiting.extend(self._with_engines(going_on))
        finally:
            for future in running:
                future.cancel()

    def _first_batches(self) -> Iterator[Batch]:
        """Yield the runs that are not over, from their start or from where a store has them."""
        is_finished = np.zeros(self._runs.n_runs, dtype=bool)
        for table in self._checkpoint.finished:
            is_finished[table.runs] = True
        paused = dict(self._checkpoint.paused)
        for planned in self._batching:
            if len(runs := planned[~is_finished[planned]]):
                records = self._recorder_of(runs[0]).new_records(len(runs))
                batch = Batch(runs, self._runs.first_states(runs), records)
                yield from resumed(batch, paused) if paused else [batch]

    def _with_engines(self, batch: Batch) -> list[tuple[Batch, type[Engine]]]:
        """Choose each run's engine, if that is due. Those on the vector engine stay together.

        After a task of the other two engines, the choice is always made anew. Where such a task
        ends does not depend on the batches, so neither does the choice.
        """
        if batch.makes_attempts and not _is_choice_due(batch.attempts):
            return [(batch, VectorEngine)]
        chosen = [self._choose_engine(batch, row) for row in range(len(batch.runs))]
        stays = np.array([engine is VectorEngine for engine in chosen])
        parts: list[tuple[Batch, type[Engine]]] = []
        if stays.any():
            parts.append((batch.select(stays), VectorEngine))
        for row in np.flatnonzero(~stays):
            parts.append((batch.select(batch.runs == batch.runs[row]), chosen[row]))
        return parts

    def _choose_engine(self, batch: Batch, row: int) -> type[Engine]:
        run, now = batch.runs[row], batch.attempts
        states = batch.states.select(slice(row, row + 1))
        model, number = self._runs.model_of(run), self._runs.part_of(run).number
        graph, recorder = self._graphs[number], self._recorders[number]
        inactive = self._inactive_from[id(model)]
        can_freeze = inactive.noise < math.inf
        if can_freeze and only_ages_can_change(inactive, self._law([model], number), graph, states):
            return FrozenEngine
        if recorder.allows_thinning and now >= _THINNING_FROM:
            until = min(_next_choice(now), recorder.end)
            n_stops = 1 + len(recorder.stops(now, until - 1, is_frozen=False))
            if not _is_choice_due(now):
                # Thinning stopped between two choices. The cost of restarting its clocks would
                # hand a short remainder to the vector engine, which may need a huge kernel table.
                n_stops = 0
            candidates = candidates_per_attempt(model, states, (until - now) / graph.size, n_stops)
            n_sharing = self._runs.n_points if self._runs.share_picks else 1
            if candidates * _CANDIDATE_COST * min(n_sharing, _MOST_GAIN_FROM_LANES) < 1:
                return ThinningEngine
        return VectorEngine

    def _next_task(
        self, batch: Batch, engine_type: type[Engine], graphs: Sequence[Any]
    ) -> tuple[Any, Integers]:
        """Give the batch its engine, and return its next task and the stops of that."""
        part, recorder = self._runs.part_of(batch.runs[0]), self._recorder_of(batch.runs[0])
        until = self._end_of_task(batch, engine_type)
        oldest = oldest_age(batch.states.cells, (until - batch.attempts) / part.population.size)
        if not (isinstance(batch.engine, engine_type) and oldest <= batch.engine.oldest_age):
            batch.engine = self._new_engine(engine_type, batch.runs, oldest)
        batch.makes_attempts = engine_type is VectorEngine
        stops = recorder.stops(batch.attempts, until, is_frozen=engine_type is FrozenEngine)
        recording = recorder.for_task(batch.records, stops)
        arguments = graphs[part.number], batch.engine, batch.states, stops, until, *recording
        return partial(_advance_and_record, *arguments), stops

    def _end_of_task(self, batch: Batch, engine_type: type[Engine]) -> int:
        recorder, now = self._recorder_of(batch.runs[0]), batch.attempts
        if engine_type is FrozenEngine:
            return recorder.end
        limits = [recorder.start if now < recorder.start else recorder.end]
        if self._can_freeze:
            limits.append(_next_choice(now))
        elif recorder.allows_thinning:
            limits.append(max(_next_choice(now), _THINNING_FROM))
        if engine_type is VectorEngine:
            n_replicas = len(batch.runs) // len(self._models_in_lanes(batch.runs))
            per_task = REMOTE_TASK if self._executor else LOCAL_TASK
            limits.append(now + math.ceil(per_task / n_replicas))
            limits.append(now + _MOST_STEPS_PER_TASK * batch.states.cells.shape[1])
        return min(limits)

    def _new_engine(self, engine_type: type[Engine], runs: Integers, oldest: int) -> Engine:
        part, place = self._runs.part_of(runs[0]), self._runs.point_and_replica(runs[0])
        if engine_type is FrozenEngine:
            return FrozenEngine(partial(part.streams.for_frozen_ages, *place))
        if engine_type is ThinningEngine:
            generator_at = partial(part.streams.for_thinning, *place)
            model = self._runs.model_of(runs[0])
            return ThinningEngine(model, self._law([model], part.number), oldest, generator_at)
        models = self._models_in_lanes(runs)
        return VectorEngine(models, self._law(in_lanes(models), part.number), oldest)

    def _law(self, lanes: list[Point], number: int) -> Law:
        """The law of influence of some lanes in a population. Its table is made only once."""
        laws, graph = [aging.influence for aging, _ in lanes], self._graphs[number]
        if laws[0]._is_linear():
            return LinearLaw(n_seen=1 if isinstance(graph, Network) else graph.size)
        if (key := (number, *map(id, laws))) not in self._law_tables:
            self._law_tables[key] = law_tables(laws, graph)
        return self._law_tables[key]

    def _after_task(
        self, batch: Batch, stops: Integers, states: RunStates, returned: Columns, bar: Any
    ) -> list[Batch]:
        """Note the results of the runs that are over, and return a batch of any others."""
        recorder, attempts_before = self._recorder_of(batch.runs[0]), batch.attempts
        batch.states, batch.records = states, recorder.after_task(batch.records, stops, returned)
        is_over = recorder.is_over(states)
        if is_over.any():
            over = batch.select(is_over)
            if self._runs.keep_state:
                last_cells = {"last_cells": np.array(over.states.cells, order="C")}
                self._checkpoint.kept.append(Table(over.runs, last_cells))
            results = recorder.results(over.states, over.records)
            self._checkpoint.finished.append(Table(over.runs, results))
        going_on = [] if is_over.all() else [batch.select(~is_over)]

        reached = np.where(is_over, recorder.end, states.attempts)
        bar.update(float(np.sum(reached - attempts_before, dtype=float)))
        if self._store:
            note_progress(self._checkpoint, going_on, finished=batch.runs[is_over])
            self._store.save_if_due()
        return going_on

    def _recorder_of(self, run: int) -> Recorder:
        return self._recorders[self._runs.part_of(run).number]

    def _models_in_lanes(self, runs: Integers) -> list[Point]:
        """The model of each lane of a batch. Replicas of one point take turns in a single lane."""
        first_point, last_point = self._runs.point_and_replica(runs[[0, -1]])[0]
        one_of_each = runs[:1] if first_point == last_point else runs
        return [self._runs.model_of(run) for run in one_of_each]

    def _graph_for_engines(self, number: int) -> Graph:
        """A network gets its edges and its weights only if they will be read."""
        population = self._runs.populations[number]
        graph = population.graph
        if isinstance(graph, Network) and self._recorders[number].needs.active_links:
            graph = graph._replace(edges=population.edges)
        is_linear = all(aging.influence._is_linear() for aging in self._runs.sweep.agings)
        if isinstance(graph, Network) and not is_linear:
            graph = graph._replace(weights=population.weights)
        return graph

    def _progress(self) -> tuple[float, float]:
        """The attempts of all runs, and how many of them a store already has."""
        total = sum(recorder.end for recorder in self._recorders) * len(self._runs.part_of(0).runs)
        done = sum(int(row["attempts"]) for row in self._checkpoint.paused.values())
        for table in self._checkpoint.finished:
            done += sum(self._recorder_of(run).end for run in table.runs)
        return float(total), float(done)


def _advance_and_record(
    graph: Graph | Callable[[], Graph],
    engine: Engine,
    states: RunStates,
    stops: Integers,
    until: int,
    recorder: Recorder,
    records: Columns,
) -> tuple[RunStates, Columns]:
    """One task. It runs on a worker, and returns only the new states and records."""
    graph = graph() if callable(graph) else graph  # A Dask worker looks up its own copy.
    if recorder.start and until <= recorder.start:
        return engine.advance(graph, states, stops, until, Needs(), lambda output: None), records
    records = {name: column.copy() for name, column in records.items()}
    record = partial(recorder.record, records=records)
    return engine.advance(graph, states, stops, until, recorder.needs, record), records


def _next_choice(attempts: int) -> int:
    """The first number of attempts, after these, at which a run's engine is chosen."""
    return max(_FIRST_CHOICE, 1 << attempts.bit_length())


def _is_choice_due(attempts: int) -> bool:
    return attempts == _next_choice(attempts - 1)


def _checked_executor(executor: Any) -> tuple[Executor | None, Any]:
    """Return the executor of an ``executor`` argument, and the Dask client behind it, if any."""
    if hasattr(executor, "get_executor"):
        return executor.get_executor(), executor
    if executor is not None and not isinstance(executor, Executor):
        raise TypeError(f"executor must be a concurrent.futures.Executor or None, got {executor!r}")
    # Dask's executor has no public way to its client. Without one, each task carries the graph.
    client = getattr(executor, "_client", None)
    return executor, client if hasattr(client, "register_plugin") else None
