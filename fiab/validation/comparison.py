"""Older ways to compare a model with tests: point by point, and all points at once."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chdtrc, chdtri

from fiab import _checks as check
from fiab._checks import Array
from fiab._display import Table, summary
from fiab._result import Result, recorded
from fiab.validation.compatibility import compatibility_index


@dataclass(frozen=True, repr=False, eq=False)
class BandResult(Result):
    """The result of :func:`univariate_test` and :func:`residual_test`.

    Attributes
    ----------
    residuals
        Predicted minus measured.
    limits
        The expanded uncertainty U of each residual.
    inside
        Whether each residual lies within ±U.
    accepted, method
        The verdict, and the rule that gave it.
    """

    residuals: Array
    limits: Array
    inside: Array
    accepted: bool
    method: str

    def _tables(self) -> list[Table]:
        outside = f"{np.sum(~self.inside)} of {len(self.inside)}"
        return [summary(self.method, {"outside ±U": outside, "accepted": self.accepted})]


@recorded
def univariate_test(
    predicted: ArrayLike,
    u_predicted: ArrayLike,
    measured: ArrayLike,
    u_measured: ArrayLike,
    k: float = 2,
) -> BandResult:
    r"""Accept a model if every measurement is within the expanded uncertainty of its prediction.

    .. math::

        |y_\text{pred} - y_\text{meas}| < U = k \sqrt{u_\text{pred}^2 + u_\text{meas}^2}

    It is harsh: with k = 2, a sound model passes at all of n points with probability 0.9545ⁿ.

    Parameters
    ----------
    predicted, measured
        One value for each point, in one unit.
    u_predicted, u_measured
        Their standard uncertainties: one for each point, or one for all.
    k
        The coverage factor.

    Returns
    -------
    BandResult
        Each residual and its limit U, and the verdict.

    References
    ----------
    Hills and Trucano (1999), for the method.

    Gutiérrez Moizant (n.d.), eq. 2-5.

    Examples
    --------
    >>> fiab.univariate_test([10, 20], 0.3, [10.5, 21.1], 0.4)
    Univariate test
    outside ±U  1 of 2
    accepted    no
    """
    y_pred, u_pred, y_meas, u_meas = check.columns(
        1, predicted=predicted, u_predicted=u_predicted, measured=measured, u_measured=u_measured
    )
    inside = np.abs(compatibility_index(y_pred, u_pred, y_meas, u_meas, k)) < 1
    U = k * np.hypot(u_pred, u_meas)
    return BandResult(y_pred - y_meas, U, inside, bool(inside.all()), "Univariate test")


@recorded
def residual_test(
    predicted: ArrayLike,
    u_predicted: ArrayLike,
    measured: ArrayLike,
    u_measured: ArrayLike,
    k: float = 2,
) -> BandResult:
    """Accept a model if fewer than 5 % of its residuals lie outside ±k √(u_pred² + u_meas²).

    Up to 20 points this allows none outside.

    Parameters
    ----------
    predicted, u_predicted, measured, u_measured, k
        As in :func:`univariate_test`.

    Returns
    -------
    BandResult
        Each residual and its limit U, and the verdict.

    References
    ----------
    Luis and McLaughlin (1992), for the method.

    Gutiérrez Moizant (n.d.), section 2.3.2.3 and eq. 2-8.

    Examples
    --------
    >>> fiab.residual_test([0] * 24 + [3], 1, 0, 0).accepted
    True
    """
    band = univariate_test(predicted, u_predicted, measured, u_measured, k)
    return replace(band, accepted=float(np.mean(~band.inside)) < 0.05, method="Residual test")


@dataclass(frozen=True, repr=False, eq=False)
class MultivariateResult(Result):
    """The result of :func:`multivariate_test`.

    Attributes
    ----------
    statistic, critical
        r², and the χ² quantile that it must stay below.
    dof
        The number of points.
    p_value
        The probability that a sound model gives a larger r².
    accepted
        The verdict.
    """

    statistic: float
    critical: float
    dof: int
    p_value: float
    accepted: bool

    def _tables(self) -> list[Table]:
        rows = {"r²": self.statistic, "critical r²": self.critical, "p-value": self.p_value}
        return [summary(f"χ² test, {self.dof} points", rows | {"accepted": self.accepted})]


@recorded
def multivariate_test(
    predicted: ArrayLike, measured: ArrayLike, covariance: ArrayLike, *, confidence: float = 0.95
) -> MultivariateResult:
    r"""Accept a model if its residuals e lie inside their joint confidence ellipsoid.

    .. math:: r^2 = e^T V^{-1} e < \chi^2_n(\text{confidence})

    The residuals are taken as jointly normal.

    Parameters
    ----------
    predicted, measured
        One value for each of n points, in one unit.
    covariance
        The n by n matrix V of the residuals: that of the predictions plus that of the measurements.
    confidence
        The probability that a sound model is accepted.

    Returns
    -------
    MultivariateResult
        r², its critical value and p-value, and the verdict.

    Raises
    ------
    ValueError
        If `covariance` is not symmetric and positive definite.

    References
    ----------
    Hills and Trucano (1999), for the method.

    Gutiérrez Moizant (n.d.), eqs. 2-6 and 2-7.

    Examples
    --------
    >>> fiab.multivariate_test([10, 20], [11, 19], [[1, 0.9], [0.9, 1]])
    χ² test, 2 points
    r²           20.00
    critical r²  5.991
    p-value      4.540e-05
    accepted     no
    """
    e = np.subtract(*check.columns(1, predicted=predicted, measured=measured))
    n = len(e)
    V = np.asarray(check.finite("covariance", covariance))
    if V.shape != (n, n) or not np.allclose(V, V.T, rtol=1e-9, atol=0):
        raise ValueError(f"covariance must be a symmetric {n} by {n} matrix")
    try:
        # With V = L Lᵀ, a sound model makes L⁻¹ e independent standard normal variables.
        r2 = np.sum(np.linalg.solve(np.linalg.cholesky(V), e) ** 2)
    except np.linalg.LinAlgError:
        raise ValueError("covariance must be positive definite") from None
    critical = chdtri(n, 1 - check.probability("confidence", confidence, ends=False))
    return MultivariateResult(r2, critical, n, p_value=chdtrc(n, r2), accepted=r2 < critical)
