"""From Python 3.14, an annotation may name what is imported only for a type checker."""

import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial, wraps
from multiprocessing import get_context

import pytest
from pytest import approx

import fiab
from fiab import Conditional, Measurement, Normal, Problem

PAIR = {"R": Normal(10, 3), "S": Normal(0, 4)}  # β = 10 / 5
SOURCE = """
def margin(R: Undefined, S: Undefined[float], k: missing.Factor = 1) -> Undefined:
    return k * R - S

class Margin:
    def __call__(self, R: Undefined, S: Undefined) -> Undefined:
        return R - S

def halved(R: Undefined, S, *, times: fiab.Undefined = 1):
    return halved(R, S, times=times - 1) / 2 if times else margin(R, S)

def around(centre: Undefined) -> Undefined:
    return Normal(centre, 4)
"""
if sys.version_info < (3, 14):
    SOURCE = f"from __future__ import annotations{SOURCE}"
exec(SOURCE, USER := {"Normal": Normal, "fiab": fiab, "__name__": "__main__"})
margin = USER["margin"]


@pytest.mark.parametrize(
    "g",
    [
        margin,
        USER["Margin"](),
        USER["Margin"]().__call__,
        partial(margin, k=1),
        wraps(margin)(lambda **x: margin(**x)),
        fiab.series(margin, fiab.parallel(margin, lambda R: R + 100)),
    ],
    ids=["function", "object", "method", "partial", "wrapper", "system"],
)
def test_a_limit_state(g):
    assert fiab.form(Problem(g, PAIR)).beta == approx(2)


def test_a_conditional_variable():
    variables = {"centre": 0.0, "R": PAIR["R"], "S": Conditional(USER["around"])}
    assert fiab.form(Problem(margin, variables)).beta == approx(2)


def test_a_measurement_model():
    assert fiab.propagate(margin, {"R": Measurement(10, 3), "S": Measurement(0, 4)}).u == approx(5)


def test_another_process():
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        for g in (fiab.series(margin), USER["Margin"](), USER["halved"]):
            assert fiab.form(Problem(g, PAIR), executor=pool).beta == approx(2)
