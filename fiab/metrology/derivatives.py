"""Derivatives of a black-box model that stay right at any scale of its inputs."""

from collections.abc import Callable

import numpy as np

from fiab._checks import Array

_RATIO = 4.0
_STEPS = 10


def _ladder(along: Callable[[Array], Array], x: float, top: float) -> tuple[Array, Array]:
    """Extrapolated central differences for falling steps, and an error estimate for each."""
    steps = (x + top / _RATIO ** np.arange(_STEPS)) - x  # exactly representable beside x
    above, below = np.split(along(np.r_[x + steps, x - steps]), 2)
    slopes = (above - below) / (2 * steps)
    # An exact zero below a step that showed a change is the model's rounding, not its slope.
    slopes[(slopes == 0) & (np.cumsum(np.abs(np.nan_to_num(slopes))) > 0)] = np.nan
    extrapolated = slopes[1:] + np.diff(slopes) / (_RATIO**2 - 1)
    rounding = np.finfo(float).eps * (np.abs(above) + np.abs(below)) / steps
    errors = np.abs(np.diff(extrapolated)) + rounding[2:]
    return extrapolated[1:], np.where(np.isfinite(errors), errors, np.inf)


@np.errstate(invalid="ignore", divide="ignore", over="ignore")
def derivative(along: Callable[[Array], Array], x: float, u: float) -> float:
    """The slope at x. Steps start from the uncertainty u, the scale on which the model is used."""
    top = max(u, 1e-7 * abs(x)) if u else 0.01 * (abs(x) or 1)
    slopes, errors = _ladder(along, x, top)
    best = np.argmin(errors)
    slope, error = (slopes[best], errors[best]) if np.isfinite(errors[best]) else (0.0, np.inf)
    if error > 1e-7 * abs(slope) and slope != 0:
        # The change may be lost in the output's last digits: lengthen the step while it agrees.
        longer = _ladder(along, x, top * _RATIO ** (_STEPS - 2))
        for candidate, its_error in zip(longer[0][::-1], longer[1][::-1], strict=True):
            if its_error < error and abs(candidate - slope) <= 2 * error:
                slope, error = candidate, its_error
    return float(slope)
