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
from fiab._numerics import central_differences, quadratic_fit
from fiab._result import recorded
from fiab.reliability._limit_state import StandardLimitState
from fiab.reliability._search.hlrf import STEP, TOLERANCE, DesignPoint, Precision
from fiab.reliability.form import FormResult, form_result, locate
from fiab.reliability.problem import Problem, ReliabilityResult, from_beta

# Tuned. The formula is asymptotic: it fails as a factor 1 + ψκ nears zero.
_LEAST_FACTOR, _DOUBTFUL_FACTOR = 1e-3, 0.25
_DOUBTFUL_GAP = 0.3  # between the two estimates of ln pf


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


@recorded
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
    safe region.

    Parameters
    ----------
    problem
        The limit state and its variables.
    start, tolerance, step, executor
        As in :func:`form`. Second differences use a step of 10 √step.

    Returns
    -------
    SormResult
        Both estimates of pf, the curvatures, and FORM's result.

    Raises
    ------
    ConvergenceError
        If g has no steady curvature at the design point (a kink), or bends round the origin so
        tightly that the formula has no value.

    Warns
    -----
    AccuracyWarning
        As :func:`form` does, or if the curvatures are too large for the formula to be trusted.

    References
    ----------
    Breitung (1989), for the formula.

    Hohenbichler and Rackwitz (1988), for its second form.

    Examples
    --------
    >>> unit = fiab.Normal(0, 1)
    >>> parabola = fiab.Problem(lambda x, y: 2.5 - y + 0.2 * x**2, {"x": unit, "y": unit})
    >>> result = fiab.sorm(parabola)
    >>> print(f"{result.form.pf:.5f} {result.pf_breitung:.5f} {result.pf:.5f}")
    0.00621 0.00439 0.00426
    """
    g = StandardLimitState(problem, executor)
    point = locate(g, Precision(tolerance, step), start)
    first_order, curvatures = form_result(g, point), principal_curvatures(point)
    beta, pf_breitung, doubtful = second_order(point, curvatures)
    if doubtful:
        warn("the curvatures are too large for the second-order formula: check pf by sampling")
    fields = from_beta(beta)
    return SormResult(
        **fields,
        method="SORM (Hohenbichler)",
        pf_breitung=pf_breitung,
        pf_hohenbichler=fields["pf"],
        curvatures=curvatures,
        form=first_order,
        calls=g.calls,
    )


def second_order(point: DesignPoint, curvatures: Array) -> tuple[float, float, bool]:
    """Hohenbichler's index, Breitung's pf, and whether the curvatures are too large for them."""
    side = -1 if point.beta < 0 else 1
    beta, kappa = abs(point.beta), side * curvatures
    psi = np.sqrt(2 / np.pi) / erfcx(beta / np.sqrt(2))  # φ(β) / Φ(−β), without underflow
    log_breitung = _log_pf(beta, kappa, psi=beta)
    log_hohenbichler = _log_pf(beta, kappa, psi)

    least_factor = np.min(1 + psi * kappa, initial=1)
    if least_factor <= _LEAST_FACTOR or log_hohenbichler >= 0:
        raise ConvergenceError(
            "g = 0 bends round the origin almost like a sphere, so the second-order formula has "
            "no value: use a sampling method"
        )
    gap = abs(log_breitung - log_hohenbichler)
    doubtful = least_factor < _DOUBTFUL_FACTOR or gap > _DOUBTFUL_GAP
    pf_breitung = np.exp(log_breitung) if side > 0 else 1 - np.exp(log_breitung)
    return -side * ndtri_exp(log_hohenbichler), pf_breitung, doubtful


@np.errstate(divide="ignore", invalid="ignore")
def _log_pf(beta: float, kappa: Array, psi: float) -> float:
    """ln pf, for pf = Φ(−β) ∏ (1 + ψ κᵢ)^(−1/2)."""
    return log_ndtr(-beta) - np.log(1 + psi * kappa).sum() / 2


def principal_curvatures(point: DesignPoint) -> Array:
    """The eigenvalues of g's Hessian in the tangent plane, over the length of its gradient."""
    if len(point.members) == 1:
        g, u = point.members[0][0], point.u
        # Rounding in g is divided by h², so h is longer than a gradient's step.
        h = 10 * np.sqrt(point.precision.step)
        tangents = scipy.linalg.null_space(point.alpha[None]).T
        centre = g(u[None])[0]
        steepness = -central_differences(g, u, h * point.alpha[None])[0] / h
        bending = quadratic_fit(g, u, centre, h * tangents)[1] / (h**2 * steepness)
        # A true curvature is the same over twice the step. That of a kink halves.
        # The margins, of 10 % and 0.01, are tuned.
        sides = g(u + 2 * h * tangents) + g(u - 2 * h * tangents)
        doubled = (sides - 2 * centre) / (4 * h**2 * steepness)
        if np.allclose(doubled, bending.diagonal(), rtol=0.1, atol=0.01):
            return np.linalg.eigvalsh(bending)
    raise ConvergenceError(
        "g has a kink or noise at the design point, so it has no curvature there: use a sampling "
        "method"
    )
