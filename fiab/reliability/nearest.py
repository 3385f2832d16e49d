"""The nearest design point of a limit state that may fail in several ways, and the doubts on it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
from scipy.special import log_ndtr, ndtr

from fiab import _checks as check
from fiab._checks import Array
from fiab._errors import ConvergenceError
from fiab.reliability.corner import search_corner, search_joint
from fiab.reliability.probes import ABOUT_AS_NEAR, MOST_LEADS, Probed, probe, pull_in, scan
from fiab.reliability.problem import StandardLimitState
from fiab.reliability.search import (
    ITERATIONS,
    DesignPoint,
    Found,
    forward_gradient,
    norm,
    search,
    two_shifts,
)
from fiab.reliability.systems import cut_sets, parallel, series

# Tolerances and steps for a g whose output is rounded. Tuned on three and four printed digits.
_COARSER = ((0.02, 0.05), (0.1, 0.3))
_SAMPLE = "check it by sampling"

# From a start, with a tolerance and a step, to a design point or None.
Search = Callable[[Array, float, float], DesignPoint | None]


@dataclass
class Mode:
    """What the searches found of one way to fail: its design points, nearest first."""

    points: list[DesignPoint] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    unexplained: float = np.inf  # the distance to a point across g = 0 that led to none of them


def require_continuous(g: StandardLimitState) -> None:
    if g.discrete:
        raise ValueError(
            f"a design point needs continuous variables, and {g.discrete[0]} is "
            "discrete: use a sampling method"
        )


def nearest(
    g: StandardLimitState, start: Mapping[str, float] | None, tolerance: float, step: float
) -> tuple[DesignPoint, list[str]]:
    """The design point, and the reasons to doubt that Φ(−β) is pf."""
    modes = search_modes(g, start, tolerance, step)
    found = [mode for mode in modes if mode.points]
    if not found:
        _raise_if_undefined(g, _starts(g, start)[0], tolerance, step)
        raise ConvergenceError(
            "FORM found no design point. Either g never changes sign (it is "
            f"{g.at_origin():.4g} at the medians), or it is too flat, noisy or kinked to follow. "
            "Try another start, a larger step, or a sampling method"
        )
    # Rounding must not choose between equal modes.
    governing = min(found, key=lambda mode: round(mode.points[0].distance, 5))
    point, doubts = governing.points[0], governing.doubts
    others = [other for mode in modes for other in mode.points if other is not point]
    closest = min([mode.unexplained for mode in modes] + [other.distance for other in others])
    if closest < point.distance - max(tolerance, 0.01):
        doubts.append(
            f"g also changes sign in another direction only {closest:.3g} from the origin, so "
            f"this is not the nearest design point: {_SAMPLE}"
        )
    elif _left_out(point, others) > 0.1 or (
        min(mode.unexplained for mode in modes) < 1.05 * ABOUT_AS_NEAR * point.distance
    ):
        doubts.append(
            "g also changes sign about as near to the origin in another direction, which "
            f"Φ(−β) leaves out: {_SAMPLE}"
        )
    if any(not mode.points and mode.unexplained < np.inf for mode in modes):
        doubts.append(f"a member can fail but has no design point, so β leaves it out: {_SAMPLE}")
    return point, doubts


def _raise_if_undefined(g: StandardLimitState, start: Array, tolerance: float, step: float) -> None:
    """If a NaN is what ended the search, let the model's own error name the input."""
    values = g(start[None])
    end = search(
        g.surface, start[None], values, tolerance=tolerance, step=step, iterations=ITERATIONS
    ).points
    g(end + step * np.eye(g.dimension))


def _left_out(point: DesignPoint, others: list[DesignPoint]) -> float:
    """Roughly what the others add to the probability beyond the tangent plane, as a share of it."""
    total = 0.0
    for other in others:
        rho = float(point.alpha @ other.alpha)
        apart = ndtr((point.distance - rho * other.distance) / np.sqrt(max(1 - rho**2, 1e-12)))
        if norm(other.u - point.u) > 0.1:
            total += apart * np.exp(min(log_ndtr(-other.distance) - log_ndtr(-point.distance), 0))
    return total


