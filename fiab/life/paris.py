"""Fatigue crack growth by Paris's law, da/dN = C (Y Δσ √(π a))^m, in closed form."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel

from fiab import _checks as check
from fiab._checks import Values


def _law(
    initial: ArrayLike, C: ArrayLike, m: ArrayLike, stress_range: ArrayLike, Y: ArrayLike
) -> tuple[Values, Values, Values]:
    """The initial size, the first cycle's relative growth, and the exponent 1 − m/2."""
    size, exponent = check.positive("initial", initial), check.positive("m", m)
    intensity = check.positive("Y", Y) * check.positive("stress_range", stress_range)
    rate = check.positive("C", C) * (intensity * np.sqrt(np.pi * size)) ** exponent / size
    return size, rate, 1 - exponent / 2


def paris_life(
    initial: ArrayLike,
    final: ArrayLike,
    C: ArrayLike,
    m: ArrayLike,
    stress_range: ArrayLike,
    Y: ArrayLike = 1.12,
) -> Values:
    r"""The cycles that a crack takes to grow from one depth to another.

    .. math::

        N = \frac{a_f^{1 - m/2} - a_0^{1 - m/2}}{(1 - m/2) \, C \, (Y \Delta\sigma \sqrt\pi)^m}

    The geometry factor Y is constant; 1.12 is that of a shallow edge crack. The formula passes
    smoothly through m = 2. A crack already at its final depth has no life. The arguments broadcast.

    Examples
    --------
    >>> print(f"{fiab.paris_life(0.15, 20, C=5.86e-13, m=2.88, stress_range=60):.2e}")
    8.30e+06
    """
    size, rate, power = _law(initial, C, m, stress_range, Y)
    growth = np.maximum(np.log(check.positive("final", final) / size), 0)
    return check.unwrap(growth * exprel(power * growth) / rate)


def paris_depth(
    initial: ArrayLike,
    cycles: ArrayLike,
    C: ArrayLike,
    m: ArrayLike,
    stress_range: ArrayLike,
    Y: ArrayLike = 1.12,
) -> Values:
    """The depth after some cycles: the inverse of :func:`paris_life`. Infinite once it runs away.

    Examples
    --------
    >>> print(f"{fiab.paris_depth(0.15, 4e6, C=5.86e-13, m=2.88, stress_range=60):.2f}")
    0.53
    """
    size, rate, power = _law(initial, C, m, stress_range, Y)
    elapsed = rate * check.non_negative("cycles", cycles)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        growth = np.where(power == 0, elapsed, np.log1p(np.maximum(power * elapsed, -1)) / power)
        return check.unwrap(size * np.exp(growth))
