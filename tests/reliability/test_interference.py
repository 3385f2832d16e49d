import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import integrate, stats

import fiab


def close(expected, rel=1e-8):
    return approx(expected, rel=rel, abs=0)


def test_the_two_cases_of_saiz():
    normal = fiab.interference(fiab.Normal(120, 2.5), fiab.Normal(110, 4))
    lognormal = fiab.interference(fiab.Lognormal(120, 2.5), fiab.Lognormal(110, 4))
    assert (normal.beta, normal.reliability) == approx((2.119996, 0.982997), abs=5e-7)
    assert (lognormal.beta, lognormal.reliability) == approx((2.08737, 0.981573), abs=5e-6)


@given(beta=st.floats(-12, 12), log_ratio=st.floats(-4, 4))
def test_quadrature_for_any_ratio_of_scatters(beta, log_ratio):
    std = 10**log_ratio
    result = fiab.interference(stats.norm(beta * np.hypot(1, std), std), fiab.Normal(0, 1))
    assert "quadrature" in result.method
    assert (result.pf, result.reliability) == close((stats.norm.sf(beta), stats.norm.cdf(beta)))
    assert result.beta == approx(beta, abs=1e-8)


@given(shape=st.floats(0.5, 30), log_odds=st.floats(-3, 18))
def test_weibulls_of_equal_shape(shape, log_odds):
    scale, stress = 10 ** (log_odds / shape), fiab.Weibull.from_shape_scale(shape, 1)
    for strength in fiab.Weibull.from_shape_scale(shape, scale), stats.weibull_min(shape, 0, scale):
        assert fiab.interference(strength, stress).pf == close(1 / (1 + 10**log_odds))


@pytest.mark.parametrize(
    ("strength", "stress", "pf"),
    [
        (fiab.Exponential(3), fiab.Exponential(1), 1 / 4),
        (fiab.Rayleigh(3), fiab.Rayleigh(1), 1 / 10),
        (fiab.Normal(35, 1), fiab.Exponential(1), np.exp(-34.5)),
        (fiab.Uniform(0.999, 3), fiab.Uniform(0, 1), 0.001**2 / 2 / 2.001),
        (fiab.Uniform(2, 3), fiab.Uniform(0, 1), 0),
        (fiab.Uniform(0, 1), fiab.Uniform(2, 3), 1),
        (fiab.Uniform(30, 40), fiab.Exponential(1), (np.exp(-30) - np.exp(-40)) / 10),
        (fiab.Exponential(1e15), fiab.Uniform(0, 2), 1e-15),
        (stats.cauchy(1e6), stats.cauchy(), np.arctan(2e-6) / np.pi),
        (stats.laplace(20), stats.laplace(), 22 / 4 * np.exp(-20)),
        (50, fiab.Exponential(1), np.exp(-50)),
        (fiab.Normal(10, 1), 0, stats.norm.sf(10)),
        (fiab.Discrete(range(6)), fiab.Discrete(range(6)), 15 / 36),
        (stats.poisson(30), stats.poisson(2), stats.skellam(30, 2).cdf(-1)),
        (2, 2, 0),
    ],
)
def test_against_closed_forms(strength, stress, pf):
    assert fiab.interference(strength, stress).pf == close(pf)


@pytest.mark.parametrize("mean", [150, 400, 800])
def test_lognormal_against_gumbel_in_high_precision(mean):
    R, S = fiab.Lognormal(mean, cov=0.1), fiab.Gumbel(100, 15)

    def integrand(u):
        x = mpmath.exp(R.mu_ln + R.sigma_ln * u)
        return -mpmath.npdf(u) * mpmath.expm1(-mpmath.exp((S.location - x) / S.scale))

    with mpmath.workdps(40):
        assert fiab.interference(R, S).pf == close(float(mpmath.quad(integrand, range(-14, 11))))


@pytest.mark.parametrize("loads", [1, 2, 1000, 10**12])
def test_one_of_n_plus_one_alike_is_the_largest(loads):
    same = fiab.Gumbel(10, 2)
    assert fiab.interference(same, same, loads=loads).reliability == close(1 / (loads + 1))


@pytest.mark.parametrize("loads", [0, 1.5, -1])
def test_loads_must_be_a_count(loads):
    with pytest.raises(ValueError, match="loads must be a whole number"):
        fiab.interference(2, 1, loads=loads)


@pytest.mark.parametrize("loads", [1, 20])
@pytest.mark.parametrize(
    ("R", "S"),
    [
        (fiab.Normal(10, 1), fiab.Normal(5, 1.5)),
        (fiab.Lognormal(10, 1), fiab.Lognormal(5, 1.5)),
        (fiab.Weibull(10, 1), fiab.Weibull(5, 1.5)),
        (fiab.Weibull(10, 2), fiab.Weibull(5, 1)),
        (fiab.Lognormal(10, 0.9), fiab.Weibull(0.2, 1)),
        (fiab.Normal(3, 1), fiab.Exponential(1.01)),  # whose cdf has a kink, at zero
        (fiab.Normal(3, 1), fiab.Uniform(-2, 2)),
        (fiab.Normal(2, 1), fiab.Gumbel(5, 1)),
    ],
)
def test_each_shortcut_against_the_integral_itself(R, S, loads):
    def density_of_failure(x):
        return R.pdf(x) * (1 - S.cdf(x) ** loads)

    pf = integrate.quad(density_of_failure, -10, 40, points=[-2, 0, 2], epsabs=1e-14, limit=200)[0]
    assert fiab.interference(R, S, loads=loads).pf == close(pf)


def test_a_tiny_reliability_keeps_its_digits():
    result = fiab.interference(fiab.Normal(0, 1), stats.norm(14, 1))
    assert result.reliability == close(stats.norm.sf(14 / np.sqrt(2)))
    result = fiab.interference(0, fiab.Normal(14, 1))
    assert (result.reliability, result.method) == (close(stats.norm.sf(14)), "Interference, by sum")


def test_rounding_in_the_distributions_is_announced():
    with pytest.warns(fiab.AccuracyWarning, match="rounding in the distributions"):
        fiab.interference(stats.norm(1e11 + 4, 1), stats.norm(1e11, 1.3))
