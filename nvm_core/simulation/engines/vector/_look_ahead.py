"""Preparing a *block* of attempts: all that can be known of them before the first is made.

That is their agents, neighbours and coins. On a large graph each of these is far away in memory,
and one read tells where the next is: the agent's edges, then a neighbour, then that neighbour's
cell. So each kind of read is requested (prefetched) for the whole block before the next is needed.

A single run has no other runs to fill a vector with, so it fills one with its next 16 attempts. It
also works out their thresholds from the cells as they are now. The loop uses such a threshold only
if the cell has not changed by the attempt's turn.
"""

from typing import Any, NamedTuple

import numba
import numpy as np

from nvm_core._compile import by_class, inlined
from nvm_core.simulation.engines._flip_rule import (
    KernelTable,
    RationalKernels,
    by_linearity,
    flip_threshold,
    table_row,
)
from nvm_core.simulation.engines._neighbours import (
    UNSURE,
    choose_below,
    choose_neighbour,
    guide_entry,
    neighbour_from_guide,
)
from nvm_core.simulation.engines._population import CompleteGraph, Network
from nvm_core.simulation.engines._state import NO_CELL, cell_if_up
from nvm_core.simulation.engines.vector._generators import (
    BUFFER_LENGTH,
    fill_random_buffer,
    next_coin,
    pick_agent,
)
from nvm_core.simulation.simd._memory import (
    load,
    load_four,
    load_one,
    prefetch,
    scratch,
    store,
    store_four,
)
from nvm_core.simulation.simd._vectors import ONE, Width, resized, to_float32

#: The number of attempts in a block.
BLOCK = 64

_SIXTEEN = ONE * 16
_OFFSETS = np.arange(len(_SIXTEEN), dtype=np.uint64)
# Among fewer agents, so many are picked twice in a block that reading cells early does not pay.
_FEWEST_TO_READ_EARLY = 400


class Block(NamedTuple):
    """Arrays with a row for each attempt of a block, and the generator of the coins.

    They lie on the thread's own stack. Small NumPy arrays of two threads can share a cache line,
    which slows both down.
    """

    agents: Any
    neighbour_bits: Any  # The random bits that are left over from picking the agent.
    edges: Any
    degrees: Any
    neighbours: Any
    coins: Any
    table_rows: Any  # Where the agent's age was in the table of the kernels.
    # For a single run: the agent's cell when the block was prepared, and what follows from that.
    early_cells: Any
    thresholds: Any
    cells_if_up: Any
    random_buffer: Any  # The coins of a single run for many blocks.
    coin_state: Any
    influence_bounds: Any  # These four rows serve a law of influence on the complete graph.


@numba.njit(inline="always")  # Scratch space ends with its function, so this becomes the caller.
def new_block(lanes: Width, cells: Any, kernels: Any, law: Any) -> Block:
    block = Block(
        agents=scratch(np.uint32, BLOCK, ONE),
        neighbour_bits=scratch(np.uint64, BLOCK, ONE),
        edges=scratch(np.int64, BLOCK, ONE),
        degrees=scratch(np.int64, BLOCK, ONE),
        neighbours=scratch(np.uint32, BLOCK, ONE),
        coins=scratch(np.int32, BLOCK, lanes),
        table_rows=scratch(_like_a_table_row(kernels), BLOCK, lanes),
        early_cells=scratch(cells, BLOCK, ONE),
        thresholds=scratch(_like_a_threshold(law, cells), BLOCK, ONE),
        cells_if_up=scratch(cells, BLOCK, ONE),
        random_buffer=scratch(np.int32, BUFFER_LENGTH, ONE),
        coin_state=scratch(np.int32, 4, lanes),
        influence_bounds=scratch(np.float32, 4, lanes),
    )
    for k in range(BLOCK):
        block.early_cells[k] = NO_CELL
    for k in range(BLOCK * len(lanes)):
        block.table_rows[k] = 0
    return block


@inlined
def prepare_several_runs(
    lanes: Width,
    block: Block,
    cells: Any,
    kernels: Any,
    law: Any,
    graph: Any,
    key: Any,
    attempts: Any,
) -> None:
    """Fill a block for runs in several lanes.

    ``attempts`` holds the numbers of three attempts: the one from which blocks are counted, the
    first of this block, and the one up to which coins may be drawn.
    """
    _, now, end = attempts
    state, count = load_four(block.coin_state, lanes), min(BLOCK, end - now)
    for k in range(count):
        agent, block.neighbour_bits[k] = pick_agent(np.uint64(now + k), key, graph.size)
        block.agents[k] = agent
        prefetch(cells, agent, lanes)
        _prefetch_edges(graph, agent)
        coin, state = next_coin(state)
        store(block.coins, k, coin)
    store_four(block.coin_state, state)
    _look_at_neighbours(law, graph, block, count, cells, lanes)
    if graph.size >= _FEWEST_TO_READ_EARLY:
        _note_table_rows(kernels, block, count, cells, lanes)


