"""Fresh calls of g that check a Gaussian process, and correct its pf.

A population is in order from the surest failure to the surest survival. Three strata divide it:

    predicted failures    of probability P
    shell                 the next P: those that most nearly fail
    outer stratum         from there to 30 P

If a share a of the first turns out safe, and a share b of the second fails, pf = P (1 − a) + P b.
The outer stratum is only searched. The correction is that of Dubourg et al. (2013), but the strata
are our own, and their numbers are tuned.
"""

from copy import deepcopy
from math import hypot
from typing import NamedTuple

import numpy as np

from fiab.reliability._surrogate.known_points import KnownPoints
from fiab.reliability._surrogate.population import Population, one_in_each
from fiab.reliability.sampling import Estimate

NEGLIGIBLE = 0.05  # of pf
_OUTER_REACH = 30
_TRUSTED_COV = 0.1
_OVERCONFIDENCE = 3  # by which we multiply the failures that the process expects beyond the shell


class Check(NamedTuple):
    """The corrected pf, what the calls found, and each reason to doubt it."""

    estimate: Estimate
    report: str
    doubts: list[str]


def search_outer(
    known: KnownPoints, population: Population, n: int, generator: np.random.Generator
) -> int:
    """How many of n points fail. They are spread evenly in the logarithm of their order.

    It leaves two thirds of the remaining calls for the other strata.
    """
    P = population.pf
    reach = min(population.weights.sum() / P - 1, _OUTER_REACH)
    if reach <= 1:  # The shell takes all that is left.
        return 0
    u = population.at(P + P * reach ** one_in_each(n, generator))
    return int(np.sum(known.add(u[: known.calls_left // 3], generator) < 0))


def check_strata(
    known: KnownPoints, population: Population, n: int, generator: np.random.Generator
) -> Check:
    """Call g at n predicted failures and n points of the shell, or as many as there are calls for.

    They go in pairs, in a random order, so that the first few are a fair sample too.
    """
    P = population.pf
    shell = min(P, population.weights[population.z >= 0].sum())
    pairs = np.c_[P * one_in_each(n, generator), P + shell * one_in_each(n, generator)]
    # A copy, so that the order of the calls has no effect on which points come later.
    turns = deepcopy(generator).permutation(n)[: max(known.calls_left // 2, 1)]
    u = population.at(pairs[turns].ravel() if shell else pairs[turns, 0])
    values = known.add(u, generator, strict=False)
    failed, undefined = ~(values >= 0).reshape(len(turns), -1), np.isnan(values)
    if undefined.sum() > 1 and not known.allow_failed:
        known.raise_undefined(u[undefined][0])
    false_alarms, misses = int(np.sum(~failed[:, 0])), int(np.sum(failed[:, 1:]))
    report = f"It had the wrong sign in {false_alarms + misses} of {len(u)} fresh calls."
    if undefined.any():
        report += f" g was undefined in {undefined.sum()}, each counted as a failure."
    # A count of zero gets the rule of three, on which the interval was tuned.
    a, b = (Estimate.from_count(count, len(turns), tail=0.05) for count in (false_alarms, misses))
    pf = min(P * (1 - a.pf) + shell * b.pf, 1.0)

    # The errors of a, b and P are independent, so each side adds their half-widths in quadrature.
    error_of_P = 1.96 * population.cov * pf
    down = hypot(P * (a.interval[1] - a.pf), shell * (b.pf - b.interval[0]), error_of_P)
    up = hypot(P * (a.pf - a.interval[0]), shell * (b.interval[1] - b.pf), error_of_P)
    cov = (down + up) / (2 * 1.96 * pf) if pf else np.inf
    beyond = population.mistaken[np.cumsum(population.weights) > P + shell].sum()
    interval = float(max(pf - down, 0)), float(min(pf + up + _OVERCONFIDENCE * beyond, 1))

    doubts = []
    if cov > _TRUSTED_COV:
        doubts.append(f"its c.o.v. of {cov:.3f} is above {_TRUSTED_COV}")
    if beyond > NEGLIGIBLE * pf or (shell == P and failed[turns >= n - n // 3, 1].any()):
        doubts.append("failures may lie beyond the region that was checked")
    return Check(Estimate(float(pf), float(cov), interval), report, doubts)
