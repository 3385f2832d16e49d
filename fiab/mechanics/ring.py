"""Plane stresses in a ring squeezed between two opposite line loads.

The field is that of a solid disc, plus a Michell series that frees the hole of traction.
Stresses are in units of 4P / (π L D), tension positive; θ is measured from the load line.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count

import numpy as np
from numpy.typing import ArrayLike

from fiab import _checks as check
from fiab._checks import Array, Values
from fiab._display import Result, Table, summary
from fiab._errors import warn
from fiab.mechanics.tabulation import tabulated

_THINNEST = 0.999
_ON_A_FACE = 1e-12  # Lets d / D and a radius computed another way meet at a face.
_MANY = 5000  # From this many points, interpolating the series is quicker than summing it.
_BLOCK = 8192  # Points summed at a time, so that the working arrays stay in cache.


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
        rows = {"radial": self.radial, "hoop": self.hoop, "shear": self.shear}
        return [summary("Ring stresses over 4P / (π L D)", rows)]


def ring_factor(
    rho: ArrayLike, r: ArrayLike, theta: ArrayLike, *, tolerance: float = 1e-12
) -> Values:
    r"""The hoop stress factor K of a ring under two opposite loads P.

    .. math:: \sigma_{\theta\theta} = K \, \frac{4P}{\pi L D}

    D is the outer diameter and L the length. The arguments broadcast.

    Parameters
    ----------
    rho
        Inner over outer diameter. 0 is a solid disc. Above 0.99 rounding costs digits.
    r
        Radius over outer radius: `rho` on the inner face and 1 on the outer face.
    theta
        Angle from the load line, in radians.
    tolerance
        The series stops when all that is left of it is below this, in units of K. For a large
        sample of nearly equal rings it is summed at a few points, and interpolated as closely.

    Raises
    ------
    ValueError
        For a point outside the wall, or under a load, where the stress is infinite.

    Examples
    --------
    >>> print(f"{fiab.ring_factor(0.5, 0.5, 0):.5f} {fiab.ring_factor(0.5, 1, np.pi / 2):.5f}")
    10.15537 2.92831
    """
    point, tolerance = checked_point(rho, r, theta), check.positive("tolerance", tolerance)
    quick = _sampled_factor(*point, tolerance)
    return _stresses(*point, tolerance, hoop_only=True)[0] if quick is None else quick


def ring_stresses(
    rho: ArrayLike, r: ArrayLike, theta: ArrayLike, *, tolerance: float = 1e-12
) -> RingStresses:
    """All three stresses, in units of 4P / (π L D). The arguments are those of :func:`ring_factor`.

    Examples
    --------
    >>> fiab.ring_stresses(0, 0, 0)  # the centre of a solid disc
    Ring stresses over 4P / (π L D)
    radial  -1.500
    hoop    0.5000
    shear   0
    """
    hoop, radial, shear = _stresses(*checked_point(rho, r, theta), tolerance, hoop_only=False)
    return RingStresses(radial=radial, hoop=hoop, shear=shear)


def ring_gauge_factor(rho: ArrayLike, r: ArrayLike, theta: ArrayLike, span: ArrayLike) -> Values:
    r"""The hoop factor K averaged over an arc, as a strain gauge of finite length reads it.

    .. math:: \bar K = \frac{1}{s} \int_{\theta - s/2}^{\theta + s/2} K \, d\phi

    `span` is the arc's angle s in radians: the gauge's length over the radius of its face.
    The other arguments are those of :func:`ring_factor`. The integral is taken exactly.

    Examples
    --------
    >>> D, d = 75.73, 60.08
    >>> print(f"{fiab.ring_gauge_factor(d / D, 1, np.pi / 2, span=6 / (D / 2)):.3f}")
    29.875
    """
    rho, r, theta = checked_point(rho, r, theta)
    half = check.positive("span", span) / 2
    to_load = np.abs((theta + np.pi / 2) % np.pi - np.pi / 2)
    check.require("span", span, (r < 1) | (to_load > half), "keep the gauge clear of the loads")

    def disc_integral(angle: Array) -> Array:
        # The disc's hoop stress is −½ + ½ Σ [n rⁿ⁻² − (n + 2) rⁿ] cos nθ, over even n ≥ 2.
        z = np.exp(2j * angle)
        return ((1 - r**2) * z / (1 - r**2 * z) + np.log(1 - r**2 * z)).imag / 2

    mean = (disc_integral(theta + half) - disc_integral(theta - half)) / (2 * half) - 0.5
    mean = mean + _uniform_part(rho, r)[0]
    for n, hoop, *_ in _harmonics(rho, r, 1e-12, hoop_only=True):
        mean = mean + hoop * np.cos(n * theta) * np.sinc(n * half / np.pi)
    return check.unwrap(mean)


def checked_point(rho: ArrayLike, r: ArrayLike, theta: ArrayLike) -> tuple[Array, Array, Array]:
    rho, r, theta = (
        np.asarray(check.finite(name, x)) for name, x in [("rho", rho), ("r", r), ("theta", theta)]
    )
    within = (rho >= 0) & (rho <= _THINNEST)
    check.require("rho, the inner over the outer diameter,", rho, within, "lie from 0 to 0.999")
    in_wall = (r >= rho * (1 - _ON_A_FACE)) & (r <= 1 + _ON_A_FACE)
    check.require("r, the radius over the outer radius,", r, in_wall, "lie in the wall, rho to 1")
    clear = (r < 1 - _ON_A_FACE) | (np.abs(np.sin(theta)) > _ON_A_FACE)
    rule = "not be at a load point on the outer face, where the stress is infinite"
    check.require("theta", theta, clear, rule)
    if np.any(rho > 0.995):
        warn("for rho above 0.995 rounding leaves the ring's stresses only about seven digits")
    return rho, r, theta


def _sampled_factor(rho: Array, r: Array, theta: Array, tolerance: float) -> Array | None:
    """K for a Monte Carlo sample of nearly equal rings, at one radius or on their inner faces."""
    shape = np.broadcast_shapes(rho.shape, r.shape, theta.shape)
    inner = np.array_equal(r, rho)
    if np.prod(shape) < _MANY or (r.ndim and not inner):
        return None
    # Next to a load the field is too sharp for a few nodes to notice.
    sector = np.floor(np.array([theta.min() - 0.2, theta.max() + 0.2]) / np.pi)
    if theta.ndim and not inner and sector[0] != sector[1]:
        return None

    def summed(rho: Array, theta: Array) -> Array:
        return _stresses(rho, rho if inner else r, theta, tolerance / 10, hoop_only=True)[0]

    x, y = (np.broadcast_to(a, shape).ravel() if a.ndim else a for a in (rho, theta))
    values = tabulated(summed, x, y, tolerance)
    return None if values is None else values.reshape(shape)


def _stresses(
    rho: Array, r: Array, theta: Array, tolerance: float, hoop_only: bool
) -> list[Values]:
    """Hoop, then radial and shear stress."""
    tolerance = check.positive("tolerance", tolerance)
    shape = np.broadcast_shapes(rho.shape, r.shape, theta.shape)
    flat = [np.broadcast_to(x, shape).ravel() if x.ndim else x for x in (rho, r, theta)]
    stresses = np.empty((1 if hoop_only else 3, int(np.prod(shape))))
    for start in range(0, stresses.shape[1], _BLOCK):
        block = slice(start, start + _BLOCK)
        rho, r, theta = (x[block] if x.ndim else x[()] for x in flat)
        parts = zip(_disc(r, theta), (*_uniform_part(rho, r), 0), strict=True)
        for total, (disc, uniform) in zip(stresses, parts, strict=False):
            total[block] = disc + uniform
        turn, wave = np.exp(2j * theta), np.ones_like(theta)
        for _, *amplitudes in _harmonics(rho, r, tolerance, hoop_only):
            wave = wave * turn
            phases = (wave.real, wave.real, wave.imag)
            for total, amplitude, phase in zip(stresses, amplitudes, phases, strict=False):
                total[block] += amplitude * phase
    return [check.unwrap(total.reshape(shape)) for total in stresses]


def _disc(r: Array, theta: Array) -> tuple[Array, Array, Array]:
    """A solid disc: a uniform tension and Flamant's radial field from each load."""
    sin = np.sin(theta)
    hoop, radial, shear = 0.5, 0.5, 0.0
    # Half angles keep 1 ∓ cos θ exact next to a load.
    for sign, versine in [(1, 2 * np.sin(theta / 2) ** 2), (-1, 2 * np.cos(theta / 2) ** 2)]:
        along = 1 - r - versine
        flamant = (1 - r + r * versine) / (along**2 + sin**2) ** 2
        hoop, radial = hoop - flamant * sin**2, radial - flamant * along**2
        shear = shear + sign * flamant * along * sin
    return hoop, radial, shear  # type: ignore[return-value]


