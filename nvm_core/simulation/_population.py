"""Who can copy whom: the complete graph or a network, in the form that the engines read."""

import numbers
import reprlib
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from nvm_core import _checks
from nvm_core.simulation._compile import compiled, inlined
from nvm_core.simulation._streams import choose


class CompleteGraph(NamedTuple):
    """An agent faces all the others at once, which is the same as facing one at random."""

    size: int


class Network(NamedTuple):
    """Agent i copies one of ``neighbours[first[i]:first[i + 1]]``, none of which is i.

    ``cumulative`` holds each agent's running share of weight, and is empty without weights.
    """

    size: int
    first: NDArray[np.int64]
    neighbours: NDArray[np.int32]
    cumulative: NDArray[np.float64]


Population = CompleteGraph | Network


def peers(population: Population) -> int:
    """How many agents one attempt looks at."""
    return population.size - 1 if isinstance(population, CompleteGraph) else 1


def as_population(population: Any, weight: str | None) -> tuple[Population, list[Any] | None]:
    """Check a ``population`` argument. Also return its node labels, if it has any."""
    if weight is not None and not isinstance(weight, str):
        raise TypeError(f"weight must be None or the name of an edge attribute, got {weight!r}")
    if isinstance(population, numbers.Number):
        if weight is not None:
            raise ValueError(f"weight must be None when population is a number, got {weight!r}")
        return CompleteGraph(_checks.whole_number("population", population, least=2)), None  # type: ignore[arg-type]

    from scipy import sparse

    if sparse.issparse(population):
        return _from_matrix(population, weighted=weight is not None), None

    import networkx as nx

    if isinstance(population, nx.Graph):
        matrix = _adjacency(population, weight)
        return _from_matrix(matrix, weighted=weight is not None), list(population)
    raise TypeError(
        "population must be a number of agents, a networkx graph or a scipy sparse matrix, "
        f"got {reprlib.repr(population)}"
    )


def _adjacency(graph: Any, weight: str | None) -> Any:
    import networkx as nx

    _checks.whole_number("the number of nodes in population", len(graph), least=2)
    if weight is not None:
        given = [value for *_, value in graph.edges(data=weight) if value is not None]
        if not given and graph.number_of_edges():
            raise ValueError(f"weight must name an edge attribute of population, got {weight!r}")
        _check_weights(_checks.reals(f"the edge attribute {weight!r}", given, "numbers"))
    return nx.to_scipy_sparse_array(graph, weight=weight, dtype=float, format="csr")


def _check_weights(weights: NDArray[Any]) -> None:
    valid = np.isfinite(weights) & (weights >= 0)
    _checks.require("the weights in population", weights, valid, "finite and not negative")


def _from_matrix(matrix: Any, weighted: bool) -> Network:
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise ValueError(f"population must be a square matrix, got shape {matrix.shape}")
    if matrix.dtype.kind not in "biuf":
        raise TypeError(f"population must be a matrix of real numbers, got {matrix.dtype}")
    size = _checks.whole_number("the number of rows in population", matrix.shape[0], least=2)
    rows = matrix.tocsr()
    if not rows.has_canonical_format:
        rows = rows.copy()  # The caller's matrix stays as it is.
        rows.sum_duplicates()
    _check_weights(rows.data)

    agents = np.repeat(np.arange(size, dtype=np.int32), np.diff(rows.indptr))
    is_edge = (rows.indices != agents) & (rows.data != 0)
    del agents
    first = rows.indptr - np.searchsorted(np.flatnonzero(~is_edge), rows.indptr)
    cumulative = rows.data[is_edge].astype(float, copy=False) if weighted else np.empty(0)
    if weighted:
        _accumulate_shares(cumulative, first)
    neighbours = rows.indices[is_edge].astype(np.int32, copy=False)
    return Network(size, first.astype(np.int64), neighbours, cumulative)


@compiled
def _accumulate_shares(weights: NDArray[np.float64], first: NDArray[np.int64]) -> None:
    """Sum each agent's weights apart from the others, whose scale may be very different."""
    for agent in range(len(first) - 1):
        start, stop = first[agent], first[agent + 1]
        for edge in range(start + 1, stop):
            weights[edge] += weights[edge - 1]
        for edge in range(start, stop):
            weights[edge] /= weights[stop - 1]


@inlined
def pick_neighbour(network: Network, agent: int, bits: np.uint64) -> int:
    """Choose whom ``agent`` looks at. An isolated agent looks at itself, so it never disagrees."""
    low, high = network.first[agent], network.first[agent + 1]
    if low == high:
        return agent
    if not len(network.cumulative):
        return network.neighbours[low + choose(bits, high - low)[0]]
    share = bits * 2.0**-64
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if share < network.cumulative[middle - 1] else (middle, high)
    return network.neighbours[low]
