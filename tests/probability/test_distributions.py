import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

import fiab

TWINS = [
    (fiab.Normal(3, 2), stats.norm(3, 2)),
    (fiab.Lognormal(100, 20), stats.lognorm(np.sqrt(np.log(1.04)), scale=100 / np.sqrt(1.04))),
    (
        fiab.Gumbel(5 + 2 * np.euler_gamma, 2 * np.pi / np.sqrt(6)),
        stats.gumbel_r(5, 2),
    ),
    (fiab.Weibull.from_shape_scale(0.7, 3), stats.weibull_min(0.7, scale=3)),
    (
        fiab.Weibull(*stats.weibull_min(9, scale=3).stats() ** np.array([1, 0.5])),
        stats.weibull_min(9, scale=3),
    ),
    (fiab.Exponential(4), stats.expon(scale=4)),
    (fiab.Rayleigh(2 * np.sqrt(np.pi / 2)), stats.rayleigh(scale=2)),
]


@pytest.mark.parametrize(("ours", "theirs"), TWINS)
def test_agrees_with_scipy_in_both_far_tails(ours, theirs):
    p = np.array([1e-200, 1e-50, 1e-15, 1e-3, 0.4])
    low, high = theirs.ppf(p), theirs.isf(p)
    assert (ours.mean, ours.std) == approx((theirs.mean(), theirs.std()), rel=1e-12)
    np.testing.assert_allclose([ours.ppf(p), ours.isf(p)], [low, high], rtol=1e-9)
    np.testing.assert_allclose([ours.cdf(low), ours.sf(high)], [p, p], rtol=1e-8)
    np.testing.assert_allclose(ours.pdf([low, high]), theirs.pdf([low, high]), rtol=1e-8)
    np.testing.assert_allclose(ours.to_standard(low), stats.norm.ppf(p), rtol=1e-9)
    np.testing.assert_allclose(ours.to_standard(high), stats.norm.isf(p), rtol=1e-9)


@pytest.mark.parametrize("variable", [ours for ours, _ in TWINS] + [fiab.Uniform(1, 2)])
def test_outside_the_support(variable):
    ends = [-np.inf, -1e9, 1e12, np.inf]
    assert list(variable.cdf(ends)) == [0, 0, 1, 1]
    assert list(variable.sf(ends)) == [1, 1, 0, 0]
    assert list(variable.pdf(ends)) == approx([0] * 4, abs=1e-100)


def test_uniform_keeps_both_tails():
    assert fiab.Uniform(0, 2).ppf(1e-30) == approx(2e-30, rel=1e-12, abs=0)
    assert fiab.Uniform(-2, 0).isf(1e-30) == approx(-2e-30, rel=1e-12, abs=0)


@given(st.floats(-7, 1.5))
def test_weibull_has_the_moments_asked_for(log_cov):
    variable = fiab.Weibull(10, cov=10**log_cov)
    with mpmath.workdps(50):
        first, second = (mpmath.gamma(1 + n / mpmath.mpf(variable.shape)) for n in (1, 2))
        assert float(variable.scale * first) == approx(10, rel=1e-12)
        assert float(mpmath.sqrt(second / first**2 - 1)) == approx(10**log_cov, rel=1e-9, abs=0)


def test_lognormal_takes_its_own_moments():
    variable = fiab.Lognormal(100, 20)
    assert (variable.mu_ln, variable.sigma_ln) == approx((4.585560, 0.198042), abs=5e-7)


def test_cov_with_a_negative_mean():
    assert fiab.Normal(-1, cov=0.1).std == fiab.Gumbel(-1, cov=0.1).std == 0.1


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: fiab.Normal(1, -0.1), "std must be positive"),
        (lambda: fiab.Normal(1, 0), "plain number"),
        (lambda: fiab.Normal(1), "either std or cov"),
        (lambda: fiab.Normal(1, 1, cov=1), "not both"),
        (lambda: fiab.Normal(0, cov=0.1), "give std"),
        (lambda: fiab.Normal(np.nan, 1), "mean must be finite"),
        (lambda: fiab.Normal("1", 1), "mean must be a real number"),
        (lambda: fiab.Lognormal(-1, 1), "mean must be positive"),
        (lambda: fiab.Weibull.from_shape_scale(0, 1), "shape must be positive"),
        (lambda: fiab.Uniform(2, 1), "high must be greater"),
        (lambda: fiab.Discrete([]), "at least 1"),
        (lambda: fiab.Discrete([1, 2], [0.5, 0.6]), "sum to 1"),
        (lambda: fiab.Discrete([1, 2], [1.0]), "same length"),
        (lambda: fiab.Normal(0, 1).ppf(2), "p must lie between"),
    ],
)
def test_bad_parameters_are_named(build, message):
    with pytest.raises(ValueError, match=message):
        build()


def test_discrete_merges_sorts_and_keeps_a_rare_value():
    variable = fiab.Discrete([3, 1, 3, 9], [0.25, 0.5, 0.25, 1e-20])
    assert list(variable.values) == [1, 3, 9]
    assert list(variable.cdf([0, 1, 2, 9])) == [0, 0.5, 0.5, 1]
    assert list(variable.pdf([1, 2, 10])) == [0.5, 0, 0]
    assert variable.sf(3) == 1e-20
    assert list(variable.from_standard([-1, 1, 9, 10])) == [1, 3, 3, 9]


def test_variables_are_frozen():
    with pytest.raises(AttributeError):
        fiab.Exponential(1).mean = 2


@pytest.mark.parametrize("kind", [fiab.Gumbel, fiab.Weibull])
def test_a_long_array_is_transformed_as_precisely_as_a_short_one(kind):
    variable, u = kind(100, 20), np.linspace(-30, 30, 6000)
    in_parts = np.concatenate([variable.from_standard(part) for part in np.split(u, 60)])
    assert variable.from_standard(u) == approx(in_parts, rel=1e-13, abs=0)


def test_a_value_with_no_probability_is_left_out():
    variable = fiab.Discrete([1, 2, 3], [0.25, 0, 0.75])
    assert (list(variable.values), list(variable.probabilities)) == ([1, 3], [0.25, 0.75])
    assert fiab.Discrete([True, False], [0.2, 0.8]).mean == approx(0.2)


def test_a_scipy_variable_reaches_both_ends_of_its_range():
    joint = fiab.JointDistribution({"x": stats.beta(2, 3, loc=1, scale=4)})
    assert list(joint.from_standard([[-np.inf], [np.inf]])["x"]) == [1, 5]
