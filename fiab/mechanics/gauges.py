"""Correcting the readings of a two-gauge rosette, with the uncertainty of each correction."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fiab import _checks as check
from fiab._checks import Array, Values
from fiab._display import Table
from fiab._result import Result, recorded
from fiab.mechanics.sensitivities import Inputs, contributions, curvature_variance, warn_if_blind
from fiab.metrology.measurement import Measurement, as_measurement

Input = Measurement | float
LARGEST_STRAIN = 0.2  # No foil gauge survives more, so a larger reading is in % or microstrain.

_AS_RATIO = "be a plain ratio (multiply microstrain by 1e-6)"
# Data sheets print these in % or millionths. The limits were chosen so that no real gauge comes
# near them, and a number in the wrong unit exceeds them.
_PLAUSIBLE = {
    "transverse": (0.1, "be a fraction, not a %"),
    "calibration_poisson": (0.5, "be below 0.5"),
    "factor_drift": (5e-3, "be a fraction for one degree (1 % in 100 degrees is 1e-4)"),
    "expansion_mismatch": (1e-3, _AS_RATIO),
    "thermal_output": (0.01, _AS_RATIO),
    "u_thermal_output": (0.01, _AS_RATIO),
    "u_reading": (0.01, _AS_RATIO),
}
# The inputs whose variances are reported under each cause.
_CAUSES = {
    "reading": ["first", "second"],
    "gauge factor": ["factor"],
    "temperature": ["temperature", "thermal_output", "factor_drift", "expansion_mismatch"],
    "transverse sensitivity": ["transverse", "calibration_poisson"],
    "misalignment": ["misalignment"],
}


@dataclass(frozen=True, kw_only=True)
class Gauge:
    """A rosette's data sheet, for two gauges at right angles, each in a quarter bridge.

    Strains are plain ratios, not microstrain. What is called an input may be a
    :class:`Measurement`, a variable or a number.

    Parameters
    ----------
    factor
        The gauge factor F, an input. The instrument is taken to be set to its value.
    transverse
        The transverse sensitivity K_t, an input, as a fraction.
    calibration_poisson
        Poisson's ratio ν₀ of the maker's calibration beam, an input.
    factor_drift
        The relative change α_F of F for each degree, an input.
    thermal_output, u_thermal_output
        The apparent strain for a gauge factor of 2, as the coefficients of 1, T, T², …; and its
        standard uncertainty.
    expansion_mismatch
        Δα, an input: the specimen's coefficient of expansion less that of the maker's material.
    reference_temperature
        The temperature of the maker's calibration, in the degrees of the other arguments.
    u_reading
        The standard uncertainty of one reading, which is independent of the next.

    Raises
    ------
    ValueError
        If a value is so large that it must be in % or in millionths.

    References
    ----------
    Gutiérrez Moizant (n.d.), tables 3-2 and 3-6, for the data sheet of a real rosette.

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
        reference = check.finite("reference_temperature", self.reference_temperature)
        sizes = {name: max(m.value, m.u, key=abs) for name, m in inputs.items()}
        # The curve is near zero at the reference in any unit, so look to either side too.
        sizes["thermal_output"] = max(self.apparent_strain(reference + np.r_[0, -20, 20]), key=abs)
        sizes["u_thermal_output"] = self.u_thermal_output
        sizes["u_reading"] = check.non_negative("u_reading", self.u_reading)
        for name, (largest, rule) in _PLAUSIBLE.items():
            check.require(name, sizes[name], abs(sizes[name]) < largest, rule)

    def apparent_strain(self, temperature: ArrayLike) -> Values:
        """The data sheet's thermal output: what the gauge shows with no load.

        Parameters
        ----------
        temperature
            The gauge's temperature, in the degrees of `thermal_output`.

        Returns
        -------
        float or array
            The apparent strain, for a gauge factor of 2 and on the maker's material.
        """
        coefficients = check.finite("thermal_output", self.thermal_output)
        return np.polynomial.polynomial.polyval(np.asarray(temperature), coefficients)


