"""Young's modulus and Poisson's ratio from the records of a tension coupon."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from fiab import _checks as check
from fiab._checks import Array
from fiab._display import Table, summary
from fiab._result import Result, recorded
from fiab.mechanics.gauges import Gauge, Input, corrections, gauge_inputs
from fiab.mechanics.sensitivities import Inputs, warn_if_blind
from fiab.mechanics.slopes import Slopes, fit_runs, load_cell, read_columns
from fiab.metrology.measurement import Measurement, as_measurement


@dataclass(frozen=True, repr=False, eq=False)
class CouponResult(Result):
    """The result of :func:`reduce_coupon`.

    Attributes
    ----------
    E, nu, correlation
        The two constants as Measurements, with systematic errors counted in full, and their
        correlation. They can go straight into a :class:`RingTest`.
    u_E_pointwise, u_nu_pointwise
        Their uncertainties as the thesis has them; see :class:`ReductionResult`.
    """

    E: Measurement
    nu: Measurement
    correlation: float
    u_E_pointwise: float
    u_nu_pointwise: float

    def _tables(self) -> list[Table]:
        columns: dict[str, Any] = {
            "constant": ["E", "ν"],
            "value": [self.E.value, self.nu.value],
            "u, systematic errors in full": [self.E.u, self.nu.u],
            "u, point by point": [self.u_E_pointwise, self.u_nu_pointwise],
        }
        correlation = summary("", {"correlation": f"{self.correlation:z.2f}"})
        return [Table(columns, "Elastic constants"), correlation]


@recorded
def reduce_coupon(
    records: Mapping[str, Any],
    area: Input,
    gauge: Gauge,
    *,
    load_cov: float = 0.0,
    temperature: Input | None = None,
) -> CouponResult:
    r"""Young's modulus and Poisson's ratio, as slopes against a coupon's axial strain.

    .. math:: P / A = E \, \varepsilon_p, \qquad -\varepsilon_q = \nu \, \varepsilon_p

    The readings are corrected (:func:`correct_rosette`), each run gets the two slopes
    (:func:`york_fit`), and these are averaged over the runs.

    Parameters
    ----------
    records
        Columns of one length: the label ``run``, the tensile ``load``, and the indicated strains
        ``axial`` and ``transverse``. It needs two runs, each of three readings or more.
    area
        The coupon's cross-section A: a :class:`Measurement`, a variable or a number.
    gauge, load_cov, temperature
        As in :class:`RingTest`.

    Returns
    -------
    CouponResult
        E, in the unit of load over area, and ν, with their uncertainties and their correlation.

    Warns
    -----
    AccuracyWarning
        If the curvature of the corrections adds more than 10 % to u(E).

    References
    ----------
    Gutiérrez Moizant (n.d.), sections 3.5 and 3.6. Counting systematic errors in full is our own.

    Examples
    --------
    >>> gauge = fiab.Gauge(factor=2.1)
    >>> records = fiab.simulate_coupon(200_000, 0.3, 250, gauge, peak_load=59_000, rng=1)
    >>> result = fiab.reduce_coupon(records, 250, gauge)
    >>> print(f"{result.E.value / 1000:.0f} GPa, {result.nu.value:.2f}")
    200 GPa, 0.30
    """
    table = read_columns(records, ["run"], "axial", "transverse")
    common = coupon_inputs(area, gauge, load_cov, temperature)
    u_readings = {"load": 0.0, "first": gauge.u_reading, "second": gauge.u_reading}

    def stress_on_strain(x: Inputs) -> Array:
        (axial, _), _ = corrections(gauge, x)
        return np.array([axial, x["load"] * x["load_cell"] / x["area"]])

    def contraction_on_strain(x: Inputs) -> Array:
        (axial, transverse), _ = corrections(gauge, x)
        return np.array([axial, -transverse])

    E = fit_runs(stress_on_strain, table, u_readings, common, None, "the coupon")
    nu = fit_runs(contraction_on_strain, table, u_readings, common, None, "the coupon")
    u_E, u_nu = np.sqrt(_covariance(E, E)), np.sqrt(_covariance(nu, nu))
    warn_if_blind("E", u_E, E.unseen_variance, E.mean.value)
    return CouponResult(
        E=Measurement(E.mean.value, u_E),
        nu=Measurement(nu.mean.value, u_nu),
        correlation=np.clip(_covariance(E, nu) / (u_E * u_nu), -1, 1) if u_E * u_nu else 0.0,
        u_E_pointwise=E.u_pointwise,
        u_nu_pointwise=nu.u_pointwise,
    )


def _covariance(a: Slopes, b: Slopes) -> float:
    """That of two mean slopes: from the scatter of the runs, and from the inputs they share."""
    shared = sum(a.shared[name] * b.shared[name] for name in a.shared)
    return np.cov(a.slopes, b.slopes)[0, 1] / len(a.slopes) + shared


def coupon_inputs(
    area: Input, gauge: Gauge, load_cov: float, temperature: Input | None
) -> dict[str, Measurement]:
    """Every quantity that all the readings of a coupon share."""
    common = gauge_inputs(gauge, temperature, 0.0)
    common |= {"area": as_measurement("area", area), "load_cell": load_cell(load_cov)}
    check.positive("area", common["area"].value)
    return common
