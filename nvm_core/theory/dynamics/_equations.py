"""The rate equations of both states on a grid: right-hand side, Jacobian and error norm.

Masses have the axes (state, node) or (state, node, case), and here state 0 is the minority. The
fraction that opposes either state is computed from the minority's mass, which keeps its relative
accuracy however small it gets.

The masses are those of the free agents, and sum to 1. Zealots enter only the opposing fractions.
"""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from nvm_core._checks import Floats
from nvm_core._compile import compiled
from nvm_core.theory.common._flip_probability import FlipProbability
from nvm_core.theory.dynamics import _transport
from nvm_core.theory.dynamics._galerkin import Grid
from nvm_core.theory.dynamics._partition import TINY
from nvm_core.theory.dynamics._transport import Complexes

Pair = tuple[float, float]


class RateEquations(NamedTuple):
    flip: FlipProbability
    a: float
    grid: Grid
    #: The share of all agents who are zealots in state 0, and in state 1.
    zealots: tuple[float, ...]

    def opposing(self, minority: Any) -> Floats:
        """The fraction that opposes each state, given the share of the free agents in state 0."""
        first, second = self.zealots
        free = 1 - (first + second)
        return np.array([second + free * (1 - minority), first + free * minority])


class NewtonSystem:
    """What Newton's method needs in one step: the equations, and their Jacobian at ``mass``.

    The Jacobian is the block triangular L of each state, plus a coupling through three numbers:
    the two birth rates and the minority's mass. So (z − Jacobian) is solved as in Woodbury's
    formula: first without the coupling, and then by adding the responses to those three numbers.
    """

    def __init__(self, equations: RateEquations, mass: Floats, z: Complexes) -> None:
        flip, a, grid, zealots = equations
        self._flip, self._a, self._grid, self._opposing = flip, a, grid, equations.opposing
        self._z = z
        # A law may jump at 1/2, so an even split has to be exactly even, whatever the total is.
        minority = mass[0].sum() / (1 if flip.is_linear else mass[0].sum() + mass[1].sum())
        opposing = self._opposing(minority)[:, None]
        self._h = flip(a, opposing, grid.q.T)
        self._lu = [_transport.factorize(grid, h, z) for h in self._h]
        # These rows sum a state's masses to its flips and to its total.
        self._to_sums = np.stack([self._h, np.ones_like(self._h)], axis=1)

        # The response of each state to a unit birth rate.
        self._birth_response = np.zeros((*mass.shape, len(z)), complex)
        self._birth_response[:, 0] = 1
        self._flips_per_birth, self._mass_per_birth = self._solve_uncoupled(self._birth_response)

        # The response to a unit rise of the minority, which then meets less opposition.
        slope = flip.increase(a, flip.persuasion.secant_slope(opposing), grid.q.T)
        extra_flips = ((1 - sum(zealots)) * slope * mass * [[-1], [1]])[..., None]
        forcing = self._without_births(extra_flips, -extra_flips).astype(complex)
        self._minority_response = np.repeat(forcing, len(z), axis=2)
        flips, totals = self._solve_uncoupled(self._minority_response)
        self._births_per_minority = self._births(flips + extra_flips.sum(axis=1), totals)
        # The gain is the change of the minority that comes back from that unit rise.
        through_births = self._mass_per_birth[0] * self._births_per_minority[0]
        self._one_minus_gain = 1 - totals[0] - through_births

    @property
    def amplification(self) -> float:
        """How much the feedback through x multiplies an error in the rates during this step."""
        return float(1 / np.abs(self._one_minus_gain).min())

    def time_derivative(self, mass: Floats) -> Floats:
        """The full nonlinear right-hand side, computed in the precision of ``mass``."""
        ones = self._to_sums[0, 1]  # A product with these is a faster sum over the nodes.
        totals = ones @ mass
        minority = totals[0] / totals.sum(axis=0)  # A total that is 1 + ε would act as a bias.
        coefficients = self._flip.coefficient_rows(self._a, self._opposing(minority))
        flips = self._grid.q @ coefficients.swapaxes(1, 2)
        flips *= mass
        derivative = self._without_births(flips, mass - flips)
        derivative[:, 0] += (ones @ flips)[::-1]  # Each state's flips are the other's births.
        # The derivatives sum to zero but for rounding, which a long step would multiply.
        derivative -= (ones @ derivative).sum(axis=0) * mass
        return derivative.astype(float, copy=False)

    def solve(self, residual: Complexes) -> Complexes:
        """Solve (z − Jacobian) solution = residual for each z, in place."""
        flips, totals = self._solve_uncoupled(residual)
        births = self._births(flips, totals)
        minority = (totals[0] + self._mass_per_birth[0] * births[0]) / self._one_minus_gain
        residual += self._birth_response * (births + self._births_per_minority * minority)[:, None]
        residual += self._minority_response * minority
        return residual

    def error_norm(self, change: Floats, mass: Floats, dt: float, birth_floor: float) -> float:
        """The largest relative effect of a change on the totals, the births and the asymmetry.

        Births below the fraction ``birth_floor`` of the minority count by their absolute size.
        """
        changed_totals, _, changed_births, changed_asymmetry = _sizes(self._h, change)
        totals, flips, births, asymmetry = _sizes(self._h, mass)
        # An asymmetry grows from however small a start, so it is followed down to rounding errors.
        ratios = [changed_asymmetry / (asymmetry + 1e-6 * (1 + dt * sum(flips)))]
        least_births = birth_floor * min(totals) + TINY
        for state in range(2):
            ratios.append(changed_totals[state] / (totals[state] + TINY))
            ratios.append(changed_births[state] / (births[state] + least_births))
        return max(ratios)

    def error_from_law(self, values: Floats, to_last_term: Floats, dt: float) -> float:
        """The relative error of the births if the law is no polynomial in time during a step.

        A jump of the law bends the masses so slightly that their own error estimate can miss it.
        ``values`` are the masses at the start and the stages, and ``to_last_term`` takes such
        values to their last Legendre coefficient.
        """
        if self._flip.is_linear:
            return 0.0
        totals = values.sum(axis=1)
        law = self._flip.persuasion(self._opposing(totals[0] / totals.sum(axis=0)))
        mass = np.abs(values[..., -1])
        kernel_sums = (mass @ self._grid.q).T
        uncertain_flips = self._flip.increase(self._a, np.abs(law @ to_last_term), kernel_sums)
        flips = self._flip.increase(self._a, law.max(axis=1), kernel_sums)
        flips += self._flip(self._a, 0.0, kernel_sums)
        births = flips + mass[::-1, 0] + TINY
        return 10 * min(dt, 1) * float((uncertain_flips / births).max())

    def _births(self, flips: Complexes, totals: Complexes) -> Complexes:
        """The births in each state that follow from these flips, as the newborn flip in turn.

        That is a 2 × 2 system: births of one state = flips of the other + r × its births, with r
        the flips per birth. It is solved by hand, because pivoting would mix the rounding errors
        of x into tiny birth rates.
        """
        r, kept = self._flips_per_birth, self._mass_per_birth
        # This is (1 − r[0] r[1])/z without the cancellation, since r = 1 − z kept.
        determinant = kept[0] + kept[1] - self._z * kept[0] * kept[1]
        from_flips = (flips + r * flips[::-1])[::-1] / self._z
        # In a step of many spells that sum cancels. Conservation of agents gives the same births.
        from_conservation = -(totals.sum(axis=0) + kept[::-1] * flips)
        is_long_step = np.abs(self._z * determinant) < 1e-3
        return np.where(is_long_step, from_conservation, from_flips) / determinant

    def _without_births(self, flips: Floats, survivors: Floats) -> Floats:
        """L @ mass for both states. Compiled code has no extended precision, so SciPy does that."""
        if flips.dtype != float:
            return np.array([self._aging_matrix @ each for each in survivors]) - flips
        derivative = np.empty_like(flips)
        for state in range(2):
            _transport.multiply(self._grid, flips[state], survivors[state], derivative[state])
        return derivative

    @cached_property
    def _aging_matrix(self) -> Any:
        return self._grid.aging_matrix()

    def _solve_uncoupled(self, mass: Complexes) -> tuple[Complexes, Complexes]:
        """Solve with z − L in place. Return the flips and the total of each state's solution."""
        for state in range(2):
            _transport.solve(self._grid, self._h[state], self._lu[state], mass[state])
        sums = (self._to_sums @ mass.view(float)).view(complex)
        return sums[:, 0], sums[:, 1]


@compiled
def _sizes(h: Floats, mass: Floats) -> tuple[Pair, Pair, Pair, float]:
    """From the absolute masses: each state's total, flips and births, and their asymmetry.

    The births are the other state's flips, and include those who are still newborn.
    """
    total_0 = total_1 = flips_0 = flips_1 = asymmetry = 0.0
    for node in range(mass.shape[1]):
        size_0, size_1 = abs(mass[0, node]), abs(mass[1, node])
        total_0, total_1 = total_0 + size_0, total_1 + size_1
        flips_0, flips_1 = flips_0 + h[0, node] * size_0, flips_1 + h[1, node] * size_1
        asymmetry += abs(mass[0, node] - mass[1, node])
    births = flips_1 + abs(mass[0, 0]), flips_0 + abs(mass[1, 0])
    return (total_0, total_1), (flips_0, flips_1), births, asymmetry
