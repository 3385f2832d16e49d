"""Fatigue crack growth by Paris's law, da/dN = C (Y Δσ √(π a))^m, in closed form."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel

from fiab import _checks as check
from fiab._checks import Values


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

    Parameters
    ----------
    initial, final
        The crack's depths a₀ and a_f.
    C, m
        The constants of the law da/dN = C (Y Δσ √(π a))^m, in the units of depth and stress.
    stress_range
        Δσ, the greatest stress of a cycle less the least.
    Y
        The geometry factor.

    Returns
    -------
    float or array
        The number of cycles N.

    References
    ----------
    Paris and Erdogan (1963), for the law.

    JCSS (n.d.), for values of C, m and a₀ in welded steel.

    Examples
    --------
    >>> print(f"{fiab.paris_life(0.15, 20, C=5.86e-13, m=2.88, stress_range=60):.2e}")
    8.30e+06
    """
    a_0, rate, power = _law(initial, C, m, stress_range, Y)
    growth = np.maximum(np.log(check.positive("final", final) / a_0), 0)
    # exprel(x) = (eˣ − 1) / x, which is 1 at m = 2, where the formula above is 0 / 0.
    return check.unwrap(growth * exprel(power * growth) / rate)


def paris_depth(
    initial: ArrayLike,
    cycles: ArrayLike,
    C: ArrayLike,
    m: ArrayLike,
    stress_range: ArrayLike,
    Y: ArrayLike = 1.12,
) -> Values:
    r"""The depth of a crack after some cycles: the inverse of :func:`paris_life`.

    .. math::

        a^{1 - m/2} = a_0^{1 - m/2} + (1 - m/2) \, C \, (Y \Delta\sigma \sqrt\pi)^m N

    For m > 2 the crack runs away in a finite time, when the right side reaches zero. The arguments
    broadcast.

    Parameters
    ----------
    initial, C, m, stress_range, Y
        As in :func:`paris_life`.
    cycles
        The number of cycles N.

    Returns
    -------
    float or array
        The depth a, in the unit of `initial`. It is infinite once the crack has run away.

    References
    ----------
    Paris and Erdogan (1963), for the law.

    Examples
    --------
    >>> print(f"{fiab.paris_depth(0.15, 4e6, C=5.86e-13, m=2.88, stress_range=60):.2f}")
    0.53
    """
    a_0, rate, power = _law(initial, C, m, stress_range, Y)
    elapsed = rate * check.non_negative("cycles", cycles)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        # ln(a / a₀). At m = 2 the growth is exponential.
        growth = np.where(power == 0, elapsed, np.log1p(np.maximum(power * elapsed, -1)) / power)
        return check.unwrap(a_0 * np.exp(growth))


def _law(
    initial: ArrayLike, C: ArrayLike, m: ArrayLike, stress_range: ArrayLike, Y: ArrayLike
) -> tuple[Values, Values, Values]:
    """The initial depth, the first cycle's relative growth, and the exponent 1 − m/2."""
    a_0, exponent = check.positive("initial", initial), check.positive("m", m)
    stress = check.positive("Y", Y) * check.positive("stress_range", stress_range)
    da_dN = check.positive("C", C) * (stress * np.sqrt(np.pi * a_0)) ** exponent
    return a_0, da_dN / a_0, 1 - exponent / 2
