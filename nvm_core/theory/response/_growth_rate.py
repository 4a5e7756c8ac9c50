"""The growth rate: the rightmost root of eq-characteristic, or else the branch point at −h_∞.

If h never rises with age, the gain falls along the real axis, and the rightmost root is its one
real crossing of 1. Otherwise the roots are counted in the complex plane. How far left the search
can go depends on the tails of the kernels.
"""

import math
from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import ArrayLike

from nvm_core import _checks
from nvm_core._labels import labelled
from nvm_core.aging import Aging
from nvm_core.theory.common._roots import logistic
from nvm_core.theory.response._characteristic import LinearizedSystem, SteadyState
from nvm_core.theory.response._complex_roots import (
    LARGEST_REAL_PART,
    RESOLUTION,
    newton_steps,
    rightmost_root,
)
from nvm_core.theory.response._kernel_tails import Approach, Tail, kernel_tails
from nvm_core.theory.response._piecewise_legendre import OutOfReachError
from nvm_core.theory.response._stability import explained_refusals, most_ordered
from nvm_core.theory.steady._balance import stability_margin
from nvm_core.theory.steady._drift_roots import drift_roots, drift_vanishes
from nvm_core.theory.steady._model import PreparedModel

# An x that is this close to a fixed point stands for it.
_X_TOLERANCE = 1e-4
# The lines of the count move left so that the largest term of the sums grows by these powers of e.
_TERM_EXPONENTS = (0.25, 1, 2, 4, 7, 10, 14, 18, 24, 32, 48, 64, 100, 200)
# A geometric tail is treated to first order, which holds up to this multiple of its decay rate.
_FIRST_ORDER_REACH = 1.25


@labelled("a", "x")
def growth_rate(aging: Aging, a: ArrayLike, x: ArrayLike | None = None) -> Any:
    r"""The rate :math:`\lambda` of the slowest disturbance that shows in :math:`x`.

    Near a fixed point of the full rate equations, it goes as :math:`e^{\lambda t}`. The point is
    stable if :math:`\operatorname{Re} \lambda < 0`, and :math:`\operatorname{Im} \lambda \ge 0` is
    the angular frequency. In the plain noisy voter model :math:`\lambda = -a`.

    If a kernel nears its limit as a power of age, the oldest agents limit the rate of decay to
    their flip probability :math:`h_\infty`. The result is the branch point :math:`-h_\infty` if no
    root lies to its right. It is 0 if :math:`h_\infty = 0`: the decay is then slower than any
    exponential.

    Parameters
    ----------
    aging
        The kernels and the law of influence.
    a
        The noise, in [0, 1].
    x
        A fixed point, stable or not, to four decimals. It broadcasts with ``a``. By default it
        is the one of :func:`magnetization`, or 1/2 if none is stable.

    Returns
    -------
    complex or ndarray
        Per Monte Carlo step, with a relative error below :math:`10^{-6}`.

    Raises
    ------
    ValueError
        If ``x`` is no fixed point, if a lifetime is infinite there, if the law of influence has no
        slope at ``x`` or at 1 − ``x``, or if that accuracy is out of reach.
    """
    model, noises = PreparedModel(aging), _checks.probabilities("a", a)
    if x is None:
        log_odds = np.nan_to_num(most_ordered(model, noises), posinf=np.inf)
    else:
        noises, points = _checks.broadcast(a=noises, x=_checks.probabilities("x", x))
        model.refuse_freezing(noises)
        pairs = zip(noises.flat, points.flat, strict=True)
        log_odds = np.array([_nearest_fixed_point(model, *pair) for pair in pairs])
    tails = kernel_tails(model)
    rates = []
    for noise, u in zip(noises.flat, log_odds.flat, strict=True):
        state = SteadyState(model, noise, u)
        with explained_refusals(state, "growth rate"):
            rates.append(_slowest_rate(state, tails))
    return np.array(rates, dtype=complex).reshape(noises.shape)[()]


def _nearest_fixed_point(model: PreparedModel, a: float, x: float) -> float:
    """The log-odds of the fixed point that ``x`` stands for."""
    minority = min(x, 1 - x)
    if x == 0.5 or drift_vanishes(model, a):
        return math.log((1 - minority) / minority) if minority else math.inf
    points = {float(logistic(-root.u)): root.u for root in drift_roots(model, a)}
    nearest = min(points, key=lambda point: abs(point - minority))
    if abs(nearest - minority) > _X_TOLERANCE:
        listed = ", ".join(f"{p:.6g}" for p in sorted({*points, *(1 - p for p in points)}))
        raise ValueError(
            f"x must be a fixed point of {model.aging!r} at a = {a:g}, one of {listed}, got {x:g}"
        )
    return points[nearest]


