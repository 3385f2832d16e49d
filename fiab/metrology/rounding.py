"""Rounding a value to the digits that its uncertainty justifies."""

import math


def last_place(u: float, digits: int) -> int:
    """The power of ten of the last significant digit of `u`, once it is rounded to `digits`."""
    return int(f"{u:.{digits - 1}e}".split("e")[1]) - digits + 1


def to_uncertainty(value: float, u: float, digits: int = 2) -> str:
    """`value`, rounded to the place of the last significant digit shown of `u`."""
    if not 0 < u < math.inf:
        return f"{value:.10g}"
    decimals = -last_place(u, digits)
    if decimals > 8 or decimals < -5:
        figures = decimals + math.floor(math.log10(max(abs(value), u)))
        return f"{value:z.{figures}e}"
    return f"{round(value, decimals):z.{max(decimals, 0)}f}"
