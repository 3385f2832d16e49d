"""The Wheatstone bridge, its shunt calibration, and its lead wires."""

from numpy.typing import ArrayLike

from fiab import _checks as check
from fiab._checks import Values


def bridge_output(R1: ArrayLike, R2: ArrayLike, R3: ArrayLike, R4: ArrayLike) -> Values:
    r"""A bridge's open-circuit output over its supply voltage.

    .. math:: V_o / V = R_1 / (R_1 + R_4) - R_2 / (R_2 + R_3)

    It is zero when R1 / R4 = R2 / R3. The arguments broadcast.

    Parameters
    ----------
    R1, R2, R3, R4
        The resistances of the four arms, in one unit. In a quarter bridge R1 is the gauge.

    Returns
    -------
    float or array
        The ratio of the two voltages.

    References
    ----------
    Gutiérrez Moizant (n.d.), section 2.6; eq. 2-15 is the balance.

    Examples
    --------
    >>> print(f"{1000 * fiab.bridge_output(120 * (1 + 2 * 1000e-6), 120, 120, 120):.4f} mV/V")
    0.4995 mV/V
    """
    R_1, R_4 = check.positive("R1", R1), check.positive("R4", R4)
    R_2, R_3 = check.positive("R2", R2), check.positive("R3", R3)
    return (R_1 * R_3 - R_2 * R_4) / ((R_1 + R_4) * (R_2 + R_3))


def shunt_strain(
    gauge: ArrayLike, shunt: ArrayLike, factor: ArrayLike, lead: ArrayLike = 0
) -> Values:
    r"""The strain that a resistor across the gauge imitates, as the instrument sees it.

    .. math:: \varepsilon = -\frac{R_G}{F (R_G + R_C)} \, \frac{R_G}{R_G + R_L}

    The second fraction weakens real strains too, so an instrument set to read the value for
    ``lead=0`` is corrected for its wires. The arguments broadcast.

    Parameters
    ----------
    gauge, shunt
        The resistances R_G of the gauge and R_C of the shunt, in one unit.
    factor
        The gauge factor F.
    lead
        The resistance R_L of the wire in series with the gauge.

    Returns
    -------
    float or array
        The strain, as a plain ratio. It is negative, since a shunt lowers the resistance.

    References
    ----------
    Gutiérrez Moizant (n.d.), eqs. 2-20 and 2-21.

    Examples
    --------
    >>> print(f"{1e6 * fiab.shunt_strain(120, 5880, 2):.0f}")
    -10000
    """
    R_G, R_C = check.positive("gauge", gauge), check.positive("shunt", shunt)
    weakening = R_G / (R_G + check.non_negative("lead", lead))
    return -R_G / (check.positive("factor", factor) * (R_G + R_C)) * weakening
