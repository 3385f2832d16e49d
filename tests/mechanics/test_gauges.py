import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import fiab
from fiab import Gauge, Measurement
from fiab.sources import thesis_gauge

STRAINS = st.floats(-3e-3, 3e-3)


def test_bridge_and_shunt():
    assert fiab.bridge_output(120, 60, 175, 350) == 0
    assert fiab.bridge_output(1.02, 1, 1, 1) == approx(0.02 / 4.04)
    in_parallel = 1 / (1 / 120 + 1 / 5940)
    assert fiab.shunt_strain(120, 5940, 2, lead=3) == approx((in_parallel - 120) / 123 / 2)


@given(STRAINS, STRAINS, STRAINS)
def test_principal_strains_are_eigenvalues(x, y, gamma):
    greater, lesser, angle = fiab.principal_strains(x, y, gamma)
    tensor, axis = np.array([[x, gamma / 2], [gamma / 2, y]]), [np.cos(angle), np.sin(angle)]
    assert [lesser, greater] == approx(np.linalg.eigvalsh(tensor), abs=1e-17)
    assert axis @ tensor @ axis == approx(greater, abs=1e-17)


@pytest.mark.parametrize(("size", "zero"), [(1e-7, 0), (1e-200, -0.0)])
def test_tiny_strains_keep_their_direction(size, zero):
    assert fiab.principal_strains(0, size, zero)[2] == np.pi / 2


def test_hooke_inverts_the_compliance():
    along, across = (100 - 0.3 * 40) / 2e5, (40 - 0.3 * 100) / 2e5
    assert fiab.hooke_stress(along, across, 2e5, 0.3) == approx(100)


@given(STRAINS, STRAINS)
def test_each_correction_undoes_its_own_physics(p, q):
    def bridge(strains):
        return 2 * strains / (2 + 2 * strains)  # a quarter bridge with F = 2

    def corrected(readings, **options):
        gauge = Gauge(factor=2, **options.pop("gauge", {}))
        return fiab.correct_rosette(*bridge(readings), gauge, **options).strains

    true = np.array([p, q])
    assert corrected(true) == approx(true, abs=1e-15)
    crossed = (true + 0.02 * true[::-1]) / (1 - 0.285 * 0.02)
    assert corrected(crossed, gauge={"transverse": 0.02}) == approx(true, abs=3e-7)
    turned = true * np.cos(0.1) ** 2 + true[::-1] * np.sin(0.1) ** 2
    assert corrected(turned, misalignment=0.1) == approx(true, abs=1e-15)
    thermal = {"thermal_output": (0, 1e-6), "factor_drift": 1e-4, "expansion_mismatch": 2e-6}
    warm = true * 1.002 + 43e-6 + 40e-6
    assert corrected(warm, gauge=thermal, temperature=43) == approx(true, abs=3e-8)


def test_variances_by_hand():
    angle = Measurement(0.02, 0.001)
    result = fiab.correct_rosette(1000e-6, -300e-6, thesis_gauge(), misalignment=angle)
    by_hand = {
        "reading": 0.5e-6 / 3**0.5,
        "gauge factor": 1000e-6 * 0.01 / 3**0.5 / 2.1,
        "non-linearity": np.hypot(2.1e-3 * 0.5e-6 / 3**0.5, 1e-6 / 2 * 0.01 / 3**0.5),
        "temperature": 0.85e-6 * 2 / 2.1,
        "misalignment": 1300e-6 * np.tan(0.04) / np.cos(0.04) * 0.001,
    }
    found = {cause: variance[0] ** 0.5 for cause, variance in result.variances.items()}
    assert {cause: found[cause] for cause in by_hand} == approx(by_hand, rel=0.01, abs=0)
    aligned = fiab.correct_rosette(1000e-6, -300e-6, thesis_gauge()).variances
    by_transverse = 1000e-6 * (0.285 + 2 * 0.001) - 300e-6 * (1 + 2 * 0.285 * 0.001)
    variance = ((by_transverse * 0.001) ** 2 + (1000e-6 * 0.001 * 0.01) ** 2) / 3
    assert aligned["transverse sensitivity"][0] == approx(variance, rel=0.01, abs=0)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fiab.correct_rosette(480, -140, Gauge(factor=2)), "microstrain"),
        (lambda: fiab.correct_rosette([0, 0], [0], Gauge(factor=2)), "same length"),
        (lambda: fiab.correct_rosette(np.nan, 0, Gauge(factor=2)), "first must be finite"),
        (lambda: fiab.correct_rosette(0, 0, Gauge(factor=2), misalignment=1), "radians"),
        (lambda: Gauge(factor=0), "factor must be positive"),
        (lambda: Gauge(factor=2, transverse=-0.1), "fraction"),
        (lambda: Gauge(factor=2, u_reading=-1), "u_reading"),
        (lambda: fiab.hooke_stress(0, 0, 2e5, 30), "nu must lie"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_the_table_shows_the_first_gauges_largest_reading():
    result = fiab.correct_rosette([0, -10_000e-6], [5000e-6, 0], Gauge(factor=2))
    name, cells = repr(result).splitlines()[-1].split("  ", 1)
    strain, u, other, _ = map(float, cells.split())
    assert name == "corrected strain"
    assert (strain, u, other) == approx((-10_000 / 1.01, 0.3 / 1.01**2, 0), abs=1e-3)


def test_a_long_record_is_corrected_as_its_readings_are_alone():
    hoop = np.linspace(0, 1e-3, 70_001)
    whole = fiab.correct_rosette(hoop, -0.3 * hoop, thesis_gauge())
    for i in (0, 40_000, 70_000):
        alone = fiab.correct_rosette(hoop[i], -0.3 * hoop[i], thesis_gauge())
        assert whole.u[:, i] == approx(alone.u, rel=1e-12, abs=0)


def test_first_order_is_blind_to_a_misalignment_about_zero():
    # The error is (ε₁ − ε₂) θ², and θ² has the std √2 u².
    expected = 1.3e-3 * np.sqrt(2) * np.radians(3) ** 2
    crooked = fiab.Measurement(0, np.radians(3))
    with pytest.warns(fiab.AccuracyWarning, match="first order is blind") as caught:
        fiab.correct_rosette(1e-3, -3e-4, fiab.Gauge(factor=2), misalignment=crooked)
    quoted = float(str(caught[0].message).split("about ")[1].split(". ")[0])
    assert quoted == approx(expected, rel=0.05)
    test = fiab.RingTest(
        D=98, L=88, E=2e5, nu=0.3, gauge=fiab.Gauge(factor=2), misalignment={1: crooked}
    )
    with pytest.warns(fiab.AccuracyWarning, match="blind here: it gives K"):
        fiab.reduce_records(fiab.simulate_records(test, 50, 13_000, rng=1), test)


@pytest.mark.parametrize(
    "as_printed",
    [
        {"thermal_output": (-29.7, 2.73, -7.23e-2, 5.3e-4)},
        {"thermal_output": (-23 * 0.2, 0.2)},
        {"u_thermal_output": 0.85},
        {"u_reading": 0.3},
        {"expansion_mismatch": -0.1},
        {"factor_drift": 1.0},
        {"transverse": fiab.Measurement(0, 0.2)},
    ],
)
def test_a_data_sheets_own_units_are_refused(as_printed):
    with pytest.raises(ValueError, match=f"{next(iter(as_printed))} must be a"):
        fiab.Gauge(factor=2.1, **as_printed)
