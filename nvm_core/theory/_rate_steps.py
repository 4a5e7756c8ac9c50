"""Radau IIA collocation in time, with steps that grow as the dynamics slow down.

SciPy's stiff solvers are of low order and cannot use the triangular structure of the equations.
"""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from nvm_core._checks import Floats
from nvm_core.theory._rate_grid import Grid
from nvm_core.theory._rate_sweeps import Complexes
from nvm_core.theory._rate_system import Linearized, relative_size

STAGES = 8
MOST_WORK = 10**8  # Steps times nodes.
_STEP_OVERHEAD = 1000  # What a step costs on an empty grid, in nodes.


class Step(NamedTuple):
    start: float
    stop: float
    values: Floats  # (state, node, the start and each stage)

    def weights(self, times: Floats) -> Floats:
        """``values @ weights`` interpolates to ``times``."""
        places = 2 * (times - self.start) / (self.stop - self.start) - 1
        return _tableau().to_legendre @ legendre.legvander(places, STAGES).T


class _Tableau(NamedTuple):
    to_legendre: Floats  # From the values at the start and the stages to Legendre coefficients.
    derivative: Floats  # From increments at the stages to slopes there.
    shifts: Complexes  # Its eigenvalues, one of each conjugate pair.
    to_modes: Floats  # To the eigenvectors and back, with real and imaginary parts interleaved.
    from_modes: Floats


@cache
def _tableau() -> _Tableau:
    stages = legendre.legroots([0] * (STAGES - 1) + [-1, 1])
    to_legendre = np.linalg.inv(legendre.legvander(np.append(-1, stages), STAGES)).T
    derivative = 2 * legendre.legval(stages, legendre.legder(to_legendre.T))[1:]
    shifts, vectors = np.linalg.eig(derivative)
    upper = shifts.imag > 0
    to_modes = np.ascontiguousarray(vectors[:, upper]).view(float)
    return _Tableau(to_legendre, derivative, shifts[upper], to_modes, np.linalg.inv(to_modes))


def steps(grid: Grid, x0: float, end: float, tolerance: float, quiet: float) -> Iterator[Step]:
    """Step from time 0 to ``end``. State 0 is -1 and state 1 is +1."""
    m = np.zeros((2, len(grid.age)))
    m[:, 0] = 1 - x0, x0
    t, dt, work, growth = 0.0, 0.5, 0, 3.0
    while t < end:
        work += m.shape[1] + _STEP_OVERHEAD
        stop = min(t + dt, end)
        if work > MOST_WORK or stop == t:
            raise ValueError(
                f"times must end before {t:.3g} for this aging and a, got {end:g}: the solution "
                "keeps changing on a far shorter scale, and cannot be followed accurately"
            )
        order = slice(None, None, 1 if m[0].sum() <= m[1].sum() else -1)
        values, error = _collocate(grid, m[order], stop - t, tolerance, quiet, tied=x0 == 0.5)
        dt = (stop - t) * np.clip(0.85 * max(error, 1e-9) ** (-1 / STAGES), 0.3, growth)
        growth = min(growth * 1.3, 3.0) if error <= 1 else 1.0
        if error <= 1:
            yield Step(t, stop, values[order])
            t, m = stop, values[order][..., -1].copy()
            m[np.abs(m) < 1e-300] = 0


def _collocate(
    grid: Grid, m: Floats, dt: float, tolerance: float, quiet: float, tied: bool
) -> tuple[Floats, float]:
    """One step by Newton's method, and its error in units of the tolerance."""
    tableau = _tableau()
    system = Linearized(grid, m, tableau.shifts / dt)
    gain = np.zeros((*m.shape, STAGES))
    previous = np.inf
    for _ in range(16):
        residual = system.rates(m[..., None] + gain) - gain @ (tableau.derivative / dt)
        modes = system.solve((residual @ tableau.to_modes).view(complex))
        correction = modes.view(float) @ tableau.from_modes
        gain += correction.mean(axis=0) if tied else correction
        after = m + gain[..., -1]
        change = correction[..., -1].mean(axis=0) + 0 * m if tied else correction[..., -1]
        size = relative_size(change, after, system.h, dt, quiet) / tolerance
        if size < 1e-3:
            # The last Legendre term bounds the error inside the step; its end is far better.
            last_term = gain @ tableau.to_legendre[1:, -1]
            error = relative_size(last_term, after, system.h, dt, quiet) / tolerance
            return np.concatenate([m[..., None], m[..., None] + gain], axis=2), error
        if not size < 2 * previous:
            break
        previous = size
    return m, 100.0
