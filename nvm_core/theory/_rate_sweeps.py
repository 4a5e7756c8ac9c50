"""Compiled passes over the blocks of a grid, from the youngest to the oldest.

Each serves one state. The last axis of an array holds cases that are treated side by side.
"""

import numpy as np
from numba import njit
from numpy.typing import NDArray

from nvm_core._checks import Floats
from nvm_core.theory._rate_grid import Grid

Complexes = NDArray[np.complex128]

_compiled = njit(cache=True, nogil=True, error_model="numpy", fastmath={"contract"})


@_compiled
def age(grid: Grid, flips: Floats, survivors: Floats, out: Floats) -> None:
    """dm/dt without births, given h m and (1 - h) m."""
    cases = out.shape[1]
    arriving, leaving = np.zeros(cases), np.zeros(cases)
    entry = 0
    for block in range(len(grid.first) - 1):
        low, high = grid.first[block], grid.first[block + 1]
        for i in range(low, high):
            for c in range(cases):
                out[i, c] = grid.enter[i] * arriving[c] - flips[i, c]
                leaving[c] += grid.leave[i] * survivors[i, c]
            for j in range(low, high):
                weight = grid.shift[entry]
                entry += 1
                for c in range(cases):
                    out[i, c] += weight * survivors[j, c]
        for c in range(cases):
            arriving[c], leaving[c] = leaving[c], 0.0


@_compiled
def factorize(grid: Grid, h: Floats, z: Complexes) -> Complexes:
    """LU factors of z - (the matrix of `age`) for each block, with inverted pivots.

    Aging only dissipates and Re z > 0, so no pivot vanishes and no rows need swapping.
    """
    lu = np.empty((len(grid.shift), len(z)), np.complex128)
    entry = 0
    for block in range(len(grid.first) - 1):
        low, n = grid.first[block], grid.first[block + 1] - grid.first[block]
        for i in range(n):
            for j in range(n):
                value = -grid.shift[entry + i * n + j] * (1 - h[low + j])
                for c in range(len(z)):
                    lu[entry + i * n + j, c] = value + h[low + j] + z[c] if i == j else value
        for k in range(n):
            pivot_row = entry + k * n
            for c in range(len(z)):
                lu[pivot_row + k, c] = 1 / lu[pivot_row + k, c]
            for row in range(pivot_row + n, entry + n * n, n):
                for c in range(len(z)):
                    factor = lu[row + k, c] * lu[pivot_row + k, c]
                    lu[row + k, c] = factor
                    for j in range(k + 1, n):
                        lu[row + j, c] -= factor * lu[pivot_row + j, c]
        entry += n * n
    return lu


@_compiled
def substitute(grid: Grid, h: Floats, lu: Complexes, m: Complexes) -> None:
    """Overwrite m with the solution of (z - the matrix of `age`) solution = m."""
    for c in range(m.shape[1]):
        entry, arriving = 0, 0j
        for block in range(len(grid.first) - 1):
            low, n = grid.first[block], grid.first[block + 1] - grid.first[block]
            for i in range(n):
                value = m[low + i, c] + grid.enter[low + i] * arriving
                for j in range(i):
                    value -= lu[entry + i * n + j, c] * m[low + j, c]
                m[low + i, c] = value
            arriving = 0j
            for i in range(n - 1, -1, -1):
                value = m[low + i, c]
                for j in range(i + 1, n):
                    value -= lu[entry + i * n + j, c] * m[low + j, c]
                value *= lu[entry + i * n + i, c]
                m[low + i, c] = value
                arriving += grid.leave[low + i] * (1 - h[low + i]) * value
            if abs(arriving.real) + abs(arriving.imag) < 1e-300:
                arriving = 0j  # Subnormal numbers are slow.
            entry += n * n
