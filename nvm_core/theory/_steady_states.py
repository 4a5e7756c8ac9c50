"""Fixed points of the drift, the magnetization and the critical noise."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from nvm_core import _checks
from nvm_core._checks import Floats
from nvm_core.aging import Aging
from nvm_core.theory._ages import Ages
from nvm_core.theory._balance import balance
from nvm_core.theory._roots import crossings, root
from nvm_core.theory._sums import averages

# Roots are sought in u = ln[(1 − x)/x] and v = ln[a/(1 − a)], between these edges.
_U_EDGES = (0.0, 1.5, 4.0, 8.0, 16.0, 32.0, 64.0, 160.0, 500.0)
_V_EDGES = (36.0, 12.0, 4.0, 0.0, -4.0, -12.0, -36.0, -150.0, -640.0)


class FixedPoint(NamedTuple):
    """A zero of the drift.

    Attributes
    ----------
    x
        The fraction of agents in state +1.
    stable
        Whether the drift points towards ``x`` from both sides. This is stability with the ages
        held at their steady distribution. If a kernel rises with age, the full rate equations
        can still oscillate around such a point: check with :func:`integrate`.
    """

    x: float
    stable: bool


def critical_noise(aging: Aging) -> float:
    r"""The noise :math:`a_c` at which :math:`x = 1/2` changes stability.

    It solves :math:`G'(1/2) = 0`, that is :math:`d \ln[x S(x)]/dx = 0` at :math:`x = 1/2`.

    Parameters
    ----------
    aging
        The kernels.

    Returns
    -------
    float
        The largest such noise; 0 if :math:`x = 1/2` is stable at every :math:`a > 0`, and 1 if
        it is unstable up to :math:`a = 1`. Complete rational aging with :math:`q_\infty = 0`
        gives :math:`\min(1, 2/(q_0 \tau^*))`. Where the transition is discontinuous, order
        survives above :math:`a_c`.

    Raises
    ------
    ValueError
        If agents freeze, so that there is no steady state.
    """
    ages = Ages(aging)
    ages.refuse_freezing(0.5)
    if (pair := ages.pair) and pair.herding_inf == pair.noise_inf == 0:
        return 2 / max(pair.noise_0 * pair.tau_star, 2) if pair.herding_0 else 0.0
    if aging.herding == aging.noise:
        # h(1/2) = q/2 whatever the noise, which makes the balance linear in a. It is 2 at a = 1.
        start = balance(ages, 0.0, 0.0).value.item()
        return start / (start - 2) if start < 0 else 0.0
    return _partial_critical_noise(ages) if _is_papers(ages) else _last_critical_noise(ages)


def fixed_points(aging: Aging, a: float) -> list[FixedPoint]:
    r"""All zeros of the drift :math:`G` in [0, 1], in ascending order.

    The ends are fixed points where :math:`S(0)` is infinite, as at :math:`a = 0`. Where both
    lifetimes are infinite, :math:`G` is 0 on an interval but the longer-lived side still wins.
    The result is then the limit :math:`q_\infty \to 0`: stable ends and an unstable middle.

    Parameters
    ----------
    aging
        The kernels.
    a
        The noise, one number in [0, 1].

    Returns
    -------
    list of FixedPoint
        Symmetric about :math:`x = 1/2`. Take a point very close to an end from the lower half,
        since floats cannot hold its mirror image as precisely.

    Raises
    ------
    ValueError
        If agents freeze, or if every :math:`x` is a fixed point: without aging at :math:`a = 0`,
        and at :math:`a = 2/(q_0 \tau^*)` for complete rational aging with :math:`q_\infty = 0`.
    """
    ages, a = Ages(aging), _checks.probability("a", a)
    ages.refuse_freezing(a)
    if _is_neutral(ages, a):
        raise ValueError(
            f"the drift of {aging!r} vanishes identically at a = {a:g}: every x is a fixed point, "
            "and none is stable. Use integrate to follow the dynamics"
        )
    middle, *others = _states(ages, a)
    lower = [FixedPoint(float(1 / (1 + np.exp(u))), stable) for u, stable in reversed(others)]
    upper = [FixedPoint(1 - x, stable) for x, stable in reversed(lower)]
    return [*lower, FixedPoint(0.5, middle[1]), *upper]


def magnetization(aging: Aging, a: ArrayLike) -> Any:
    r"""The magnetization :math:`m = |2x - 1|` of the most ordered stable fixed point.

    For complete rational aging with :math:`q_\infty = 0` it is the limit :math:`q_\infty \to 0`:
    1 below the critical noise, and 0 from there on. Where the drift vanishes for every
    :math:`x` it is 0, the limit from larger :math:`a`.

    Parameters
    ----------
    aging
        The kernels.
    a
        The noise: a number or an array, in [0, 1].

    Returns
    -------
    float or ndarray
        With the shape of ``a``.

    Raises
    ------
    ValueError
        If agents freeze, so that there is no steady state.
    """
    ages, noises = Ages(aging), _checks.probabilities("a", a)
    ages.refuse_freezing(noises)
    odds = [_most_ordered(ages, each) for each in noises.ravel().tolist()]
    return np.tanh(np.reshape(odds, noises.shape) / 2)[()]


def _is_papers(ages: Ages) -> bool:
    """Partial or complete aging with a falling rational kernel: one continuous transition."""
    if not (pair := ages.pair) or pair.herding_inf >= pair.herding_0:
        return False
    return (pair.noise_0, pair.noise_inf) in ((1, 1), (pair.herding_0, pair.herding_inf))


def _is_neutral(ages: Ages, a: float) -> bool:
    value, scale, _ = balance(ages, a, np.array([0.0, 1.0, 2.0]))
    return bool(np.all(np.abs(value) <= (0 if ages.pair else 1e-12) * scale))


def _most_ordered(ages: Ages, a: float) -> float:
    if not _is_papers(ages) and _is_neutral(ages, a):
        return 0.0
    return max(u for u, stable in _states(ages, a) if stable)


def _states(ages: Ages, a: float) -> list[tuple[float, bool]]:
    """The log-odds u ≥ 0 of each fixed point, ascending, and whether it is stable."""

    def function(u: Floats) -> Floats:
        return balance(ages, a, u).value

    longest = averages(ages, np.array([a]), np.zeros(1)).lifetime[0]
    # 1 ≤ S ≤ S(0), so the drift is positive once x/(1 − x) < 1/S(0).
    end = min(np.log(longest) + 1, _U_EDGES[-1])
    if _is_papers(ages):
        centre, edge = function(np.array([0.0, end])) >= 0
        brackets = [(0.0, end, False)] if edge and not centre else []
    else:
        brackets = list(crossings(function, [*(u for u in _U_EDGES if u < end), end]))
        edge = not brackets[-1][2] if brackets else function(np.array([end]))[0] >= 0
    states = [(0.0, brackets[0][2] if brackets else bool(edge))]
    states += [(root(function, low, high), not positive) for low, high, positive in brackets]
    if longest == np.inf or not edge:
        states.append((np.inf, not edge))
    return states


def _noise(v: Floats | float) -> Any:
    return 1 / (1 + np.exp(-v))


def _partial_critical_noise(ages: Ages) -> float:
    def function(v: Floats) -> Floats:
        # ln(herding term/noise term) of G'(1/2), which is nearly linear in v.
        value, _, restoring = balance(ages, _noise(v), 0.0)
        return np.log1p(-value / restoring)

    high = 0.0
    for low in (-4.0, -12.0, -36.0, -150.0, -640.0):
        if function(np.array([low]))[0] > 0:
            return float(_noise(root(function, low, high)))
        high = low
    return 0.0


def _last_critical_noise(ages: Ages) -> float:
    def function(v: Floats) -> Floats:
        return balance(ages, _noise(v), 0.0).value

    if function(np.array(_V_EDGES[:1]))[0] < 0:
        return 1.0
    for high, low, _ in crossings(function, _V_EDGES):
        return float(_noise(root(function, low, high)))
    return 0.0
