"""Arguments and functions that are not what they seem are read rightly, or refused."""

import datetime
import io
import sys

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import fiab
from fiab import Measurement, Normal, Problem
from fiab.notebook import Table

MICRO, MU = "\N{MICRO SIGN}", "\N{GREEK SMALL LETTER MU}"
MASKED = np.ma.masked_greater([10.1, 10.2, 9.9, 99, 10.0, 9.8], 50)


def test_masked_observations_are_left_out():
    found = Measurement.from_readings(MASKED)
    assert (found.value, found.u, found.dof) == approx((10, 0.005**0.5, 4))
    assert fiab.bootstrap_mean(MASKED).mean == approx(10)
    assert list(fiab.fit_weibull(MASKED).failures) == [9.8, 9.9, 10, 10.1, 10.2]


class Quantity(float):
    def to_base_units(self):
        return self


@pytest.mark.parametrize(
    "call",
    [
        lambda x: fiab.york_fit(x, range(len(x)), 0.1, 0.1),
        lambda x: fiab.validate(x, 1, 10, 1),
        lambda x: fiab.paris_life(0.1, x, 1e-12, 3, 60),
        lambda x: Normal(x, 1),
    ],
)
@pytest.mark.parametrize(
    ("values", "cause"),
    [
        (MASKED, "masked"),
        ([MASKED, MASKED], "masked"),
        (np.array([1, 2, 3], dtype="m8[D]"), "durations"),
        (pd.Series(pd.to_timedelta([1, 2, 3], "h")), "durations"),
        ([1.0, np.timedelta64(2, "ns"), 3.0], "durations"),
        (np.array([1, 2, 3], dtype="M8[D]"), "dates"),
        ([datetime.timedelta(1)] * 3, "real number"),
        ([True, False, True], "True or False"),
        ({1: 5, 2: 6, 3: 7}, "real number"),
        (b"123", "real number"),
    ],
)
def test_what_is_not_plain_numbers_is_refused(call, values, cause):
    with pytest.raises(ValueError, match=cause):
        call(values)


def test_a_quantity_keeps_its_unit_or_is_refused():
    with pytest.raises(ValueError, match="carries a unit"):
        Normal(Quantity(5), 1)


def test_a_mapping_of_members_gives_its_values():
    assert fiab.series_system({0: 0.1, 1: 0.2}).pf == approx(0.28)
    with pytest.raises(ValueError, match="must be a list"):
        fiab.series_system(pd.DataFrame([[0.1, 0.2]]))


def test_flags_where_they_can_only_mean_0_and_1():
    assert fiab.bootstrap_mean([True, False, False, False]).mean == 0.25
    problem = Problem(lambda x, on: 2 + on - x, {"x": Normal(0, 1), "on": True})
    assert fiab.form_sweep(problem, {"on": [False, True]}).beta == approx([2, 3])


@pytest.mark.parametrize("kind", [bool, int, float])
def test_flags_are_not_the_times_of_survivors(kind):
    times = np.r_[1:6, [6] * 100]
    with pytest.raises(ValueError, match="holds flags"):
        fiab.fit_weibull(times, (times < 6).astype(kind))
    with pytest.warns(fiab.AccuracyWarning, match="looks like a code"):
        fiab.fit_weibull(times, 1 + (times < 6))


def test_a_masked_output_is_undefined():
    with pytest.raises(ValueError, match="returned NaN"):
        fiab.monte_carlo(Problem(lambda x: np.ma.sqrt(x) - 1, {"x": Normal(1, 1)}), 100, rng=1)


def sliding(W, H, μ=0.6):
    return μ * W - H


BLOCK = {"W": Normal(100, 5), "H": Normal(35, 5)}


@pytest.mark.parametrize("g", [sliding, fiab.series(sliding)])
def test_python_and_a_dict_spell_a_name_differently(g):
    assert fiab.form(Problem(g, BLOCK | {MICRO: Normal(0.6, 0.09)})).beta == approx(2.380, abs=1e-3)
    with pytest.raises(ValueError, match="one name to Python"):
        Problem(g, BLOCK | {MICRO: 0.5, MU: 0.6})


def test_the_same_in_a_measurement_model_and_a_conditional():
    inputs = {"W": 100, "H": 35, MICRO: Measurement(0.5, 0.1)}
    assert fiab.propagate(sliding, inputs).u == approx(10)
    x = {MICRO: 5, "y": fiab.Conditional(lambda μ=0: Normal(μ, 1))}
    assert fiab.form(Problem(lambda y: y, x)).beta == approx(5)


@pytest.mark.parametrize("name", ["mu", "Mu", f"{MU} ", MU.upper(), "\N{CYRILLIC SMALL LETTER EM}"])
def test_a_default_beside_a_look_alike_is_doubted(name):
    with pytest.warns(fiab.AccuracyWarning, match="keeps its default"):
        Problem(sliding, BLOCK | {name: Normal(0.6, 0.09)})


