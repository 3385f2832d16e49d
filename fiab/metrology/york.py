"""The Williamson–York straight line, for points with uncertainty on both axes."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy
from numpy.typing import ArrayLike

from fiab import _checks as check
from fiab._checks import Array
from fiab._display import Table, summary
from fiab._errors import ConvergenceError, warn
from fiab._result import Result, recorded
from fiab.metrology.rounding import to_uncertainty

_TOLERANCE = 1e-12  # of the slope, relative to the spread of y over that of x
_ITERATIONS = 50
_LOOSE = 0.1  # Tuned: a line that leaves this share of y's variance may not be the only minimum.
_ANGLES = 180
_UNLIKE = 3**2  # the rise in χ² of a direction that is three standard errors from the best


@dataclass(frozen=True, repr=False, eq=False)
class YorkResult(Result):
    """The result of :func:`york_fit`.

    Attributes
    ----------
    slope, intercept
        The line y = intercept + slope x.
    u_slope, u_intercept, covariance
        By York's formula, at the points adjusted onto the line. They are unscaled: they take the
        stated uncertainties as true, whatever the scatter.
    u_slope_scaled
        `u_slope` times √mswd, for uncertainties that are known only up to a common factor.
    u_slope_williamson
        By Williamson's formula, which Gutiérrez Moizant uses: the law of propagation at the
        observed points. Unscaled.
    mswd
        χ² / (n − 2): near 1 if the scatter matches the stated uncertainties.
    """

    slope: float
    intercept: float
    u_slope: float
    u_intercept: float
    covariance: float
    u_slope_scaled: float
    u_slope_williamson: float
    mswd: float

    def _tables(self) -> list[Table]:
        rows = {
            "slope": to_uncertainty(self.slope, self.u_slope, 3),
            "u(slope), York, unscaled": self.u_slope,
            "u(slope), York, scaled by √MSWD": self.u_slope_scaled,
            "u(slope), Williamson, unscaled": self.u_slope_williamson,
            "intercept": to_uncertainty(self.intercept, self.u_intercept, 3),
            "u(intercept), York, unscaled": self.u_intercept,
            "MSWD": self.mswd,
        }
        return [summary("Williamson–York line", rows)]


@recorded
@np.errstate(divide="ignore", invalid="ignore")
def york_fit(x: ArrayLike, y: ArrayLike, u_x: ArrayLike, u_y: ArrayLike) -> YorkResult:
    r"""Fit y = a + b x to points with independent standard uncertainties on both axes.

    .. math:: \chi^2 = \sum_i \frac{(y_i - a - b x_i)^2}{u_{y,i}^2 + b^2 u_{x,i}^2} \to \min

    York's iteration weights the points for a trial slope, finds the slope for those weights, and
    repeats. Time and memory are proportional to the number of points.

    Parameters
    ----------
    x, y
        At least three points.
    u_x, u_y
        Their standard uncertainties: one for each point, or one for all. A point's may be zero on
        either axis, but not on both.

    Returns
    -------
    YorkResult
        The slope and the intercept, their uncertainties, and the goodness of fit.

    Raises
    ------
    ConvergenceError
        If the best line is level and some u_y is zero.

    Warns
    -----
    AccuracyWarning
        If a vertical line fits within three standard errors, so that the slope has no bound.

    References
    ----------
    York et al. (2004), for the iteration, its symbols and its uncertainties.

    Williamson (1968), for the other uncertainty of the slope.

    Gutiérrez Moizant (n.d.), section 3.12.

    Examples
    --------
    >>> line = fiab.york_fit([1, 2, 3, 4], [2.1, 3.9, 6.2, 7.8], u_x=0.05, u_y=0.15)
    >>> print(f"{line.slope:.2f} ± {line.u_slope:.2f}")
    1.94 ± 0.08
    """
    X, Y, u_X, u_Y = check.columns(3, x=x, y=y, u_x=u_x, u_y=u_y)
    points = _Points(X, Y, u_X**2, u_Y**2)
    variances = points.var_X + points.var_Y
    check.require("u_x and u_y", variances, variances > 0, "not both be zero")
    if np.ptp(X) == 0:
        raise ValueError("x must take at least two different values")

    b = _best_slope(points)
    W, U, V, beta = _weigh(b, points)
    X_bar, Y_bar, beta_bar = np.array([W @ X, W @ Y, W @ beta]) / W.sum()
    # The points adjusted onto the line lie at X̄ + β. Their mean is x̄, and u is measured from it.
    x_bar, u = X_bar + beta_bar, beta - beta_bar
    var_b = 1 / (W @ u**2)
    residuals = V - b * U
    mswd = float(W @ residuals**2) / (len(X) - 2)
    if not math.isfinite(b + var_b + mswd):
        raise ConvergenceError("the best line is level and u_y is zero, so it has no weights")
    # χ² of the best line x = constant. Even an exact x is known only to its last digit.
    W_X = 1 / (points.var_X + np.spacing(np.abs(X).max()) ** 2)
    vertical = W_X @ (X - np.average(X, weights=W_X)) ** 2
    if vertical - W @ residuals**2 < _UNLIKE * max(mswd, 1):
        warn(
            "within their uncertainties the points could lie on a vertical line, so the slope has "
            "no bound and its u misleads. Fit x against y, or measure over a wider range of x"
        )
    # Williamson's u(b) = √Σ W² (U² var_Y + V² var_X) / |bend|. The bend is half of d²χ²/db²: his
    # 1 / Q, without his division by the slope.
    bend = W @ (2 * u - U) ** 2 - points.var_X @ (W * residuals) ** 2
    spread = W**2 @ (U**2 * points.var_Y + V**2 * points.var_X)
    return YorkResult(
        slope=b,
        intercept=Y_bar - b * X_bar,
        u_slope=np.sqrt(var_b),
        u_intercept=np.sqrt(1 / W.sum() + x_bar**2 * var_b),
        covariance=-x_bar * var_b,
        u_slope_scaled=np.sqrt(var_b * mswd),
        u_slope_williamson=np.sqrt(spread) / abs(bend),
        mswd=mswd,
    )


class _Points(NamedTuple):
    X: Array
    Y: Array
    var_X: Array
    var_Y: Array


def _weigh(b: float, points: _Points) -> tuple[Array, Array, Array, Array]:
    """For the slope b: the weights W, the deviations U and V from the weighted means, and β."""
    X, Y, var_X, var_Y = points
    W = 1 / (var_Y + b * b * var_X)
    U = X - W @ X / W.sum()
    V = Y - W @ Y / W.sum()
    beta = W * (var_Y * U + b * var_X * V)
    return W, U, V, beta


def _iterate(b: float, points: _Points, scale: float) -> tuple[float, bool]:
    """York's iteration, b ← Σ W β V / Σ W β U. Returns b, and whether it settled."""
    for _ in range(_ITERATIONS):
        W, U, V, beta = _weigh(b, points)
        last, b = b, float((W * beta) @ V / ((W * beta) @ U))
        if abs(b - last) <= _TOLERANCE * scale:
            return b, True
    return b, False


