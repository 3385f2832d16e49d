import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import fiab

# Pearson's data with York's weights, as quoted by the GTC project.
X = np.array([0.0, 0.9, 1.8, 2.6, 3.3, 4.4, 5.2, 6.1, 6.5, 7.4])
Y = np.array([5.9, 5.4, 4.4, 4.6, 3.5, 3.7, 2.8, 2.8, 2.4, 1.5])
U_X = np.array([1000, 1000, 500, 800, 200, 80, 60, 20, 1.8, 1]) ** -0.5
U_Y = np.array([1, 1.8, 4, 8, 20, 20, 70, 70, 100, 500]) ** -0.5


def test_pearson_york():
    fit = fiab.york_fit(X, Y, U_X, U_Y)
    assert (fit.slope, fit.intercept, fit.mswd) == approx((-0.4805334074, 5.479910224, 1.483294149))
    assert (fit.u_slope, fit.u_intercept) == approx((0.057985009, 0.2949707355))
    assert fit.covariance == approx(-0.01647254466)
    assert (fit.u_slope_scaled, fit.u_slope_williamson) == approx((0.07062026953, 0.0576167417))
    assert "York, unscaled" in repr(fit)


def test_exact_x_is_weighted_least_squares():
    (slope, intercept), covariance = np.polyfit(X, Y, 1, w=1 / U_Y, cov="unscaled")
    fit = fiab.york_fit(X, Y, 0, U_Y)
    assert (fit.slope, fit.intercept) == approx((slope, intercept))
    assert (fit.u_slope, fit.u_slope_williamson) == approx([covariance[0, 0] ** 0.5] * 2)


def test_exact_y_is_the_regression_of_x_on_y():
    assert fiab.york_fit(X, Y, U_X, 0).slope == approx(1 / np.polyfit(Y, X, 1, w=1 / U_X)[0])


@given(st.floats(-9, 9), st.floats(-9, 9))
def test_units_and_swapped_axes(log_a, log_b):
    a, b = 10**log_a, 10**log_b
    fit = fiab.york_fit(a * Y, b * (X + 1e4), a * U_Y, b * U_X)
    assert fit.slope * a / b == approx(1 / -0.4805334074)


@pytest.mark.filterwarnings("ignore:.*vertical line")
@pytest.mark.parametrize("seed", range(30))
def test_a_loose_cloud_reaches_the_global_minimum(seed):
    generator = np.random.default_rng(seed)
    (x, y), (u_x, u_y) = generator.normal(size=(2, 8)), generator.lognormal(-1, 1, (2, 8))
    slopes = np.tan(np.linspace(-1.57, 1.57, 20_001))[:, None]
    weights, residuals = 1 / (u_y**2 + slopes**2 * u_x**2), y - slopes * x
    residuals -= np.average(residuals, axis=1, weights=weights, keepdims=True)
    assert (
        6 * fiab.york_fit(x, y, u_x, u_y).mswd <= (weights * residuals**2).sum(axis=1).min() + 1e-9
    )


def test_a_level_line():
    fit = fiab.york_fit([1, 2, 3], [5, 5, 5], 0.1, 1)
    assert (fit.slope, fit.intercept, fit.u_slope_williamson) == approx((0, 5, 0.5**0.5))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((X, Y[:-1], 1, 1), "x has 10, y has 9"),
        ((X[:2], Y[:2], 1, 1), "at least 3"),
        ((X, Y * np.nan, 1, 1), "y must be finite"),
        ((X, Y, -U_X, 1), "u_x must not be negative"),
        ((X, Y, 0, 0), "not both be zero"),
        ((0 * X, Y, 1, 1), "two different values"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        fiab.york_fit(*arguments)


def test_the_slope_of_a_loose_cloud_keeps_all_its_digits():
    x, y = np.random.default_rng(1).normal(size=(2, 10)) * [[1], [50]]
    assert fiab.york_fit(x, y, 0, U_Y).slope == approx(np.polyfit(x, y, 1, w=1 / U_Y)[0], rel=1e-12)


@pytest.mark.parametrize(("a", "b"), [(1, 1), (1e9, 1e-6), (1e-9, 1e6)])
@pytest.mark.parametrize(
    ("x", "u_x"),
    [
        ([1, 1 + 1e-9, 1 - 1e-9, 1], 0.1),
        ([1.02, 0.93, 1.1, 0.99], 0.1),
        ([1.0, 1.05, 1.1, 1.15], 0.1),
        ([1, 1.1, 1.1, 1], 0.001),
        ([0.3, 0.3 + 1e-16, 0.3, 0.3], 0),
    ],
)
def test_a_vertical_line_warns_in_any_units(x, u_x, a, b):
    with pytest.warns(fiab.AccuracyWarning, match="vertical line"):
        fiab.york_fit(a * np.array(x), b * np.arange(4), a * u_x, b * 0.01)


def test_a_steep_line_that_is_well_known_does_not():
    x = 1 + 1e-8 * np.arange(4)
    assert fiab.york_fit(x, [0, 2, 4, 6], 1e-9, 0.1).slope == approx(2e8, rel=1e-6)
