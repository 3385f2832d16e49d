"""Young's modulus and Poisson's ratio from the records of a tension coupon."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from fiab import _checks as check
from fiab._checks import Array
from fiab._display import Result, Table, summary
from fiab.mechanics.gauges import Gauge, Input, corrections, gauge_inputs, load_cell, warn_if_blind
from fiab.mechanics.slopes import Slopes, fit_runs, read_columns
from fiab.metrology.measurement import Measurement, as_measurement


@dataclass(frozen=True, repr=False, eq=False)
class CouponResult(Result):
    """The result of :func:`reduce_coupon`.

    Attributes
    ----------
    E, nu, correlation
        The two constants as Measurements, with common errors counted in full, and their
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
            "u, common errors in full": [self.E.u, self.nu.u],
            "u, point by point": [self.u_E_pointwise, self.u_nu_pointwise],
        }
        correlation = summary("", {"correlation": f"{self.correlation:z.2f}"})
        return [Table(columns, "Elastic constants"), correlation]


def reduce_coupon(
    records: Mapping[str, Any],
    area: Input,
    gauge: Gauge,
    *,
    load_cov: float = 0.0,
    temperature: Input | None = None,
) -> CouponResult:
    """E as the slope of stress on strain, and ν as that of contraction on strain.

    Parameters
    ----------
    records
        Columns of one length: the label ``run``, the tensile ``load``, and the indicated strains
        ``axial`` and ``transverse``. It needs two runs.
    area
        The coupon's cross-section.
    gauge, load_cov, temperature
        As in :class:`RingTest`.

    Examples
    --------
    >>> gauge = fiab.Gauge(factor=2.1)
    >>> records = fiab.simulate_coupon(200_000, 0.3, 250, gauge, peak_load=59_000, rng=1)
    >>> result = fiab.reduce_coupon(records, 250, gauge)
    >>> print(f"{result.E.value / 1000:.0f} GPa, {result.nu.value:.2f}")
    200 GPa, 0.30
    """
    table = read_columns(records, ("run",), ("axial", "transverse"))
    common = coupon_inputs(area, gauge, load_cov, temperature)
    readings = {
        "load": (table["load"], 0.0),
        "first": (table["axial"], gauge.u_reading),
        "second": (table["transverse"], gauge.u_reading),
    }

    def stiffness(x: Mapping[str, Any]) -> Array:
        return np.array([corrections(gauge, x)[0][0], x["load"] * x["load_cell"] / x["area"]])

    def contraction(x: Mapping[str, Any]) -> Array:
        return corrections(gauge, x)[0] * [[1], [-1]]

    E, nu = (
        fit_runs(axes, readings, common, None, table["run"], "the coupon")
        for axes in (stiffness, contraction)
    )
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
    common = gauge_inputs(gauge, temperature, 0.0) | {
        "area": as_measurement("area", area),
        "load_cell": load_cell(load_cov),
    }
    check.positive("area", common["area"].value)
    return common
