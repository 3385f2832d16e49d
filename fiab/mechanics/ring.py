"""Plane stresses in a ring squeezed between two opposite line loads.

Each stress is the sum of three fields, as in chapter 11:

1. that of a solid disc under the same loads;
2. that of a thick tube, which takes the disc's mean pressure off the hole;
3. Michell's series, which takes off the rest, one harmonic at a time.

Stresses are in units of 4P / (π L D), tension positive; θ is measured from the load line.
"""

from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass
from itertools import count

import numpy as np
from numpy.typing import ArrayLike

from fiab import _checks as check
from fiab._checks import Array, Values
from fiab._display import Table, summary
from fiab._errors import warn
from fiab._result import Result, recorded

_ON_A_FACE = 1e-12  # Lets d / D and a radius computed another way meet at a face.
_BLOCK = 8192  # Points summed at a time, tuned so that the working arrays stay in the cache.


def ring_factor(
    rho: ArrayLike, r: ArrayLike, theta: ArrayLike, *, tolerance: float = 1e-12
) -> Values:
    r"""The hoop stress factor K of a ring under two opposite loads P.

    .. math:: \sigma_{\theta\theta} = K \, \frac{4P}{\pi L D}

    D is the outer diameter and L the length. K is the hoop stress of a solid disc, plus a series
    that frees the hole of traction. Tension is positive. The arguments broadcast.

    Parameters
    ----------
    rho
        The inner over the outer diameter, from 0, which is a solid disc, to 0.999.
    r
        The radius over the outer radius: `rho` on the inner face and 1 on the outer face.
    theta
        The angle from the load line, in radians.
    tolerance
        The series stops when all that is left of it is below this, in units of K.

    Returns
    -------
    float or array
        K at each point.

    Raises
    ------
    ValueError
        For a point outside the wall, or under a load, where the stress is infinite.

    Warns
    -----
    AccuracyWarning
        If `rho` is above 0.995, where rounding leaves only about seven digits.

    References
    ----------
    Chianese and Erdlac (1988), for the series.

    Gutiérrez Moizant (n.d.), section 2.8 and eqs. 3-14 and 3-15.

    Examples
    --------
    >>> print(f"{fiab.ring_factor(0.5, 0.5, 0):.5f} {fiab.ring_factor(0.5, 1, np.pi / 2):.5f}")
    10.15537 2.92831
    """
    return _in_blocks(_hoop, *checked_point(rho, r, theta), check.positive("tolerance", tolerance))


def _hoop(rho: Array, r: Array, theta: Array, tolerance: float) -> Array:
    """σ_θθ, which is K."""
    return _disc(r, theta)["hoop"] + _hoop_from_hole(rho, r, theta, 0.0, tolerance)


def _hoop_from_hole(rho: Array, r: Array, theta: Array, span: Values, tolerance: float) -> Array:
    """What the hole adds to the disc's σ_θθ, averaged over an arc of `span` radians about θ."""
    stress = -(_hole_ratio(rho, r) + rho**2) / (2 * (1 - rho**2))
    for n, wave, c, d, c_prime, d_prime in _michell_terms(rho, r, theta, tolerance):
        mean_cos = wave.real * np.sinc(n * span / (2 * np.pi))
        stress = stress + (n * (c + c_prime) + (n + 2) * d + (n - 2) * d_prime) * mean_cos
    return stress


def _radial(rho: Array, r: Array, theta: Array, tolerance: float) -> Array:
    """σ_rr."""
    stress = _disc(r, theta)["radial"] + (_hole_ratio(rho, r) - rho**2) / (2 * (1 - rho**2))
    for n, wave, c, d, c_prime, d_prime in _michell_terms(rho, r, theta, tolerance):
        stress = stress - (n * (c + c_prime) + (n - 2) * d + (n + 2) * d_prime) * wave.real
    return stress


def _shear(rho: Array, r: Array, theta: Array, tolerance: float) -> Array:
    """τ_rθ, of which the thick tube has none."""
    stress = _disc(r, theta)["shear"]
    for n, wave, c, d, c_prime, d_prime in _michell_terms(rho, r, theta, tolerance):
        stress = stress + n * (c + d - c_prime - d_prime) * wave.imag
    return stress


