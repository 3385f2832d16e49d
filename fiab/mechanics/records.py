"""From the load and strain records of a ring test to its measured factor K."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fiab import _checks as check
from fiab._checks import Array, Values
from fiab._display import Table, summary
from fiab._result import Result, recorded
from fiab.mechanics.elasticity import checked_poisson, plane_stress
from fiab.mechanics.gauges import Gauge, Input, corrections, gauge_inputs
from fiab.mechanics.sensitivities import Inputs, combined, warn_if_blind
from fiab.mechanics.slopes import fit_runs, groups, load_cell, read_columns
from fiab.metrology.measurement import Measurement, as_measurement


@dataclass(frozen=True, kw_only=True)
class RingTest:
    """All that is known about a ring test, apart from its records. Units must be consistent.

    Parameters
    ----------
    D, L, E, nu
        The outer diameter, the length, Young's modulus and Poisson's ratio. Each is a
        :class:`Measurement`, a variable or a number. D and L are taken as fully correlated,
        having been measured with one instrument.
    gauge, temperature
        The rosettes' :class:`Gauge`, and the test's temperature.
    load_cov
        The relative standard uncertainty of the load cell's calibration, as a fraction.
    u_load_reading
        The standard uncertainty of one reading of the load.
    elastic_correlation
        The correlation of E and ν, which :func:`reduce_coupon` gives.
    misalignment
        Each rosette's angle in radians, by its name; zero for one left out.

    Warns
    -----
    AccuracyWarning
        If `load_cov` is above 0.15, and so looks like a percentage.

    References
    ----------
    Gutiérrez Moizant (n.d.), eqs. 3-16 and 3-17, for the two correlations.

    Examples
    --------
    >>> test = fiab.RingTest(D=98.47, L=87.68, E=206_300, nu=0.3, gauge=fiab.Gauge(factor=2.1))
    >>> print(f"{test.nominal_stress(13_140):.3f}")
    1.938
    """

    D: Input
    L: Input
    E: Input
    nu: Input
    gauge: Gauge
    temperature: Input | None = None
    load_cov: float = 0.0
    u_load_reading: float = 0.0
    elastic_correlation: float = 0.0
    misalignment: Mapping[Any, Input] = field(default_factory=dict)

    def __post_init__(self) -> None:
        inputs = ring_inputs(self)
        for name in ("D", "L", "E"):
            check.positive(name, inputs[name].value)
        checked_poisson(inputs["nu"].value)
        check.non_negative("u_load_reading", self.u_load_reading)
        rho = check.finite("elastic_correlation", self.elastic_correlation)
        check.require("elastic_correlation", rho, abs(rho) <= 1, "lie between -1 and 1")

    def nominal_stress(self, load: Values) -> Values:
        """The stress that K multiplies.

        Parameters
        ----------
        load
            The compressive load P: a number or an array.

        Returns
        -------
        float or array
            4P / (π L D).
        """
        return nominal_stress(load, {name: m.value for name, m in ring_inputs(self).items()})


def nominal_stress(load: Values, x: Inputs) -> Values:
    """4P / (π L D) for a logged load, where `x` holds a value for each of `ring_inputs`."""
    return 4 * load * x["load_cell"] / (np.pi * x["L"] * x["D"])


def ring_inputs(test: RingTest, rosette: str = "") -> dict[str, Measurement]:
    """Every quantity that all the readings of one rosette share."""
    angle = {str(name): a for name, a in test.misalignment.items()}.get(rosette, 0.0)
    common = {name: as_measurement(name, getattr(test, name)) for name in ("E", "nu", "D", "L")}
    common["load_cell"] = load_cell(test.load_cov)
    return common | gauge_inputs(test.gauge, test.temperature, angle)


def ring_correlation(test: RingTest) -> dict[tuple[str, str], float]:
    return {("E", "nu"): test.elastic_correlation, ("D", "L"): 1.0}


@dataclass(frozen=True, repr=False, eq=False)
class ReductionResult(Result):
    """The result of :func:`reduce_records`.

    Attributes
    ----------
    K
        The measured factor: the mean over the rosettes of the mean slope of their runs.
    u
        Its standard uncertainty, with systematic errors counted in full:
        √(u_common² + u_repeatability²).
    u_pointwise
        The same as the thesis has it, with every error independent from point to point:
        √(u_fit² + u_repeatability²). It shrinks as more points are logged; the true error does not.
    u_common, contributions
        The effect of the errors that all points share, and each one's signed part.
    u_fit, u_repeatability
        The point-by-point uncertainty of a run's slope, and the standard deviation of the mean of
        the runs. Both are averaged over the rosettes.
    u_lengthwise
        (largest − smallest rosette) / √12. It is in neither total, since it belongs to the model.
    slopes
        The slope of each run, by rosette.
    """

    K: float
    u: float
    u_pointwise: float
    u_common: float
    contributions: dict[str, float]
    u_fit: float
    u_repeatability: float
    u_lengthwise: float
    slopes: dict[str, Array]

    def _tables(self) -> list[Table]:
        rows = {
            "K": self.K,
            "u, systematic errors in full": self.u,
            "u, point by point": self.u_pointwise,
            "u of repeatability": self.u_repeatability,
            "u along the tube": self.u_lengthwise,
        }
        rosettes = [[name, len(slopes), slopes.mean()] for name, slopes in self.slopes.items()]
        by_rosette = Table.from_rows(["rosette", "runs", "mean slope"], rosettes)
        return [summary("Measured factor", rows), by_rosette]


@recorded
def reduce_records(records: Mapping[str, Any], test: RingTest) -> ReductionResult:
    r"""Reduce the records of a ring test to its measured factor K, with its uncertainty.

    .. math:: \sigma_{\theta\theta} = K \, \frac{4P}{\pi L D}

    The readings are corrected (:func:`correct_rosette`) and turned into hoop stress
    (:func:`hooke_stress`). Each run of each rosette gets a slope (:func:`york_fit`). The slopes
    are averaged over the runs, and then over the rosettes.

    Parameters
    ----------
    records
        Columns of one length, with a row for each reading of each rosette: the labels ``run`` and
        ``rosette``, the compressive ``load`` (positive), and the indicated strains ``hoop`` and
        ``axial``. Each rosette needs two runs, and each run three readings.
    test
        The specimen, the instruments and their uncertainties.

    Returns
    -------
    ReductionResult
        K, its uncertainty counted in two ways, and the slope of every run.

    Warns
    -----
    AccuracyWarning
        If the curvature of the corrections adds more than 10 % to u, which is of first order.

    References
    ----------
    Gutiérrez Moizant (n.d.), eqs. 3-16 to 3-21 and 3-23. Counting the systematic errors in full
    is our own.

    Examples
    --------
    >>> test = fiab.RingTest(D=98.47, L=87.68, E=206_300, nu=0.3, gauge=fiab.Gauge(factor=2.1))
    >>> records = fiab.simulate_records(test, K=[50.0, 51.0], peak_load=13_140, rng=1)
    >>> print(f"{fiab.reduce_records(records, test).K:.1f}")
    50.5
    """
    table = read_columns(records, ["run", "rosette"], "hoop", "axial")
    rosettes = groups(table["rosette"])
    for name in test.misalignment:
        check.choice("a rosette in misalignment", str(name), rosettes)
    u_strain, correlation = test.gauge.u_reading, ring_correlation(test)
    u_readings = {"load": test.u_load_reading, "first": u_strain, "second": u_strain}

    def axes(x: Inputs) -> Array:
        (hoop, axial), _ = corrections(test.gauge, x)
        return np.array([nominal_stress(x["load"], x), plane_stress(hoop, axial, x["E"], x["nu"])])

    fits = []
    for name, rows in rosettes.items():
        readings = {heading: column[rows] for heading, column in table.items()}
        common = ring_inputs(test, name)
        fits.append(fit_runs(axes, readings, u_readings, common, correlation, f"rosette {name}"))

    means = np.array([fit.mean.value for fit in fits])
    shared = {name: float(np.mean([fit.shared[name] for fit in fits])) for name in common}
    u_common = combined(shared, correlation)
    # It does not fall with the number of rosettes: they sit on one tube, and move together.
    u_repeatability = float(np.mean([fit.mean.u for fit in fits]))
    u = np.hypot(u_common, u_repeatability)
    warn_if_blind("K", u, sum(fit.unseen_variance for fit in fits) / len(fits) ** 2, means.mean())
    return ReductionResult(
        K=means.mean(),
        u=u,
        u_pointwise=float(np.mean([fit.u_pointwise for fit in fits])),
        u_common=u_common,
        contributions=shared,
        u_fit=float(np.mean([fit.u_fit for fit in fits])),
        u_repeatability=u_repeatability,
        u_lengthwise=np.ptp(means) / np.sqrt(12),  # uniform between the extremes, eq. 3-23
        slopes={name: fit.slopes for name, fit in zip(rosettes, fits, strict=True)},
    )