def _hole_ratio(rho: Array, r: Array) -> Array:
    """(ρ / r)², which is 0 throughout a solid disc."""
    return (rho / np.where(r > 0, r, 1)) ** 2


def _uniform_part(rho: Array, r: Array) -> tuple[Array, Array]:
    """Lamé's hoop and radial stress, which cancel the disc's mean pressure on the hole."""
    hole, wall = _hole_ratio(rho, r), 1 - rho**2
    return -(hole + rho**2) / (2 * wall), (hole - rho**2) / (2 * wall)


def _harmonics(rho: Array, r: Array, tolerance: float, hoop_only: bool) -> Iterator[tuple]:
    """Yield n and the amplitudes of cos nθ (hoop, radial) and sin nθ (shear), for even n.

    Michell's coefficients are scaled by ρ²ⁿ, so that only powers of numbers below 1 appear.
    """
    rho2, r2, hole = rho**2, r**2, _hole_ratio(rho, r)
    wall, rho4 = (1 - rho) * (1 + rho), rho2**2
    inward_ratio, outward_ratio = rho2 * hole, rho4 * r2
    power, inward, outward = rho2, hole, rho2  # ρ²ⁿ⁻², times r⁻ⁿ and times rⁿ⁻²
    gap = gap_step = wall * (1 + rho2)  # 1 − ρ²ⁿ, built up without cancellation
    slowest = np.max(inward_ratio, initial=0)
    for n in count(2, 2):
        n_wall = n * wall
        squared = n_wall**2
        a, b = n_wall + gap, n_wall + rho2 * gap
        scale = 0.5 / (gap**2 - power * squared)
        t1, t2 = outward * (rho2 * a + squared), outward * r2 * (squared + b)
        t3, t4 = inward * hole * a, inward * b
        hoop = scale * (n * (t1 + t3) - (n + 2) * t2 - (n - 2) * t4)
        if hoop_only:
            yield n, hoop
        else:
            radial = -scale * (n * (t1 + t3) - (n - 2) * t2 - (n + 2) * t4)
            yield n, hoop, radial, scale * n * (t1 - t2 - t3 + t4)
        # Terms are at most cubic in n times a geometric decay, which bounds the remainder.
        decay = slowest * (1 + 2 / n) ** 3
        if n % 8 == 0 and decay < 1:
            largest = (n + 2) * np.max(scale * (t1 + t2 + t3 + t4), initial=0)
            if largest * decay < tolerance * (1 - decay):
                return
        power, inward, outward = power * rho4, inward * inward_ratio, outward * outward_ratio
        gap = gap_step + rho4 * gap