def search_modes(
    g: StandardLimitState, start: Mapping[str, float] | None, tolerance: float, step: float
) -> list[Mode]:
    """Search each cut set of a system by itself, so that the members' units do not matter."""
    tolerance, step = check.positive("tolerance", tolerance), check.positive("step", step)
    require_continuous(g)
    starts, side = _starts(g, start), -1 if g.at_origin() < 0 else 1
    cuts = cut_sets(g.model.function, side)
    if cuts is None:
        mode = _search_mode(g, partial(_search_alone, g, side), side, starts, tolerance, step)
        mode.doubts.append(f"the system has too many cut sets to search them all: {_SAMPLE}")
        return [mode]
    if cuts == [(g.model.function,)]:
        search_from = partial(_search_alone, g, side)
        return [_search_mode(g, search_from, side, starts, tolerance, step, stay=start is not None)]
    modes = []
    for cut in cuts:
        members = [g.member(function) for function in cut]
        if len(cut) == 1:
            whole, search_from = members[0], partial(_search_alone, members[0], side)
        else:
            whole = g.member(parallel(*cut) if side > 0 else series(*cut))
            search_from = partial(search_joint, members, side)
        for part in {whole, *members}:
            part.at_origin()
        modes.append(_search_mode(whole, search_from, side, starts, tolerance, step))
    return modes


def _starts(g: StandardLimitState, start: Mapping[str, float] | None) -> list[Array]:
    first, turned = two_shifts(g.dimension)
    if start is None:  # The later ones are for a g that is flat near the medians.
        return [first, 10 * first, -10 * first, 10 * turned]
    for name in dict(start):
        check.choice("a name in start", name, g.joint._order)
    u = g.joint.to_standard(g.joint.from_standard(first) | dict(start))
    check.require("start", u, np.isfinite(u), "be a possible point")
    return [u]


def _search_alone(
    g: StandardLimitState, side: int, start: Array, tolerance: float, step: float
) -> DesignPoint | None:
    values = g(start[None], strict=False)
    options = {"tolerance": tolerance, "step": step}
    found = search(g.surface, start[None], values, iterations=ITERATIONS, **options)
    if side * values[0] < 0 and not (found.converged[0] and norm(found.points[0]) <= norm(start)):
        found = _search_from_across(g, side, start, values, tolerance, step) or found
    inside = 2 * found.points + two_shifts(g.dimension)[0]
    if not found.converged[0] and side > 0 and g.fails(inside)[0]:
        found = search_corner(g, inside[0], tolerance, step)
    return found.design_point(0, g, side, tolerance, step)


@np.errstate(divide="ignore", invalid="ignore")
def _search_from_across(
    g: StandardLimitState, side: int, start: Array, values: Array, tolerance: float, step: float
) -> Found | None:
    """Keep just across the surface. On the origin's side, a mode in smaller units may hide it."""
    gradient = forward_gradient(g.surface, start[None], values, np.zeros(1, dtype=int), step)
    offset = side * 2 * tolerance * norm(gradient)

    def shifted(u: Array, rows: Array) -> Array:
        return g.surface(u, rows) + offset

    found = search(
        shifted, start[None], values + offset, tolerance=tolerance, step=step, iterations=20
    )
    back = offset * found.gradients / norm(found.gradients) ** 2
    return replace(found, points=found.points + back) if found.converged[0] else None


