"""Radau IIA collocation in time, with steps that grow as the dynamics slow down.

Within a step the solution is a polynomial in time that obeys the equations at STAGES points. A
simplified Newton iteration finds it. In the eigenvectors of the method's matrix, that falls apart
into one linear system (z − Jacobian) for each eigenvalue z, as in Hairer and Wanner's RADAU.

SciPy's stiff solvers are of low order and cannot use the triangular structure of the equations.
"""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import NDArray

from nvm_core._checks import Floats
from nvm_core.theory.dynamics._equations import NewtonSystem, RateEquations
from nvm_core.theory.dynamics._galerkin import Grid
from nvm_core.theory.dynamics._transport import STAGES, Complexes

#: If errors are multiplied by more than this, the rounding of a float could come to matter.
LARGE_AMPLIFICATION = 1e5

# Work is counted in nodes, summed over steps. A step also has a fixed cost.
_MOST_WORK = 5 * 10**7
_WORK_PER_STEP = 1000
_SHORTEST_STEP = 1e-100
_MOST_ITERATIONS = 16
# The error that is reported for a step in which Newton's method fails, so that it is shortened.
_NOT_CONVERGED = 100.0


class Tolerance(NamedTuple):
    relative: float
    #: Births below this fraction of the minority need only an absolute accuracy.
    birth_floor: float


class Step(NamedTuple):
    start: float
    stop: float
    #: The masses over (state, node, time), at the start and at each stage. The last is at ``stop``.
    values: Floats
    amplification: float

    def interpolation_weights(self, times: Floats) -> Floats:
        """``values @ weights`` is the solution at ``times``."""
        positions = 2 * (times - self.start) / (self.stop - self.start) - 1
        return _tableau().to_legendre @ legendre.legvander(positions, STAGES).T


class _Tableau(NamedTuple):
    """The matrices of the method, for a step of length 1. They act from the right."""

    #: From the values at the start and the stages to Legendre coefficients.
    to_legendre: Floats
    #: From the increments at the stages to the time derivatives there.
    derivative: Floats
    #: The eigenvalues of ``derivative``, one of each conjugate pair.
    eigenvalues: Complexes
    #: To its eigenvectors and back, with real and imaginary parts interleaved.
    to_modes: Floats
    from_modes: Floats


@cache
def _tableau() -> _Tableau:
    # These are Radau's points, which end at 1. From NumPy 2.5 on, roots have a complex type.
    stages = legendre.legroots([0] * (STAGES - 1) + [-1, 1]).real
    to_legendre = np.linalg.inv(legendre.legvander(np.append(-1, stages), STAGES)).T
    derivative = 2 * legendre.legval(stages, legendre.legder(to_legendre.T))[1:].astype(float)
    eigenvalues, vectors = np.linalg.eig(derivative)
    upper = eigenvalues.imag > 0
    to_modes = np.ascontiguousarray(vectors[:, upper]).view(float)
    return _Tableau(to_legendre, derivative, eigenvalues[upper], to_modes, np.linalg.inv(to_modes))


def steps(
    equations: RateEquations, x0: float, times: Floats, tolerance: Tolerance
) -> Iterator[Step]:
    """The accepted steps from time 0 to the last of ``times``. State 0 is −1 and state 1 is +1."""
    grid, mass = equations.grid, np.array([[1 - x0], [x0]])
    # A state that starts empty has no relative accuracy early in a step, so the first one ends at
    # the first time that is asked for.
    dt = max(times[times > 0].min(initial=0.5), _SHORTEST_STEP)
    t, end, work, most_growth = 0.0, max(times[-1], _SHORTEST_STEP), 0, 3.0
    active = _active_part(grid, mass, dt)
    is_symmetric = x0 == 0.5 and equations.zealots[0] == equations.zealots[1]
    while t < end:
        work += len(active.age) + _WORK_PER_STEP
        stop = min(t + dt, end)
        if work > _MOST_WORK or stop == t:
            raise ValueError(
                f"times must end before {t:.3g} for this aging and a, got {end:g}: the solution "
                "keeps changing on a far shorter scale, and cannot be followed accurately"
            )
        mass = np.hstack([mass, np.zeros((2, len(active.age) - mass.shape[1]))])
        minority_first = slice(None, None, 1 if mass[0].sum() <= mass[1].sum() else -1)
        ordered = equations._replace(grid=active, zealots=equations.zealots[minority_first])
        values, error, amplification = _try_step(
            ordered, mass[minority_first], stop - t, tolerance, is_symmetric
        )
        values, accepted = values[minority_first], error <= 1
        after = values[..., -1]
        if accepted and len(active.age) < len(grid.age) and _occupied(after, 1e-20)[-1]:
            active = _active_part(grid, after, dt)  # Agents ran off the end, so step again.
            continue
        # The error goes as dt^STAGES. After a rejection the steps grow only gradually.
        dt = (stop - t) * np.clip(0.85 * max(error, 1e-9) ** (-1 / STAGES), 0.3, most_growth)
        most_growth = min(most_growth * 1.3, 3.0) if accepted else 1.0
        if accepted:
            yield Step(t, stop, values, amplification)
            t, mass = stop, np.where(np.abs(after) < 1e-300, 0, after)
            active = _active_part(grid, mass, dt)


