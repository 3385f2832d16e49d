"""The reasons to doubt that Φ(−β) is pf, in the words of their warnings.

The thresholds are our own.
"""

import numpy as np
from scipy.special import log_ndtr, ndtr

from fiab._checks import Array
from fiab._numerics import norm
from fiab.reliability._search.hlrf import DesignPoint, Precision
from fiab.reliability._search.probes import FAR
from fiab.reliability._search.undefined import Edge

SAME_POINT = 0.1  # Design points that are closer together than this are one.
SAMPLE = "check it by sampling"
_SAME_BETA = 0.01  # about 3 % of pf, at β = 3
_MOST_LEFT_OUT = 0.1  # of pf


def is_nearer(distance: float, point: DesignPoint) -> bool:
    """Whether the distance is less than the point's, by more than the search's error."""
    return distance < point.distance - max(point.precision.tolerance, _SAME_BETA)


def doubts_of_other_modes(
    point: DesignPoint, others: list[DesignPoint], unexplained: float
) -> list[str]:
    """`unexplained` is the distance to a point across g = 0 that led to no design point."""
    closest = min([unexplained] + [other.distance for other in others])
    if is_nearer(closest, point):
        return [
            f"g also changes sign in another direction only {closest:.3g} from the origin, so "
            f"this is not the nearest design point: {SAMPLE}"
        ]
    left_out = _left_out(point, [other.u for other in others])
    if left_out > _MOST_LEFT_OUT or unexplained < FAR * point.distance:
        return [
            "g also changes sign about as near to the origin in another direction, which "
            f"Φ(−β) leaves out: {SAMPLE}"
        ]
    return []


def could_matter(edge: Edge, point: DesignPoint) -> bool:
    """Whether a region where g is undefined could change pf, if it were one of failure.

    Where g has not fallen, the edge is taken for the end of the model's range. That matters only if
    it is likelier than failure itself.
    """
    if is_nearer(float(norm(edge.u)), point):
        return True
    return edge.falling and _left_out(point, [edge.u]) > _MOST_LEFT_OUT


def _left_out(point: DesignPoint, others: list[Array]) -> float:
    """Roughly what the others add to the probability beyond the tangent plane, as a share of it."""
    total = 0.0
    for u in others:
        distance = float(norm(u))
        rho = point.side * float(point.alpha @ u) / max(distance, 1e-12)
        # The chance that this mode is safe, given that the other is at its design point.
        alone = ndtr((point.distance - rho * distance) / np.sqrt(max(1 - rho**2, 1e-12)))
        if norm(u - point.u) > SAME_POINT:
            total += alone * np.exp(min(log_ndtr(-distance) - log_ndtr(-point.distance), 0))
    return total


def doubts_of_shape(point: DesignPoint) -> list[str]:
    if point.alpha @ point.gradient > 0:
        return [
            "the search crossed the failure region and ended on its far side: try another start"
        ]
    if point.crowded:
        return [
            "several members meet at or near the design point. g has a kink there, so Φ(−β) may be "
            f"far from pf: {SAMPLE}"
        ]
    # A coarser search stops too early for its gradient to show a kink.
    if not point.smooth and point.precision.tolerance < 0.01:
        return [f"g has a kink at the design point, so Φ(−β) may be far from pf: {SAMPLE}"]
    return []


def doubt_of_rounding(precision: Precision) -> str:
    return (
        "g has no steady slope over a short step, as when a solver rounds its output, so β comes "
        f"from a coarser search: give step={precision.step:g} and "
        f"tolerance={precision.tolerance:g}, or have the solver print more digits"
    )
