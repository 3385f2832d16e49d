import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

import fiab
from fiab import Normal, Problem


def member(mean=1.0, unit=1.0):
    strength = fiab.Conditional(lambda m: Normal(m, cov=0.1))
    return Problem(lambda R, S: R - S, {"m": mean, "R": strength, "S": Normal(unit, cov=0.2)})


@given(beta=st.floats(0, 8), start=st.floats(0.1, 50), unit=st.sampled_from([1e-9, 1, 1e9]))
def test_solving_for_a_mean_gives_ullmans_factor(beta, start, unit):
    result = fiab.solve_parameter(member(start * unit, unit), "m", beta=beta)
    assert result.value / unit == approx(fiab.ullman_factor(0.1, 0.2, beta), rel=1e-5)


@pytest.mark.parametrize(("start", "bracket"), [(0, None), (-1, (-1, 9))])
def test_solving_for_a_pf(start, bracket):
    problem = Problem(lambda c, x: c - x, {"c": start, "x": Normal(0, 1)})
    result = fiab.solve_parameter(problem, "c", pf=1e-6, bracket=bracket)
    assert (result.value, result.pf) == approx((stats.norm.isf(1e-6), 1e-6))


def test_targets_that_cannot_be_met_or_read():
    with pytest.raises(fiab.ConvergenceError, match="no value of m"):
        fiab.solve_parameter(member(), "m", beta=11)
    with pytest.raises(ValueError, match="either beta or pf"):
        fiab.solve_parameter(member(), "m")
    with pytest.raises(ValueError, match="'S' must be a plain number"):
        fiab.solve_parameter(member(), "S", beta=3)


def test_a_sweep_against_the_closed_form():
    means = np.r_[np.linspace(0.5, 4, 200), 1]
    sweep = fiab.form_sweep(member(), {"m": means})
    spread = np.hypot(0.1 * means, 0.2)
    assert sweep.beta == approx((means - 1) / spread, abs=1e-6)
    assert sweep.alpha["S"] == approx(0.2 / spread, abs=1e-6)
    assert sweep.design_point["R"] == approx(sweep.design_point["S"])


def test_a_sweep_names_the_case_without_a_design_point():
    problem = Problem(lambda c, x: c - x, {"c": 0, "x": fiab.Uniform(0, 1)})
    with pytest.raises(fiab.ConvergenceError, match="'c': 2.0"):
        fiab.form_sweep(problem, {"c": [0.6, 2, 0.9]})


@pytest.mark.parametrize(
    "family",
    [
        Normal,
        fiab.Lognormal,
        fiab.Gumbel,
        fiab.Weibull,
        lambda mean, std: fiab.Uniform(mean - 3**0.5 * std, mean + 3**0.5 * std),
        lambda mean, std: stats.logistic(mean, std * 3**0.5 / np.pi),
    ],
)
def test_sensitivities_against_new_searches(family):
    def problem(mean=5, std=1, k=1.2):
        variables = {"k": k, "R": fiab.Lognormal(9, 1), "S": family(mean, std)}
        return Problem(lambda k, R, S: R - k * S, variables, {("R", "S"): 0.3})

    def slope(name, value):
        up, down = (fiab.form(problem(**{name: value + h})).beta for h in (0.003, -0.003))
        return (up - down) / 0.006

    result = fiab.sensitivity(problem())
    found = result.mean["S"], result.std["S"], result.mean["k"]
    assert found == approx((slope("mean", 5), slope("std", 1), slope("k", 1.2)), rel=2e-3)


def test_an_exponentials_std_follows_its_mean():
    result = fiab.sensitivity(Problem(lambda X: 5 - X, {"X": fiab.Exponential(1)}))
    assert result.mean["X"] == approx(-5 * np.exp(-5) / stats.norm.pdf(result.form.beta), rel=1e-5)
    assert result.std == {}


def test_partial_factors_by_hand():
    variables = {"R": Normal(30, 3), "S": Normal(15, 4)}  # β = 3, α = (−0.6, 0.8)
    result = fiab.partial_factors(Problem(lambda R, S: R - S, variables), {"R": 27})
    assert result.factors == approx({"R": 27 / 24.6, "S": 24.6 / 15})


def test_correlation_does_not_turn_a_resistance_into_a_load():
    problem = Problem(
        lambda R, S: R - S, {"R": Normal(30, 1), "S": Normal(15, 4)}, {("R", "S"): 0.8}
    )
    assert fiab.partial_factors(problem).roles == {"R": "resistance", "S": "load"}


def test_a_long_shuffled_sweep_follows_a_jump_of_the_design_point():
    x = {"x": fiab.Normal(0, 1), "y": fiab.Normal(0, 1), "b": 3.0}
    switching = fiab.Problem(lambda x, y, b: np.where(b < 3, b - x, 2 * b - 2 - y), x)
    b = np.random.default_rng(1).uniform(1, 4, 500)
    assert fiab.form_sweep(switching, {"b": b}).beta == approx(np.where(b < 3, b, 2 * b - 2))


@pytest.mark.parametrize("cases", [3, 300])
def test_a_sweep_warns_of_a_second_region(cases):
    two_sided = fiab.Problem(lambda x, b: b - abs(x), {"x": fiab.Normal(0, 1), "b": 3.0})
    with pytest.warns(fiab.AccuracyWarning, match="another direction"):
        fiab.form_sweep(two_sided, {"b": np.linspace(2, 3, cases)})


def test_a_sweep_shows_its_first_and_last_cases():
    rows = repr(fiab.form_sweep(member(), {"m": np.linspace(2, 3, 50)})).splitlines()[2:]
    assert (len(rows), rows[0].split()[0], rows[-1].split()[0]) == (10, "2.000", "3.000")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fiab.form_sweep(member(), [1, 2]), "values must map"),
        (lambda: fiab.solve_parameter(member(), "m", pf=0), "strictly between"),
        (lambda: fiab.solve_parameter(member(), "m", beta=3, bracket=(1, 2, 3)), "two values"),
        (lambda: fiab.form(member(), start={"s": 1}), "a name in start"),
        (lambda: fiab.subset_simulation(member(), p0=0.6), "p0 must lie"),
    ],
)
def test_bad_options_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_sensitivities_refuse_a_perfect_correlation():
    pair = Problem(lambda R, S: R - S, {"R": Normal(5, 2), "S": Normal(2, 1)}, {("R", "S"): 1})
    with pytest.raises(ValueError, match="perfectly correlated"):
        fiab.sensitivity(pair)
