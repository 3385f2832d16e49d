"""Correcting the readings of a two-gauge rosette, with the uncertainty of each correction."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fiab import _checks as check
from fiab._checks import Array, Values
from fiab._display import Result, Table
from fiab._errors import warn
from fiab.metrology.measurement import Measurement, as_measurement
from fiab.metrology.propagation import u_with_curvature

Input = Measurement | float
LARGEST_STRAIN = 0.2
_BLOCK = 2**15  # readings differentiated at a time, so that the working arrays stay in cache

_AS_RATIO = "be a plain ratio (multiply microstrain by 1e-6)"
# Data sheets print these in % or millionths. No real gauge comes near the limits.
_PLAUSIBLE = {
    "transverse": (0.1, "be a fraction, not a %"),
    "calibration_poisson": (0.5, "be below 0.5"),
    "factor_drift": (5e-3, "be a fraction for one degree (1 % in 100 degrees is 1e-4)"),
    "expansion_mismatch": (1e-3, _AS_RATIO),
    "thermal_output": (0.01, _AS_RATIO),
    "u_thermal_output": (0.01, _AS_RATIO),
    "u_reading": (0.01, _AS_RATIO),
}


@dataclass(frozen=True, kw_only=True)
class Gauge:
    """A rosette's data sheet, for two gauges at right angles, each in a quarter bridge.

    Strains are plain ratios, not microstrain. Any field typed as an input may be a
    :class:`Measurement`, a variable or a number.

    Attributes
    ----------
    factor
        The gauge factor F, an input. The instrument is taken to be set to its value.
    transverse
        The transverse sensitivity K_t, an input, as a fraction.
    calibration_poisson
        Poisson's ratio ν₀ of the maker's calibration beam, an input.
    factor_drift
        The relative change of F for each degree, an input.
    thermal_output, u_thermal_output
        The apparent strain for a gauge factor of 2, as the coefficients of 1, T, T², …; and its
        standard uncertainty.
    expansion_mismatch
        The specimen's coefficient of expansion less that of the maker's material, an input.
    reference_temperature
        The temperature of the maker's calibration.
    u_reading
        The standard uncertainty of one reading, which is independent of the next.

    Examples
    --------
    >>> gauge = fiab.Gauge(factor=fiab.Measurement(2.1, 0.006), thermal_output=(-4e-6, 0.2e-6))
    >>> print(f"{1e6 * gauge.apparent_strain(25):.1f}")
    1.0
    """

    factor: Input
    transverse: Input = 0.0
    calibration_poisson: Input = 0.285
    factor_drift: Input = 0.0
    thermal_output: tuple[float, ...] = (0.0,)
    u_thermal_output: float = 0.0
    expansion_mismatch: Input = 0.0
    reference_temperature: float = 23.0
    u_reading: float = 0.3e-6

    def __post_init__(self) -> None:
        inputs = gauge_inputs(self, None, 0.0)
        check.positive("factor", inputs["factor"].value)
        temperatures = (
            check.finite("reference_temperature", self.reference_temperature) + np.r_[0, -20, 20]
        )
        sizes = {name: max(m.value, m.u, key=abs) for name, m in inputs.items()} | {
            "thermal_output": max(self.apparent_strain(temperatures), key=abs),
            "u_thermal_output": self.u_thermal_output,
            "u_reading": check.non_negative("u_reading", self.u_reading),
        }
        for name, (largest, rule) in _PLAUSIBLE.items():
            check.require(name, sizes[name], abs(sizes[name]) < largest, rule)

    def apparent_strain(self, temperature: ArrayLike) -> Values:
        """The data sheet's thermal output at this temperature."""
        coefficients = check.finite("thermal_output", self.thermal_output)
        return np.polynomial.polynomial.polyval(np.asarray(temperature), coefficients)


def gauge_inputs(
    gauge: Gauge, temperature: Input | None, misalignment: Input
) -> dict[str, Measurement]:
    """Every quantity that the corrections depend on, and that a whole record shares."""
    given: dict[str, Any] = {
        "factor": gauge.factor,
        "transverse": gauge.transverse,
        "calibration_poisson": gauge.calibration_poisson,
        "factor_drift": gauge.factor_drift,
        "expansion_mismatch": gauge.expansion_mismatch,
        "thermal_output": Measurement(
            0, check.non_negative("u_thermal_output", gauge.u_thermal_output)
        ),
        "temperature": gauge.reference_temperature if temperature is None else temperature,
        "misalignment": misalignment,
    }
    inputs = {name: as_measurement(name, value) for name, value in given.items()}
    angle = max(inputs["misalignment"].value, inputs["misalignment"].u, key=abs)
    check.require("misalignment", angle, abs(angle) < 0.5, "be a small angle, in radians")
    return inputs


