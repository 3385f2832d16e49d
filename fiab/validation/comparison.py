"""Older ways to compare a model with tests: point by point, and all points at once."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chdtrc, chdtri

from fiab import _checks as check
from fiab._checks import Array
from fiab._display import Result, Table, summary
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


def _band(k: float, **data: ArrayLike) -> tuple[Array, Array, Array]:
    predicted, u_predicted, measured, u_measured = check.columns(1, **data)
    inside = np.abs(compatibility_index(predicted, u_predicted, measured, u_measured, k)) < 1
    return predicted - measured, k * np.hypot(u_predicted, u_measured), inside


def univariate_test(
    predicted: ArrayLike,
    u_predicted: ArrayLike,
    measured: ArrayLike,
    u_measured: ArrayLike,
    k: float = 2,
) -> BandResult:
    """Accept a model if every measurement is within U = k √(u_pred² + u_meas²) of its prediction.

    The arguments are those of :func:`validate`.

    Examples
    --------
    >>> fiab.univariate_test([10, 20], 0.3, [10.5, 21.1], 0.4)
    Univariate test
    outside ±U  1 of 2
    accepted    no
    """
    residuals, limits, inside = _band(
        k, predicted=predicted, u_predicted=u_predicted, measured=measured, u_measured=u_measured
    )
    return BandResult(residuals, limits, inside, bool(inside.all()), "Univariate test")


def residual_test(
    predicted: ArrayLike,
    u_predicted: ArrayLike,
    measured: ArrayLike,
    u_measured: ArrayLike,
    k: float = 2,
) -> BandResult:
    """Accept a model if fewer than 5 % of its residuals lie outside ±k √(u_pred² + u_meas²).

    The arguments are those of :func:`validate`. Up to 20 points this allows none outside.

    Examples
    --------
    >>> fiab.residual_test([0] * 24 + [3], 1, 0, 0).accepted
    True
    """
    residuals, limits, inside = _band(
        k, predicted=predicted, u_predicted=u_predicted, measured=measured, u_measured=u_measured
    )
    accepted = 20 * np.sum(~inside) < len(inside)
    return BandResult(residuals, limits, inside, accepted, "Residual test")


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


def multivariate_test(
    predicted: ArrayLike, measured: ArrayLike, covariance: ArrayLike, *, confidence: float = 0.95
) -> MultivariateResult:
    r"""Accept a model if its residuals e lie inside their joint confidence ellipsoid.

    .. math:: r^2 = e^T V^{-1} e < \chi^2_n(\text{confidence})

    `covariance` is the matrix V of the residuals: that of the predictions plus that of the
    measurements. The residuals are taken as jointly normal.

    Examples
    --------
    >>> fiab.multivariate_test([10, 20], [11, 19], [[1, 0.9], [0.9, 1]])
    χ² test, 2 points
    r²           20.00
    critical r²  5.991
    p-value      4.540e-05
    accepted     no
    """
    residuals = np.subtract(*check.columns(1, predicted=predicted, measured=measured))
    matrix, size = np.asarray(check.finite("covariance", covariance)), len(residuals)
    if matrix.shape != (size, size) or not np.allclose(matrix, matrix.T, rtol=1e-9, atol=0):
        raise ValueError(f"covariance must be a symmetric {size} by {size} matrix")
    try:
        statistic = np.sum(np.linalg.solve(np.linalg.cholesky(matrix), residuals) ** 2)
    except np.linalg.LinAlgError:
        raise ValueError("covariance must be positive definite") from None
    critical = chdtri(size, 1 - check.probability("confidence", confidence, ends=False))
    p_value = chdtrc(size, statistic)
    return MultivariateResult(statistic, critical, size, p_value, statistic < critical)
