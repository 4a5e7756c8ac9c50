"""The sums A and B (eq-response-sums), by a backward recursion from old ages down to 0.

Let A_τ be the sum A for an agent that has reached age τ, and J B_τ the same for B, where J is the
birth rate. With the slope g = ∂h/∂x,

    (1 + λ) A_τ = 1 + (1 − h_τ) A_(τ+1),        B_τ = g_τ A_(τ+1) + (1 − h_τ) B_(τ+1).

The terms of A oscillate with age if λ is complex, but A_τ does not where the kernels are smooth.
So only the young ages are taken one by one. On each older block A_τ is a polynomial, found by
collocation at the block's nodes.

The recursion is linear, which allows two changes. Its 1 may be any *source*, and then A and B are
multiplied by that. And it may carry A_τ − A_∞ in place of A_τ, where A_∞ is the value at infinite
age. The source is then −(h_τ − h_∞) A_∞.
"""

from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from nvm_core._checks import Floats
from nvm_core._compile import compiled, inlined
from nvm_core.theory.common._mesh import NODES, block_width, summation_rule
from nvm_core.theory.common._polynomials import chebyshev_differences, gram_polynomials
from nvm_core.theory.steady._model import NEGLIGIBLE_EXPONENT

# The rows of ``block_operators`` that follow the NODES rows of differences.
_LIFT, _VALUE_BEYOND, _VALUE_AT_START = NODES, NODES + 1, NODES + 2


class YoungAges(NamedTuple):
    """Arrays over the ages that are taken one by one."""

    h: Floats
    slope: Floats
    #: h − h_∞, with all its digits.
    h_above_limit: Floats


class OldBlocks(NamedTuple):
    """Arrays whose first axis runs over the blocks that follow the young ages."""

    starts: Floats
    widths: Floats
    #: ln F at the block's first age, and the probability of surviving the block.
    log_survival: Floats
    block_survival: Floats
    #: At each node: h, h − h_∞, and the weight with which A_τ enters B at the block's first age.
    h: Floats
    h_above_limit: Floats
    weights_in_b: Floats
    #: The ``block_operators`` of the block's level.
    operators: Floats


@cache
def block_operators(level: int) -> Floats:
    """A matrix of NODES + 3 rows, for a polynomial that is given by its values at the nodes.

    The first NODES rows give A_(τ+1) − A_τ at each node. The last two give its value just beyond
    the block, and at the block's first age. The row between is the *lift* of a discontinuous
    Galerkin method: it spreads the mismatch with the next block over the nodes, and so damps
    whatever the polynomial cannot follow.
    """
    width, nodes = block_width(level), summation_rule(level).nodes
    points = 2 * nodes - 1
    to_series = np.linalg.inv(chebyshev.chebvander(points, NODES - 1))
    differences = 2 * chebyshev_differences(points, 2 / width, NODES - 1).T @ to_series[1:] / width
    at_start, beyond = chebyshev.chebvander([-1.0, 1.0], NODES - 1) @ to_series
    # The lift is the projection, on polynomials, of a unit spike at the block's last age.
    from_middle = np.append(width * nodes, width - 1) - (width - 1) / 2
    orthonormal = gram_polynomials(width, NODES, from_middle)
    lift = orthonormal[:, -1] @ orthonormal[:, :-1] / width
    return np.vstack([differences, lift, beyond, at_start])


@compiled
def recurse_to_age_zero(
    young: YoungAges,
    old: OldBlocks,
    rates: Any,
    sources: Any,
    limits: Any,
    at_end: Any,
    keep_all_blocks: bool,
) -> Any:
    """A_0 and B_0 in two rows, with a column for each λ in ``rates``.

    ``at_end`` holds both beyond the last block. Where ``limits`` is not 0 it is A_∞; the source
    must then be 0, and ``at_end`` must hold A − A_∞.
    """
    out = np.empty_like(at_end)
    at_nodes = np.empty(NODES, at_end.dtype)
    for n, rate in enumerate(rates):
        sum_a, sum_b = at_end[0, n], at_end[1, n]
        count = len(old.starts) if keep_all_blocks else _blocks_that_matter(old, rate)
        if count < len(old.starts):
            sum_a = sum_b = 0 * sum_a
        for block in range(count - 1, -1, -1):
            for i in range(NODES):
                at_nodes[i] = sources[n] - old.h_above_limit[block, i] * limits[n]
            sum_a = _cross_block(old, block, rate, sum_a, at_nodes)
            sum_b *= old.block_survival[block]
            for i in range(NODES):
                sum_b += old.weights_in_b[block, i] * (at_nodes[i] + limits[n])
        out[0, n], out[1, n] = sum_a, sum_b

    # The loop over rates is the inner one here, so that it can use vector instructions.
    z = 1 / (1 + rates)
    for age in range(len(young.h) - 1, -1, -1):
        stay, slope, h_above_limit = 1 - young.h[age], young.slope[age], young.h_above_limit[age]
        for n in range(len(rates)):
            out[1, n] = slope * (out[0, n] + limits[n]) + stay * out[1, n]
            out[0, n] = z[n] * (sources[n] - h_above_limit * limits[n] + stay * out[0, n])
    for n in range(len(rates)):
        out[0, n] += limits[n]
    return out


