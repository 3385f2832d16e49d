import warnings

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


class TestSizingIsChecked:
    LOADS = {"k": 5.0, "R": fiab.Lognormal(1, 0.15)} | dict.fromkeys("ABC", fiab.Lognormal(1, 0.3))

    def test_a_design_that_misses_its_target_gets_the_better_index(self):
        problem = fiab.Problem(lambda k, R, A, B, C: k * R - A - B - C, self.LOADS)
        with pytest.warns(fiab.AccuracyWarning, match=r"by SORM this design has β = 3\.62"):
            design = fiab.solve_parameter(problem, "k", beta=3.8)
        assert design.value == approx(6.85, abs=0.005)
        assert fiab.importance_sampling(design.problem, cov=0.02, rng=1).beta == approx(
            3.62, abs=0.02
        )

    @pytest.mark.parametrize(("curvature", "warns"), [(0.05, False), (0.3, True), (-0.15, True)])
    def test_either_way_beyond_five_hundredths(self, curvature, warns):
        x = {"k": 1.0, "a": fiab.Normal(0, 1), "b": fiab.Normal(0, 1)}
        problem = fiab.Problem(lambda k, a, b: k - a + curvature * b**2 / 2, x)
        with warnings.catch_warnings(action="ignore"):
            design = fiab.solve_parameter(problem, "k", beta=3)
        assert any("by SORM" in text for text in design.warnings) == warns

    @pytest.mark.parametrize(
        "g",
        [
            lambda k, a, b: np.where(a - k > 0.01, np.nan, k - a + 0 * b),
            lambda k, a, b: k - a + 1e-7 * np.sin(1e9 * b) + 0.01 * np.abs(b - 0.03),
        ],
        ids=["undefined", "kinked"],
    )
    def test_a_check_that_cannot_be_made_is_no_error(self, g):
        x = {"k": 1.0, "a": fiab.Normal(0, 1), "b": fiab.Normal(0, 1)}
        with warnings.catch_warnings(action="ignore"):
            design = fiab.solve_parameter(fiab.Problem(g, x), "k", beta=3)
            with pytest.raises((ValueError, fiab.ConvergenceError)):
                fiab.sorm(design.problem)
        assert design.value == approx(3, abs=0.01)


class TestFactorsNearZero:
    @staticmethod
    def factors(e, /, **characteristic):
        problem = fiab.Problem(lambda R, e: R - e, {"R": fiab.Normal(10, 0.4), "e": e})
        return fiab.partial_factors(problem, characteristic)

    @pytest.mark.parametrize("mean", [1e-4, 0, -1e-4])
    def test_a_mean_near_zero_gets_its_design_value_and_a_word(self, mean):
        with pytest.warns(fiab.AccuracyWarning, match="e goes from .* factor means nothing"):
            result = self.factors(fiab.Normal(mean, 0.3))
        assert result.design_values["e"] == approx(10 * 0.3**2 / 0.5**2, rel=1e-3)

    def test_a_fractile_or_a_true_zero_gives_the_factor_a_meaning(self):
        assert self.factors(fiab.Normal(0, 0.3), e=0.6).factors["e"] == approx(6, rel=1e-3)
        assert self.factors(fiab.Lognormal(0.1, 0.3)).warnings == ()

    def test_a_characteristic_value_of_the_wrong_sign_is_refused(self):
        with pytest.raises(ValueError, match="no factor carries R"):
            self.factors(fiab.Normal(5, 0.3), R=-9)
