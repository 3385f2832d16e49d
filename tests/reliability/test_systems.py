import pickle
from fractions import Fraction
from itertools import product
from math import prod

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import integrate, stats

import fiab

UNIT = fiab.Normal(0, 1)


@given(st.lists(st.floats(-30, 0).map(lambda e: 10**e), min_size=1, max_size=6), st.data())
def test_k_out_of_n_against_exact_enumeration(pfs, data):
    k = data.draw(st.integers(1, len(pfs)))
    exact = sum(
        prod(1 - Fraction(p) if works else Fraction(p) for p, works in zip(pfs, state, strict=True))
        for state in product([0, 1], repeat=len(pfs))
        if sum(state) < k
    )
    assert fiab.k_out_of_n(k, pfs).pf == approx(float(exact), rel=1e-12, abs=0)


def test_systems_nest():
    pair = fiab.parallel_system([1e-10, 1e-10])
    assert fiab.series_system([pair, 3e-20]).pf == approx(4e-20, rel=1e-12, abs=0)


def modes_on_a_shared_load(count, beta, rho):
    variables = {"S": UNIT} | {f"R{i}": UNIT for i in range(count)}

    def member(i):
        return lambda S, **R: beta + np.sqrt(1 - rho) * R[f"R{i}"] - np.sqrt(rho) * S

    return [fiab.form(fiab.Problem(member(i), variables)) for i in range(count)]


@pytest.mark.parametrize("kind", ["series", "parallel"])
@pytest.mark.parametrize(
    ("count", "beta", "rho"),
    [(1, 3, 0.5), (2, 6, 0.3), (3, 8, 0.9), (5, 3, 0.5), (4, 0, 0), (8, 5, 0.7)],
)
def test_equal_correlation_against_a_single_integral(kind, count, beta, rho):
    def given_load(s):
        z = (beta - np.sqrt(rho) * s) / np.sqrt(1 - rho)
        any_fails = -np.expm1(count * stats.norm.logcdf(z))
        return stats.norm.pdf(s) * (any_fails if kind == "series" else stats.norm.sf(z) ** count)

    s = np.linspace(-10, 20, 6001)
    exact = integrate.simpson(given_load(s), x=s)
    result = fiab.first_order_system(modes_on_a_shared_load(count, beta, rho), kind)
    assert result.pf == approx(exact, rel=2e-3, abs=0)
    (wide_low, wide_high), (low, high) = result.simple_bounds, result.ditlevsen_bounds
    assert max(wide_low, low) * 0.9999 <= exact <= min(wide_high, high) * 1.0001


def test_the_bounds_of_three_unequal_modes():
    angles, beta = np.radians([0, 40, 70]), np.array([1.0, 1.3, 1.5])

    def mode(angle, distance):
        g = lambda a, b: distance - np.cos(angle) * a - np.sin(angle) * b  # noqa: E731
        return fiab.form(fiab.Problem(g, {"a": UNIT, "b": UNIT}))

    def both(i, j):
        # The cdf's slope in ρ is the density. scipy 1.16's own cdf is sampled, to only 1e-5.
        def density(rho):
            return stats.multivariate_normal(cov=[[1, rho], [rho, 1]]).pdf(beta[[i, j]])

        excess, _ = integrate.quad(density, 0, np.cos(angles[i] - angles[j]))
        return stats.norm.sf(beta[[i, j]]).prod() + excess

    modes = list(map(mode, angles, beta))[::-1]
    p1, p2, p3 = p = stats.norm.sf(beta)
    p12, p13, p23 = both(0, 1), both(0, 2), both(1, 2)
    series, parallel = (fiab.first_order_system(modes, kind) for kind in ("series", "parallel"))
    lower = p1 + (p2 - p12) + max(p3 - p13 - p23, 0)
    upper = p1 + (p2 - p12) + (p3 - max(p13, p23))
    assert series.ditlevsen_bounds == approx((lower, upper), rel=1e-4)
    assert series.simple_bounds == approx((p1, 1 - np.prod(1 - p)), rel=1e-4)
    assert parallel.ditlevsen_bounds == approx((p.prod(), min(p12, p13, p23)), rel=1e-4)
    assert parallel.simple_bounds == approx((p.prod(), p3), rel=1e-4)
    assert series.correlation[0] == approx(np.cos(np.radians([0, 30, 70])), abs=1e-6)


def test_opposed_modes_have_no_bound_from_independence():
    modes = [fiab.form(fiab.Problem(g, {"a": UNIT})) for g in (lambda a: 1 - a, lambda a: 2 + a)]
    p = stats.norm.sf([1, 2])
    assert fiab.first_order_system(modes).simple_bounds == approx((p[0], p.sum()))
    assert fiab.first_order_system(modes, "parallel").simple_bounds == approx((0, p[1]))


def test_more_modes_than_variables():
    gs = [lambda a: 3 - a, lambda a: 3 + a, lambda b: 3 - b, lambda b: 3 + b, lambda b: 4 - b]
    modes = [fiab.form(fiab.Problem(g, {"a": UNIT, "b": UNIT})) for g in gs]
    assert fiab.first_order_system(modes).pf == approx(
        1 - (1 - 2 * stats.norm.sf(3)) ** 2, rel=1e-3
    )
    assert fiab.first_order_system(modes, "parallel").pf == 0


def first(a, b=0):
    return a - b


def second(**x):
    return x["c"]


def test_limit_states_nest_and_pickle():
    system = pickle.loads(pickle.dumps(fiab.parallel(first, fiab.series(first, second))))
    assert list(system(a=np.array([1, -2]), c=np.array([-5, 5]))) == [1, -2]
    assert system(a=1, b=3, c=0) == -2


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fiab.series(), "one or more"),
        (lambda: fiab.parallel(0.1, 0.2), "limit-state functions"),
        (lambda: fiab.Problem(fiab.series(first, lambda z: z), {"a": UNIT}), "'z'"),
        (lambda: fiab.series(first, lambda a: a > 0)(a=1), "not a comparison"),
        (lambda: fiab.series_system([]), "one or more"),
        (lambda: fiab.series_system([1.2]), "between 0 and 1"),
        (lambda: fiab.k_out_of_n(3, [0.1, 0.1]), "not exceed"),
        (lambda: fiab.first_order_system([0.1]), "results of fiab.form"),
        (lambda: fiab.first_order_system([], "chain"), "'series', 'parallel'"),
        (
            lambda: fiab.first_order_system(
                modes_on_a_shared_load(1, 3, 0.5) + modes_on_a_shared_load(2, 3, 0.5)
            ),
            "same variables",
        ),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize("order", ["xy", "yx"])
def test_a_mode_that_curves_on_one_side_is_not_taken_for_plane(side, order):
    gs = lambda x, y: 2 - x + 0.5 * np.maximum(side * y - 0.3, 0) ** 2, lambda y: 2 - side * y
    modes = [fiab.form(fiab.Problem(g, dict.fromkeys(order, UNIT))) for g in gs]
    with pytest.warns(fiab.AccuracyWarning, match="not known to be plane"):
        fiab.first_order_system(modes, "parallel")
