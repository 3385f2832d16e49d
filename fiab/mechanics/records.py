"""From the load and strain records of a ring test to its measured factor K."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fiab import _checks as check
from fiab._checks import Array
from fiab._display import Result, Table, summary
from fiab.mechanics.elasticity import hooke_stress, plane_stress
from fiab.mechanics.gauges import Gauge, Input, corrections, gauge_inputs, load_cell, warn_if_blind
from fiab.mechanics.slopes import combined, fit_runs, groups, read_columns
from fiab.metrology.measurement import Measurement, as_measurement


@dataclass(frozen=True, kw_only=True)
class RingTest:
    """All that is known about a ring test, apart from its records. Units must be consistent.

    Attributes
    ----------
    D, L, E, nu
        The outer diameter, the length, Young's modulus and Poisson's ratio. Each is a
        :class:`Measurement`, a variable or a number. D and L are taken as fully correlated,
        having been measured with one instrument.
    gauge, temperature
        The rosettes' :class:`Gauge`, and the test's temperature.
    load_cov
        The relative standard uncertainty of the load cell's calibration.
    u_load_reading
        The standard uncertainty of one reading of the load.
    elastic_correlation
        The correlation of E and ν.
    misalignment
        Each rosette's angle in radians, by its name; zero for one left out.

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
        inputs = self._inputs("")
        for name in ("D", "L"):
            check.positive(name, inputs[name].value)
        hooke_stress(0, 0, inputs["E"].value, inputs["nu"].value)
        check.non_negative("u_load_reading", self.u_load_reading)
        combined(dict.fromkeys(inputs, 0.0), self._correlation)

    def nominal_stress(self, load: Any) -> Any:
        """4P / (π L D), the stress that K multiplies."""
        inputs = self._inputs("")
        return 4 * load / (np.pi * inputs["L"].value * inputs["D"].value)

    def _inputs(self, rosette: str) -> dict[str, Measurement]:
        angle = {str(name): a for name, a in self.misalignment.items()}.get(rosette, 0.0)
        specimen = {
            name: as_measurement(name, getattr(self, name)) for name in ("E", "nu", "D", "L")
        }
        cell = {"load_cell": load_cell(self.load_cov)}
        return specimen | cell | gauge_inputs(self.gauge, self.temperature, angle)

    @property
    def _correlation(self) -> dict[tuple[str, str], float]:
        return {("E", "nu"): self.elastic_correlation, ("D", "L"): 1.0}


@dataclass(frozen=True, repr=False, eq=False)
class ReductionResult(Result):
    """The result of :func:`reduce_records`.

    Attributes
    ----------
    K
        The measured factor: the mean over the rosettes of the mean slope of their runs.
    u
        Its standard uncertainty, with common errors counted in full:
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
            "u, common errors in full": self.u,
            "u, point by point": self.u_pointwise,
            "u of repeatability": self.u_repeatability,
            "u along the tube": self.u_lengthwise,
        }
        by_rosette: dict[str, Any] = {
            "rosette": self.slopes.keys(),
            "runs": map(len, self.slopes.values()),
            "mean slope": map(np.mean, self.slopes.values()),
        }
        return [summary("Measured factor", rows), Table(by_rosette)]


def reduce_records(records: Mapping[str, Any], test: RingTest) -> ReductionResult:
    """Reduce a ring test to its measured factor, K = hoop stress / (4P / (π L D)).

    The readings are corrected (:func:`correct_rosette`) and turned into hoop stress
    (:func:`hooke_stress`). Each run of each rosette gets a slope (:func:`york_fit`). The slopes
    are averaged over the runs, and then over the rosettes.

    Parameters
    ----------
    records
        Columns of one length, with a row for each reading of each rosette: the labels ``run`` and
        ``rosette``, the compressive ``load`` (positive), and the indicated strains ``hoop`` and
        ``axial``. Each rosette needs two runs, and each run three readings.

    Examples
    --------
    >>> test = fiab.RingTest(D=98.47, L=87.68, E=206_300, nu=0.3, gauge=fiab.Gauge(factor=2.1))
    >>> records = fiab.simulate_records(test, K=[50.0, 51.0], peak_load=13_140, rng=1)
    >>> print(f"{fiab.reduce_records(records, test).K:.1f}")
    50.5
    """
    table = read_columns(records, ("run", "rosette"), ("hoop", "axial"))
    rosettes = groups(table["rosette"])
    for name in test.misalignment:
        check.choice("a rosette in misalignment", str(name), rosettes)

    def axes(x: Mapping[str, Any]) -> Array:
        (hoop, axial), _ = corrections(test.gauge, x)
        nominal = 4 * x["load"] * x["load_cell"] / (np.pi * x["L"] * x["D"])
        return np.array([nominal, plane_stress(hoop, axial, x["E"], x["nu"])])

    fits = {}
    for name, rows in rosettes.items():
        readings = {
            "load": (table["load"][rows], test.u_load_reading),
            "first": (table["hoop"][rows], test.gauge.u_reading),
            "second": (table["axial"][rows], test.gauge.u_reading),
        }
        common, runs = test._inputs(name), table["run"][rows]
        fits[name] = fit_runs(axes, readings, common, test._correlation, runs, f"rosette {name}")
    every = fits.values()
    means = np.array([fit.mean.value for fit in every])
    shared = {name: float(np.mean([fit.shared[name] for fit in every])) for name in common}
    u_common = combined(shared, test._correlation)
    # Not divided by the number of rosettes: they sit on one tube, and move together.
    u_repeatability = np.mean([fit.mean.u for fit in every])
    unseen = sum(fit.unseen_variance for fit in every) / len(every) ** 2
    warn_if_blind("K", np.hypot(u_common, u_repeatability), unseen, means.mean())
    return ReductionResult(
        K=means.mean(),
        u=np.hypot(u_common, u_repeatability),
        u_pointwise=float(np.mean([fit.u_pointwise for fit in every])),
        u_common=u_common,
        contributions=shared,
        u_fit=float(np.mean([fit.u_fit for fit in every])),
        u_repeatability=float(u_repeatability),
        u_lengthwise=np.ptp(means) / np.sqrt(12),
        slopes={name: fit.slopes for name, fit in fits.items()},
    )
