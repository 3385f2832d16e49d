"""Published examples of JCGM 100 (the GUM) and 101, against values recomputed from their inputs."""

import math
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

import fiab
from fiab import Measurement, Normal, Uniform

MASS = {
    "m": Normal(100_000, 0.05),
    "dm": Normal(1.234, 0.02),
    "air": Uniform(1.1, 1.3),
    "weight": Uniform(7000, 9000),
    "reference": Uniform(7950, 8050),
}


def mass(m, dm, air, weight, reference):
    return (m + dm) * (1 + (air - 1.2) * (1 / weight - 1 / reference)) - 100_000


def test_gum_h1_end_gauge():
    inputs = {
        "ls": Measurement(50_000_623, 25, 18),
        "d0": Measurement(215, 5.8, 24),
        "d1": Measurement(0, 3.9, 5),
        "d2": Measurement(0, 6.7, 8),
        "alpha": Measurement(1.15e-5, 1.154700538e-6),
        "d_alpha": Measurement(0, 5.773502692e-7, 50),
        "d_theta": Measurement(0, 0.02886751346, 2),
        "theta": Measurement(-0.1, 0.2),
        "delta": stats.arcsine(-0.5, 1),
    }

    def length(ls, d0, d1, d2, alpha, d_alpha, d_theta, theta, delta):
        return ls + d0 + d1 + d2 - ls * (d_alpha * (theta + delta) + alpha * d_theta)

    result = fiab.propagate(length, inputs)
    found = result.value, result.u, result.dof, result.u_second_order
    assert found == approx((50_000_838, 31.66387911, 16.75185574, 33.80654543), rel=1e-7)
    assert fiab.coverage_factor(result.dof, 0.99) == approx(2.920781622)
    assert "50000838" in repr(result)


def test_gum_h3_correlated_line():
    inputs = {
        "a": Measurement(-0.1712037901, 0.002877597835, 9),
        "b": Measurement(0.00218269774, 0.0006679387732, 9),
    }
    result = fiab.propagate(lambda a, b: a + 10 * b, inputs, {("a", "b"): -0.9304296031})
    assert (result.value, result.u, result.dof) == approx((-0.1493768127, 0.004138595753, 9))
    assert sum(line.share for line in result.budget.values()) == approx(1)


@pytest.mark.parametrize("rho", [-0.8, 0.5])
def test_second_order_is_exact_for_a_product_of_correlated_normals(rho):
    (a, u_a), (b, u_b) = (2, 1.5), (3, 2.5)
    first_order = (a * u_b) ** 2 + (b * u_a) ** 2 + 2 * rho * a * b * u_a * u_b
    inputs = {"a": Measurement(a, u_a), "b": Measurement(b, u_b)}
    with warnings.catch_warnings(action="ignore", category=fiab.AccuracyWarning):
        result = fiab.propagate(lambda a, b: a * b, inputs, {("a", "b"): rho})
    assert result.u**2 == approx(first_order)
    assert result.u_second_order**2 == approx(first_order + (1 + rho**2) * (u_a * u_b) ** 2)


def test_jcgm_101_mass_calibration():
    with pytest.warns(fiab.AccuracyWarning, match="first order is blind"):
        linear = fiab.propagate(mass, MASS)
    assert (linear.u, linear.u_second_order) == approx((0.05385164807, 0.07496), rel=0.02)
    result = fiab.propagate_monte_carlo(mass, MASS)
    assert result.tolerance == 0.0005
    found = result.value, result.u, *result.interval
    assert found == approx((1.234, 0.07547974, 1.0844333, 1.3835668), abs=0.001)
    assert not result.linear_holds


@pytest.mark.parametrize(
    ("last", "family", "half_width", "holds"),
    [(1, Normal, 3.919928, True), (1, Uniform, 3.879407, True), (10, Uniform, 17.015814, False)],
)
def test_jcgm_101_additive_model(last, family, half_width, holds):
    def variable(std):
        return Normal(0, std) if family is Normal else Uniform(-(3**0.5) * std, 3**0.5 * std)

    inputs = dict.fromkeys("abc", variable(1)) | {"d": variable(last)}
    result = fiab.propagate_monte_carlo(lambda **x: sum(x.values()), inputs)
    assert result.interval == approx((-half_width, half_width), abs=0.05 if last == 1 else 0.5)
    assert result.linear_holds == holds


@given(st.floats(-30, 30), st.floats(-14, -2))
def test_sensitivities_at_any_scale(log_x, log_relative_u):
    x = 10**log_x
    result = fiab.propagate(lambda x: x**-2.5, {"x": Measurement(x, x * 10**log_relative_u)})
    assert result.budget["x"].sensitivity == approx(-2.5 * x**-3.5, rel=1e-7, abs=0)