def _occupied(mass: Floats, share: float) -> NDArray[np.bool_]:
    """The nodes that hold more than this share of either state."""
    return (np.abs(mass) > share * np.abs(mass).sum(axis=1, keepdims=True)).any(axis=0)


def _active_part(grid: Grid, mass: Floats, dt: float) -> Grid:
    """The blocks that are in use or that the next step can fill. The rest would only cost time."""
    oldest = grid.age[np.flatnonzero(_occupied(mass, 1e-30))[-1]]
    nodes = np.searchsorted(grid.age, oldest + 2 * dt + 40)
    needed, in_use = np.searchsorted(grid.first_node, [nodes, mass.shape[1]])
    return grid.youngest(max(needed + 3, in_use))


def _try_step(
    equations: RateEquations, mass: Floats, dt: float, tolerance: Tolerance, is_symmetric: bool
) -> tuple[Floats, float, float]:
    """The values of one step, its error in units of the tolerance, and its amplification."""
    tableau = _tableau()
    system = NewtonSystem(equations, mass, tableau.eigenvalues / dt)
    is_sensitive = system.amplification > LARGE_AMPLIFICATION
    # A law of influence is evaluated in plain floats, so more digits would not help with one.
    is_extended = is_sensitive and equations.flip.is_linear
    start = mass[..., None].astype(np.longdouble if is_extended else float)
    # No step can do better than its rounding. The caller finds out whether that has mattered.
    rounding = float(np.finfo(start.dtype).eps) * system.amplification if is_sensitive else 0.0
    allowed = tolerance.relative + 100 * rounding

    increments, previous_size = np.zeros((*mass.shape, STAGES)), np.inf
    for iteration in range(_MOST_ITERATIONS):
        slopes = increments @ (tableau.derivative / dt)
        residual = system.time_derivative(start + increments) - slopes
        modes = system.solve((residual @ tableau.to_modes).view(complex))
        correction = modes.view(float) @ tableau.from_modes
        if is_symmetric:  # Rounding errors must not break an exact symmetry.
            correction[:] = correction.mean(axis=0)
        increments += correction
        after = mass + increments[..., -1]
        last = correction[..., -1].copy()  # Compiled code takes contiguous arrays.
        size = system.error_norm(last, after, dt, tolerance.birth_floor) / allowed
        # Corrections shrink by a nearly constant ratio, so the error that is left is estimated as
        # twice the next correction. The first correction is the whole increment, so that ratio is
        # known only from the third on. A step that magnifies errors does not rely on it.
        ratio = size / previous_size if iteration >= 2 and not is_sensitive else 1.0
        remaining_error = size * min(2 * ratio, 1)
        if remaining_error < 1e-3 + 10 * rounding / allowed:
            # The last Legendre term bounds the error inside the step; its end is far better.
            last_term = increments @ tableau.to_legendre[1:, -1]
            error = system.error_norm(last_term, after, dt, tolerance.birth_floor) / allowed
            values = np.concatenate([mass[..., None], mass[..., None] + increments], axis=2)
            from_law = system.error_from_law(values, tableau.to_legendre[:, -1], dt) / allowed
            return values, max(error, from_law), system.amplification
        if not size < 2 * previous_size:
            break
        previous_size = size
    return mass[..., None], _NOT_CONVERGED, system.amplification