def _search_mode(
    g: StandardLimitState,
    search_from: Search,
    side: int,
    starts: list[Array],
    tolerance: float,
    step: float,
    stay: bool = False,
) -> Mode:
    """Search, test what was found, and follow what the tests turn up. `stay` keeps it first."""
    mode, took_arrays = Mode(), g.model.takes_arrays
    point = _first_found(search_from, starts, tolerance, step)
    point = point or _coarser(search_from, starts[0], None, step)
    rounded = point is not None and point.step > step
    if point is None and not stay:
        across = _scan_across(g, side)
        point = _first_found(search_from, list(across), tolerance, step)
        mode.unexplained = norm(across).min(initial=np.inf) if point is None else np.inf
    if point is None:
        return mode

    g.model.test_again()
    probed = _probe(g, point)
    if took_arrays and not g.model.takes_arrays:  # It mixed samples, so the search is void.
        return _search_mode(g, search_from, side, starts, tolerance, step, stay)
    if probed.rough[0] and len(point.members) == 1 and not rounded:
        better = _coarser(search_from, point.u, point, step)
        again = _probe(g, better) if better else probed
        # A true kink stays rough however long the step is.
        if rounded := bool(better and (point.smooth or not again.rough[0])):
            point, probed = better or point, again
    if rounded:
        mode.doubts.append(rounding_doubt(point.tolerance, point.step))
    mode.points.append(replace(point, flat=bool(probed.flat[0])))
    _follow(mode, search_from, probed.leads)
    rival = min(mode.points, key=lambda other: other.distance)
    if not stay and rival.distance < point.distance - max(point.tolerance, 0.01):
        mode.points.sort(key=lambda other: other.distance)
        mode.doubts.append(
            f"the slope of g led to a design point at β = {point.beta:.3g}, and a nearer one lies "
            f"in another direction. There may be more: give the modes to fiab.series, or {_SAMPLE}"
        )
    if probed.untypical[0]:
        mode.doubts.append(
            "typical points and the origin lie on opposite sides of g = 0: Φ(−β) is not pf"
        )
    mode.doubts += _doubts_of_shape(mode.points[0])
    return mode


def _first_found(
    search_from: Search, starts: list[Array], tolerance: float, step: float
) -> DesignPoint | None:
    return next(filter(None, (search_from(u, tolerance, step) for u in starts)), None)


def _probe(g: StandardLimitState, point: DesignPoint) -> Probed:
    return probe(
        g.surface,
        point.u[None],
        point.gradient[None],
        point.first_gradient[None],
        np.array([point.side]),
        point.step,
    )


def _scan_across(g: StandardLimitState, side: int) -> Array:
    """The nearest few of many scattered points that lie across g = 0."""

    def is_across(u: Array) -> Array:
        return side * g(u, strict=False) < 0

    points = scan(g.dimension, 7, 200, np.random.default_rng(0))
    points = points[is_across(points)]
    points = pull_in(is_across, points[np.argsort(norm(points))[: 4 * MOST_LEADS]])
    return points[np.argsort(norm(points))[:MOST_LEADS]]


def _coarser(
    search_from: Search, start: Array, rival: DesignPoint | None, step: float
) -> DesignPoint | None:
    """A point that longer steps find, if it is nearer than the `rival` that short ones found."""
    best = None
    for tolerance, longer in (pair for pair in _COARSER if pair[1] > step):
        point = search_from(start, tolerance, longer)
        if point and (rival is None or point.distance < rival.distance - 2.5 * tolerance**2):
            best = rival = point
    return best


def rounding_doubt(tolerance: float, step: float) -> str:
    return (
        "g has no steady slope over a short step, as when a solver rounds its output, so β comes "
        f"from a coarser search: give step={step:g} and tolerance={tolerance:g}, or "
        "have the solver print more digits"
    )


def _follow(mode: Mode, search_from: Search, leads: Array) -> None:
    first, searches = mode.points[0], 0
    for lead in leads:
        behind = any(lead @ point.u > 0.95 * point.distance**2 for point in mode.points)
        if behind or searches == MOST_LEADS:
            continue
        searches += 1
        point = search_from(lead, first.tolerance, first.step)
        if point and all(norm(point.u - known.u) > 0.1 for known in mode.points):
            mode.points.append(point)
    for lead in leads:
        if all(lead @ point.u < 0.95 * point.distance**2 for point in mode.points):
            mode.unexplained = min(mode.unexplained, float(norm(lead)))


def _doubts_of_shape(point: DesignPoint) -> list[str]:
    if point.alpha @ point.gradient > 0:
        return [
            "the search crossed the failure region and ended on its far side: try another start"
        ]
    if point.crowded:
        return [
            "several members meet at or near the design point. g has a kink there, so Φ(−β) may be "
            f"far from pf: {_SAMPLE}"
        ]
    if not point.smooth and point.tolerance < 0.01:
        return [f"g has a kink at the design point, so Φ(−β) may be far from pf: {_SAMPLE}"]
    return []
