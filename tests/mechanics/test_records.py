from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import fiab
from fiab import Measurement
from fiab.sources import thesis_gauge

TEST = fiab.RingTest(
    D=Measurement(98.47, 0.03),
    L=Measurement(87.68, 0.02),
    E=Measurement(206_300, 610),
    nu=Measurement(0.3, 2e-4),
    gauge=thesis_gauge(),
    temperature=Measurement(21, 0.6),
    load_cov=0.0025,
    misalignment={1: Measurement(0.017, 0.001)},
)
RECORDS = fiab.simulate_records(TEST, [50, 52], 13_140, runs=3, points=20, rng=1)


def indicated(strain):
    """What a quarter bridge with F = 2 shows."""
    return strain / (1 + strain)


def ring_by_hand():
    """Two rosettes with slopes 49, 51 and 53, 55, for D = 100, L = 80, E = 2e5 and ν = 0.3."""
    load, factors = np.tile([0, 5000, 10_000], 4), np.repeat([49, 51, 53, 55], 3)
    strain = factors * 4 * load / (np.pi * 80 * 100) / 2e5
    return {
        "run": np.repeat(["a", "b", "a", "b"], 3),
        "rosette": np.repeat(["end", "middle"], 6),
        "load": load,
        "hoop": indicated(strain),
        "axial": indicated(-0.3 * strain),
    }


def coupon_by_hand(E, nu):
    """A run for each E and ν, on an area of 250."""
    load = np.tile([0, 5000, 10_000], len(E))
    strain = load / 250 / np.repeat(E, 3)
    return {
        "run": np.repeat(range(len(E)), 3),
        "load": load,
        "axial": indicated(strain),
        "transverse": indicated(-np.repeat(nu, 3) * strain),
    }


def test_records_made_by_hand():
    gauge = fiab.Gauge(factor=Measurement(2, 0.006))
    test = fiab.RingTest(
        D=Measurement(100, 0.1), L=Measurement(80, 0.08), E=2e5, nu=0.3, gauge=gauge, load_cov=0.006
    )
    result = fiab.reduce_records(ring_by_hand(), test)
    assert (result.K, result.u_repeatability, result.u_lengthwise) == approx((52, 1, 4 / 12**0.5))
    assert result.u_common == approx(52 * np.linalg.norm([0.003, 0.006, 0.001 + 0.001]), rel=1e-3)
    assert result.slopes["middle"] == approx([53, 55])


@pytest.mark.parametrize("rho", [-0.8, 0, 0.5])
def test_the_correlation_of_E_and_nu_enters_with_its_sign(rho):
    elastic = {"E": Measurement(2e5, 2000), "nu": Measurement(0.3, 0.02)}
    gauge = fiab.Gauge(factor=2)
    test = fiab.RingTest(D=100, L=80, **elastic, gauge=gauge, elastic_correlation=rho)
    # Under a uniaxial stress, Hooke's law has ∂ ln σ / ∂ν = ν / (1 − ν²).
    by_E, by_nu = 52 * 0.01, 52 * 0.02 * 0.3 / 0.91
    result = fiab.reduce_records(ring_by_hand(), test)
    assert (result.contributions["E"], result.contributions["nu"]) == approx((by_E, by_nu))
    assert result.u_common**2 == approx(by_E**2 + by_nu**2 + 2 * rho * by_E * by_nu)
    assert result.u**2 == approx(by_E**2 + by_nu**2 + 2 * rho * by_E * by_nu + 1)


def test_the_pointwise_uncertainty_is_that_of_a_least_squares_slope():
    gauge = fiab.Gauge(factor=2, u_reading=5e-6)
    test = fiab.RingTest(D=100, L=80, E=2e5, nu=0.3, gauge=gauge, u_load_reading=100)
    per_load = 4 / (np.pi * 80 * 100)
    u_stress = 2e5 / 0.91 * np.hypot(1, 0.3) * 5e-6
    # u(slope) = u(residual) / √Σ(x − x̄)², for the loads 0, 5000 and 10 000.
    u_slopes = np.hypot(u_stress, np.array([[49, 51], [53, 55]]) * per_load * 100)
    u_fits = u_slopes.mean(axis=1) / (per_load * 5000 * np.sqrt(2))
    result = fiab.reduce_records(ring_by_hand(), test)
    assert result.u_fit == approx(u_fits.mean(), rel=2e-3)
    assert result.u_pointwise == approx(np.hypot(u_fits, 1).mean(), rel=2e-3)


def test_simulated_readings_by_hand():
    sheet = {"transverse": 0.02, "factor_drift": 1e-3, "expansion_mismatch": 2e-6}
    gauge = fiab.Gauge(factor=2.1, **sheet, thermal_output=(0, 1e-6), u_reading=0)
    test = fiab.RingTest(
        D=100, L=80, E=2e5, nu=0.3, gauge=gauge, temperature=43, misalignment={1: 0.3}
    )
    records = fiab.simulate_records(test, 50, 1e4, runs=1, points=3, rng=1)
    principal = 50 * 4e4 / (np.pi * 80 * 100) / 2e5 * np.array([1, -0.3])
    felt = principal * np.cos(0.3) ** 2 + principal[::-1] * np.sin(0.3) ** 2
    change = 2.1 * 1.02 * (felt + 0.02 * felt[::-1]) / (1 - 0.285 * 0.02) + 2 * (43e-6 + 40e-6)
    shown = 4 / 2.1 * change / (4 + 2 * change)
    assert (records["hoop"][-1], records["axial"][-1]) == approx(shown)
    assert list(records["load"]) == [0, 5000, 10_000]