def corrections(gauge: Gauge, x: Inputs) -> tuple[Array, dict[str, Array]]:
    """The principal strains, and the errors taken from the readings, with a row for each gauge.

    `x` holds the readings "first" and "second", and a value for each of `gauge_inputs`. Only
    arithmetic and cos are used, so that the complex step can differentiate it. The equation
    numbers are those of Gutiérrez Moizant.
    """
    F, K_t, nu_0 = x["factor"], x["transverse"], x["calibration_poisson"]
    delta_T = x["temperature"] - gauge.reference_temperature
    readings = np.array([x["first"], x["second"]])

    # ε̂, as an instrument set to the true F would show it. Setting it to the data sheet's F makes
    # no error on average, but it is how u(F) reaches the whole reading.
    eps = readings * as_measurement("factor", gauge.factor).value / F
    errors = {"gauge factor": readings - eps}

    # e_W, eq. 3-7.
    errors["non-linearity"] = eps - 2 * eps / (2 - F * eps)

    # e_T, eqs. 2-28 and 2-32. The input "thermal_output" is the error of the maker's curve.
    curve = gauge.apparent_strain(x["temperature"]) + x["thermal_output"]
    apparent = curve + x["expansion_mismatch"] * delta_T
    errors["temperature"] = eps - (eps - 2 * apparent / F) / (1 + x["factor_drift"] * delta_T)

    # e_K, eqs. 3-9 and 3-10. Reversing the rows gives each gauge the other's strain.
    crosstalk = (nu_0 - K_t) * eps + (1 - nu_0 * K_t) * eps[::-1]
    errors["transverse sensitivity"] = K_t / (1 - K_t**2) * crosstalk

    # Subtract them (eq. 3-6), and turn the pair to the principal directions (eq. 3-12).
    along_gauges = readings - sum(errors.values())
    half_difference = (along_gauges - along_gauges[::-1]) / 2
    errors["misalignment"] = half_difference * (1 - 1 / np.cos(2 * x["misalignment"]))
    return along_gauges - errors["misalignment"], errors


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
        The variance that each cause adds, and that of the reading itself. The non-linearity has
        no input of its own, so its variance is a part of the others, and is not added to u².
    """

    strains: Array
    u: Array
    errors: dict[str, Array]
    variances: dict[str, Array]

    def _tables(self) -> list[Table]:
        peak = np.argmax(np.abs(self.strains[0]))

        def cells(strains: Array, u: Array) -> list[str]:
            return [f"{1e6 * a[gauge].flat[peak]:z.3f}" for gauge in (0, 1) for a in (strains, u)]

        errors = {"reading": np.zeros_like(self.strains), **self.errors}
        rows = [[cause, *cells(e, np.sqrt(self.variances[cause]))] for cause, e in errors.items()]
        rows.append(["corrected strain", *cells(self.strains, self.u)])
        header = ["cause", "gauge 1", "u₁", "gauge 2", "u₂"]
        return [Table.from_rows(header, rows, "Errors at the largest reading, in µm/m")]


@recorded
def correct_rosette(
    first: ArrayLike,
    second: ArrayLike,
    gauge: Gauge,
    *,
    temperature: Input | None = None,
    misalignment: Input = 0.0,
) -> RosetteResult:
    r"""Turn a rosette's readings into principal strains, with the variance of each correction.

    .. math::

        \varepsilon_i = \hat\varepsilon_i - e_W - e_T - e_K, \qquad
        \varepsilon_{p,q} = \frac{\varepsilon_1 + \varepsilon_2}{2}
        \pm \frac{\varepsilon_1 - \varepsilon_2}{2 \cos 2\phi}

    The three errors are those of the bridge's non-linearity, of temperature and of transverse
    sensitivity. The uncertainty is of first order, with independent inputs. Unlike the thesis's,
    it includes the effect of the gauge factor on the whole reading.

    Parameters
    ----------
    first, second
        The indicated strains of the two gauges, as plain ratios: numbers, or arrays of one length.
    gauge
        The rosette's data sheet.
    temperature
        That of the test; by default the gauge's reference temperature.
    misalignment
        The angle φ from the first gauge to the principal direction near it, in radians. Like
        `temperature`, it may be a :class:`Measurement`, a variable or a number.

    Returns
    -------
    RosetteResult
        The principal strains and their uncertainties, and the error and variance of each cause.

    Warns
    -----
    AccuracyWarning
        If the curvature of the corrections adds more than 10 % to u.

    References
    ----------
    Montero et al. (2011), for the errors and their variances.

    Gutiérrez Moizant (n.d.), eqs. 2-32 and 3-6 to 3-13.

    Examples
    --------
    >>> result = fiab.correct_rosette(10_000e-6, 0, fiab.Gauge(factor=2))
    >>> print(f"{1e6 * result.strains[0]:.0f}")
    10101
    """
    columns = check.columns(1, first=first, second=second)
    shape = np.shape(first) or np.shape(second)  # Two single numbers give a single pair.
    readings = {
        name: checked_strains(name, column).reshape(shape)
        for name, column in zip(("first", "second"), columns, strict=True)
    }
    inputs = gauge_inputs(gauge, temperature, misalignment)
    x = readings | {name: m.value for name, m in inputs.items()}
    u = dict.fromkeys(readings, gauge.u_reading) | {name: m.u for name, m in inputs.items()}

    strains, errors = corrections(gauge, x)
    parts = contributions(lambda x: corrections(gauge, x)[0], x, u)
    variances = {cause: sum(parts[n] ** 2 for n in names) for cause, names in _CAUSES.items()}
    u_strains = np.sqrt(sum(variances.values()))
    bridge = contributions(lambda x: corrections(gauge, x)[1]["non-linearity"], x, u)
    variances["non-linearity"] = sum(part**2 for part in bridge.values())
    in_order: dict[str, Any] = {cause: variances[cause] for cause in ["reading", *errors]}

    # Try the curvature where a misalignment matters most, on the gauge whose u is the smaller.
    peak = np.argmax(np.abs(strains[0] - strains[1]))
    row = np.argmin([u_gauge.flat[peak] for u_gauge in u_strains])
    at_peak = x | {name: reading.flat[peak] for name, reading in readings.items()}
    unseen = curvature_variance(lambda x: corrections(gauge, x)[0][row], at_peak, u)
    warn_if_blind("a strain", u_strains[row].flat[peak], unseen, strains[row].flat[peak])
    return RosetteResult(strains, u_strains, errors, in_order)


def gauge_inputs(
    gauge: Gauge, temperature: Input | None, misalignment: Input
) -> dict[str, Measurement]:
    """Every quantity that the corrections depend on, and that a whole record shares."""
    fields = "factor", "transverse", "calibration_poisson", "factor_drift", "expansion_mismatch"
    given = {name: getattr(gauge, name) for name in fields}
    u_curve = check.non_negative("u_thermal_output", gauge.u_thermal_output)
    given["thermal_output"] = Measurement(0, u_curve)
    given["temperature"] = gauge.reference_temperature if temperature is None else temperature
    given["misalignment"] = misalignment
    inputs = {name: as_measurement(name, value) for name, value in given.items()}
    # No rosette is glued 0.5 rad (29°) askew, so such an angle is in degrees.
    angle = max(inputs["misalignment"].value, inputs["misalignment"].u, key=abs)
    check.require("misalignment", angle, abs(angle) < 0.5, "be a small angle, in radians")
    return inputs


def checked_strains(name: str, strains: Array) -> Array:
    check.require(name, strains, np.abs(strains) < LARGEST_STRAIN, _AS_RATIO)
    return strains
