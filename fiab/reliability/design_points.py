"""The search for several design points."""

from concurrent.futures import Executor

import numpy as np

from fiab._checks import Seed
from fiab._errors import ConvergenceError, warn
from fiab._result import recorded
from fiab.reliability._limit_state import StandardLimitState
from fiab.reliability._search.form_checks import doubt_of_rounding
from fiab.reliability._search.hlrf import STEP, TOLERANCE, Precision
from fiab.reliability._search.modes import doubts_of_undefined
from fiab.reliability._search.multistart import Multistart
from fiab.reliability.form import FormResult, form_result
from fiab.reliability.problem import Problem


@recorded
def design_points(
    problem: Problem,
    *,
    rng: Seed = None,
    tolerance: float = TOLERANCE,
    step: float = STEP,
    executor: Executor | None = None,
) -> tuple[FormResult, ...]:
    """Search for all the design points that matter, and return them nearest first.

    It starts as :func:`form` does. Widely spread samples then look for failure in every direction,
    and a search starts from those that lie behind no tangent plane found so far, until it finds
    nothing new. Points with less than 1e-4 of the nearest one's probability are left out. No
    search can prove that it found all. The scheme is our own:
    :mod:`fiab.reliability._search.multistart`.

    Parameters
    ----------
    problem
        The limit state and its variables.
    rng
        A seed or a Generator.
    tolerance, step, executor
        As in :func:`form`.

    Returns
    -------
    tuple of FormResult
        One for each design point.

    Raises
    ------
    ConvergenceError
        If there is none.

    Examples
    --------
    >>> unit = fiab.Normal(0, 1)
    >>> saddle = fiab.Problem(lambda x, y: 3 - y - 0.25 * x**2, {"x": unit, "y": unit})
    >>> sorted(round(point.design_point["x"], 2) for point in fiab.design_points(saddle, rng=1))
    [-2.0, 2.0]
    """
    g = StandardLimitState(problem, executor)
    multistart = Multistart(g, Precision(tolerance, step))
    modes = multistart.search_as_form()
    multistart.explore(np.random.default_rng(rng))
    # If the system is undefined on the way to each member's point, none of them was kept.
    if points := multistart.found or [point for mode in modes for point in mode.points]:
        for doubt in doubts_of_undefined(modes, min(points, key=lambda point: point.distance)):
            warn(doubt)
    if not multistart.found:
        raise ConvergenceError(
            "no design point was found: g never changes sign, or is too flat or kinked to follow"
        )
    if multistart.unfinished:
        warn("the search was still finding design points when it stopped: they may form a ridge")
    if multistart.precision.step > step:
        warn(doubt_of_rounding(multistart.precision))
    return tuple(form_result(g, point) for point in multistart.found)
