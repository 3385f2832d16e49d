import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

import fiab

UNIT, SKEWED = fiab.Normal(0, 1), fiab.Lognormal(1, cov=1)


def normal_space(a, b, rho):
    return fiab.JointDistribution({"a": a, "b": b}, {("a", "b"): rho}).normal_correlation[0, 1]


@given(st.floats(-0.49, 0.999))
def test_nataf_matches_the_closed_forms(rho):
    assert normal_space(SKEWED, SKEWED, rho) == approx(np.log2(1 + rho), abs=1e-10)
    flat = fiab.Uniform(0, 1)
    assert normal_space(flat, flat, rho) == approx(2 * np.sin(np.pi * rho / 6), abs=1e-10)


@given(st.floats(-0.9, 0.9))
def test_nataf_for_two_coins_is_sheppards_formula(rho):
    coin = fiab.Discrete([0, 1])
    assert normal_space(coin, coin, rho) == approx(np.sin(np.pi * rho / 2), abs=1e-9)


def test_near_perfect_correlation():
    assert normal_space(SKEWED, SKEWED, 0.995) == approx(0.996389, abs=5e-7)


def test_unattainable_correlation_names_the_range():
    with pytest.raises(ValueError, match="a and b.*attainable range is from -0.5 to 1"):
        normal_space(SKEWED, SKEWED, -0.6)


@pytest.mark.parametrize(
    ("variable", "rho", "matrix"), [(UNIT, -0.6, "Pearson"), (SKEWED, -0.4, "Nataf")]
)
def test_the_matrix_that_is_not_positive_definite_is_named(variable, rho, matrix):
    pairs = dict.fromkeys([("a", "b"), ("a", "c"), ("b", "c")], rho)
    with pytest.raises(ValueError, match=f"{matrix}.*not positive definite"):
        fiab.JointDistribution(dict.fromkeys("abc", variable), pairs)


def test_samples_have_the_pearson_correlation_asked_for():
    variables = {"w": fiab.Weibull(3, 2), "g": stats.gamma(2), "n": stats.poisson(2), "k": 4}
    joint = fiab.JointDistribution(variables, {("w", "g"): -0.5, ("g", "n"): 0.4})
    x = joint.sample(200_000, rng=1)
    found = np.corrcoef([x["w"], x["g"], x["n"]])
    assert (found[0, 1], found[1, 2], found[0, 2]) == approx((-0.5, 0.4, 0), abs=0.01)
    assert x["k"] == 4


@given(st.lists(st.floats(-7, 7), min_size=3, max_size=3))
def test_round_trip(u):
    joint = fiab.JointDistribution(
        {
            "a": fiab.Gumbel(10, 1),
            "b": stats.gamma(3),
            "c": fiab.Conditional(lambda a, b: fiab.Weibull(a + b, cov=0.2)),
        },
        {("a", "b"): 0.6},
    )
    assert joint.to_standard(joint.from_standard(u)) == approx(u, abs=1e-8)


def test_rosenblatt_equals_nataf_for_a_normal_pair():
    given_a = fiab.Conditional(lambda a: stats.norm(0.6 * a, 0.8))
    chain = fiab.JointDistribution({"a": UNIT, "b": given_a}).sample(5, rng=1)
    nataf = fiab.JointDistribution({"a": UNIT, "b": UNIT}, {("a", "b"): 0.6}).sample(5, rng=1)
    assert chain["b"] == approx(nataf["b"])


@pytest.mark.parametrize(
    ("variables", "correlation", "message"),
    [
        ({"a": "normal"}, None, "a must be a variable"),
        ({"a": stats.norm}, None, "a must be a variable"),
        ({"a": stats.norm(0, -1)}, None, "does not allow"),
        ({"a": fiab.Normal([1, 2], 1)}, None, "single numbers"),
        ({"a": UNIT, "b": 2}, {("a", "b"): 0.5}, "not one of the random variables"),
        ({"a": UNIT, "b": UNIT}, {("a", "b"): 1.5}, "between -1 and 1"),
        ({"a": UNIT, "b": UNIT}, {("a", "b"): 0.5, ("b", "a"): 0.2}, "given twice"),
        ({"a": UNIT, "b": UNIT}, np.eye(3), "a row for each of a, b"),
        ({"a": UNIT, "b": stats.cauchy()}, {("a", "b"): 0.5}, "finite"),
        ({"a": fiab.Conditional(lambda b: UNIT), "b": UNIT}, None, "entries before it"),
    ],
)
def test_bad_input_is_named(variables, correlation, message):
    with pytest.raises(ValueError, match=message):
        fiab.JointDistribution(variables, correlation)
