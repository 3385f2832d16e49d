"""The nearest design point of a limit state that may fail in several ways, or modes.

Each cut set of a system is a mode, and a plain function is taken for one. For each mode:

1. Search from near the origin, by :mod:`fiab.reliability._search.hlrf`.
2. If that finds nothing, try other starts, then longer steps, then points from a wide scan.
3. Probe around the point found, and search again from any sign of another mode.
4. If g was undefined anywhere on the way, find how near to the origin that begins.

Steps 2 to 4 are our own, tuned on the problems in the tests.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
from scipy.special import ndtr

from fiab import _checks as check
from fiab._checks import Array
from fiab._errors import ConvergenceError
from fiab._numerics import norm
from fiab.reliability._limit_state import StandardLimitState
from fiab.reliability._search.corners import cutting_planes, joint_design_point
from fiab.reliability._search.form_checks import (
    SAME_POINT,
    SAMPLE,
    could_matter,
    doubt_of_rounding,
    doubts_of_other_modes,
    doubts_of_shape,
    is_nearer,
)
from fiab.reliability._search.hlrf import DesignPoint, Precision, search
from fiab.reliability._search.probes import MOST_LEADS, Probed, probe
from fiab.reliability._search.scan import behind_a_plane, bisect_to_surface, scan, skew_shifts
from fiab.reliability._search.undefined import nearest_edges
from fiab.reliability.systems import cut_sets, parallel, series

# For a g whose output is rounded, as to three or four printed digits.
_COARSER = (Precision(0.02, 0.05), Precision(0.1, 0.3))
_SCAN_BETA, _SCAN_POINTS = 7, 200

Search = Callable[[Array, Precision], DesignPoint | None]  # from a start


@dataclass
class Mode:
    """What the searches found of one way to fail: its design points, the governing one first."""

    g: StandardLimitState
    at_origin: float
    points: list[DesignPoint] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    unexplained: float = np.inf  # the distance to a point across g = 0 that led to none of them


def nearest_design_point(
    g: StandardLimitState, precision: Precision, start: Mapping[str, float] | None = None
) -> tuple[DesignPoint, list[str]]:
    """The design point, and the reasons to doubt that Φ(−β) is pf."""
    modes = search_modes(g, precision, start)
    governing = governing_mode(g, modes, precision, start)
    point = governing.points[0]
    others = [other for mode in modes for other in mode.points if other is not point]
    unexplained = min(mode.unexplained for mode in modes)
    doubts = governing.doubts + doubts_of_other_modes(point, others, unexplained)
    if any(not mode.points and mode.unexplained < np.inf for mode in modes):
        doubts.append(f"a member can fail but has no design point, so β leaves it out: {SAMPLE}")
    return point, doubts + doubts_of_undefined(modes, point)


def governing_mode(
    g: StandardLimitState,
    modes: list[Mode],
    precision: Precision,
    start: Mapping[str, float] | None = None,
) -> Mode:
    """The mode with the nearest design point. It is an error if none has one."""
    found = [mode for mode in modes if mode.points]
    if not found:
        # If a NaN is what ended a search, that is the error to report.
        first = _starts(g, start)[:1]
        for mode in modes:
            mode.g.require_defined(first)
            end = search(mode.g.surface, first, precision).points
            mode.g.require_defined(end + precision.step * np.eye(g.dimension))
        raise ConvergenceError(
            "FORM found no design point. Either g never changes sign (it is "
            f"{g.at_origin():.4g} at the medians), or it is too flat, noisy or kinked to follow. "
            "Try another start, a larger step, or a sampling method"
        )
    # Rounding must not choose between equal modes.
    return min(found, key=lambda mode: round(mode.points[0].distance, 5))


def doubts_of_undefined(modes: list[Mode], point: DesignPoint) -> list[str]:
    """Step 4. It is an error if a mode that has no design point may be the one that governs."""
    doubts = []
    for mode in modes:
        edges = nearest_edges(mode.g, mode.at_origin)
        serious = [edge.u for edge in edges if could_matter(edge, point)]
        if not serious:
            continue
        u = min(serious, key=lambda u: float(norm(u)))
        doubt = (
            f"{mode.g.why_undefined(u)}. That is {norm(u):.3g} from the origin, so it may hide a "
            f"probability of {ndtr(-norm(u)):.1g}, which β = {point.beta:.3g} leaves out. Make g "
            "defined there, and negative if the structure has failed"
        )
        if not mode.points and is_nearer(float(norm(u)), point):
            raise ValueError(doubt)
        doubts.append(doubt)
    return doubts


def search_modes(
    g: StandardLimitState, precision: Precision, start: Mapping[str, float] | None = None
) -> list[Mode]:
    """Search each cut set of a system by itself, so that the members' units do not matter."""
    g.require_continuous()
    starts = _starts(g, start)
    at_origin = g.at_origin()
    side = -1 if at_origin < 0 else 1
    cuts = cut_sets(g.model.function, side)
    if cuts is None or cuts == [(g.model.function,)]:
        stay = cuts is not None and start is not None
        mode = Mode(g, at_origin)
        _search_mode(mode, partial(_search_alone, g, side), side, starts, precision, stay)
        if cuts is None:
            mode.doubts.append(f"the system has too many cut sets to search them all: {SAMPLE}")
        return [mode]
    modes = []
    for cut in cuts:
        members = [g.member(function) for function in cut]
        if len(cut) == 1:
            whole = members[0]
            search_from = partial(_search_alone, whole, side)
        else:
            whole = g.member(parallel(*cut) if side > 0 else series(*cut))
            search_from = partial(joint_design_point, members, side)
        # Each function's first call tests it.
        at_origins = {part: part.at_origin() for part in dict.fromkeys([*members, whole])}
        modes.append(Mode(whole, at_origins[whole]))
        _search_mode(modes[-1], search_from, side, starts, precision)
    return modes