def test_an_edited_problem_is_the_new_problem():
    problem = Problem(lambda R, S: R - S, {"R": Normal(10, 3), "S": Normal(0, 4)}, {})
    assert fiab.form(problem).beta == approx(2)
    problem.variables["S"] = Normal(5, 4)
    assert fiab.form(problem).beta == approx(1)
    problem.correlation["R", "S"] = 0.875
    assert fiab.cornell(problem).beta == approx(2.5)
    del problem.variables["S"]
    with pytest.raises(ValueError, match="'S'"):
        fiab.form(problem)


def test_a_whole_number_may_be_a_count():
    def g(x, n):
        return 12 - sum(x for _ in range(n))

    x = {"x": Normal(1, 1), "n": 4}
    linear = fiab.propagate(g, x)
    assert linear.u == approx(4) and np.isnan(linear.budget["n"].sensitivity)
    assert fiab.propagate_monte_carlo(g, x).u == approx(4, abs=0.1)
    assert np.isnan(fiab.sensitivity(Problem(g, x)).mean["n"])
    with pytest.warns(fiab.PerformanceWarning):
        assert fiab.form_sweep(Problem(g, x), {"n": [3, 4]}).beta == approx([3, 2])


PAIR = {"R1": Normal(10, 1), "R2": Normal(14, 1), "S": Normal(5, 1), "A": 1}


@pytest.mark.filterwarnings("ignore::fiab.PerformanceWarning")
class TestAFunctionThatMixesSamples:
    weakest = Problem(lambda A, R1, R2, S: A * np.min([R1, R2]) - S, PAIR)

    def test_a_sweep(self):
        A = np.array([1, 1.1, 1.2])
        assert fiab.form_sweep(self.weakest, {"A": A}).beta == approx((10 * A - 5) / np.hypot(A, 1))

    @pytest.mark.parametrize("t", [[80, 60, 20], [20, 60, 80], [60, 80, 20]])
    def test_a_sweep_across_a_condition(self, t):
        problem = Problem(lambda R1, A: R1 - (7 if np.all(A < 40) else 8), PAIR)
        assert fiab.form_sweep(problem, {"A": t}).beta == approx(2 + np.less(t, 40))

    def test_a_conditional_on_swept_constants(self):
        R = fiab.Conditional(lambda m1, m2: Normal(np.min([m1, m2]), 1))
        with pytest.raises(ValueError, match="mixes the samples"):
            fiab.form_sweep(
                Problem(lambda R: R, {"m1": 3, "m2": 4, "R": R}), {"m1": [3, 4], "m2": [5, 6]}
            )

    def test_design_points(self):
        assert fiab.design_points(self.weakest, rng=1)[0].beta == approx(5 / 2**0.5)

    def test_cornell(self):
        problem = Problem(lambda R1, R2, S: np.mean([R1, R2]) - S, PAIR)
        assert fiab.cornell(problem).beta == approx(7 / 1.5**0.5)

    def test_a_small_spread_on_a_large_value(self):
        inputs = dict.fromkeys("xy", Measurement(1e7, 1e-3)) | {"z": Measurement(0, 1e-4)}
        found = fiab.propagate(lambda x, y, z: np.mean([x, y]) + z, inputs)
        assert found.u == approx(np.sqrt(0.5e-6 + 1e-8), rel=1e-4)

    def test_in_a_branch_that_the_medians_do_not_take(self):
        def g(a, b):
            return np.minimum(4 - a, 5 * (2 - np.max([b, b - 1])))

        with pytest.warns(fiab.AccuracyWarning, match="a nearer one"):
            assert fiab.form(Problem(g, dict.fromkeys("ab", Normal(0, 1)))).beta == approx(2)

    def test_in_a_conditional(self):
        weakest = fiab.Conditional(lambda R1, R2: stats.norm(np.min([R1, R2])))
        with pytest.raises(ValueError, match="mixes the samples"):
            fiab.JointDistribution(PAIR | {"R": weakest})


def test_the_last_bit_of_a_number_does_not_choose_its_notation():
    table = Table({"": [np.nextafter(0.001, 0), 0.001, 0.00099]}, digits=2)
    assert repr(table).split() == ["0.0010", "0.0010", "9.9e-04"]


def test_a_table_keeps_every_cell():
    assert repr(Table.from_rows(["u", "u"], [[1, 2, 3]])) == "u  u\n1  2  3"


@pytest.mark.parametrize("encoding", ["cp1252", "ascii"])
def test_results_print_on_a_narrow_console(encoding, monkeypatch):
    monkeypatch.setattr(sys, "stdout", console := io.TextIOWrapper(io.BytesIO(), encoding))
    problem = Problem(lambda R1, S: R1 - S, PAIR)
    print(
        fiab.sensitivity(problem), fiab.design_points(problem, rng=1), fiab.partial_factors(problem)
    )
    print(fiab.propagate(problem.limit_state, PAIR), Table({"管": [1]}), flush=True)
    assert b"dbeta/dmean" in console.buffer.getvalue()


def test_a_number_in_a_table_does_not_break_across_lines():
    table = Table({"calls": [1_500_000, "tube 2 of 5"]})
    assert "<td>1&nbsp;500&nbsp;000</td>" in table._repr_html_()
    assert "<td>tube 2 of 5</td>" in table._repr_html_()
