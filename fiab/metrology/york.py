"""The Williamson–York straight line, for points with uncertainty on both axes."""

import math
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike

from fiab import _checks as check
from fiab._checks import Array
from fiab._display import Result, Table, summary
from fiab._errors import ConvergenceError
from fiab.metrology.propagation import to_uncertainty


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


class _Points:
    """The data, and their weights and deviations for the slope last tried."""

    def __init__(self, x: Array, y: Array, u_x: Array, u_y: Array) -> None:
        self.x, self.y, self.var_x, self.var_y = x, y, u_x * u_x, u_y * u_y
        self.slope = np.nan

    def weigh(self, slope: float) -> None:
        if slope == self.slope:
            return
        self.slope = slope
        self.weights = 1 / (self.var_y + slope * slope * self.var_x)
        self.total = self.weights.sum()
        self.x_mean = self.weights.dot(self.x) / self.total
        self.y_mean = self.weights.dot(self.y) / self.total
        self.dx, self.dy = self.x - self.x_mean, self.y - self.y_mean
        # Each point's x, moved onto the line, from the mean.
        self.adjusted = self.weights * (self.var_y * self.dx + slope * self.var_x * self.dy)

    def next_slope(self, slope: float) -> float:
        self.weigh(slope)
        pull = self.weights * self.adjusted
        return float(pull.dot(self.dy) / pull.dot(self.dx))

    def chi2(self, slope: float) -> float:
        self.weigh(slope)
        residuals = self.dy - slope * self.dx
        self.misfits = self.weights * residuals * residuals
        return float(self.misfits.sum())


@np.errstate(divide="ignore", invalid="ignore")
def york_fit(x: ArrayLike, y: ArrayLike, u_x: ArrayLike, u_y: ArrayLike) -> YorkResult:
    r"""Fit y = a + b x to points with independent standard uncertainties on both axes.

    .. math:: \chi^2 = \sum_i \frac{(y_i - a - b x_i)^2}{u_{y,i}^2 + b^2 u_{x,i}^2} \to \min

    It needs three points. An uncertainty may be one number for all points, and may be zero on
    either axis but not on both. Time and memory are proportional to the number of points.

    Examples
    --------
    >>> line = fiab.york_fit([1, 2, 3, 4], [2.1, 3.9, 6.2, 7.8], u_x=0.05, u_y=0.15)
    >>> print(f"{line.slope:.2f} ± {line.u_slope:.2f}")
    1.94 ± 0.08
    """
    p = _Points(*check.columns(3, x=x, y=y, u_x=u_x, u_y=u_y))
    variances = p.var_x + p.var_y
    check.require("u_x and u_y", variances, variances > 0, "not both be zero")
    if not np.count_nonzero(p.x != p.x[0]):
        raise ValueError("x must take at least two different values")
    (slope, chi2), weights = _best_slope(p), p.weights
    shift = weights @ p.adjusted / p.total
    centred, centre = p.adjusted - shift, p.x_mean + shift
    variance = 1 / (weights @ centred**2)
    # Half of χ²'s second derivative: Williamson's 1 / Q, without his division by the slope.
    bend = weights @ (2 * centred - p.dx) ** 2 - (weights * p.var_x) @ p.misfits
    spread = (weights * weights) @ (p.dx**2 * p.var_y + p.dy**2 * p.var_x)
    mswd = chi2 / (len(weights) - 2)
    if not math.isfinite(slope + variance + mswd):
        raise ConvergenceError("the best line is level and u_y is zero, so it has no weights")
    return YorkResult(
        slope=slope,
        intercept=p.y_mean - slope * p.x_mean,
        u_slope=np.sqrt(variance),
        u_intercept=np.sqrt(1 / p.total + centre**2 * variance),
        covariance=-centre * variance,
        u_slope_scaled=np.sqrt(variance * mswd),
        u_slope_williamson=np.sqrt(spread) / abs(bend),
        mswd=mswd,
    )


def _best_slope(p: _Points) -> tuple[float, float]:
    """The slope and its χ². The points are left weighed for it."""
    dx, dy = p.x - p.x.sum() / len(p.x), p.y - p.y.sum() / len(p.y)
    scale = np.sqrt(dy.dot(dy) / dx.dot(dx))
    slope, settled = _iterate(p, dx.dot(dy) / dx.dot(dx), scale)
    chi2 = p.chi2(slope)
    # A loose cloud can have several minima of χ², or send the iteration round in a cycle.
    if scale == 0 or (settled and chi2 < 0.1 * (p.weights * p.dy).dot(p.dy)):
        return slope, chi2

    def misfit(angle: float) -> float:
        return np.nan_to_num(p.chi2(scale * np.tan(angle)), nan=np.inf)

    angles, spacing = np.linspace(0, np.pi, 180, endpoint=False, retstep=True)
    nearest = min(angles + spacing / 2, key=misfit)
    bounds = nearest - spacing, nearest + spacing
    angle = scipy.optimize.minimize_scalar(misfit, bounds=bounds, options={"xatol": 1e-12}).x
    searched = float(scale * np.tan(angle))
    polished, settled = _iterate(p, searched, scale)
    slope = polished if settled and p.chi2(polished) <= misfit(angle) * (1 + 1e-9) else searched
    return slope, p.chi2(slope)


def _iterate(p: _Points, slope: float, scale: float) -> tuple[float, bool]:
    """The slope, and whether it settled."""
    last_change = 0.0
    for _ in range(50):
        following = p.next_slope(slope)
        slope, change = following, abs(following - slope) / scale
        # The error shrinks by a steady ratio, so two changes tell what is left of it.
        if change <= 1e-12 or (change < 1e-8 and change**2 < 1e-12 * last_change):
            p.slope = slope  # It moved too little to be worth weighing the points again.
            return slope, True
        last_change = change
    return slope, False