def _best_slope(points: _Points) -> float:
    """Iterate from the least-squares slope. Where that is doubtful, search every direction."""
    dx, dy = points.X - points.X.mean(), points.Y - points.Y.mean()
    scale = float(np.sqrt(dy @ dy / (dx @ dx)))
    b, settled = _iterate(float(dx @ dy / (dx @ dx)), points, scale)
    W, U, V, _ = _weigh(b, points)
    # A loose cloud can have several minima of χ², or send the iteration round in a cycle.
    if scale == 0 or (settled and W @ (V - b * U) ** 2 < _LOOSE * (W @ V**2)):
        return b

    def chi2(angle: float) -> float:
        slope = scale * np.tan(angle)
        W, U, V, _ = _weigh(slope, points)
        return np.nan_to_num(W @ (V - slope * U) ** 2, nan=np.inf)

    angles, spacing = np.linspace(0, np.pi, _ANGLES, endpoint=False, retstep=True)
    nearest = min(angles + spacing / 2, key=chi2)
    bounds = nearest - spacing, nearest + spacing
    angle = scipy.optimize.minimize_scalar(chi2, bounds=bounds, options={"xatol": _TOLERANCE}).x
    # A minimum is found to only half the digits, so let the iteration polish it if it will.
    b, settled = _iterate(scale * np.tan(angle), points, scale)
    if settled and chi2(np.arctan(b / scale)) <= chi2(angle) * (1 + 1e-9):
        return b
    return float(scale * np.tan(angle))
