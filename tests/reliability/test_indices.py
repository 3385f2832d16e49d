import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import optimize, stats

import fiab
from fiab import Normal, Problem
from fiab.sources import benchmark_problems

PLANE = {"x1": Normal(0, 1), "x2": Normal(0, 1)}
BAR = {"R": Normal(0.42 * 272.72, 0.42 * 16.36), "S": Normal(70, 15)}


@pytest.mark.parametrize("method", [fiab.cornell, fiab.form, fiab.sorm])
class TestLinearNormal:
    @pytest.mark.parametrize("unit", [1, 1e6, 1e-9])
    def test_steel_bar_in_any_unit(self, method, unit):
        variables = {"f": Normal(272.72 * unit, 16.36 * unit), "P": Normal(70 * unit, 15 * unit)}
        result = method(Problem(lambda f, P: 0.42 * f - P, variables))
        assert result.beta == approx(2.699721, abs=5e-7)
        assert result.pf == approx(3.46988e-3, abs=5e-9)

    def test_the_mean_already_fails(self, method):
        result = method(Problem(lambda R, S: R - S, {"R": Normal(2, 1), "S": Normal(4, 1)}))
        assert (result.beta, result.pf) == approx((-1.414214, 0.921350), abs=5e-7)

    @pytest.mark.parametrize("beta", [0, 20, 5000, -5000])
    def test_any_distance(self, method, beta):
        assert method(Problem(lambda x1: beta - x1, PLANE)).beta == approx(beta, rel=1e-6, abs=1e-9)

    def test_correlation(self, method):
        result = method(Problem(lambda x1, x2: 3 + x1 - x2, PLANE, {("x1", "x2"): -0.5}))
        assert result.beta == approx(np.sqrt(3))


def test_cornell_is_not_invariant_and_form_is():
    ratio = Problem(lambda R, S: R / S - 1, BAR)
    factor = BAR["R"].mean / 70
    by_hand = (factor - 1) / (factor * np.hypot(BAR["R"].cov, BAR["S"].cov))
    assert fiab.cornell(ratio).beta == approx(by_hand)
    assert fiab.form(ratio).beta == approx(2.699721, abs=1e-6)


def test_constants_and_unused_variables():
    unused = {f"x{i}": fiab.Gumbel(1, 1) for i in range(5)} | {"die": fiab.Discrete([1, 2])}
    variables = {"k": 1, "R": Normal(4, 1), "S": Normal(2, 1)} | unused
    result = fiab.form(Problem(lambda k, R, S: k * R - S, variables))
    assert result.beta == approx(1.414214, abs=5e-7)
    assert result.importance == approx(dict.fromkeys(variables, 0) | {"R": 0.5, "S": 0.5})
    assert [result.design_point[name] for name in "kRS"] == approx([1, 3, 3])
    assert result.alpha["R"] < 0 < result.alpha["S"]


def test_importance_does_not_depend_on_the_order_of_correlated_variables():
    results = [
        fiab.form(Problem(lambda R, S: R - S, variables, {("R", "S"): 0.6}))
        for variables in (BAR, dict(reversed(BAR.items())))
    ]
    share = BAR["S"].std ** 2 / (BAR["R"].std ** 2 + BAR["S"].std ** 2)
    assert [result.importance["S"] for result in results] == approx([share, share], abs=1e-5)


@given(st.floats(0.05, 1), st.floats(0.05, 1), st.floats(1.5, 30))
def test_form_is_exact_for_two_lognormals(c_R, c_S, factor):
    variables = {"R": fiab.Lognormal(factor, cov=c_R), "S": fiab.Lognormal(1, cov=c_S)}
    v_R, v_S = np.log1p([c_R**2, c_S**2])
    exact = (np.log(factor) - v_R / 2 + v_S / 2) / np.sqrt(v_R + v_S)
    assert fiab.form(Problem(lambda R, S: R - S, variables)).beta == approx(exact, abs=1e-5)


