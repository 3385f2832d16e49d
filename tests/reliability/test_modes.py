"""Limit states that fail in several ways, or are rounded. The answers are distances to planes."""

import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

import fiab
from fiab import AccuracyWarning, Normal, Problem, parallel, series

X = {"a": Normal(0, 1), "b": Normal(0, 1), "k": 1}
each_unit = pytest.mark.parametrize("unit", [5, 1e-9, 1e9])


def two_modes(unit, combine=series):
    return Problem(combine(lambda a, k: 4 * k - a, lambda b, k: unit * (2 * k - b)), X)


def hidden(first, second):
    return lambda a, b, k: np.minimum(first(a, k), second(b, k))


ANSWERS = {
    "form": (lambda p: fiab.form(p).beta, 2),
    "sorm": (lambda p: fiab.sorm(p).beta, 2),
    "sensitivity": (lambda p: [fiab.sensitivity(p).mean[n] for n in "abk"], [0, -1, 2]),
    "form_sweep": (lambda p: fiab.form_sweep(p, {"k": [1, 1.5]}).beta, [2, 3]),
    "long sweep": (
        lambda p: fiab.form_sweep(p, {"k": np.linspace(1, 2, 130)}).beta[1],
        2 + 2 / 129,
    ),
    "solve_parameter": (lambda p: fiab.solve_parameter(p, "k", beta=3.8).value, 1.9),
}


@each_unit
@pytest.mark.parametrize("method", ANSWERS)
def test_every_member_of_a_series_is_searched(method, unit):
    find, answer = ANSWERS[method]
    assert find(two_modes(unit)) == approx(answer, abs=1e-4)


@pytest.mark.parametrize("method", ANSWERS)
def test_a_black_box_gives_the_nearer_mode_and_says_so(method):
    find, answer = ANSWERS[method]
    with pytest.warns(AccuracyWarning, match="a nearer one lies in another direction"):
        assert find(two_modes(5, hidden)) == approx(answer, abs=1e-4)


@each_unit
def test_so_do_the_other_methods_on_design_points(unit):
    problem = two_modes(unit)
    assert [point.beta for point in fiab.design_points(problem, rng=1)] == approx([2, 4])
    pf = 1 - stats.norm.cdf(2) * stats.norm.cdf(4)
    assert fiab.importance_sampling(problem, cov=0.02, rng=1).pf == approx(pf, rel=0.08)
    x = {"R": Normal(10, 1), "S": Normal(10, 1)}
    problem = Problem(series(lambda R: R - 6, lambda S: unit * (12 - S)), x)
    with pytest.warns(AccuracyWarning, match="does not depend on R"):
        assert fiab.partial_factors(problem, {"R": 8}).factors == approx({"R": 0.8, "S": 1.2})


def random_planes(seed):
    """A series of planes in very different units, their variables, and the least distance."""
    generator = np.random.default_rng(seed)
    size, count = generator.integers(2, 8), generator.integers(2, 5)
    normals = stats.uniform_direction(size).rvs(count, random_state=generator)
    betas, units = generator.uniform(1.5, 5, count), 10 ** generator.uniform(-3, 3, count)

    def member(i):
        return lambda **x: units[i] * (betas[i] - np.dot(normals[i], list(x.values())))

    return (
        series(*map(member, range(count))),
        {f"x{i}": Normal(0, 1) for i in range(size)},
        betas.min(),
    )


@pytest.mark.filterwarnings("ignore:g also changes sign about as near")
@given(st.integers(0, 10**6))
def test_random_planes_in_series(seed):
    system, variables, beta = random_planes(seed)
    assert fiab.form(Problem(system, variables)).beta == approx(beta, abs=1e-4)


@pytest.mark.parametrize("seed", range(30))
def test_random_planes_in_a_black_box(seed):
    system, variables, beta = random_planes(seed)
    with warnings.catch_warnings(record=True, action="always") as caught:
        found = fiab.form(Problem(lambda **x: system(**x), variables)).beta
    assert found == approx(beta, abs=0.01) or "not the nearest" in str(caught[0].message)


def test_a_hidden_mode_that_needs_two_variables_at_once():
    x = {
        "R": Normal(10, 1),
        "S": Normal(5, 1),
        "D": fiab.Uniform(20, 20.03),
        "d": fiab.Uniform(19.97, 20.005),
    }
    with pytest.warns(AccuracyWarning, match="a nearer one"):
        found = fiab.form(Problem(lambda R, S, D, d: np.minimum(R - S, 1000 * (D - d)), x))
    assert found.beta == approx(-np.sqrt(2) * stats.norm.ppf(0.005 / 0.065), abs=0.01)


def test_a_member_that_has_long_failed_is_no_kink():
    assert fiab.form(Problem(parallel(lambda a: 3 - a, lambda a: 2 - a), X)).beta == approx(3)


