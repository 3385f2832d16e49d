"""Derivatives of a black-box model that stay right at any scale of its inputs.

A long step meets the model's curvature, and a short one its rounding. So each function here tries
many steps, improves each central difference by Richardson's extrapolation, and keeps the one with
the least estimated error. The ranges and thresholds are our own, tuned on the cases in the tests.
"""

import math
from collections.abc import Callable

import numpy as np

from fiab._checks import Array

# Each step is a quarter of the last, down to a few millionths of the first.
_RATIO, _STEPS = 4.0, 10
_SHORT_STEP = 0.381966  # of the long one: irrational, so that rounding cannot make two slopes agree


@np.errstate(invalid="ignore", divide="ignore", over="ignore")
def derivative(along: Callable[[Array], Array], x: float, u: float) -> tuple[float, float]:
    """The slope at x, and its error. Steps start from the uncertainty u > 0, the model's scale."""
    top = max(u, 1e-7 * abs(x))
    slopes, errors = _ladder(along, x, top)
    best = np.argmin(errors)
    slope, error = (slopes[best], errors[best]) if np.isfinite(errors[best]) else (0.0, np.inf)
    if error > 1e-7 * abs(slope) and slope != 0:
        # The change may be lost in the output's last digits: lengthen the step while it agrees.
        longer = _ladder(along, x, top * _RATIO ** (_STEPS - 2))
        for candidate, its_error in zip(longer[0][::-1], longer[1][::-1], strict=True):
            if its_error < error and abs(candidate - slope) <= 2 * error:
                slope, error = candidate, its_error
    return float(slope), float(error)


def _ladder(along: Callable[[Array], Array], x: float, top: float) -> tuple[Array, Array]:
    """Extrapolated central differences for falling steps, and an error estimate for each."""
    steps = (x + top / _RATIO ** np.arange(_STEPS)) - x  # exactly representable beside x
    above, below = np.split(along(np.r_[x + steps, x - steps]), 2)
    slopes = (above - below) / (2 * steps)
    # An exact zero below a step that showed a change is the model's rounding, not its slope.
    lost = (slopes == 0) & (np.cumsum(np.abs(np.nan_to_num(slopes))) > 0)
    slopes[lost] = np.nan
    last_digit = np.nanmin(np.abs(slopes * steps)) if lost.any() else 0
    extrapolated = slopes[1:] + np.diff(slopes) / (_RATIO**2 - 1)
    rounding = (np.finfo(float).eps * (np.abs(above) + np.abs(below)) + last_digit) / steps
    errors = np.abs(np.diff(extrapolated)) + rounding[2:]
    return extrapolated[1:], np.where(np.isfinite(errors), errors, np.inf)


@np.errstate(invalid="ignore", divide="ignore", over="ignore")
def derivative_at_any_scale(along: Callable[[Array], Array], x: float) -> float:
    """The slope at an exact x, which may be zero and so give no hint of the model's scale.

    Steps a thousand times apart are tried until the model is straight over one. NaN if it never is.
    """
    usual = 1e-4 * (abs(x) or 1)
    longest = 1e21 if abs(x) < 1e-9 else 0.11 * abs(x)  # A tiny x may be a zero, rounded.
    steps = [usual * 1e3**k for k in sorted(range(-9, 16), key=lambda k: abs(k + 0.1))]
    steps = [h for h in steps if 1e-14 * abs(x) < h < longest]
    best, least_error = math.nan, 0.05
    slopes = {}
    stepped = False  # level here, but rising on one side and falling on the other: rounded
    for h in steps:
        long, short = (x + np.array([h, _SHORT_STEP * h])) - x
        values = along(x + np.array([long, -long, short, -short]))
        coarse, fine = (values[0] - values[1]) / (2 * long), (values[2] - values[3]) / (2 * short)
        bend = abs(values[0] + values[1] - values[2] - values[3]) / long
        error = (abs(coarse - fine) + 1e-15 * np.abs(values).max() / short) / abs(fine)
        if error < least_error and bend < 0.1 * abs(fine):
            best, least_error = fine + (fine - coarse) / ((long / short) ** 2 - 1), error
        if least_error < 1e-5:
            break
        stepped |= bool(fine == 0 and (values[0] - values[2]) * (values[1] - values[3]) < 0)
        if np.isfinite(fine):
            slopes[h] = abs(fine)
    # A slope that fades with the step, as that of x³ at zero, is zero.
    fades = slopes and slopes[min(slopes)] <= 1e-6 * max(slopes.values())
    return 0.0 if math.isnan(best) and fades and not stepped else float(best)


def is_stepped(along: Callable[[Array], Array], x: float, u: float) -> bool:
    """Whether a model that is level at x rises and falls farther off, as a rounded one does."""
    far = max(0.05 * abs(x), 10 * u)
    below, here, beside, above = along(x + np.array([-far, 0, u / 4, far]))
    return bool(here == beside and (above - here) * (below - here) < 0)


def along_axis(
    function: Callable[[Array], Array], x: Array, index: int
) -> Callable[[Array], Array]:
    """A function of points, one in each row, as a function of one coordinate through x."""
    return lambda values: function(np.where(np.arange(len(x)) == index, values[:, None], x))