@pytest.mark.parametrize(
    "g",
    [
        lambda x1, x2: (10 + 5 * x1) ** 3 + (9.9 + 5 * x2) ** 3 - 18,
        lambda x1, x2: (10 + 5 * x1) ** 4 + 2 * (10 + 5 * x2) ** 4 - 20,
        lambda x1, x2: 3 - x2 + 5 * (x1 - 1) ** 2,
    ],
)
def test_surfaces_on_which_the_plain_iteration_cycles(g):
    surface = {"type": "eq", "fun": lambda u: g(*u)}
    nearest = optimize.minimize(lambda u: u @ u, [-1, -1], constraints=surface, tol=1e-12)
    result = fiab.form(Problem(g, PLANE))
    assert result.standard_point == approx(nearest.x, abs=2e-4)


def test_the_first_step_is_hl_rf():
    path = fiab.form(Problem(lambda x1, x2: 3 - x2 + 0.05 * (x1 - 1) ** 2, PLANE)).path
    u = path[0]
    g, grad_g = 3 - u[1] + 0.05 * (u[0] - 1) ** 2, np.array([0.1 * (u[0] - 1), -1])
    assert path[1] == approx((grad_g @ u - g) * grad_g / (grad_g @ grad_g), abs=1e-5)


def test_the_search_learns_the_curvature():
    # At βκ near 0.9 the plain iteration gains only a tenth with each step, and takes dozens.
    path = fiab.form(Problem(lambda x1, x2: 3 - x2 + 0.15 * (x1 - 1) ** 2, PLANE)).path
    assert len(path) <= 8


@pytest.mark.parametrize("n", [2, 3, 5])
def test_the_corner_of_a_black_box(n):
    variables = {f"x{i}": Normal(0, 1) for i in range(n)}
    with pytest.warns(fiab.AccuracyWarning, match="kink"):
        result = fiab.form(Problem(lambda **x: 2 - np.min(list(x.values()), axis=0), variables))
    assert result.beta == approx(2 * np.sqrt(n), abs=1e-3)


def test_the_short_column():
    # Der Kiureghian's example, known through other libraries' tests.
    variables = {
        "M1": Normal(250, 75),
        "M2": Normal(125, 37.5),
        "P": fiab.Gumbel(2500, 500),
        "Y": fiab.Weibull(40_000, 4000),
    }
    correlation = {("M1", "M2"): 0.5, ("M1", "P"): 0.3, ("M2", "P"): 0.3}

    def g(M1, M2, P, Y):
        return 1 - M1 / (0.030 * Y) - M2 / (0.015 * Y) - (P / (0.190 * Y)) ** 2

    column = Problem(g, variables, correlation)
    assert fiab.form(column).beta == approx(2.466, abs=5e-4)
    assert fiab.importance_sampling(column, cov=0.01, rng=1).pf == approx(9.31e-3, rel=0.04)


def test_far_tail():
    result = fiab.form(Problem(lambda X: 50 - X, {"X": fiab.Exponential(1)}))
    assert result.beta == approx(9.674825, abs=5e-7)
    assert result.pf == approx(1.92875e-22, rel=1e-5, abs=0)


@pytest.mark.parametrize(
    "problem",
    [
        Problem(lambda R, S: R - S, {"R": fiab.Uniform(2, 3), "S": fiab.Uniform(0, 1)}),
        Problem(lambda x1, x2: 1 + x1**2 + x2**2, PLANE),
        Problem(lambda x1: np.exp(x1), PLANE),
        Problem(lambda x1: 1 + 0 * x1, PLANE),
    ],
)
def test_failure_is_impossible(problem):
    with pytest.raises(fiab.ConvergenceError, match="never changes sign"):
        fiab.form(problem)


@pytest.mark.parametrize(
    ("g", "point"),
    [
        (lambda x1, x2: 3 - x1 * x2, [3**0.5, 3**0.5]),
        (lambda x1, x2: 3 + x1 * x2, [3**0.5, 3**0.5]),
        (lambda x1, x2: 3 - x2 - 0.25 * x1**2, [2, 2]),
    ],
)
def test_zero_gradient_and_saddle(g, point):
    with pytest.warns(fiab.AccuracyWarning, match="another direction"):
        result = fiab.form(Problem(g, PLANE))
    assert np.abs(result.standard_point) == approx(point, abs=2e-4)
    assert result.beta == approx(np.hypot(*point))