def _disc(r: Array, theta: Array) -> dict[str, Values]:
    """A solid disc: a uniform tension of ½, and a radial compression from each load."""
    sin = np.sin(theta)
    stress = {"radial": 0.5, "hoop": 0.5, "shear": 0.0}
    # The versine is 1 ∓ cos θ. Half angles keep its digits next to a load.
    for sign, versine in [(1, 2 * np.sin(theta / 2) ** 2), (-1, 2 * np.cos(theta / 2) ** 2)]:
        along = 1 - r - versine  # ±cos θ − r
        q = (1 - r + r * versine) / (along**2 + sin**2) ** 2
        stress["radial"] -= q * along**2
        stress["hoop"] -= q * sin**2
        stress["shear"] += sign * q * along * sin
    return stress


def _michell_terms(rho: Array, r: Array, theta: Array, tolerance: float) -> Iterator[tuple]:
    """Yield each even n, the wave cos nθ + i sin nθ, and Michell's four terms at this radius.

    Chapter 11 solves four equations for the constants Cₘ of m = n, 2 + n, −n and 2 − n. Here they
    are cₙ, dₙ, c′ₙ and d′ₙ, in closed form.

    With a = 1 − ρ², e = 1 − ρ²ⁿ and Δ = (ρ⁻ⁿ − ρⁿ)² − (na / ρ)², these are::

        c  = (n − 1) cₙ rⁿ⁻²    =  [na + e + (na / ρ)²] rⁿ⁻² / 2Δ
        d  = (n + 1) dₙ rⁿ      = −[na / ρ² + e + (na / ρ)²] rⁿ / 2Δ
        c′ = (n + 1) c′ₙ r⁻ⁿ⁻²  =  [na + e] r⁻ⁿ⁻² / 2Δ
        d′ = (n − 1) d′ₙ r⁻ⁿ    = −[na / ρ² + e] r⁻ⁿ / 2Δ

    As written they overflow. Each fraction is multiplied above and below by ρ²ⁿ, which leaves
    only powers of numbers below 1, and each such power is found from the one before.
    """
    rho2, rho4, r2, hole = rho**2, rho**4, r**2, _hole_ratio(rho, r)
    a = (1 - rho) * (1 + rho)
    e = e_2 = a * (1 + rho2)
    power = rho2  # ρ²ⁿ⁻²
    outer, outer_ratio = rho2, rho4 * r2  # ρ²ⁿ⁻² rⁿ⁻², which is greatest on the outer face
    inner, inner_ratio = hole, rho2 * hole  # ρ²ⁿ⁻² r⁻ⁿ, which is greatest on the inner face
    wave = turn = np.exp(2j * theta)
    for n in count(2, 2):
        na = n * a
        na2 = na**2
        scale = 0.5 / (e**2 - power * na2)  # 1 / (2Δ ρ²ⁿ)
        in_c, in_d = na + e, -na - rho2 * e
        c = scale * outer * (rho2 * in_c + na2)
        d = scale * outer * r2 * (in_d - na2)
        c_prime = scale * inner * hole * in_c
        d_prime = scale * inner * in_d
        yield n, wave, c, d, c_prime, d_prime

        # A term is at most cubic in n times a geometric decay, so a geometric series bounds the
        # rest. The test costs about as much as a term, and is made on every fourth.
        if n % 8 == 0:
            decay = np.max(inner_ratio) * (1 + 2 / n) ** 3
            largest = (n + 2) * np.max(c - d + c_prime - d_prime)
            if largest * decay < tolerance * (1 - decay):
                return
        wave = wave * turn
        power = power * rho4
        outer, inner = outer * outer_ratio, inner * inner_ratio
        e = e_2 + rho4 * e  # Unlike 1 − ρ²ⁿ, this loses no digits in a thin ring.


def _hole_ratio(rho: Array, r: Array) -> Array:
    """(ρ / r)², which is 0 throughout a solid disc."""
    return (rho / np.where(r > 0, r, 1)) ** 2


@dataclass(frozen=True, repr=False, eq=False)
class RingStresses(Result):
    """The result of :func:`ring_stresses`, in units of 4P / (π L D).

    Attributes
    ----------
    radial, hoop, shear
        σ_rr, σ_θθ and τ_rθ. Tension is positive.
    """

    radial: Values
    hoop: Values
    shear: Values

    def _tables(self) -> list[Table]:
        return [summary("Ring stresses over 4P / (π L D)", asdict(self))]


