"""Where nothing damps an error, `integrate` keeps its accuracy or says how far that holds."""

import re
from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import brentq

import nvm_core as nvm

LATE = np.array([1e9, 1e11, 3e11, 1e12])
complete = nvm.Aging.complete
extended_precision = pytest.mark.skipif(
    np.finfo(np.longdouble).eps > 1e-18, reason="without it the latest times are refused"
)


@extended_precision
@pytest.mark.parametrize("a", [0, 1e-12, 1e-10])
@pytest.mark.parametrize(("q", "x0"), [(1, 0.3), (0.7, 1e-9), (0.3, 0.9)])
def test_a_constant_kernel_relaxes_at_its_exact_rate(q, x0, a):
    run = nvm.integrate(complete(nvm.Tabulated([q])), a, LATE, x0)
    assert_allclose(run.x, x0 - (0.5 - x0) * np.expm1(-a * q * LATE), rtol=1e-4)


def final_at_the_threshold(tau_star, x0):
    """The mean of s (τ + (τ* − 1)/2) is constant at a = 2/τ*, which fixes the final state."""
    aging, a, offset = complete(nvm.Rational(tau_star)), 2 / tau_star, (tau_star - 1) / 2

    def change(x):
        plus, minus = nvm.mean_age(aging, a, [1 - x, x]) + offset
        return x * plus - (1 - x) * minus - (2 * x0 - 1) * offset

    return brentq(change, 1 / (tau_star - 2) + 1e-6, 0.5, xtol=1e-14)


@extended_precision
@pytest.mark.parametrize(("tau_star", "x0"), [(8, 0.1), (10, 0.3)])
def test_at_the_threshold_the_signed_age_is_conserved(tau_star, x0):
    run = nvm.integrate(complete(nvm.Rational(tau_star)), 2 / tau_star, LATE, x0)
    assert_allclose(run.x, final_at_the_threshold(tau_star, x0), rtol=1e-4)


@extended_precision
def test_the_lead_fades_as_the_square_of_a_logarithm():
    times = np.array([1e9, 1e10, 1e11, 1e12])
    m = 1 - 2 * nvm.integrate(complete(nvm.Rational(4)), 0.5, times, 0.4).x.values
    slopes = np.diff(m**-0.5) / np.log(10)
    # The law is m ln²t → 3 m(0)/2, and these slopes are off by the next order, 1/ln²t.
    assert_allclose(slopes**-2, 1.5 * 0.2, rtol=5 / np.log(1e9) ** 2)


def test_growth_from_a_seed_near_rounding_is_refused_only_while_it_is_unknown():
    aging, x0 = complete(nvm.Rational(2, 0.1)), 0.5 - 1e-14
    with pytest.raises(ValueError, match="magnifies rounding errors") as refusal:
        nvm.integrate(aging, 0.3, [100, 800], x0)
    limit = float(re.search(r"must end by (\S+)", str(refusal.value))[1])
    assert 100 <= limit < 800
    early, final = nvm.integrate(aging, 0.3, [limit, 1e5], x0).x.values
    assert_allclose([early, 1 - 2 * final], [0.5, nvm.magnetization(aging, 0.3)], rtol=1e-5)


@pytest.mark.slow
def test_without_extended_precision_no_wrong_value_gets_out(monkeypatch):
    """Rounding decides which of these calls are refused. The others must be right."""
    monkeypatch.setattr(np, "longdouble", np.float64)
    refusals = []
    for tau_star, x0 in product([100, 200], [0.1, 0.2, 0.3]):
        try:
            run = nvm.integrate(complete(nvm.Rational(tau_star)), 2 / tau_star, LATE, x0)
        except ValueError as error:
            refusals.append(str(error))
        else:
            assert_allclose(run.x, final_at_the_threshold(tau_star, x0), rtol=1e-4)
    assert refusals and all("times must end" in refusal for refusal in refusals)
