import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import optimize, stats

import fiab
from fiab.sources import thesis_table

COVS = st.floats(0.001, 0.1)


@given(COVS, st.floats(0, 0.9), st.floats(0.1, 4.9), st.floats(-1, 0.5))
def test_the_design_load_solves_the_thesis_constraint(c_A, c, k, bias):
    def slack(load):
        return 30 - load - (1 + max(0, -bias)) * k * np.hypot(30 * c_A, c * load)

    result = fiab.safety_factor(30, 30 * c_A, c, k, bias)
    assert result.design_load == approx(optimize.brentq(slack, 0, 30))
    assert result.factor * result.design_load == approx(30)
    assert result.pf == approx(stats.norm.sf(k))


@given(COVS, COVS, st.floats(0, 9))
def test_ullman_achieves_its_index(c_R, c_S, beta):
    factor = fiab.ullman_factor(c_R, c_S, beta)
    assert (factor - 1) / np.hypot(factor * c_R, c_S) == approx(beta, abs=1e-9)


def test_table_4_8():
    critical = thesis_table("critical")
    result = fiab.safety_factor(critical["P_A"], critical["u_P_A"], 0.01305, bias=-0.28)
    assert result.factor == approx([1.045, 1.046, 1.047, 1.046, 1.053], abs=5e-4)


def test_the_stress_form_solves_its_own_constraint():
    result = fiab.safety_factor_from_stress(355, 20, 11, 0.5, 0.1, k=3, bias=-0.3)
    stress = 11 * result.design_load
    assert 355 - stress == approx(1.3 * 3 * np.hypot(20, stress * np.hypot(0.1, 0.5 / 11)))
    assert (result.factor, result.u_design_load) == approx((355 / stress, 0.1 * stress / 11))


def test_sufficiency_factor_is_an_order_statistic():
    assert fiab.sufficiency_factor(np.arange(1000, 0, -1), 10, pf=0.07) == 7
    for seed in range(20):
        shuffled = np.random.default_rng(seed).permutation(np.arange(1, 5001))
        assert fiab.sufficiency_factor(shuffled, 1, pf=0.2501) == 1251
    with pytest.warns(fiab.AccuracyWarning, match="3 smallest"):
        fiab.sufficiency_factor(np.arange(1000), 10, pf=0.003)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fiab.safety_factor(10, 1, 0.1, k=10), "no load can meet k = 10"),
        (lambda: fiab.safety_factor(10, 1, 0.1, k=8, bias=-0.3), "no load can meet"),
        (lambda: fiab.safety_factor(-1, 1, 0.1), "capacity must be positive"),
        (lambda: fiab.safety_factor(10, -1, 0.1), "u_capacity"),
        (lambda: fiab.safety_factor(10, 1, 0.1, bias=np.nan), "bias must be finite"),
        (lambda: fiab.ullman_factor(0.25, 0.1, 4), "below 1 / strength_cov"),
        (lambda: fiab.sufficiency_factor([1, 2], 1, pf=0.01), "at least 100 samples"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize("ratio", [0.87, 1.15])
def test_a_ratio_is_not_the_bias_that_is_meant(ratio):
    with pytest.warns(fiab.AccuracyWarning, match="counts as zero"):
        assert fiab.safety_factor(1, 0, 0.1, bias=ratio).factor == approx(1.2)


def test_a_percentage_is_not_the_load_cov_that_is_meant():
    with pytest.warns(fiab.AccuracyWarning, match="100 % or more"):
        assert fiab.safety_factor(1, 0, load_cov=1).factor == approx(3)