@pytest.mark.parametrize(
    ("model", "x", "u", "slope", "rel"),
    [
        (lambda x: np.sin(x), 1e6, 0.01, math.cos(1e6), 1e-8),
        (lambda x: 5e7 + x, 0, 1e-6, 1, 1e-5),
        (lambda x: np.exp(1e9 * x), 0, 1e-11, 1e9, 1e-8),
        (lambda x: np.log(x), 1e-9, 0, 1e9, 1e-8),
        (lambda x: np.float32(x) ** 2, 3, 0.1, 6, 1e-3),
    ],
)
def test_awkward_sensitivities(model, x, u, slope, rel):
    result = fiab.propagate(model, {"x": Measurement(x, u)})
    assert result.budget["x"].sensitivity == approx(slope, rel=rel)


@pytest.mark.parametrize(
    "model",
    [
        lambda x: x**2,
        lambda x: x**3,
        lambda x: abs(x),
        lambda x, y: x * y,
        lambda x, y, z: x * y * z,
    ],
)
def test_first_order_is_blind(model):
    with pytest.warns(fiab.AccuracyWarning, match="first order is blind"):
        assert fiab.propagate(model, dict.fromkeys("xyz", Normal(0, 10))).u == approx(0, abs=1e-6)


def test_monte_carlo_sees_a_square():
    result = fiab.propagate_monte_carlo(lambda x: x**2, {"x": Normal(0, 10)})
    assert (result.value, result.u) == approx((100, 141.42), abs=5)
    assert result.shortest_interval == approx((0, 100 * stats.chi2(1).ppf(0.95)), abs=5)


@pytest.mark.parametrize("method", [fiab.propagate, fiab.propagate_monte_carlo])
class TestBothMethods:
    def test_zero_uncertainty(self, method):
        inputs = {"a": Measurement(1, 0.1), "b": Measurement(2, 0)}
        result = method(lambda a, b: a + b, inputs, {("a", "b"): 0.5})
        assert (result.value, result.u) == approx((3, 0.1), abs=0.002)

    def test_nothing_is_uncertain(self, method):
        result = method(lambda a, b: a * b, {"a": Measurement(0.1, 0), "b": 3})
        assert (result.value, result.u) == (approx(0.3), 0)

    @pytest.mark.parametrize(("rho", "u"), [(1, 1), (-1, 7), (0, 5)])
    def test_perfect_correlation(self, method, rho, u):
        inputs = {"a": Measurement(0, 3), "b": Measurement(0, 4)}
        assert method(lambda a, b: a - b, inputs, {("a", "b"): rho}).u == approx(u, rel=0.01)

    def test_few_readings_widen_the_interval(self, method):
        result = method(lambda x: x, {"x": Measurement.from_readings([1, 2, 3, 4, 5, 6])})
        assert result.interval == approx(stats.t(5, 3.5, (3.5 / 6) ** 0.5).interval(0.95), abs=0.01)

    def test_nan_shows_the_input(self, method):
        with pytest.raises(ValueError, match="NaN at x=-"):
            method(lambda x: np.sqrt(x), {"x": Normal(-1, 1)})

    def test_a_model_of_scalars(self, method):
        with pytest.warns(fiab.PerformanceWarning):
            result = method(lambda x: math.log(x), {"x": Normal(10, 0.1)})
        assert result.u == approx(0.01, rel=0.01)


