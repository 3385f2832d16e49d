import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import optimize, stats

import fiab
from fiab.plots.life import _plotting_positions

# NIST/SEMATECH e-Handbook of Statistical Methods, 8.4.1.3, against values recomputed from it.
FAILED, ALIVE = np.array([54, 187, 216, 240, 244, 335, 361, 373, 375, 386]), np.full(10, 500)


def test_nist():
    fit = fiab.fit_weibull(FAILED, ALIVE)
    assert (fit.shape, fit.scale, fit.log_likelihood) == approx(
        (1.72079726, 606.527558, -75.134618)
    )
    assert (fit.u_shape, fit.u_scale) == approx((0.5021506, 124.9106562), rel=1e-5)
    assert (fit.b_life(10), fit.distribution.mean) == approx((164.0224387, 540.7370255))
    assert fit.b_life(0.1) == approx(606.527558 * (-np.log(0.999)) ** (1 / 1.72079726))
    assert "95 % likelihood-ratio" in repr(fit)


def test_heavy_censoring():
    fit = fiab.fit_weibull([1, 2, 3, 4, 5], [6] * 100)
    assert (fit.shape, fit.scale) == approx((1.215545, 71.83222))


def test_the_bounds_lie_where_the_likelihood_has_fallen_by_half_of_chi2():
    fit = fiab.fit_weibull(FAILED, ALIVE)

    def drop(parameters, bounds):
        def misfit(free):
            life = stats.weibull_min(*parameters(free))
            return -life.logpdf(FAILED).sum() - life.logsf(ALIVE).sum()

        return 2 * (fit.log_likelihood + optimize.minimize_scalar(misfit, bounds=bounds).fun)

    drops = [drop(lambda s, m=m: (m, 0, s), (200, 3000)) for m in fit.shape_interval]
    drops += [drop(lambda m, s=s: (m, 0, s), (0.3, 6)) for s in fit.scale_interval]
    for life in fit.b_life_interval(10):
        drops.append(drop(lambda m, t=life: (m, 0, t / (-np.log(0.9)) ** (1 / m)), (0.3, 6)))
    assert drops == approx([3.841459] * 6, abs=1e-4)


@given(st.floats(-100, 100), st.floats(-3, 1))
def test_any_unit_and_any_shape(log_unit, log_power):
    unit, power = 10**log_unit, 10**log_power
    fit = fiab.fit_weibull(unit * FAILED**power, unit * ALIVE**power)
    assert fit.shape * power == approx(1.72079726)


def test_hazard_and_the_alpha_beta_form():
    t, life = np.array([0.5, 3]), fiab.Weibull.from_alpha_beta(0.2, 1.5)
    assert life.sf(t) == approx(np.exp(-0.2 * t**1.5))
    assert life.hazard(t) == approx(0.2 * 1.5 * t**0.5)
    assert list(fiab.Exponential(4).hazard([-1, 0, 1e9])) == [0, 0.25, 0.25]


def test_a_survivor_raises_the_ranks_after_it():
    fit = fiab.fit_weibull([1, 3, 4, 5, 6], [2])
    assert _plotting_positions(fit) * 6.4 + 0.3 == approx([1, 2.2, 3.4, 4.6, 5.8])


def test_few_failures_are_doubtful():
    with pytest.warns(fiab.AccuracyWarning, match="2 failures"):
        low, high = fiab.fit_weibull([3, 3], [9] * 1000).scale_interval
    assert 9 < low < high < np.inf
    with pytest.warns(fiab.AccuracyWarning, match="4 failures"):
        fiab.fit_weibull(FAILED[:4])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([], [5, 6]), "no failures"),
        (([4],), "nothing outlived"),
        (([4, 4, 4], [3]), "all equal"),
        (([0, 4],), "failures must be positive"),
        (([1, np.nan],), "failures must be finite"),
        (([1, 2], [-1]), "survivors must not be negative"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        fiab.fit_weibull(*arguments)


def test_one_failure():
    with pytest.warns(fiab.AccuracyWarning, match="biased"):
        fit = fiab.fit_weibull([7798], [7928, 12011, 13467, 13760])
    assert (fit.shape, fit.scale) == approx((2.2976, 22941.6), rel=2e-5)
    assert "B10" in repr(fit)


def test_a_fixed_shape_of_one_is_the_exponential_fit():
    fit, total = fiab.fit_weibull(FAILED, ALIVE, shape=1), FAILED.sum() + ALIVE.sum()
    assert (fit.scale, fit.u_scale, fit.u_shape) == approx((total / 10, total / 10**1.5, 0))
    for mean in *fit.scale_interval, *np.divide(fit.b_life_interval(10), -np.log(0.9)):
        assert 2 * (fit.log_likelihood + 10 * np.log(mean) + total / mean) == approx(3.841459)
    assert fiab.fit_weibull([5], shape=2).scale == approx(5)