def test_the_portal_frame():
    x = {f"m{i}": fiab.Lognormal(150, 30) for i in range(1, 6)}
    x |= {"h": fiab.Gumbel(50, 20), "v": stats.gamma(25, scale=2.4)}
    correlation = np.eye(7)
    correlation[:5, :5] = 0.3 + 0.7 * np.eye(5)
    frame = series(
        lambda m1, m2, m4, m5, h: m1 + m2 + m4 + m5 - 5 * h,
        lambda m2, m3, m4, v: m2 + 2 * m3 + m4 - 5 * v,
        lambda m1, m3, m4, m5, h, v: 1000 * (m1 + 2 * m3 + 2 * m4 + m5 - 5 * h - 5 * v),
    )
    with pytest.warns(AccuracyWarning, match="about as near"):
        assert fiab.form(Problem(frame, x, correlation)).beta == approx(2.004, abs=1e-3)


@each_unit
def test_a_parallel_system_is_solved_at_its_joint_design_point(unit):
    problem = two_modes(unit, parallel)
    with pytest.warns(AccuracyWarning, match="several members meet"):
        result = fiab.sensitivity(problem)
    assert result.form.standard_point == approx([4, 2], abs=1e-4)
    assert result.mean["k"] == approx(np.sqrt(20), rel=1e-4)
    with pytest.warns(AccuracyWarning), pytest.raises(fiab.ConvergenceError, match="kink"):
        fiab.sorm(problem)


def test_nested_systems():
    first_break = series(lambda a: 3 - a, lambda b: 1e6 * (2 - b))
    assert fiab.sorm(
        Problem(parallel(first_break, lambda b: -1 - b), X | {"a": Normal(-2, 1)})
    ).beta == approx(2, abs=1e-4)
    failed = Problem(series(lambda a: -3 - a, lambda b: 1e6 * (-4 - b)), X)
    with pytest.warns(AccuracyWarning, match="several members"):
        assert fiab.form(failed).beta == approx(-5, abs=1e-4)


def test_a_member_with_no_design_point():
    assert fiab.form(Problem(series(lambda a: 1 + a**2, lambda b: 3 - b), X)).beta == approx(3)
    with pytest.warns(AccuracyWarning) as caught:
        fiab.form(Problem(series(lambda a: np.sign(2 - a), lambda b: 3 - b), X))
    assert "has no design point" in str(caught[-1].message)


def test_a_start_keeps_its_own_point_but_hears_of_a_nearer():
    with pytest.warns(AccuracyWarning, match="only 2 from the origin"):
        assert fiab.form(two_modes(5, hidden), start={"a": 3}).beta == approx(4)


@pytest.mark.parametrize("bend", [0.05, -0.05])
def test_curved_modes_in_parallel_are_doubted(bend):
    margins = [lambda a, b: 2.5 + bend * b**2 - a, lambda a, b: 2.5 + bend * a**2 - b]
    modes = [fiab.form(Problem(g, X)) for g in margins]
    with pytest.warns(AccuracyWarning, match="not known to be plane"):
        fiab.first_order_system(modes, "parallel")


def test_cornell_on_a_system_is_doubted():
    with pytest.warns(AccuracyWarning, match="only the member"):
        fiab.cornell(two_modes(5))


BAR = {"R": Normal(114.54, 6.87), "S": Normal(70, 15), "k": 1}


@pytest.mark.parametrize("decimals", [2, 4])
@pytest.mark.parametrize("whole", [False, True])
def test_rounded_output(decimals, whole):
    def g(R, S, k):
        return np.round(k * R - S, decimals) if whole else k * R - np.round(S, decimals)

    bar, beta = Problem(g, BAR), 44.54 / np.hypot(6.87, 15)
    assert fiab.cornell(bar).beta == approx(beta, abs=2e-3)
    size = fiab.ullman_factor(6.87 / 114.54, 15 / 70, 3.8) * 70 / 114.54
    for find, answer in [
        (lambda **o: fiab.form(bar, **o).beta, beta),
        (lambda **o: fiab.design_points(bar, rng=1, **o)[0].beta, beta),
        (lambda **o: fiab.form_sweep(bar, {"k": [1]}, **o).beta[0], beta),
        (lambda **o: fiab.partial_factors(bar, **o).beta, beta),
        (lambda **o: fiab.sensitivity(bar, **o).mean["S"], -beta / 44.54),
        (lambda **o: fiab.solve_parameter(bar, "k", beta=3.8, **o).value, size),
    ]:
        with pytest.warns(AccuracyWarning, match="rounds its output"):
            assert find() == approx(answer, abs=2e-3)
        assert find(step=0.1, tolerance=0.02) == approx(answer, abs=2e-3)


@pytest.mark.parametrize("scale", [1e-15, 1e-6, 1, 1e12])
@pytest.mark.parametrize("shape", [np.expm1, np.tanh, np.sin])
def test_a_sensitivity_to_a_constant_of_zero(scale, shape):
    def g(a, c):
        return 3 + shape(c / scale) - a

    x = {"a": Normal(0, 1), "c": 0}
    assert fiab.sensitivity(Problem(g, x)).mean["c"] * scale == approx(1, rel=1e-4)
    assert fiab.propagate(g, x).budget["c"].sensitivity * scale == approx(1, rel=1e-4)


def test_a_model_that_refuses_the_far_probes_is_still_fast_and_quiet():
    def g(a, b):
        if np.any(np.abs(b) > 3):
            raise ValueError("out of range")
        return 3 - a

    assert fiab.form(Problem(g, X)).beta == approx(3)