def test_an_output_without_a_variance_meets_the_cap():
    with pytest.raises(fiab.ConvergenceError, match="fewer digits or raise max_trials"):
        fiab.propagate_monte_carlo(lambda x: 1 / x, {"x": Normal(1, 1)}, max_trials=300_000)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Measurement(1, -1), "u must not be negative"),
        (lambda: Measurement(math.nan, 1), "value must be finite"),
        (lambda: Measurement(1, 1, 0), "dof must be positive"),
        (lambda: Measurement([1, 2], 1), "from_readings"),
        (lambda: Measurement.from_readings([1]), "at least 2"),
        (lambda: fiab.propagate(lambda y: y, {"x": 1}), "'y'"),
        (lambda: fiab.propagate(lambda x: x, {"x": stats.cauchy()}), "finite mean and std"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize("readings", [[9.9, 10.0, 10.1], [9.9, 10.1]])
def test_monte_carlo_on_very_few_readings(readings):
    x = Measurement.from_readings(readings)
    with pytest.warns(fiab.AccuracyWarning, match="too narrow"):
        result = fiab.propagate_monte_carlo(lambda x: x, {"x": x})
    reach = stats.t(x.dof).ppf(0.975) * x.u
    assert result.interval == approx((10 - reach, 10 + reach), abs=0.02 * reach)
    assert (result.value, result.u) == approx((10, x.u), rel=0.02)


@pytest.mark.parametrize("rho", [0, 0.01, 0.9])
def test_a_negligible_input_does_not_set_the_degrees_of_freedom(rho):
    inputs = {"a": Measurement(10, 1), "b": Measurement(0, 0.01, 2)}
    result = fiab.propagate(lambda a, b: a + b, inputs, {("a", "b"): rho})
    assert result.interval == approx((8.04, 11.96), abs=0.02)


@pytest.mark.parametrize("shear", [0, 1.5e-5])
def test_an_angle_that_wraps_round(shear):
    inputs = {n: Measurement(x, 5e-6) for n, x in zip("xyg", (-3e-4, 1e-3, shear), strict=True)}
    with pytest.warns(fiab.AccuracyWarning, match="two groups"):
        fiab.propagate_monte_carlo(
            lambda x, y, g: fiab.principal_strains(x, y, g)[2], inputs, digits=1
        )


def test_a_small_cap_on_trials():
    assert fiab.propagate_monte_carlo(
        lambda x: x, {"x": Normal(0, 2)}, max_trials=50_000, digits=1
    ).u == approx(2, abs=0.05)
    with pytest.warns(fiab.AccuracyWarning, match="max_trials came first"):
        result = fiab.propagate_monte_carlo(lambda x: x, {"x": Normal(0, 9)}, max_trials=50_000)
    assert result.trials == 50_000
    assert result.interval == approx((-17.64, 17.64), abs=0.43)  # four standard errors


def test_the_second_order_check_can_be_declined():
    calls = []

    def total(**x):
        calls.append(len(x["x0"]))
        return sum(x.values())

    result = fiab.propagate(total, {f"x{i}": Normal(1, 1) for i in range(100)}, second_order=False)
    assert result.u == approx(10) and np.isnan(result.u_second_order)
    assert sum(calls) < 2100


def test_an_output_rounded_beyond_its_uncertainty():
    with pytest.warns(fiab.AccuracyWarning, match="rounded too coarsely"):
        fiab.propagate(lambda F: np.round(F / 248.8), {"F": Measurement(59_000, 26)})
    assert fiab.propagate(lambda F: np.minimum(F, 9.5), {"F": Measurement(10, 0.1)}).u == 0


def test_no_linear_result_holds_where_the_model_has_no_value():
    result = fiab.propagate_monte_carlo(lambda x: np.sin(x) / x, {"x": Normal(0, 1)})
    assert (result.linear, result.linear_holds) == (None, False)
    assert result.value == approx(np.sqrt(np.pi / 2) * (2 * stats.norm.cdf(1) - 1), abs=0.005)


def test_trials_far_out_in_students_t_may_be_undefined():
    with pytest.warns(fiab.AccuracyWarning) as caught:
        result = fiab.propagate_monte_carlo(lambda x: np.log(x), {"x": Measurement(100, 1, 2)})
    assert any("undefined in" in str(warning.message) for warning in caught)
    assert result.interval == approx(np.log(stats.t(2, 100).interval(0.95)), abs=1e-3)


# By the normal's moments: E x² = 1, E x⁴ = 3 and E x⁶ = 15.
@pytest.mark.parametrize(
    ("model", "rho", "variance"),
    [
        (lambda x, y: y + x**2 * y, 0, 6),
        (lambda x, y: y + x**2 * y, 1, 22),
        (lambda x, y: x + x**2 * y - x * y**2, 0, 5),
        (lambda x, y, z: x + y**2 * z, 0, 4),
        (lambda x, y, z: x + x * y * z, 0, 2),
        (lambda x, y: y * np.cos(x), 0, (1 + math.exp(-2)) / 2),
    ],
)
def test_terms_of_third_order_are_seen(model, rho, variance):
    with pytest.warns(fiab.AccuracyWarning, match="first order is blind"):
        result = fiab.propagate(model, dict.fromkeys("xyz", Normal(0, 1)), {("x", "y"): rho})
    assert (result.u, result.u_second_order) == approx((1, variance**0.5), rel=0.1)


@settings(max_examples=30, derandomize=True, deadline=None)
@given(st.lists(st.floats(1e-4, 0.04), min_size=3, max_size=3))
def test_an_ordinary_model_needs_no_warning_and_few_calls(covs):
    calls = []

    def deflection(P, L, d):
        calls.append(np.size(P))
        return P * L**3 / d**4

    fiab.propagate(deflection, {n: Measurement(1, c) for n, c in zip("PLd", covs, strict=True)})
    assert sum(calls) < 100