def check_strains(name: str, strains: Array) -> None:
    check.require(name, strains, np.abs(strains) < LARGEST_STRAIN, _AS_RATIO)


def load_cell(load_cov: float) -> Measurement:
    """The factor by which the load cell's calibration is off."""
    cov = check.non_negative("load_cov", load_cov)
    check.require("load_cov", cov, cov < 1, "be a fraction (for 1.3 % give 0.013)")
    if cov > 0.15:
        warn(f"load_cov is a fraction, so this load cell is uncertain by {cov:.0%}: is that meant?")
    return Measurement(1, cov)


def corrections(gauge: Gauge, x: Mapping[str, Any]) -> tuple[Array, dict[str, Array]]:
    """The corrected strains and each error, with a row for each gauge.

    Only arithmetic and cos are used, so that `contributions` can differentiate it.
    """
    readings = np.array([x["first"], x["second"]])
    F, K, nu0 = x["factor"], x["transverse"], x["calibration_poisson"]
    indicated = readings * as_measurement("factor", gauge.factor).value / F
    warming = x["temperature"] - gauge.reference_temperature
    apparent = gauge.apparent_strain(x["temperature"]) + x["thermal_output"]
    apparent = apparent + x["expansion_mismatch"] * warming
    errors = {
        "gauge factor": readings - indicated,
        "non-linearity": indicated - 2 * indicated / (2 - F * indicated),
        "temperature": indicated
        - (indicated - 2 * apparent / F) / (1 + x["factor_drift"] * warming),
        "transverse sensitivity": K
        / (1 - K**2)
        * (indicated * (nu0 - K) + indicated[::-1] * (1 - nu0 * K)),
    }
    along_gauges = readings - sum(errors.values())
    half_difference = (along_gauges - along_gauges[::-1]) / 2
    errors["misalignment"] = half_difference * (1 - 1 / np.cos(2 * x["misalignment"]))
    return along_gauges - errors["misalignment"], errors


def contributions(
    function: Callable[[Mapping[str, Any]], Array],
    values: Mapping[str, Any],
    uncertainties: Mapping[str, float],
) -> dict[str, Array]:
    """∂function/∂input times u, point by point, by the complex step: exact to rounding."""
    tiny, size = 1e-20, max(map(np.size, values.values()))
    if size > _BLOCK:
        blocks = (
            {name: x[i : i + _BLOCK] if np.ndim(x) else x for name, x in values.items()}
            for i in range(0, size, _BLOCK)
        )
        parts = [contributions(function, block, uncertainties) for block in blocks]
        return {name: np.hstack([part[name] for part in parts]) for name in uncertainties}
    return {
        name: function({**values, name: values[name] + 1j * tiny * u}).imag / tiny
        for name, u in uncertainties.items()
    }


def curvature_variance(
    function: Callable[[Mapping[str, Any]], Array],
    point: Mapping[str, Any],
    uncertainties: Mapping[str, float],
) -> float:
    """The variance at one point that `contributions` cannot see, as of a misalignment 0 ± u."""
    x, u = np.array([[value, uncertainties.get(name, 0)] for name, value in point.items()]).T

    def even_part(shifts: Array) -> Array:
        ahead, behind, here = (
            function(dict(zip(point, (x + s * u).T, strict=True)))
            for s in (shifts, -shifts, 0 * shifts)
        )
        return (ahead + behind) / 2 - here

    return u_with_curvature(even_part, np.eye(len(x)), u > 0) ** 2


def warn_if_blind(what: str, u: float, unseen_variance: float, value: float) -> None:
    curved = np.sqrt(u**2 + unseen_variance)
    if curved > 1.1 * u + 1e-12 * abs(value):
        warn(
            f"first order is blind here: it gives {what} u = {u:.3g}, and the curvature of the "
            f"corrections makes that about {curved:.3g}. A misalignment of 0 ± u is the usual cause"
        )