def test_simulated_tubes_have_the_correlation_that_was_asked_for():
    elastic = {"E": Measurement(2e5, 2000), "nu": Measurement(0.3, 0.02)}
    gauge = fiab.Gauge(factor=2, u_reading=0)
    test = fiab.RingTest(D=100, L=80, **elastic, gauge=gauge, elastic_correlation=-0.8)
    tubes = [fiab.simulate_records(test, 1, 1e4, runs=1, points=3, rng=i) for i in range(200)]
    hoop, axial = np.array([(tube["hoop"][-1], tube["axial"][-1]) for tube in tubes]).T
    assert np.corrcoef(1 / hoop, -axial / hoop)[0, 1] == approx(-0.8, abs=0.1)


@pytest.mark.parametrize("nu", [[0.29, 0.31, 0.32], [0.32, 0.28, 0.29]])
def test_a_coupons_runs_give_their_mean_scatter_and_correlation(nu):
    E = [1.9e5, 2e5, 2.2e5]
    result = fiab.reduce_coupon(coupon_by_hand(E, nu), 250, fiab.Gauge(factor=2))
    assert (result.E.value, result.E.u) == approx((np.mean(E), stats.sem(E)))
    assert (result.nu.value, result.nu.u) == approx((np.mean(nu), stats.sem(nu)))
    assert result.correlation == approx(np.corrcoef(E, nu)[0, 1])


@pytest.mark.parametrize("nu", [0.1, 0.45])
def test_a_common_error_correlates_a_coupons_constants(nu):
    # To first order, K_t moves ln E by (ν₀ − ν) K_t, and ν by (1 − ν²) K_t.
    gauge = fiab.Gauge(factor=2, transverse=Measurement(0, 0.01))
    result = fiab.reduce_coupon(coupon_by_hand([2e5] * 2, [nu] * 2), 250, gauge, load_cov=0.002)
    shared = (0.285 - nu) * 0.01
    assert result.E.u == approx(2e5 * np.hypot(shared, 0.002), rel=2e-3)
    assert result.nu.u == approx((1 - nu**2) * 0.01, rel=2e-3)
    assert result.correlation == approx(shared / np.hypot(shared, 0.002), rel=2e-3)


def test_the_chain_recovers_K_within_its_uncertainty():
    results = [
        fiab.reduce_records(
            fiab.simulate_records(TEST, [50, 52], 13_140, points=200, run_cov=0.003, rng=seed), TEST
        )
        for seed in range(150)
    ]
    errors = np.array([result.K - 51 for result in results])
    scores = errors / [result.u for result in results]
    assert abs(errors.mean()) < 0.25 * errors.std()
    assert scores.std() == approx(1, abs=0.17)
    assert np.std(errors / [result.u_pointwise for result in results]) > 2


def test_more_points_do_not_shrink_a_common_error():
    few, many = (
        fiab.reduce_records(fiab.simulate_records(TEST, 50, 13_140, points=n, rng=1), TEST)
        for n in (50, 5000)
    )
    assert many.u_common == approx(few.u_common, rel=0.01)
    assert many.u_fit == approx(few.u_fit / 10, rel=0.1)


def test_a_coupon_recovers_its_constants_within_their_uncertainty():
    known = {"area": Measurement(281, 0.14), "gauge": thesis_gauge(), "load_cov": 0.0044}
    errors, u = [], []
    for seed in range(100):
        records = fiab.simulate_coupon(2e5, 0.3, peak_load=59e3, points=30, rng=seed, **known)
        result = fiab.reduce_coupon(records, **known)
        errors.append([result.E.value - 2e5, result.nu.value - 0.3])
        u.append([result.E.u, result.nu.u])
    assert np.mean(errors, axis=0) / np.std(errors, axis=0) == approx([0, 0], abs=0.3)
    assert np.std(np.divide(errors, u), axis=0) == approx([1, 1], abs=0.2)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"hoop": RECORDS["hoop"][1:]}, "same length"),
        ({"run": RECORDS["run"][1:]}, "run must have the same length"),
        ({"load": RECORDS["load"] * np.nan}, "load must be finite"),
        ({"axial": RECORDS["axial"] * 1e6}, "microstrain"),
        ({"run": RECORDS["run"] * 0}, "rosette 1 needs at least two runs"),
        ({"run": np.r_[9, RECORDS["run"][1:]]}, "rosette 1, run 9, cannot be fitted.*at least 3"),
        ({"rosette": RECORDS["rosette"] + 5}, "misalignment"),
    ],
)
def test_bad_records_are_named(change, message):
    with pytest.raises(ValueError, match=message):
        fiab.reduce_records(RECORDS | change, TEST)


def test_bad_tests_are_named():
    with pytest.raises(ValueError, match="lacks the column 'run', 'rosette'"):
        fiab.reduce_records({"load": [], "hoop": [], "axial": []}, TEST)
    with pytest.raises(ValueError, match="load_cov must not be negative"):
        replace(TEST, load_cov=-1)
    with pytest.raises(ValueError, match="elastic_correlation must lie between -1 and 1"):
        replace(TEST, elastic_correlation=-1.1)
    with pytest.raises(ValueError, match="E must be positive"):
        replace(TEST, E=0)
    with pytest.raises(ValueError, match="nu must lie"):
        replace(TEST, nu=30)
