"""Failures to which no slope leads: where g is undefined, and under a load that is seldom there."""

import runpy
import warnings
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import fiab
import fiab.sources
from fiab import AccuracyWarning, Gumbel, Lognormal, Normal, Problem, Uniform, parallel, series

STUDY = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "blind_spots.py"))
UNITS = {name: Normal(0, 1) for name in "abc"} | {"k": 1.0}
STRUT = {"R": Lognormal(300, 20), "P": Gumbel(100, 20), "Pc": Lognormal(220, 20), "k": 1.0}

METHODS = {
    "form": fiab.form,
    "sorm": fiab.sorm,
    "sensitivity": fiab.sensitivity,
    "partial_factors": fiab.partial_factors,
    "design_points": lambda problem: fiab.design_points(problem, rng=1)[0],
    "form_sweep": lambda problem: fiab.form_sweep(problem, {"k": np.linspace(1, 1.1, 200)}),
    "solve_parameter": lambda problem: fiab.solve_parameter(problem, "k", beta=3.8),
}
each_method = pytest.mark.parametrize("method", METHODS.values(), ids=METHODS)
pytestmark = pytest.mark.filterwarnings("ignore::fiab.PerformanceWarning")


def said(result, text):
    return any(text in warning for warning in result.warnings)


def quietly(method, problem):
    with warnings.catch_warnings(action="ignore"):
        return method(problem)


def yielding(R, P, k):
    return k * R - P


def buckling(Pc, P):
    if np.any(0.97 * Pc < P):
        raise RuntimeError("no convergence")
    return Pc - P


def buckling_or_nan(Pc, P):
    return np.where(0.97 * Pc < P, np.nan, Pc - P)


class TestUndefined:
    @each_method
    @pytest.mark.parametrize("member", [buckling, buckling_or_nan])
    def test_a_member_that_stops_short_of_its_failure_is_named(self, method, member):
        with pytest.raises(ValueError, match=rf"member 2 \({member.__name__}\) .* at Pc="):
            method(Problem(series(yielding, member), STRUT))

    def test_so_is_the_one_member_that_a_sized_constant_moves(self):
        system = series(lambda R, P: R - P, lambda Pc, P, k: buckling(k * Pc, P))
        with pytest.raises(ValueError, match="member 2 raised RuntimeError"):
            fiab.solve_parameter(Problem(system, STRUT), "k", beta=3.8)

    def test_and_a_cut_set_by_its_members(self):
        system = series(yielding, parallel(lambda P: 120 - P, buckling))
        with pytest.raises(ValueError, match=r"member 2 or 3 \(buckling\)"):
            fiab.form(Problem(system, STRUT))

    def test_a_member_that_stops_far_away_is_no_trouble(self):
        variables = STRUT | {"Pc": Lognormal(700, 20)}
        alone = fiab.form(Problem(yielding, variables))
        assert fiab.form(Problem(series(yielding, buckling), variables)).beta == approx(alone.beta)

    def test_nor_is_one_that_matters_only_at_a_trial_value(self):
        def far(b):
            return np.where(b > 5.5, np.nan, 6 - b)

        problem = Problem(series(lambda a, k: k - a, far), UNITS | {"k": 9.0})
        assert fiab.solve_parameter(problem, "k", beta=3).value == approx(3)

    @each_method
    def test_a_plain_g_that_raises_on_one_input_in_forty_warns(self, method):
        def g(a, b, k):
            if np.any(b > 2):
                raise ValueError("out of range")
            return 3.5 * k - a

        result = quietly(method, Problem(g, UNITS))
        assert said(result, "raised ValueError (out of range)")
        assert said(result, "a probability of 0.02")

    @pytest.mark.parametrize("size", [2, 5, 20])
    @pytest.mark.parametrize("seed", range(5))
    def test_a_region_is_found_in_any_direction(self, size, seed):
        alpha, normal = stats.ortho_group.rvs(size, random_state=seed)[:2]

        def g(**x):
            u = np.array(list(x.values()))
            return np.where(normal @ u > 2, np.nan, 3.5 - alpha @ u)

        problem = Problem(g, {f"x{i}": Normal(0, 1) for i in range(size)})
        with pytest.warns(AccuracyWarning, match="returned NaN"):
            assert fiab.form(problem).beta == approx(3.5)

    def test_a_rarer_region_matters_only_if_g_falls_toward_it(self):
        def g(a, b, k):
            return np.where(b > 3.2, np.nan, np.minimum(3 - a, 3.3 - k * b))

        assert said(quietly(fiab.form, Problem(g, UNITS)), "returned NaN")
        assert fiab.form(Problem(g, UNITS | {"k": 0.0})).warnings == ()

    def test_what_lies_behind_the_design_point_is_counted_already(self):
        problem = Problem(lambda a, b: np.where(a > 3.1, np.nan, 3 - a), UNITS)
        assert fiab.form(problem).beta == approx(3)


