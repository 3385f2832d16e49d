from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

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


def test_records_made_by_hand():
    load, factors = np.tile([0, 5000, 10_000], 4), np.repeat([49, 51, 53, 55], 3)
    strain = factors * 4 * load / (np.pi * 80 * 100) / 2e5
    records = {
        "run": np.repeat(["a", "b", "a", "b"], 3),
        "rosette": np.repeat(["end", "middle"], 6),
        "load": load,
        "hoop": strain / (1 + strain),
        "axial": -0.3 * strain / (1 - 0.3 * strain),
    }
    gauge = fiab.Gauge(factor=Measurement(2, 0.006))
    test = fiab.RingTest(
        D=Measurement(100, 0.1), L=Measurement(80, 0.08), E=2e5, nu=0.3, gauge=gauge, load_cov=0.006
    )
    result = fiab.reduce_records(records, test)
    assert (result.K, result.u_repeatability, result.u_lengthwise) == approx((52, 1, 4 / 12**0.5))
    assert result.u_common == approx(52 * np.linalg.norm([0.003, 0.006, 0.001 + 0.001]), rel=1e-3)
    assert result.slopes["middle"] == approx([53, 55])


def test_the_chain_recovers_K_within_its_uncertainty():
    results = [
        fiab.reduce_records(
            fiab.simulate_records(TEST, [50, 52], 13_140, points=200, run_cov=0.003, rng=seed), TEST
        )
        for seed in range(150)
    ]
    errors = np.array([result.K - 51 for result in results])
    scores = errors / [result.u for result in results]
    assert abs(scores.mean()) < 0.25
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
    scores = []
    for seed in range(100):
        records = fiab.simulate_coupon(2e5, 0.3, peak_load=59e3, points=30, rng=seed, **known)
        result = fiab.reduce_coupon(records, **known)
        scores.append([(result.E.value - 2e5) / result.E.u, (result.nu.value - 0.3) / result.nu.u])
    assert np.mean(scores, axis=0) == approx([0, 0], abs=0.3)
    assert np.std(scores, axis=0) == approx([1, 1], abs=0.2)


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