def _starts(g: StandardLimitState, start: Mapping[str, float] | None) -> Array:
    first, second = skew_shifts(g.dimension)
    if start is None:  # The later ones are for a g that is flat near the medians.
        return np.array([first, 10 * first, -10 * first, 10 * second])
    x = g.joint.from_standard(first)
    for name in dict(start):
        check.choice("a name in start", name, x)
    u = g.joint.to_standard(x | dict(start))
    check.require("start", u, np.isfinite(u), "be a possible point")
    return u[None]


@np.errstate(divide="ignore", invalid="ignore")
def _search_alone(
    g: StandardLimitState, side: int, start: Array, precision: Precision
) -> DesignPoint | None:
    """One search of one function."""
    found = search(g.surface, start[None], precision)
    point = found.design_point(0, g, side)
    started_across = side * found.first_values[0] < 0
    if started_across and (point is None or point.distance > norm(start)):
        # On the origin's side, a mode in smaller units hides this one. So keep just across.
        offset = side * 2 * precision.tolerance * norm(found.first_gradients)
        across = search(lambda u, rows: g.surface(u, rows) + offset, start[None], precision, 20)
        if beyond := across.design_point(0, g, side):
            return replace(
                beyond, u=beyond.u + offset * beyond.gradient / norm(beyond.gradient) ** 2
            )
    if point is None and side > 0:
        # A search stalls on the ridge of a corner. Start off it: no difference must straddle it.
        inside = 2 * found.points[0] + skew_shifts(g.dimension)[0]
        if g.fails(inside[None])[0]:
            return cutting_planes(g, inside, precision)
    return point