FLOODS = {
    "ramp": Problem(
        lambda R, A, H, k: k * R - A - np.clip(8 * (H - 4.2), 0, 11.9),
        {"R": Normal(21.5, 1.8), "A": Gumbel(4, 1), "H": Gumbel(3, 0.6), "k": 1.0},
    ),
    "maximum": Problem(
        lambda R, A, H, k: k * R - A - H,
        {
            "R": Normal(17.82, 1.82),
            "A": Uniform(0, 6.49),
            "H": fiab.Maximum(Uniform(0, 13.19), 0.02),
            "k": 1.0,
        },
    ),
}


class TestRareLoads:
    @pytest.mark.parametrize("name", FLOODS)
    def test_a_flood_is_seen(self, name):
        assert said(quietly(fiab.form, FLOODS[name]), "check it by sampling")
        assert quietly(METHODS["form_sweep"], FLOODS[name]).warnings

    @pytest.mark.parametrize(
        "g",
        [
            lambda a, b: 5 - a - 3 * (b < -2),
            lambda a, b: 5 * np.where(b > 2, 0.5, 1) - a,
            lambda a, b: 5 - a * np.where(b > 2, 2, 1),
            lambda a, b: 5 - a - 0.1 * b - 3 * (b > 2),
            lambda a, b, c: 5 - a - 3.5 * (b > 1) * (c > 1),
            lambda a, b: -(5 - a - 3 * (b > 2)),
            series(lambda c: 4.5 - c, lambda a, b: 6 - a - 4 * (b > 2)),
            lambda a, b: 5 - a - 3 * np.exp(-8 * (b - 2.2) ** 2),
        ],
        ids=[
            "low",
            "defect",
            "gust",
            "not quite flat",
            "two at once",
            "failed origin",
            "member",
            "resonance",
        ],
    )
    def test_so_are_its_kin(self, g):
        assert said(quietly(fiab.form, Problem(g, UNITS)), "sampling")

    def test_and_one_that_reaches_g_through_a_conditional(self):
        load = fiab.Conditional(lambda n: Normal(2 * np.minimum(n, 1), 0.05))
        variables = {"a": Normal(0, 1), "n": stats.poisson(0.01), "load": load}
        assert quietly(fiab.form, Problem(lambda a, load: 5 - a - load, variables)).warnings

    @pytest.mark.parametrize("extra", [lambda b: 0 * b, lambda b: b > 4, lambda b: -3 * (b > 1)])
    def test_one_that_is_too_rare_or_helps_is_no_trouble(self, extra):
        problem = Problem(lambda a, b: 3 - a - extra(b), UNITS)
        assert fiab.form(problem).beta == approx(3)

    @pytest.mark.parametrize(
        "n",
        [
            stats.poisson(1e-3),
            fiab.Conditional(lambda rate: stats.poisson(rate)),
            fiab.Conditional(lambda rate: fiab.Discrete([0, 1], [1 - rate, rate])),
        ],
    )
    def test_a_conditional_count_is_discrete_like_any_other(self, n):
        variables = {"R": Normal(20, 2), "S": Normal(10, 1.5), "rate": 1e-3, "n": n}
        problem = Problem(lambda R, S, n: R - S - 10 * n, variables)
        with pytest.raises(ValueError, match="n is discrete"):
            fiab.form(problem)
        exact = 0.999 * stats.norm.cdf(-4) + 1e-3 / 2
        for method in (fiab.failure_probability, fiab.importance_sampling):
            assert method(problem, rng=1).pf == approx(exact, rel=0.15)


@pytest.mark.parametrize("kind", STUDY["KINDS"])
def test_a_quick_part_of_the_study(kind):
    cases = (STUDY["KINDS"][kind](np.random.default_rng(seed)) for seed in range(25))
    outcomes = {STUDY["outcome"](*case) for case in cases}
    assert "wrong, silent" not in outcomes
    assert kind != "ordinary" or outcomes == {"right"}


def test_the_checks_leave_form_cheaper_than_pystra():
    assert fiab.form(fiab.sources.benchmark_problems()["RP8"][0]).calls < 98
