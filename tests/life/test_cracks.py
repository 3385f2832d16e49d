from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import integrate

import fiab

LAW = {"m": 3, "stress_range": 60}
CRACK = fiab.Crack(initial=0.2, critical=20, C=fiab.Lognormal(3e-13, cov=0.6), **LAW)
DETECTION = fiab.Lognormal(3, 2)


@given(st.floats(1, 6) | st.sampled_from([2, 2 + 1e-13]))
def test_paris_against_quadrature(m):
    def cycles_per_mm(a):
        return 1 / (1e-12 * (1.12 * 60 * np.sqrt(np.pi * a)) ** m)

    life = fiab.paris_life(0.2, 20, 1e-12, m, 60)
    assert life == approx(integrate.quad(cycles_per_mm, 0.2, 20)[0])
    assert fiab.paris_depth(0.2, life, 1e-12, m, 60) == approx(20)


def test_the_ends_of_a_life():
    assert fiab.paris_life(5, 4, 1e-12, **LAW) == 0
    assert fiab.paris_depth(0.2, 1e12, 1e-12, **LAW) == np.inf


def test_without_inspection_the_life_is_lognormal():
    cycles = np.array([6e6, 1e7, 3e7])
    result = fiab.crack_failure(CRACK, cycles, n=200_000, rng=1)
    exact = CRACK.C.sf(fiab.paris_life(0.2, 20, 1, **LAW) / cycles)
    binomial_cov = np.sqrt((1 - exact) / (200_000 * exact))
    assert np.all(np.abs(result.pf / exact - 1) < 4 * binomial_cov)
    assert np.all(np.abs(result.cov / binomial_cov - 1) < 4 * binomial_cov)


def test_the_pf_and_cov_of_an_inspection_against_quadrature():
    # For m = 3, 1 / √a falls at a steady rate. Only C is random, and there is one inspection.
    rate = (1.12 * 60 * np.sqrt(np.pi)) ** 3 / 2
    drop = 0.2**-0.5 - 20**-0.5
    C = np.linspace(drop / rate / 2e7, drop / rate / 1e7, 2001)  # It fails after the inspection.
    missed = DETECTION.sf((0.2**-0.5 - rate * C * 1e7) ** -2)
    pf, square = (CRACK.C.sf(C[-1]) + np.trapezoid(missed**p * CRACK.C.pdf(C), C) for p in (1, 2))
    cov = np.sqrt((square / pf**2 - 1) / 200_000)
    result = fiab.crack_failure(CRACK, 2e7, interval=1e7, detection=DETECTION, n=200_000, rng=1)
    assert result.pf == approx(pf, rel=4 * cov)
    assert result.cov == approx(cov, rel=0.02)


def test_inspection_against_a_fleet_grown_step_by_step():
    generator = np.random.default_rng(5)
    C, depth = CRACK.C.sample(40_000, generator), np.full(40_000, 0.2)
    repaired = np.zeros(40_000, dtype=bool)
    for inspection in range(4):
        if inspection:
            repaired |= (depth < 20) & (DETECTION.sample(40_000, generator) < depth)
        for _ in range(400):
            depth = np.minimum(depth + 12_500 * C * (1.12 * 60 * np.sqrt(np.pi * depth)) ** 3, 20)
    result = fiab.crack_failure(CRACK, 2e7, interval=5e6, detection=DETECTION, rng=1)
    assert result.inspections == 3
    assert result.pf == approx(np.mean((depth >= 20) & ~repaired), rel=0.05)


def test_a_long_table_runs_from_the_first_time_to_the_last():
    result = fiab.crack_failure(CRACK, np.linspace(1e7, 2e7, 11), n=1000, rng=1)
    times = [float(line.split()[0]) for line in repr(result).splitlines()[2:]]
    assert times == approx(np.linspace(1e7, 2e7, 6))


def test_the_plan_is_the_cheapest_that_meets_the_target():
    options = {"detection": DETECTION, "n": 100_000, "rng": 1}
    plan = fiab.inspection_interval(CRACK, 1e7, 2e-3, **options)
    fewer = fiab.crack_failure(CRACK, 1e7, interval=1e7 / plan.inspections, **options)
    assert plan.pf <= 2e-3 < fewer.pf
    assert fiab.inspection_interval(CRACK, 1e7, 0.99, **options).inspection_interval == np.inf


def test_what_cannot_be_done_is_said():
    with pytest.raises(fiab.ConvergenceError, match="before they can be detected"):
        fiab.inspection_interval(CRACK, 1e7, 1e-4, detection=50, n=1000, rng=1)
    with pytest.warns(fiab.AccuracyWarning, match="raise n"):
        assert fiab.crack_failure(CRACK, 1e3, n=1000, rng=1).pf == 0
    with pytest.raises(ValueError, match="both interval and detection"):
        fiab.crack_failure(CRACK, 1e7, interval=1e6)
    with pytest.raises(ValueError, match="initial must be positive"):
        fiab.crack_failure(replace(CRACK, initial=fiab.Normal(0.2, 0.2)), 1e7, rng=1)


def test_the_fewest_inspections_where_more_can_be_worse():
    crack = replace(CRACK, C=fiab.Lognormal(3e-13, cov=0.1))
    options = {"detection": fiab.Lognormal(1, 0.2), "n": 20_000, "rng": 1}
    pf = np.array(
        [fiab.crack_failure(crack, 3e7, interval=3e7 / k, **options).pf for k in range(1, 9)]
    )
    assert np.any(np.diff(pf) > 0.01)
    plan = fiab.inspection_interval(crack, 3e7, 0.05, **options)
    assert plan.inspections == np.argmax(pf <= 0.05) <= 4