@dataclass(frozen=True, repr=False, eq=False)
class RosetteResult(Result):
    """The result of :func:`correct_rosette`. Each array has a row for each of the two gauges.

    Attributes
    ----------
    strains, u
        The principal strains nearest to the two gauges, and their standard uncertainties.
    errors
        What was subtracted from the readings, by cause.
    variances
        The variance that each cause adds, and that of the reading itself.
    """

    strains: Array
    u: Array
    errors: dict[str, Array]
    variances: dict[str, Array]

    def _tables(self) -> list[Table]:
        point = np.argmax(np.abs(self.strains[0]))
        zero = np.zeros_like(self.strains)
        pairs = {
            cause: (self.errors.get(cause, zero), np.sqrt(v)) for cause, v in self.variances.items()
        }
        rows = [
            [cause, *(f"{1e6 * a[gauge].flat[point]:z.3f}" for gauge in (0, 1) for a in pair)]
            for cause, pair in (pairs | {"corrected strain": (self.strains, self.u)}).items()
        ]
        header = ["cause", "gauge 1", "u₁", "gauge 2", "u₂"]
        return [Table.from_rows(header, rows, "Errors at the largest reading, in µm/m")]


_CAUSES = {
    "reading": ["first", "second"],
    "gauge factor": ["factor"],
    "temperature": ["temperature", "thermal_output", "factor_drift", "expansion_mismatch"],
    "transverse sensitivity": ["transverse", "calibration_poisson"],
    "misalignment": ["misalignment"],
}


def correct_rosette(
    first: ArrayLike,
    second: ArrayLike,
    gauge: Gauge,
    *,
    temperature: Input | None = None,
    misalignment: Input = 0.0,
) -> RosetteResult:
    """Turn a rosette's readings into principal strains, with the variance of each correction.

    The errors of the bridge's non-linearity, of temperature and of transverse sensitivity are
    subtracted from the readings. The result is then turned through the misalignment.

    Parameters
    ----------
    first, second
        The indicated strains of the two gauges: numbers, or arrays of one length.
    temperature
        That of the test; by default the gauge's reference temperature.
    misalignment
        The angle from the first gauge to the principal direction near it, in radians.

    Warns
    -----
    AccuracyWarning
        If the curvature of the corrections adds more than 10 % to u, which is of first order.

    Examples
    --------
    >>> result = fiab.correct_rosette(10_000e-6, 0, fiab.Gauge(factor=2))
    >>> print(f"{1e6 * result.strains[0]:.0f}")
    10101
    """
    readings = dict(
        zip(("first", "second"), check.columns(1, first=first, second=second), strict=True)
    )
    for name, strains in readings.items():
        check_strains(name, strains)
    if not np.ndim(first) and not np.ndim(second):
        readings = {name: strains[0] for name, strains in readings.items()}
    inputs = gauge_inputs(gauge, temperature, misalignment)
    values: dict[str, Any] = readings | {name: m.value for name, m in inputs.items()}
    u = dict.fromkeys(readings, gauge.u_reading) | {name: m.u for name, m in inputs.items()}
    strains, errors = corrections(gauge, values)
    parts = contributions(lambda x: corrections(gauge, x)[0], values, u)
    variances = {
        cause: np.sum([parts[n] ** 2 for n in names], axis=0) for cause, names in _CAUSES.items()
    }
    total = np.sqrt(sum(variances.values()))
    peak = np.argmax(np.abs(strains[0] - strains[1]))  # where a misalignment matters most
    point = values | {name: np.ravel(reading)[peak] for name, reading in readings.items()}
    row = int(np.ravel(total[1])[peak] < np.ravel(total[0])[peak])
    unseen = curvature_variance(lambda x: corrections(gauge, x)[0][row], point, u)
    warn_if_blind("a strain", np.ravel(total[row])[peak], unseen, np.ravel(strains[row])[peak])
    # The non-linearity has no input of its own: its variance is a part of those above.
    bridge = contributions(lambda x: corrections(gauge, x)[1]["non-linearity"], values, u)
    variances["non-linearity"] = np.sum([part**2 for part in bridge.values()], axis=0)
    return RosetteResult(strains, total, errors, {c: variances[c] for c in ["reading", *errors]})
