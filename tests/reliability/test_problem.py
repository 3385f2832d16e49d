import dataclasses
import math
import pickle

import numpy as np
import pytest
from pytest import approx

import fiab
from fiab import Normal, Problem

PAIR = {"R": Normal(4, 0.5), "S": Normal(2, 0.5)}


@pytest.mark.parametrize(
    "g",
    [
        lambda R, S: math.log(R) - math.log(S),
        lambda R, S: R - S if R > 0 else -1.0,
        lambda R, S: min(R, 100) - S,
        lambda R, S: R - np.max([S, 0 * S]),  # right shape on arrays, but mixes the samples
        lambda R, S: np.min([R, 9 * R]) - S,
        lambda R, S: np.sum([R, -S]),
    ],
)
def test_a_limit_state_of_scalars_works_with_a_hint(g):
    with pytest.warns(fiab.PerformanceWarning, match="`executor`.*active_learning.*np.where"):
        assert fiab.form(Problem(g, PAIR)).beta == approx(2 * np.sqrt(2))


def test_a_limit_state_may_assign_to_its_arguments():
    def g(R, S):
        R -= S
        return R

    with pytest.warns(fiab.PerformanceWarning):
        assert fiab.form(Problem(g, PAIR)).beta == approx(2 * np.sqrt(2))


@pytest.mark.parametrize("g", [lambda **x: x["R"] - x["S"], lambda R, *, S, k=1: k * R - S])
def test_ways_to_take_the_variables(g):
    assert fiab.form(Problem(g, PAIR)).beta == approx(2 * np.sqrt(2))


def test_calls_are_counted():
    sizes = []
    result = fiab.sorm(Problem(lambda R, S: sizes.append(len(R)) or R - S, PAIR))
    assert result.calls == sum(sizes) > result.form.calls


@pytest.mark.parametrize("method", [fiab.cornell, fiab.form])
def test_nan_shows_the_input(method):
    with pytest.raises(ValueError, match=r"returned NaN at x=-1\.0"):
        method(Problem(lambda x: np.sqrt(x) - 0.1, {"x": Normal(-1, 1)}))


def test_an_exception_shows_the_input():
    def g(x):
        if x < 0:
            raise ValueError("no root")
        return math.sqrt(x)

    with pytest.raises(ValueError, match=r"raised ValueError \(no root\) at x=-1\.0"):
        fiab.form(Problem(g, {"x": Normal(-1, 1)}))


def test_a_comparison_is_not_a_margin():
    with pytest.raises(ValueError, match="not a comparison"):
        fiab.form(Problem(lambda R, S: R > S, PAIR))


@pytest.mark.parametrize(
    ("g", "variables", "message"),
    [
        (lambda R, T: R - T, PAIR, "'T', which is not among the variables"),
        ("R - S", PAIR, "must be a function"),
        (lambda R: R, {"R": 1}, "at least one random variable"),
        (lambda R: R, [Normal(0, 1)], "must map names"),
    ],
)
def test_bad_problems_are_named(g, variables, message):
    with pytest.raises(ValueError, match=message):
        Problem(g, variables)


def test_results_are_frozen_plain_and_storable():
    result = fiab.form(Problem(lambda R, S: R - S, PAIR))
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.pf = 0
    assert type(result.pf) is float
    assert not result.standard_point.flags.writeable
    assert repr(pickle.loads(pickle.dumps(result))) == repr(result)
    assert "<td>2.828</td>" in result._repr_html_()