def _search_mode(
    mode: Mode,
    search_from: Search,
    side: int,
    starts: Array,
    precision: Precision,
    stay: bool = False,
) -> None:
    """Steps 1 to 3 fill in `mode`. With `stay`, the point that the start leads to governs."""
    g = mode.g
    g.undefined.clear()
    took_arrays = g.model.takes_arrays
    point = _first_found(search_from, starts, precision)
    point = point or _coarser(search_from, starts[0], precision)
    if point is None:
        across = starts[:0] if stay else _scan_across(g, side)
        point = _first_found(search_from, across, precision)
        if point is None:
            mode.unexplained = norm(across).min(initial=np.inf)
            return

    g.model.test_again()
    probed = _probe(mode, point)
    if took_arrays and not g.model.takes_arrays:  # It mixed samples, so the search is void.
        _search_mode(mode, search_from, side, starts, precision, stay)
        return
    may_be_rounded = probed.rough[0] and len(point.members) == 1 and point.precision == precision
    if may_be_rounded and (better := _coarser(search_from, point.u, precision, point)):
        probed_again = _probe(mode, better)
        # A true kink stays rough however long the step is.
        if point.smooth or not probed_again.rough[0]:
            point, probed = better, probed_again

    mode.points.append(replace(point, flat=bool(probed.flat[0])))
    if point.precision != precision:
        mode.doubts.append(doubt_of_rounding(point.precision))
    _follow_leads(mode, search_from, probed.leads)
    if not stay and any(is_nearer(other.distance, point) for other in mode.points):
        mode.points.sort(key=lambda other: other.distance)
        mode.doubts.append(
            f"the slope of g led to a design point at β = {point.beta:.3g}, and a nearer one lies "
            f"in another direction. There may be more: give the modes to fiab.series, or {SAMPLE}"
        )
    if probed.untypical[0]:
        mode.doubts.append(
            "typical points and the origin lie on opposite sides of g = 0: Φ(−β) is not pf"
        )
    mode.doubts += doubts_of_shape(mode.points[0])


def _first_found(search_from: Search, starts: Iterable, precision: Precision) -> DesignPoint | None:
    return next(filter(None, (search_from(u, precision) for u in starts)), None)


def _coarser(
    search_from: Search, start: Array, precision: Precision, rival: DesignPoint | None = None
) -> DesignPoint | None:
    """A point that longer steps find, if it is nearer than the `rival` that short ones found."""
    best = None
    for coarse in _COARSER:
        point = search_from(start, coarse) if coarse.step > precision.step else None
        own_error = 2.5 * coarse.tolerance**2  # β is right to the order of tolerance².
        if point and (rival is None or point.distance < rival.distance - own_error):
            best = rival = point
    return best


def _scan_across(g: StandardLimitState, side: int) -> Array:
    """The nearest few of many scattered points that lie across g = 0."""

    def is_across(u: Array) -> Array:
        return side * g.surface(u, np.zeros(len(u), dtype=int)) < 0

    points = scan(g.dimension, _SCAN_BETA, _SCAN_POINTS, np.random.default_rng(0))
    points = points[is_across(points)]
    points = bisect_to_surface(is_across, points[np.argsort(norm(points))[: 4 * MOST_LEADS]])
    return points[np.argsort(norm(points))[:MOST_LEADS]]


def _probe(mode: Mode, point: DesignPoint) -> Probed:
    arrays = point.u[None], point.gradient[None], point.first_gradient[None]
    return probe(mode.g, *arrays, np.array([mode.at_origin]), point.precision.step)


def _follow_leads(mode: Mode, search_from: Search, leads: Array) -> None:
    """Search from the first few leads that the mode's design points do not account for."""
    known, searches = mode.points[0].u[None], 0
    for lead in leads:
        if searches == MOST_LEADS or behind_a_plane(lead, known):
            continue
        searches += 1
        point = search_from(lead, mode.points[0].precision)
        if point and np.all(norm(known - point.u) > SAME_POINT):
            mode.points.append(point)
            known = np.vstack([known, point.u])
    mode.unexplained = norm(leads[~behind_a_plane(leads, known)]).min(initial=np.inf)
