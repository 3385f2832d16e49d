import tracemalloc

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import integrate

import fiab

QUARTER = np.pi / 2
RATIOS = st.floats(0.01, 0.99)


@pytest.mark.parametrize(
    ("rho", "r", "theta", "K"),
    [
        (0.5, 1, QUARTER, "2.92831"),
        (0.5, 0.5, QUARTER, "-8.89876"),
        (0.5, 0.5, 0, "10.15537"),
        (0.99, 1, QUARTER, "16903.26"),
        (1e-9, 1e-9, 0, "3.000000"),
        (0, 0.3, 0, "0.500000"),
        (60.08 / 75.73, 1, QUARTER, "29.9670"),
        (132.82 / 149.6, 132.82 / 149.6, 0, "230.2359"),
    ],
)
def test_independently_computed_factors(rho, r, theta, K):
    assert f"{fiab.ring_factor(rho, r, theta):.{len(K.split('.')[1])}f}" == K


@pytest.mark.parametrize(("rho", "rel"), [(0.3, 1e-12), (0.89, 1e-12), (0.99, 1e-9)])
def test_against_the_unscaled_series_in_high_precision(rho, rel):
    with mpmath.workdps(40):
        p = mpmath.mpf(rho)
        K = 0.5 - (1 + p**2) / (2 * (1 - p**2))
        for n in range(2, int(50 / (1 - rho)), 2):
            m, e = (n * (p - 1 / p)) ** 2, p ** (2 * n) - 1
            inner, outer = n * (p**2 - 1) + e, n * (1 / p**2 - 1) - e
            term = n * (inner - m) * p ** (n - 2) + (n + 2) * (m + outer) * p**n
            term += n * inner * p ** (-n - 2) + (n - 2) * outer * p**-n
            K += term / (2 * (m - (p**n - p**-n) ** 2))
    assert fiab.ring_factor(rho, rho, 0) == approx(float(K), rel=rel)


@given(RATIOS, st.floats(0.01, 3.13))
def test_both_faces_are_free_of_traction(rho, theta):
    stresses = fiab.ring_stresses(rho, [rho, 1], theta)
    assert [*stresses.radial, *stresses.shear] == approx([0] * 4, abs=1e-10 / (1 - rho) ** 2)


@given(st.floats(0.05, 0.95), st.floats(0.05, 0.95), st.floats(0.2, 2.9))
def test_every_element_is_in_equilibrium(rho, depth, theta):
    r, h = rho + depth * (1 - rho), 1e-5 * min(rho, 1 - rho)
    s = fiab.ring_stresses(
        rho, r + h * np.array([0, 1, -1, 0, 0]), theta + h * np.r_[0, 0, 0, 1, -1]
    )

    def d_r(x):
        return (x[1] - x[2]) / (2 * h)

    def d_theta(x):
        return (x[3] - x[4]) / (2 * h * r)

    radial = d_r(s.radial) + d_theta(s.shear) + (s.radial[0] - s.hoop[0]) / r
    hoop = d_r(s.shear) + d_theta(s.hoop) + 2 * s.shear[0] / r
    assert (radial, hoop) == approx((0, 0), abs=1e-5 / (1 - rho) ** 3)


@pytest.mark.parametrize("rho", [0, 0.2, 0.8, 0.99])
def test_a_section_carries_half_the_load(rho):
    force = integrate.fixed_quad(lambda r: fiab.ring_factor(rho, r, QUARTER), rho, 1, n=60)[0]
    assert force == approx(-np.pi / 4, rel=1e-8)


def test_finite_elements_agree():
    r, theta = np.meshgrid([0.8, 0.87, 1], [0.3, 1.2, QUARTER, 2.5])
    assert fiab.ring_factor_fe(0.8, r, theta) == approx(fiab.ring_factor(0.8, r, theta), abs=0.02)


@pytest.mark.parametrize("rho", [0.05, [0.5, 0.6]])
def test_the_mesh_is_for_one_ring_with_a_fair_hole(rho):
    with pytest.raises(ValueError, match="single number of at least 0.1"):
        fiab.ring_factor_fe(rho, 1, QUARTER)


@pytest.mark.parametrize("tolerance", [1e-2, 1e-5, 1e-8])
def test_a_short_sum_is_within_its_tolerance(tolerance):
    for rho in (0.3, 0.6, 0.9, 0.98):
        short = fiab.ring_factor(rho, rho, 0, tolerance=tolerance)
        assert short == approx(fiab.ring_factor(rho, rho, 0), abs=tolerance)


@pytest.mark.parametrize(("r", "theta"), [(1, QUARTER), (0.8, 0), (0.9, 0.4), (1, -0.3)])
def test_gauge_average_against_quadrature(r, theta):
    area = integrate.quad(lambda t: fiab.ring_factor(0.8, r, t), theta - 0.1, theta + 0.1)[0]
    assert fiab.ring_gauge_factor(0.8, r, theta, 0.2) == approx(area / 0.2, rel=1e-9)


def test_broadcasting_and_blocks():
    rho, theta = np.linspace(0, 0.9, 3000)[:, None], np.linspace(0.1, 3, 7)
    K = fiab.ring_factor(rho, 0.95, theta)
    assert K.shape == (3000, 7)
    assert K[2900, 3] == approx(fiab.ring_factor(rho[2900, 0], 0.95, theta[3]), rel=1e-11)
    assert fiab.ring_factor([], 1, 1).shape == (0,)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((0.5, 0.4, 0), "lie in the wall"),
        ((0.5, [0.6, 1.1], 1), "1.1 at index 1"),
        ((0.5, 1, 0), "load point"),
        ((0.5, 1, np.pi), "load point"),
        ((0.5, 1 - 1e-15, 0), "load point"),
        ((1, 1, 1), "rho"),
        ((-0.1, 1, 1), "rho"),
        ((0.5, 1, np.nan), "theta must be finite"),
    ],
)
def test_points_without_a_stress(arguments, message):
    with pytest.raises(ValueError, match=message):
        fiab.ring_factor(*arguments)


def test_a_gauge_may_not_cover_a_load():
    with pytest.raises(ValueError, match="clear of the loads"):
        fiab.ring_gauge_factor(0.5, 1, 3.1, span=0.2)


def test_a_long_array_needs_little_more_memory_than_its_result():
    rho = np.linspace(0.1, 0.3, 500_000)
    tracemalloc.start()
    fiab.ring_factor(rho, 1, QUARTER)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2 * rho.nbytes