@inlined
def prepare_single_run(
    lanes: Width,
    block: Block,
    cells: Any,
    kernels: Any,
    law: Any,
    graph: Any,
    key: Any,
    attempts: Any,
) -> None:
    """Fill a block for a single run. The arguments are those of ``prepare_several_runs``."""
    origin, now, end = attempts
    coins_used, n_rows = (now - origin) & (BUFFER_LENGTH - 1), BLOCK // len(_SIXTEEN)
    if not coins_used:
        fill_random_buffer(block.random_buffer, end - now, block.coin_state)
    for row in range(n_rows):
        numbers = load(_OFFSETS, 0, _SIXTEEN) + (now + row * len(_SIXTEEN))
        agents, bits = pick_agent(numbers, key, graph.size)
        store(block.agents, row, resized(agents, block.agents))
        store(block.neighbour_bits, row, bits)
        coins = load(block.random_buffer, coins_used // len(_SIXTEEN) + row, _SIXTEEN)
        store(block.coins, row, coins)
    if graph.size >= _FEWEST_TO_READ_EARLY:
        for row in range(BLOCK // 8):
            for offset in range(8):  # So short a loop is unrolled for any processor.
                k = 8 * row + offset
                _prefetch_edges(graph, block.agents[k])
                store(block.early_cells, k, load_one(cells, block.agents[k]))
    _look_at_neighbours(law, graph, block, BLOCK, cells, lanes)
    if graph.size >= _FEWEST_TO_READ_EARLY:
        for row in range(n_rows):
            early, coins = load(block.early_cells, row, _SIXTEEN), load(block.coins, row, _SIXTEEN)
            table_rows = block.table_rows, row, _SIXTEEN
            thresholds = flip_threshold(kernels, law, early, coins, lanes, table_rows)
            store(block.thresholds, row, thresholds)
            store(block.cells_if_up, row, cell_if_up(early))


def _choose_on_network(
    network: Network, block: Block, count: int, cells: Any, lanes: Width
) -> None:
    if len(network.guide):
        _choose_by_weight(network, block, count, cells, lanes)
        return
    for k in range(count):
        prefetch(network.neighbours, _choose_edge(network, block, k), ONE)
    for k in range(count):
        edge = np.uint64(block.edges[k])
        block.neighbours[k] = network.neighbours[edge] if block.degrees[k] else block.agents[k]
        prefetch(cells, block.neighbours[k], lanes)


@inlined
def _choose_edge(network: Network, block: Block, k: int) -> int:
    """Note the degree of the agent of attempt k, and the edge that it takes without weights."""
    first = network.first[block.agents[k]]
    block.degrees[k] = degree = network.first[block.agents[k] + 1] - first
    block.edges[k] = edge = first + choose_below(block.neighbour_bits[k], degree)
    return edge


@inlined
def _choose_by_weight(network: Network, block: Block, count: int, cells: Any, lanes: Width) -> None:
    for k in range(count):
        entry = guide_entry(block.agents[k], _choose_edge(network, block, k))
        prefetch(network.guide, entry, ONE)
        prefetch(network.guide, entry + 2, ONE)

    # The attempts that need a search are listed in the rows of ``edges`` that have been read.
    to_search, n_to_search = block.edges, 0
    for k in range(count):
        edge, bits = block.edges[k], block.neighbour_bits[k]
        entry = guide_entry(block.agents[k], edge)
        neighbour = neighbour_from_guide(network.guide, entry, bits, block.degrees[k])
        if neighbour == UNSURE:
            prefetch(network.neighbours, edge, ONE)
            for cache_line in range(-1, 2):
                prefetch(network.cumulative, edge + 8 * cache_line, ONE)
            to_search[n_to_search] = k
            n_to_search += 1
        else:
            block.neighbours[k] = neighbour
            prefetch(cells, neighbour, lanes)

    for row in range(n_to_search):
        k = to_search[row]
        agent, bits = np.int64(block.agents[k]), block.neighbour_bits[k]
        block.neighbours[k] = choose_neighbour(network, agent, bits)
        prefetch(cells, block.neighbours[k], lanes)


def _prefetch_lists(network: Network, block: Block, count: int, cells: Any, lanes: Width) -> None:
    for k in range(count):
        prefetch(network.neighbours, network.first[block.agents[k]], ONE)
        prefetch(network.neighbours, network.first[block.agents[k] + 1], ONE)


def _note_rows(table: KernelTable, block: Block, count: int, cells: Any, lanes: Width) -> None:
    for k in range(count):
        store(block.table_rows, k, table_row(table, load(cells, block.agents[k], lanes), lanes))


def _nothing(first: Any, block: Block, count: int, cells: Any, lanes: Width) -> None:
    pass


_choose_neighbours = by_class({CompleteGraph: _nothing, Network: _choose_on_network})
_prefetch_neighbours = by_class({CompleteGraph: _nothing, Network: _prefetch_lists})
# The linear law needs one neighbour of each agent, and any other law needs them all.
_look_at_neighbours = by_linearity(
    lambda law, graph, block, count, cells, lanes: _choose_neighbours(
        graph, block, count, cells, lanes
    ),
    lambda law, graph, block, count, cells, lanes: _prefetch_neighbours(
        graph, block, count, cells, lanes
    ),
)
_note_table_rows = by_class({RationalKernels: _nothing, KernelTable: _note_rows})
_prefetch_edges = by_class(
    {
        CompleteGraph: lambda graph, agent: None,
        Network: lambda network, agent: prefetch(network.first, agent, ONE),
    }
)
# A value of the integer type that numbers the rows of the table. Without a table, any will do.
_like_a_table_row = by_class(
    {
        RationalKernels: lambda kernels: load(kernels.coefficients, 0, ONE),
        KernelTable: lambda table: load(table.first, 0, ONE),
    }
)
# A value of the type that ``flip_threshold`` returns.
_like_a_threshold = by_linearity(
    lambda law, cells: load(cells, 0, ONE), lambda law, cells: to_float32(load(cells, 0, ONE))
)