@recorded
def ring_stresses(
    rho: ArrayLike, r: ArrayLike, theta: ArrayLike, *, tolerance: float = 1e-12
) -> RingStresses:
    """All three plane stresses in a ring under two opposite loads P.

    Parameters
    ----------
    rho, r, theta, tolerance
        As in :func:`ring_factor`, whose errors and warning also apply.

    Returns
    -------
    RingStresses
        The radial, hoop and shear stress at each point, in units of 4P / (π L D).

    References
    ----------
    Chianese and Erdlac (1988), for the series.

    Gutiérrez Moizant (n.d.), eqs. 2-48, 2-50 and 2-53. The errata correct a slip in the last.

    Examples
    --------
    >>> fiab.ring_stresses(0, 0, 0)  # the centre of a solid disc
    Ring stresses over 4P / (π L D)
    radial  -1.500
    hoop    0.5000
    shear   0
    """
    arguments = *checked_point(rho, r, theta), check.positive("tolerance", tolerance)
    return RingStresses(*(_in_blocks(stress, *arguments) for stress in (_radial, _hoop, _shear)))


def ring_gauge_factor(rho: ArrayLike, r: ArrayLike, theta: ArrayLike, span: ArrayLike) -> Values:
    r"""The hoop factor K averaged over an arc, as a strain gauge of finite length reads it.

    .. math:: \bar K = \frac{1}{s} \int_{\theta - s/2}^{\theta + s/2} K \, d\phi

    The integral is taken exactly, term by term. The arguments broadcast.

    Parameters
    ----------
    rho, r, theta
        The ring and the gauge's centre, as in :func:`ring_factor`.
    span
        The arc's angle s, in radians: the gauge's length over the radius of its face.

    Returns
    -------
    float or array
        The mean of K under each gauge.

    Raises
    ------
    ValueError
        For a gauge that is outside the wall, or covers a load.

    References
    ----------
    Gutiérrez Moizant (n.d.), eq. 3-24.

    Examples
    --------
    >>> D, d = 75.73, 60.08
    >>> print(f"{fiab.ring_gauge_factor(d / D, 1, np.pi / 2, span=6 / (D / 2)):.3f}")
    29.875
    """
    ratio, radius, angle = checked_point(rho, r, theta)
    s = check.positive("span", span)
    to_load = np.abs((angle + np.pi / 2) % np.pi - np.pi / 2)
    check.require("span", s, (radius < 1) | (to_load > s / 2), "keep the gauge clear of the loads")
    disc = (_disc_integral(radius, angle + s / 2) - _disc_integral(radius, angle - s / 2)) / s
    return check.unwrap(disc + _in_blocks(_hoop_from_hole, ratio, radius, angle, s, 1e-12))


def _disc_integral(r: Array, theta: Array) -> Array:
    """The integral from 0 to θ of the disc's σ_θθ = −½ + ½ Σ [n rⁿ⁻² − (n + 2) rⁿ] cos nθ.

    Over even n ≥ 2, it sums to a geometric and a logarithmic series in r² z.
    """
    z = np.exp(2j * theta)
    return (((1 - r**2) * z / (1 - r**2 * z) + np.log(1 - r**2 * z)).imag - theta) / 2


def checked_point(rho: ArrayLike, r: ArrayLike, theta: ArrayLike) -> tuple[Values, Values, Values]:
    """The arguments as floats or arrays, if they name points that have a stress."""
    ratio = check.finite("rho", rho)
    radius, angle = check.finite("r", r), check.finite("theta", theta)
    # The thinner the ring, the more nearly the two parts of Δ cancel. Both limits were tuned.
    within = (ratio >= 0) & (ratio <= 0.999)
    check.require("rho, the inner over the outer diameter,", ratio, within, "lie from 0 to 0.999")
    in_wall = (radius >= ratio * (1 - _ON_A_FACE)) & (radius <= 1 + _ON_A_FACE)
    rule = "lie in the wall, rho to 1"
    check.require("r, the radius over the outer radius,", radius, in_wall, rule)
    clear = (radius < 1 - _ON_A_FACE) | (np.abs(np.sin(angle)) > _ON_A_FACE)
    rule = "not be at a load point on the outer face, where the stress is infinite"
    check.require("theta", angle, clear, rule)
    if np.any(ratio > 0.995):
        warn("for rho above 0.995 rounding leaves the ring's stresses only about seven digits")
    return ratio, radius, angle


def _in_blocks(stress: Callable[..., Array], *arguments: Values) -> Values:
    """stress(*arguments), a block of points at a time, so that the series needs little memory."""
    shape = np.broadcast(*arguments).shape
    values = np.empty(shape)
    for start in range(0, values.size, _BLOCK):
        block = slice(start, start + _BLOCK)
        # A single number stays one: what depends on it alone is then found once.
        parts = (np.broadcast_to(x, shape).flat[block] if np.ndim(x) else x for x in arguments)
        values.flat[block] = stress(*parts)
    return check.unwrap(values)