def _slowest_rate(state: SteadyState, tails: list[Tail]) -> complex:
    """The growth rate about a fixed point whose lifetimes are finite."""
    model, a, _ = state
    # A kernel that never acts counts as constant: noise at a = 0, and herding at a = 1 or
    # where the law is 0.
    constant = Tail(Approach.GEOMETRIC, start=0.0)
    acts = model.flip.coefficients(a, state.opposing[-1])
    tails = [tail if weight else constant for tail, weight in zip(tails, acts, strict=True)]
    if all(tail.start == 0 for tail in tails):
        return _rate_without_aging(state)
    # The majority has the smaller h_∞, so its sums are the first to diverge.
    h_inf = model.flip(a, state.minority, [tail.limit for tail in tails])
    rate = _rightmost_singularity(state, tails, h_inf)
    if not rate.imag and abs(rate) < min(h_inf / 2, 1e-7):
        return _refine_near_zero(state, rate.real)
    return rate


def _rate_without_aging(state: SteadyState) -> float:
    """x then obeys an equation of its own, dx/dt = (1 − x) h(x) − x h(1 − x). This is its slope."""
    flip, a, q = state.model.flip, state.a, state.model.limits
    if flip.is_linear:  # Copying leaves x unchanged on average, and only the noise restores it.
        return 0.0 - 2 * flip(a, 0.0, q)
    x = logistic(np.array([-state.u, state.u]))
    return float(np.sum(x[::-1] * flip.slope(a, x, q) - flip(a, x, q)))


def _rightmost_singularity(state: SteadyState, tails: list[Tail], h_inf: float) -> complex:
    approaches = {tail.approach for tail in tails}
    if Approach.NO_LIMIT in approaches:
        return _rate_without_limit(state)
    if h_inf == 0:
        return _rate_without_floor(state)
    if approaches == {Approach.GEOMETRIC}:
        return _rate_with_geometric_tails(state, tails, h_inf)
    if tails[1].approach is Approach.GEOMETRIC and _majority_never_copies(state):
        return _rate_if_only_minority_copies(state, tails, h_inf)

    system, leftmost = LinearizedSystem(state, clearance=RESOLUTION), -h_inf * (1 - RESOLUTION)
    if system.rises:
        root = _root_by_counting(state, -h_inf, leftmost, clearance=RESOLUTION)
    else:
        root = _real_root(system, -h_inf, RESOLUTION * h_inf)
    if root is None and Approach.SUBEXPONENTIAL in approaches:
        return -h_inf
    return _required(root, leftmost, "the values of a kernel do not tell how it nears its limit")


def _majority_never_copies(state: SteadyState) -> bool:
    """Whether the law is 0 around the x that the majority faces, as ``Majority()`` is."""
    persuasion = state.model.flip.persuasion
    return not (persuasion(state.minority) or persuasion.slope(state.minority))


def _rate_if_only_minority_copies(state: SteadyState, tails: list[Tail], h_inf: float) -> complex:
    """The majority's −h_∞ is only a pole here. The branch point is the minority's, further left."""
    herding, noise = tails
    of_majority = [Tail(Approach.GEOMETRIC, start=1.0, is_exact=True), noise]
    branch_point = -state.model.flip(state.a, state.opposing[-1], [herding.limit, noise.limit])
    majority = LinearizedSystem(state, tails=[of_majority, []]).groups[0]
    reach = majority.pole(_FIRST_ORDER_REACH * noise.decay_rate)
    leftmost = max(reach, branch_point * (1 - RESOLUTION))
    boundary = max(reach + (reach + h_inf) / 10, branch_point)
    root = _root_by_counting(
        state, boundary, leftmost, clearance=RESOLUTION, tails=[of_majority, []]
    )
    if root is None and leftmost > reach and herding.approach is Approach.SUBEXPONENTIAL:
        return branch_point
    return _required(root, leftmost, "the sums over ages cannot be continued further")


def _rate_without_limit(state: SteadyState) -> complex:
    """With no h_∞, search well inside the region where the mean decay of F makes A converge."""
    groups = LinearizedSystem(state, clearance=0.2).groups
    boundary = 0.7 * max(np.expm1(group.log_survival[-1] / group.ages[-1]) for group in groups)
    root = _root_by_counting(state, boundary, boundary * (1 - RESOLUTION), clearance=0.2)
    return _required(root, boundary, "a kernel has no limit at old age")


def _rate_without_floor(state: SteadyState) -> complex:
    """With h_∞ = 0 the branch point is 0, and a root can lie very close to it."""
    if LinearizedSystem(state).rises and (root := _root_by_counting(state, 0.0, 1e-20)):
        return root
    if stability_margin(*state) >= 0:
        return 0.0
    for smallest in (1e-12, 1e-50, 1e-250):
        if root := _real_root(LinearizedSystem(state, smallest_rate=smallest), 0.0, smallest):
            return root
    raise OutOfReachError("it is positive, but below 1e-250")


