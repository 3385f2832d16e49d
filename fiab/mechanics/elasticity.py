"""Plane strain transformations, and Hooke's law."""

import numpy as np
from numpy.typing import ArrayLike

from fiab import _checks as check
from fiab._checks import Values


def principal_strains(
    e_x: ArrayLike, e_y: ArrayLike, gamma: ArrayLike = 0.0
) -> tuple[Values, Values, Values]:
    r"""The greater and the lesser principal strain, and the angle from x to the greater.

    .. math::

        \varepsilon_{p,q} = \frac{\varepsilon_x + \varepsilon_y}{2} \pm \frac12
        \sqrt{(\varepsilon_x - \varepsilon_y)^2 + \gamma^2}, \qquad
        \tan 2\phi = \frac{\gamma}{\varepsilon_x - \varepsilon_y}

    The arguments broadcast.

    Parameters
    ----------
    e_x, e_y
        The normal strains along x and y, in any one unit.
    gamma
        The engineering shear strain γ, which is twice the tensor's component.

    Returns
    -------
    tuple of float or array
        The principal strains ε_p and ε_q, and φ in radians, above −π/2 and at most π/2.

    Examples
    --------
    >>> greater, lesser, angle = fiab.principal_strains(0, 1e-7, 0)
    >>> print(greater, lesser, np.degrees(angle))
    1e-07 0.0 90.0
    """
    x, y = check.finite("e_x", e_x), check.finite("e_y", e_y)
    shear = check.finite("gamma", gamma)
    centre, radius = (x + y) / 2, np.hypot(x - y, shear) / 2  # of Mohr's circle
    angle = np.arctan2(shear + 0.0, x - y + 0.0) / 2  # Adding zero clears the sign of −0.0.
    return check.unwrap(centre + radius), check.unwrap(centre - radius), check.unwrap(angle)


def hooke_stress(along: ArrayLike, across: ArrayLike, E: ArrayLike, nu: ArrayLike) -> Values:
    r"""The normal stress on a free surface, from the strains along and across its direction.

    .. math::

        \sigma = \frac{E}{1 - \nu^2} (\varepsilon_\text{along} + \nu \varepsilon_\text{across})

    The arguments broadcast. For its uncertainty, pass it to :func:`propagate` as the model.

    Parameters
    ----------
    along, across
        The normal strains along the stress and at right angles to it, as plain ratios.
    E, nu
        Young's modulus, and Poisson's ratio, which is above −1 and at most 0.5.

    Returns
    -------
    float or array
        The stress, in the unit of E. Tension is positive.

    References
    ----------
    Gutiérrez Moizant (n.d.), eq. 3-2.

    Examples
    --------
    >>> print(f"{fiab.hooke_stress(1000e-6, -300e-6, E=210_000, nu=0.3):.1f}")
    210.0
    """
    strains = check.finite("along", along), check.finite("across", across)
    return plane_stress(*strains, check.positive("E", E), checked_poisson(nu))


def plane_stress(along: Values, across: Values, E: Values, nu: Values) -> Values:
    """Hooke's law without the checks, which would refuse a complex step."""
    return E / (1 - nu**2) * (along + nu * across)


def checked_poisson(nu: ArrayLike) -> Values:
    """Poisson's ratio, within the limits that keep the shear and bulk moduli positive."""
    ratio = check.finite("nu", nu)
    check.require("nu", ratio, (ratio > -1) & (ratio <= 0.5), "lie between -1 and 0.5")
    return ratio