@inlined
def _blocks_that_matter(old: OldBlocks, rate: Any) -> int:
    """Leave out the old blocks whose terms are below rounding, except for one to start from."""
    # The terms of A are F_τ/(1 + λ)^τ, and the second factor grows at this rate, −ln|1 + λ|.
    growth = max(-0.5 * np.log1p(rate.real * (2 + rate.real) + rate.imag**2), 0.0)
    count = len(old.starts)
    while count:
        start = old.starts[count - 1]
        if old.log_survival[count - 1] + growth * start + np.log(start) > -NEGLIGIBLE_EXPONENT:
            break
        count -= 1
    return min(count + 1, len(old.starts))


@compiled
def _cross_block(old: OldBlocks, block: int, rate: Any, beyond: Any, at_nodes: Any) -> Any:
    """Solve (λ + h) A − (1 − h) ΔA = source on a block, and return A at its first age.

    ``beyond`` is A at the first age of the next block. ``at_nodes`` holds the source, and is
    overwritten with A.
    """
    operators = old.operators[block]
    # On a stiff block the smooth solution is unique, and the next block could only add its errors.
    is_coupled = not _is_stiff(old, block, rate)
    system = np.empty((NODES, NODES + 1), at_nodes.dtype)
    for i in range(NODES):
        h, lift = old.h[block, i], is_coupled * operators[_LIFT, i]
        for j in range(NODES):
            system[i, j] = (h - 1) * (operators[i, j] - lift * operators[_VALUE_BEYOND, j])
        system[i, i] += rate + h
        system[i, NODES] = at_nodes[i] + (1 - h) * lift * beyond
    _solve_in_place(system)
    at_start = 0 * beyond
    for i in range(NODES - 1, -1, -1):
        at_nodes[i] = system[i, NODES]
        at_start += operators[_VALUE_AT_START, i] * at_nodes[i]
    return at_start


@inlined
def _is_stiff(old: OldBlocks, block: int, rate: Any) -> bool:
    """Whether the terms of A turn or fall by more, across the block, than a polynomial can."""
    first, last = rate + old.h[block, 0], rate + old.h[block, NODES - 1]
    smallest = min(abs(first), abs(last)) if first.real * last.real > 0 else abs(rate.imag)
    return smallest * old.widths[block] > 2 * NODES


@compiled
def _solve_in_place(system: Any) -> None:
    """Gaussian elimination with partial pivoting. The last column becomes the solution.

    The overhead of a call to LAPACK would exceed the work on so small a matrix.
    """
    pivot_row = np.empty(NODES + 1, system.dtype)
    for i in range(NODES):
        pivot, largest = i, 0.0
        for k in range(i, NODES):
            size = abs(system[k, i].real) + abs(system[k, i].imag)
            if size > largest:
                pivot, largest = k, size
        inverse = 1 / system[pivot, i] if largest > 0 else np.nan
        for j in range(NODES + 1):
            pivot_row[j] = system[pivot, j] * inverse
            system[pivot, j] = system[i, j]
            system[i, j] = pivot_row[j]
        for k in range(i + 1, NODES):
            factor = system[k, i]
            # Whole rows are faster than their right parts, since a fixed loop is unrolled.
            for j in range(NODES + 1):
                system[k, j] -= factor * pivot_row[j]
    for i in range(NODES - 1, -1, -1):
        for j in range(i + 1, NODES):
            system[i, NODES] -= system[i, j] * system[j, NODES]
