"""The second-order reliability method."""

from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy
from scipy.special import erfcx, log_ndtr, ndtri_exp

from fiab._checks import Array
from fiab._errors import ConvergenceError, warn
from fiab.reliability.form import FormResult, describe, locate
from fiab.reliability.index import from_beta
from fiab.reliability.problem import Problem, ReliabilityResult, StandardLimitState
from fiab.reliability.search import STEP, TOLERANCE, DesignPoint


@dataclass(frozen=True, repr=False, eq=False)
class SormResult(ReliabilityResult):
    """The result of :func:`sorm`. Its `pf` is Hohenbichler's.

    Attributes
    ----------
    pf_breitung, pf_hohenbichler
        The two second-order estimates.
    curvatures
        The principal curvatures κ, rising; positive where the failure region is convex.
    form
        The first-order result at the same design point.
    calls
        Evaluations of g, with those of the search.
    """

    pf_breitung: float
    pf_hohenbichler: float
    curvatures: Array
    form: FormResult
    calls: int

    def _rows(self) -> dict[str, Any]:
        return super()._rows() | {
            "pf by Breitung": self.pf_breitung,
            "pf by FORM": self.form.pf,
            "curvatures": self.curvatures.round(5),
        }


def sorm(
    problem: Problem,
    *,
    start: Mapping[str, float] | None = None,
    tolerance: float = TOLERANCE,
    step: float = STEP,
    executor: Executor | None = None,
) -> SormResult:
    r"""FORM's probability, corrected for the curvatures κ of g = 0 at the design point.

    .. math:: p_f \approx \Phi(-\beta) \prod_i (1 + \psi \kappa_i)^{-1/2}

    Breitung has ψ = β and Hohenbichler ψ = φ(β) / Φ(−β). For β < 0 the formula is applied to the
    safe region. The options are those of :func:`form`; second differences use a step of 10 √step.

    Parameters
    ----------
    executor
        Shares the calls of a slow g among its workers; see :ref:`slow-models`.

    Raises
    ------
    ConvergenceError
        If g has no steady curvature at the design point (a kink), or bends round the origin so
        tightly that the formula has no value.

    Examples
    --------
    >>> unit = fiab.Normal(0, 1)
    >>> parabola = fiab.Problem(lambda x, y: 2.5 - y + 0.2 * x**2, {"x": unit, "y": unit})
    >>> result = fiab.sorm(parabola)
    >>> print(f"{result.form.pf:.5f} {result.pf_breitung:.5f} {result.pf:.5f}")
    0.00621 0.00439 0.00426
    """
    g = StandardLimitState(problem, executor)
    point = locate(g, start, tolerance, step)
    first_order, curvatures = describe(g, point), _curvatures(point)
    side, distance = (-1 if first_order.beta < 0 else 1), abs(first_order.beta)
    mills = np.sqrt(2 / np.pi) / erfcx(distance / np.sqrt(2))  # φ(β) / Φ(−β), without underflow
    tightest = np.min(1 + mills * side * curvatures, initial=1)
    log_breitung, log_hohenbichler = (
        log_ndtr(-distance) - np.log(np.maximum(1 + psi * side * curvatures, 1e-3)).sum() / 2
        for psi in (distance, mills)
    )
    if tightest <= 1e-3 or log_hohenbichler >= 0:
        raise ConvergenceError(
            "g = 0 bends round the origin almost like a sphere, so the second-order formula has "
            "no value: use a sampling method"
        )
    if tightest < 0.25 or abs(log_breitung - log_hohenbichler) > 0.3:
        warn("the curvatures are too large for the second-order formula: check pf by sampling")
    breitung, fields = np.exp(log_breitung), from_beta(-side * ndtri_exp(log_hohenbichler))
    return SormResult(
        **fields,
        method="SORM (Hohenbichler)",
        pf_breitung=breitung if side > 0 else 1 - breitung,
        pf_hohenbichler=fields["pf"],
        curvatures=curvatures,
        form=first_order,
        calls=g.calls,
    )


def _curvatures(point: DesignPoint) -> Array:
    """Eigenvalues of g's Hessian in the tangent plane, over the length of its gradient."""
    kinked = (
        "g has a kink or noise at the design point, so it has no curvature there: use a sampling "
        "method"
    )
    if len(point.members) > 1:
        raise ConvergenceError(kinked)
    g, u, alpha, step = point.members[0][0], point.u, point.alpha, 10 * np.sqrt(point.step)
    tangents = scipy.linalg.null_space(alpha[None]).T
    centre, ahead, behind = g(np.array([u, u + step * alpha, u - step * alpha]))
    steepness = (behind - ahead) / (2 * step)

    def bending(directions: Array) -> Array:
        sides = g(u + step * directions) + g(u - step * directions)
        return (sides - 2 * centre) / (step**2 * steepness)

    diagonal = bending(tangents)
    # At a kink the second difference halves when its step doubles.
    if not np.allclose(bending(2 * tangents) / 4, diagonal, rtol=0.1, atol=0.01):
        raise ConvergenceError(kinked)
    hessian = np.diag(diagonal)
    i, j = np.tril_indices(len(tangents), -1)
    hessian[i, j] = (bending(tangents[i] + tangents[j]) - diagonal[i] - diagonal[j]) / 2
    return np.linalg.eigvalsh(hessian)
