"""Simulated test records, with a known answer and known errors.

The gauges are modelled forward, from strain to resistance to bridge voltage, so that reducing
these records tests the corrections and does not merely undo them.
"""

from collections.abc import Mapping

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from fiab import _checks as check
from fiab._checks import Array, Seed
from fiab.mechanics.bridge import bridge_output
from fiab.mechanics.coupon import coupon_inputs
from fiab.mechanics.gauges import Gauge, Input
from fiab.mechanics.records import RingTest, nominal_stress, ring_correlation, ring_inputs
from fiab.mechanics.sensitivities import Inputs
from fiab.metrology.measurement import Measurement, as_measurement
from fiab.probability.correlation import Pairs, correlation_matrix, square_root


def simulate_records(
    test: RingTest,
    K: ArrayLike,
    peak_load: float,
    *,
    runs: int = 10,
    points: int = 200,
    run_cov: float = 0.0,
    rng: Seed = None,
) -> dict[str, Array]:
    """Simulated records of a ring test, in the form that :func:`reduce_records` takes.

    Every uncertain quantity of `test` gets one true value, drawn as normal, for the whole test.
    Each reading gets its own noise.

    Parameters
    ----------
    test
        The specimen, the instruments and their uncertainties.
    K
        The true factor at each rosette. The rosettes are named 1, 2, ….
    peak_load, runs, points
        Each run is a ramp from zero to the peak load, with this many readings.
    run_cov
        The relative scatter of the stress from run to run, the same at all rosettes.
    rng
        A seed or a Generator.

    Returns
    -------
    dict
        The columns ``run``, ``rosette``, ``load``, ``hoop`` and ``axial``.

    Examples
    --------
    >>> test = fiab.RingTest(D=98.47, L=87.68, E=206_300, nu=0.3, gauge=fiab.Gauge(factor=2.1))
    >>> list(fiab.simulate_records(test, K=50, peak_load=13_140, rng=1))
    ['run', 'rosette', 'load', 'hoop', 'axial']
    """
    generator = np.random.default_rng(rng)
    (factors,) = check.columns(1, K=K)
    true = _true_values(ring_inputs(test), ring_correlation(test), generator)
    run, load, seating = _ramps(peak_load, runs, points, run_cov, generator)
    logged_load = load + generator.normal(0, test.u_load_reading, len(load))
    parts = []
    for rosette, factor in enumerate(factors, start=1):
        angle = ring_inputs(test, str(rosette))["misalignment"]
        true["misalignment"] = generator.normal(angle.value, angle.u)
        strain = factor * seating * nominal_stress(load, true) / true["E"]
        hoop, axial = _indicated(strain, true["nu"], test.gauge, true, generator)
        parts.append((run, np.full(len(run), rosette), logged_load, hoop, axial))
    columns = map(np.concatenate, zip(*parts, strict=True))
    return dict(zip(("run", "rosette", "load", "hoop", "axial"), columns, strict=True))


def simulate_coupon(
    E: float,
    nu: float,
    area: Input,
    gauge: Gauge,
    peak_load: float,
    *,
    load_cov: float = 0.0,
    temperature: Input | None = None,
    runs: int = 5,
    points: int = 200,
    run_cov: float = 0.0,
    rng: Seed = None,
) -> dict[str, Array]:
    """Simulated records of a tension coupon, in the form that :func:`reduce_coupon` takes.

    The errors are drawn as in :func:`simulate_records`.

    Parameters
    ----------
    E, nu
        The true Young's modulus and Poisson's ratio.
    area, gauge, load_cov, temperature
        As in :func:`reduce_coupon`.
    peak_load, runs, points, run_cov, rng
        As in :func:`simulate_records`.

    Returns
    -------
    dict
        The columns ``run``, ``load``, ``axial`` and ``transverse``.

    Examples
    --------
    >>> list(fiab.simulate_coupon(200_000, 0.3, 250, fiab.Gauge(factor=2.1), 59_000, rng=1))
    ['run', 'load', 'axial', 'transverse']
    """
    generator = np.random.default_rng(rng)
    true = _true_values(coupon_inputs(area, gauge, load_cov, temperature), None, generator)
    run, load, seating = _ramps(peak_load, runs, points, run_cov, generator)
    strain = seating * load * true["load_cell"] / (true["area"] * check.positive("E", E))
    axial, transverse = _indicated(strain, check.finite("nu", nu), gauge, true, generator)
    return {"run": run, "load": load, "axial": axial, "transverse": transverse}


def _indicated(strain: Array, nu: float, gauge: Gauge, true: Inputs, generator: Generator) -> Array:
    """What the two gauges read under a uniaxial stress that gives this strain."""
    # The strains along the gauges, from Mohr's circle.
    turned = strain * (1 + nu) / 2 * np.cos(2 * true["misalignment"])
    felt = strain * (1 - nu) / 2 + np.array([turned, -turned])

    # Their relative change of resistance, from both strains and from the temperature.
    K_t, nu_0 = true["transverse"], true["calibration_poisson"]
    delta_T = true["temperature"] - gauge.reference_temperature
    F = true["factor"] * (1 + true["factor_drift"] * delta_T)
    curve = gauge.apparent_strain(true["temperature"]) + true["thermal_output"]
    change = F * (felt + K_t * felt[::-1]) / (1 - nu_0 * K_t)
    change += 2 * (curve + true["expansion_mismatch"] * delta_T)  # The curve is for F = 2.

    # The instrument takes the bridge as linear, and knows only the data sheet's F.
    reading = 4 * bridge_output(1 + change, 1, 1, 1) / as_measurement("factor", gauge.factor).value
    return reading + generator.normal(0, gauge.u_reading, reading.shape)


def _true_values(
    inputs: Mapping[str, Measurement], correlation: Pairs | None, generator: Generator
) -> dict[str, float]:
    """One draw of all the inputs, as correlated normal variables."""
    factor = square_root(correlation_matrix(list(inputs), correlation), "the correlation")
    errors = factor @ generator.standard_normal(len(inputs))
    return {name: m.value + m.u * z for (name, m), z in zip(inputs.items(), errors, strict=True)}


def _ramps(
    peak_load: float, runs: int, points: int, run_cov: float, generator: Generator
) -> tuple[Array, Array, Array]:
    """Each reading's run, its load, and the factor by which the run's seating alters the strain."""
    runs, points = check.count("runs", runs), check.count("points", points, 3)
    run = np.repeat(np.arange(runs), points)
    load = np.tile(np.linspace(0, check.positive("peak_load", peak_load), points), runs)
    seating = generator.normal(1, check.non_negative("run_cov", run_cov), runs)
    return run + 1, load, seating[run]
