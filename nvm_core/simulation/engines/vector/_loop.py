"""The compiled loops that make the attempts. ``_update`` is the innermost.

``cells`` has the axes (replica, agent, lane), and ``coins`` the axes (replica, word, lane). In the
buffers, lane l of replica r has column number r × lanes + l.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from nvm_core._compile import by_class, compiled_without_allocation, inlined
from nvm_core.simulation.engines._engine import Census
from nvm_core.simulation.engines._flip_rule import LaneKernels, by_linearity, flip_threshold
from nvm_core.simulation.engines._influence import MARGIN, Law, at_count, influence_on
from nvm_core.simulation.engines._population import CompleteGraph, Graph, Network
from nvm_core.simulation.engines._state import (
    Cells,
    Integers,
    age_of,
    cell_if_down,
    cell_if_up,
    is_down,
    is_newborn_up,
    is_up,
)
from nvm_core.simulation.engines.vector._active_links import note_states
from nvm_core.simulation.engines.vector._generators import BUFFER_LENGTH
from nvm_core.simulation.engines.vector._look_ahead import (
    BLOCK,
    Block,
    new_block,
    prepare_several_runs,
    prepare_single_run,
)
from nvm_core.simulation.simd._memory import load, load_four, store, store_four
from nvm_core.simulation.simd._vectors import (
    Vector,
    Width,
    filled,
    first_lane,
    same,
    to_float32,
    to_int64,
    where,
)


class Buffers(NamedTuple):
    """What the loop writes at each stop. The last two are empty unless they are needed."""

    census: Census
    cells: Cells  # With the axes (stop, agent, column).
    down: NDArray[np.int8]  # Who is in state −1, in the layout of ``_active_links``.


class Journal(NamedTuple):
    """For each replica and attempt: who was picked, and its cell afterwards in each lane."""

    agents: NDArray[np.int32]
    cells: Cells


class _Replica(NamedTuple):
    """What stays the same through all the attempts of one replica."""

    number: int
    cells: Cells  # With the axes (agent, lane).
    pick_key: np.uint64
    kernels: LaneKernels
    law: Law
    graph: Graph
    block: Block


@compiled_without_allocation
def make_attempts(
    lanes: Width,
    cells: Cells,
    coins: NDArray[np.int32],
    pick_keys: NDArray[np.uint64],
    is_zealot: NDArray[np.bool_] | None,
    kernels: LaneKernels,
    law: Law,
    graph: Graph,
    begin: int,
    stops: Integers,
    summable: int,
    buffers: Buffers,
    journal: Journal | None,
) -> None:
    """Take each replica from attempt ``begin`` through the ``stops``, and fill the buffers there.

    The ages of any ``summable`` agents must add up without overflow in the type of the cells.
    No code is compiled for zealots or for a ``journal`` if they are None.
    """
    block, n_replicas, size = new_block(lanes, cells, kernels, law), len(cells), graph.size
    for number in range(n_replicas):
        own = cells[number]
        replica = _Replica(number, own, pick_keys[number], kernels, law, graph, block)
        store_four(block.coin_state, load_four(coins[number], lanes))
        now, n_up = begin, _count_up(own, lanes)
        for row in range(len(stops)):
            span = begin, stops[row], stops[-1]
            now, n_up = _advance(lanes, replica, now, span, n_up, is_zealot, journal, None)
            position = row * n_replicas + number  # In the buffers, counted in vectors.
            _take_census(own, number, is_zealot, n_up, buffers.census, position, summable, lanes)
            if len(buffers.cells):
                for agent in range(size):
                    place = (row * size + agent) * n_replicas + number
                    store(buffers.cells, place, load(own, agent, lanes))
            if len(buffers.down):
                note_states(own, buffers.down, position, lanes)
        store_four(coins[number], load_four(block.coin_state, lanes))


@compiled_without_allocation
def make_attempts_until_halt(
    lanes: Width,
    cells: Cells,
    coins: NDArray[np.int32],
    pick_keys: NDArray[np.uint64],
    is_zealot: NDArray[np.bool_] | None,
    kernels: LaneKernels,
    law: Law,
    graph: Graph,
    attempts: Integers,
    until: int,
    halt_at: tuple[int, int],
) -> None:
    """Advance the ``attempts`` of each replica, of one lane, to ``until`` or until it halts."""
    block = new_block(lanes, cells, kernels, law)
    for number in range(len(cells)):
        replica = _Replica(number, cells[number], pick_keys[number], kernels, law, graph, block)
        store_four(block.coin_state, load_four(coins[number], lanes))
        now, n_up = attempts[number], _count_up(replica.cells, lanes)
        while now < until and not _halts(halt_at, n_up):
            # Coins are cheaper by the buffer, but a run that ends early would waste most of one.
            end = min(until, now + (BLOCK if now < BUFFER_LENGTH // 4 else BUFFER_LENGTH))
            now, n_up = _advance(
                lanes, replica, now, (now, end, end), n_up, is_zealot, None, halt_at
            )
        attempts[number] = now
        store_four(coins[number], load_four(block.coin_state, lanes))


@inlined
def _advance(
    lanes: Width,
    replica: _Replica,
    now: int,
    span: tuple[int, int, int],
    n_up: Vector,
    is_zealot: NDArray[np.bool_] | None,
    journal: Journal | None,
    halt_at: tuple[int, int] | None,
) -> tuple[int, Vector]:
    """Make attempts from ``now`` to a stop, and return how far they got, and the new ``n_up``.

    ``span`` has the attempt from which blocks are counted, the stop, and the attempt up to which
    random numbers may be drawn. A stop may fall inside a block, whose rest then serves the next.
    """
    origin, stop, end = span
    while now < stop and not _halts(halt_at, n_up):
        first = (now - origin) & (BLOCK - 1)
        if not first:
            _, cells, key, kernels, law, graph, block = replica
            attempts = origin, now, end
            if len(lanes) == 1:  # The compiler knows the length, and keeps only one branch.
                prepare_single_run(lanes, block, cells, kernels, law, graph, key, attempts)
            else:
                prepare_several_runs(lanes, block, cells, kernels, law, graph, key, attempts)
        rows, block_start = (first, min(BLOCK, first + stop - now)), now - first - origin
        last, n_up = _update(lanes, replica, rows, n_up, is_zealot, journal, block_start, halt_at)
        now += last - first
    return now, n_up


@inlined
def _update(
    lanes: Width,
    replica: _Replica,
    rows: tuple[int, int],
    n_up: Vector,
    is_zealot: NDArray[np.bool_] | None,
    journal: Journal | None,
    journal_offset: int,
    halt_at: tuple[int, int] | None,
) -> tuple[int, Vector]:
    """Make the attempts in a range of ``rows`` of the block. Return the next row, and ``n_up``."""
    number, cells, _, kernels, law, _, block = replica
    k, end = rows
    while k < end and not _halts(halt_at, n_up):
        agent = block.agents[k]
        cell = load(cells, agent, lanes)
        if len(lanes) == 1 and same(cell, load(block.early_cells, k, lanes)):
            threshold, if_up = load(block.thresholds, k, lanes), load(block.cells_if_up, k, lanes)
        else:
            coin, table_rows = load(block.coins, k, lanes), (block.table_rows, k, lanes)
            threshold = flip_threshold(kernels, law, cell, coin, lanes, table_rows)
            if_up = cell_if_up(cell)
        ends_up = _ends_up(law, replica, k, cell, threshold, n_up, lanes)
        if is_zealot is not None:
            ends_up = where(is_zealot[number, agent], is_up(cell), ends_up)
        new_cell = where(ends_up, if_up, cell_if_down(cell, if_up))
        store(cells, agent, new_cell)
        n_up = n_up + where(is_down(cell), filled(cell, 1), 0) - where(ends_up, filled(cell, 0), 1)
        if journal is not None:
            line = number * journal.agents.shape[1] + journal_offset + k
            journal.agents.flat[line] = agent
            store(journal.cells, line, new_cell)
        k += 1
    return k, n_up


def _all_who_are_up(_: Any, n_up: Vector, cells: Cells, neighbour: int, lanes: Width) -> Vector:
    return n_up


def _one_if_up(_: Any, n_up: Vector, cells: Cells, neighbour: int, lanes: Width) -> Vector:
    return where(is_down(load(cells, neighbour, lanes)), filled(n_up, 0), 1)


#: How many of the ``n_seen`` agents are in state +1.
_n_seen_up = by_class({CompleteGraph: _all_who_are_up, Network: _one_if_up})


def _by_counting(
    law: Law, replica: _Replica, k: int, cell: Vector, threshold: Vector, n_up: Vector, lanes: Width
) -> Vector:
    neighbour = replica.block.neighbours[k]
    return threshold < _n_seen_up(replica.graph, n_up, replica.cells, neighbour, lanes)


def _by_influence(
    law: Law, replica: _Replica, k: int, cell: Vector, threshold: Vector, n_up: Vector, lanes: Width
) -> Vector:
    """Finding f(y) is slow, so it is only done if cheap bounds on it leave an outcome open."""
    graph, block = replica.graph, replica.block
    at_least, at_most = _bounds_on_influence(graph, law, block, k, cell, n_up, lanes)
    flips = threshold < at_least
    if not same(flips, threshold < at_most):
        flips = threshold < influence_on(law, graph, replica.cells, block.agents[k], n_up, lanes)
    return flips == is_down(cell)


def _from_recent_count(
    graph: CompleteGraph, law: Law, block: Block, k: int, cell: Vector, n_up: Vector, lanes: Width
) -> tuple[Vector, Vector]:
    """Each attempt changes ``n_up`` by 1 at most, so these bounds serve ``MARGIN`` attempts."""
    noted = block.influence_bounds
    if k % MARGIN == 0:
        down_least, up_most = at_count(law, n_up - MARGIN, 0, lanes)
        down_most, up_least = at_count(law, n_up + MARGIN, 0, lanes)
        store_four(noted, (down_least, down_most, up_least, up_most))
    down_least, down_most, up_least, up_most = load_four(noted, lanes)
    return where(is_down(cell), down_least, up_least), where(is_down(cell), down_most, up_most)


def _zero_and_one(
    network: Network, law: Law, block: Block, k: int, cell: Vector, n_up: Vector, lanes: Width
) -> tuple[Vector, Vector]:
    return to_float32(filled(cell, 0)), to_float32(filled(cell, 1))


_bounds_on_influence = by_class({CompleteGraph: _from_recent_count, Network: _zero_and_one})
#: Whether the agent of attempt k ends in state +1, unless it is a zealot.
_ends_up = by_linearity(_by_counting, _by_influence)


@inlined
def _halts(halt_at: tuple[int, int] | None, n_up: Vector) -> bool:
    if halt_at is None:
        return False
    return first_lane(n_up) == halt_at[0] or first_lane(n_up) == halt_at[1]


@inlined
def _count_up(cells: Cells, lanes: Width) -> Vector:
    n_up = filled(load(cells, 0, lanes), 0)
    for agent in range(len(cells)):
        n_up = n_up + where(is_down(load(cells, agent, lanes)), filled(n_up, 0), 1)
    return n_up


@inlined
def _take_census(
    cells: Cells,
    number: int,
    is_zealot: NDArray[np.bool_] | None,
    n_up: Vector,
    census: Census,
    row: int,
    summable: int,
    lanes: Width,
) -> None:
    """Ages are first added in the narrow type of the cells, which is twice as fast."""
    zero = newborn_up = filled(n_up, 0)
    age_all = age_down = to_int64(zero)
    for first in range(0, len(cells), summable):
        part_all = part_down = zero
        for agent in range(first, min(first + summable, len(cells))):
            cell = load(cells, agent, lanes)
            part_all = part_all + age_of(cell)
            part_down = part_down + where(is_down(cell), age_of(cell), 0)
            newborn_up = newborn_up + where(is_newborn_up(cell), filled(cell, 1), 0)
        age_all, age_down = age_all + to_int64(part_all), age_down + to_int64(part_down)
    if is_zealot is not None:
        for agent in range(len(cells)):
            cell = load(cells, agent, lanes)
            age = to_int64(where(is_zealot[number, agent], age_of(cell), 0))
            age_all, age_down = age_all - age, age_down - where(is_down(cell), age, 0)
    store(census.n_up, row, to_int64(n_up))
    store(census.age_up, row, age_all - age_down)
    store(census.age_down, row, age_down)
    store(census.newborn_up, row, to_int64(newborn_up))