def test_start_chooses_the_design_point():
    with pytest.warns(fiab.AccuracyWarning):
        result = fiab.form(Problem(lambda x1: 9 - x1**2, PLANE), start={"x1": -1})
    assert result.design_point["x1"] == approx(-3)


def test_sorm_refuses_a_kink():
    kinked = Problem(lambda x1, x2: 3 - x2 + abs(x1), PLANE)
    with pytest.warns(fiab.AccuracyWarning, match="kink"):
        assert fiab.form(kinked).beta == approx(3, abs=1e-3)
    with pytest.warns(fiab.AccuracyWarning), pytest.raises(fiab.ConvergenceError, match="kink"):
        fiab.sorm(kinked)


@pytest.mark.parametrize("side", [1, -1])
def test_sorm_on_a_turned_paraboloid(side):
    def g(a, b, c):
        return side * (3 - c + 0.1 * (a + b) ** 2 - 0.025 * (a - b) ** 2)

    result = fiab.sorm(Problem(g, dict.fromkeys("abc", Normal(0, 1))))
    assert np.sort(side * result.curvatures) == approx([-0.1, 0.4], abs=1e-4)
    for pf, psi in (result.pf_breitung, 3), (result.pf, stats.norm.pdf(3) / stats.norm.sf(3)):
        tail = stats.norm.sf(3) / np.sqrt((1 + 0.4 * psi) * (1 - 0.1 * psi))
        assert min(pf, 1 - pf) == approx(tail, rel=1e-3)


def test_sorm_refuses_a_sphere():
    with pytest.warns(fiab.AccuracyWarning), pytest.raises(fiab.ConvergenceError, match="sphere"):
        fiab.sorm(Problem(lambda x1, x2: 16 - x1**2 - x2**2, PLANE))


def test_methods_that_cannot_apply_say_so():
    with pytest.raises(ValueError, match="x is discrete"):
        fiab.form(Problem(lambda x: 25 - x**2, {"x": fiab.Discrete(range(1, 7))}))
    with pytest.raises(ValueError, match="flat at the means"):
        fiab.cornell(Problem(lambda x1, x2: 3 - x1 * x2, PLANE))


def test_form_on_rp8():
    result = fiab.form(benchmark_problems()["RP8"][0])
    assert result.beta == approx(3.21164, abs=1e-4)  # as OpenTURNS and Pystra give it


def test_a_rounded_model_is_noticed_and_can_be_mended():
    x = {"R": fiab.Normal(10, 1), "S": fiab.Normal(5, 1)}
    rounded = fiab.Problem(lambda R, S: np.round(R, 3) - S, x)
    with pytest.warns(fiab.AccuracyWarning, match="rounds its output"):
        fiab.form(rounded)
    assert fiab.form(rounded, step=0.1, tolerance=0.02).beta == approx(5 / 2**0.5, abs=2e-3)


@pytest.mark.parametrize("side", [1, -1])
def test_an_origin_that_is_not_typical_is_announced(side):
    # The squares add up to about 39, so most points lie on the other side from the origin.
    def g(x0, **others):
        return side * (3 - x0 - 0.1 * sum(x**2 for x in others.values()))

    with pytest.warns(fiab.AccuracyWarning, match="typical points"):
        fiab.form(Problem(g, {f"x{i}": Normal(0, 1) for i in range(40)}))


@pytest.mark.parametrize(
    ("pf", "shown"), [(0, "1.000"), (1.234e-5, "0.9999877"), (1e-12, "1 − pf"), (0.9, "0.1000")]
)
def test_a_reliability_is_shown_to_the_digits_that_tell_it_from_one(pf, shown):
    assert f"reliability  {shown}\n" in repr(fiab.series_system([pf]))


def test_sorm_gives_g_its_many_points_in_batches_of_a_bounded_size():
    batches = []

    def bowl(**x):
        u = np.array(list(x.values()))
        batches.append(u.size)
        return 3 - u[0] + 0.001 * np.sum(u[1:] ** 2, axis=0)

    result = fiab.sorm(fiab.Problem(bowl, {f"x{i}": fiab.Normal(0, 1) for i in range(200)}))
    assert result.curvatures == approx(np.full(199, 0.002), rel=1e-3)
    assert max(batches) < 200**3 / 10