def _rate_with_geometric_tails(state: SteadyState, tails: list[Tail], h_inf: float) -> complex:
    """−h_∞ is only a pole here, so the root may lie on either side of it."""
    system = LinearizedSystem(state, tails=[tails, tails])
    if not system.rises and (rate := _real_root(system, -h_inf, RESOLUTION * h_inf)) is not None:
        return rate
    slowest_decay = min(tail.decay_rate for tail in tails)
    leftmost = max(system.groups[0].pole(_FIRST_ORDER_REACH * slowest_decay), RESOLUTION - 1)
    boundary = max(leftmost + (leftmost + h_inf) / 10, -1)
    root = _root_by_counting(state, boundary, leftmost, tails=[tails, tails])
    return _required(root, leftmost, "the sums over ages cannot be continued further")


def _real_root(system: LinearizedSystem, singularity: float, least_gap: float) -> float | None:
    """Solve ψ̂(λ) = 1 by Brent's method, for a gain that falls along the real axis.

    The root is sought from ``least_gap`` to the right of ``singularity``, which is −h_∞. The
    unknown is s = ln(λ + h_∞), shifted so that s = 0 is λ = 0 if h_∞ > 0.
    """
    from scipy.optimize import brentq

    def rate(s: float) -> float:
        return -singularity * math.expm1(s) if singularity else math.exp(s)

    @cache
    def minus_log_gain(s: float) -> float:
        return -math.log(max(system.gain(np.array([rate(s)])).item(), 1e-300))

    gaps = np.array([least_gap, LARGEST_REAL_PART - singularity])
    low, high = np.log(gaps / (-singularity or 1))
    if singularity and minus_log_gain(0.0) < 0:
        low = 0.0
    elif singularity:
        high = 0.0
        low = next((s for s in (-1.0, -4.0) if minus_log_gain(s) < 0), low)
    if minus_log_gain(low) > 0:
        return None
    return rate(brentq(minus_log_gain, low, high, xtol=1e-14, rtol=1e-10))


def _root_by_counting(
    state: SteadyState,
    boundary: float,
    leftmost: float,
    *,
    clearance: float = 1.0,
    tails: Sequence[list[Tail]] = ([], []),
) -> complex | None:
    """The rightmost root with Re λ > ``leftmost``. The sums are singular at ``boundary``."""
    system = LinearizedSystem(state, clearance=clearance, tails=tails)
    lines = {max(system.rate_with_largest_term(each), leftmost) for each in _TERM_EXPONENTS}
    reals = sorted(lines, reverse=True)
    rounding = 1e-15 * system.birth_rate if boundary else 0.0
    root = rightmost_root(system.characteristic, reals, boundary, system.lowest_frequency, rounding)
    if root is None:
        if reals[-1] > leftmost:
            raise OutOfReachError("the sums over ages overflow")
        return None

    # The root must stay put with narrower blocks, other rounding, and tails that start later.
    later = [
        [each._replace(start=each.start + 1 // each.decay_rate) for each in own] for own in tails
    ]
    check = LinearizedSystem(state, clearance=clearance, tails=later, as_check=True)
    step = newton_steps(check.characteristic, np.array([root]), system.lowest_frequency, boundary)
    if not abs(step[0]) < 5 * RESOLUTION * abs(root) + 1000 * rounding:
        raise OutOfReachError(
            f"it is about {root:.3g}, but further digits depend on the rounding of the kernels"
        )
    return root


def _refine_near_zero(state: SteadyState, rate: float) -> float:
    """Solve ψ̂(λ) − ψ̂(0) = 1 − ψ̂(0) by Newton's method, with no subtraction on either side.

    The left side is the integral of ψ̂′ from 0 to λ, by Gauss's rule, and ψ̂′ is a complex-step
    derivative. The right side is the stability margin.
    """
    system, margin = LinearizedSystem(state, clearance=0.3), stability_margin(*state)
    if abs(margin) > 1e-6:
        return rate
    points, weights = legendre.leggauss(6)
    fractions_of_rate = np.append((1 + points) / 2, 1)
    step = 1e-9 / system.oldest_age
    for _ in range(4):
        slopes = system.gain(rate * fractions_of_rate + 1j * step).imag / step
        rise_of_gain = rate * slopes[:-1] @ weights / 2
        rate += (margin - rise_of_gain) / slopes[-1]
    return rate if margin else 0.0


def _required(root: complex | None, leftmost: float, reason: str) -> complex:
    if root is None:
        raise OutOfReachError(f"its real part is below {leftmost:.6g}, but {reason}")
    return root
