"""The age-resolved rate equations, from a newborn population to any time."""

from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from nvm_core import _checks
from nvm_core._checks import Floats
from nvm_core._labels import with_coordinates
from nvm_core._models import Models
from nvm_core._sweep import Sweep
from nvm_core.theory.dynamics._error_control import FIRST_BIN, NEWBORN, TOTAL, checked_solution

_LATEST = 1e12


def integrate(
    aging: Models,
    a: ArrayLike,
    times: ArrayLike,
    x0: ArrayLike = 0.4,
    *,
    age_bins: ArrayLike | None = None,
    zealots: ArrayLike | None = None,
) -> xr.Dataset:
    r"""Solve the age-resolved rate equations of infinitely many agents on the complete graph.

    With :math:`h_\tau(x) = (a/2)\,\tilde q_\tau + (1 - a)\,f(x)\,q_\tau`, the fractions
    :math:`x^\pm_\tau` of agents in each state and of each age obey

    .. math::

        \dot x^\pm_\tau = [1 - h_{\tau-1}(x^\mp)]\,x^\pm_{\tau-1} - x^\pm_\tau, \qquad
        \dot x^\pm_0 = \sum_\tau h_\tau(x^\pm)\,x^\mp_\tau - x^\pm_0 .

    No adiabatic approximation is made and no old age is dropped, so the result holds also where
    the ages never settle. The relative error is below :math:`10^{-6}` up to :math:`t = 10^3`
    and below :math:`10^{-4}` after that.

    Parameters
    ----------
    aging
        Any model, with any law of influence, or a list or dict of models.
    a
        The noise, in [0, 1], or a list of values.
    times
        In Monte Carlo steps, ascending, from 0 to :math:`10^{12}`.
    x0
        The fraction in state +1 at time 0, when all ages are 0. With zealots, it is the fraction
        of the other agents. A start at 1/2 stays at 1/2, unless zealots favour one state.
    age_bins
        Left edges of age bins: whole numbers that ascend from 0. The last bin has no upper end.
    zealots
        The shares :math:`(z_+, z_-)` of all agents who never leave state +1 and state −1. They
        count in every result, so :math:`x(0) = z_+ + (1 - z_+ - z_-)\,x_0`. They start at age 0
        and grow older whenever they are picked.

    Returns
    -------
    xarray.Dataset
        ``x`` (:math:`\sum_\tau x^+_\tau`) and ``x_newborn`` (:math:`x^+_0`) over ``time``. With
        ``age_bins``, also ``age_fraction`` over ``time``, ``state`` and ``age``: the fraction of
        all agents in that state and bin, to an absolute error of :math:`10^{-5}`. A list for
        ``aging``, ``a`` or ``x0`` adds a dimension of that name. If there are zealots, the
        attributes ``zealots_up`` and ``zealots_down`` hold their shares.

    Raises
    ------
    ValueError
        If this accuracy is out of reach, because the kernels are rough at old ages or the solution
        magnifies rounding errors. The message gives the last reliable time.

    Examples
    --------
    >>> import nvm_core as nvm
    >>> run = nvm.integrate(nvm.Aging.complete(nvm.Rational(4)), 0.2, [10, 1e7])
    >>> [f"{x:.4g}" for x in run.x.values]
    ['0.3911', '1.366e-05']
    """
    sweep = Sweep(aging, a)
    moments, starts = _checks.times(times), _checks.probabilities("x0", x0)
    _checks.require("times", moments, moments <= _LATEST, f"at most {_LATEST:g}")
    edges = np.zeros(1) if age_bins is None else _checks.age_bins(age_bins)
    each_start = _checks.flat("x0", starts).tolist()
    up, down = _checks.zealot_shares(zealots)
    solved = np.array(
        [
            [checked_solution(*point, moments, x, edges, (down, up)) for x in each_start]
            for point in sweep.points
        ]
    )
    attributes = {} if starts.ndim else {"x0": starts.item()}
    if up or down:
        of_zealots = _ages_of_zealots(moments, edges)[:, None] * [[down], [up]]
        solved = (1 - (up + down)) * solved + of_zealots
        attributes |= {"zealots_up": up, "zealots_down": down}
    solved = solved.reshape(-1, *starts.shape, *solved.shape[2:])
    dims = ("x0", "time") if starts.ndim else ("time",)
    plus = solved[..., 1, :]
    variables = {"x": (dims, plus[..., TOTAL]), "x_newborn": (dims, plus[..., NEWBORN])}
    coords: dict[str, Any] = {"time": moments} | ({"x0": starts} if starts.ndim else {})
    if age_bins is not None:
        variables["age_fraction"] = (*dims, "state", "age"), solved[..., FIRST_BIN:]
        coords |= {"state": [-1, 1], "age": edges.astype(np.int64)}
    result = sweep.dataset(variables, coords, **attributes)
    return with_coordinates(result, a=a, time=times, x0=x0)


def _ages_of_zealots(times: Floats, bin_edges: Floats) -> Floats:
    """The fractions of the zealots, over (time, quantity). Their ages have a Poisson law."""
    from scipy.special import gammainc

    # The chance of at least n attempts by time t is the incomplete gamma function P(n, t).
    at_least = np.ones((len(times), len(bin_edges) + 1))
    at_least[:, 1:-1], at_least[:, -1] = gammainc(bin_edges[1:], times[:, None]), 0
    fractions = np.empty((len(times), FIRST_BIN + len(bin_edges)))
    fractions[:, TOTAL], fractions[:, NEWBORN] = 1, np.exp(-times)
    fractions[:, FIRST_BIN:] = at_least[:, :-1] - at_least[:, 1:]
    return fractions
