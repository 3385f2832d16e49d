"""Cornell's mean-value, second-moment index."""

import math
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from fiab._checks import Array
from fiab._errors import warn
from fiab._numerics import central_differences
from fiab._result import recorded
from fiab.metrology.derivatives import along_axis, derivative
from fiab.probability.joint import moments
from fiab.reliability._limit_state import StandardLimitState
from fiab.reliability._search.scan import skew_shifts
from fiab.reliability.problem import Problem, ReliabilityResult, from_beta
from fiab.reliability.systems import is_system

# Tuned:
_STEP = 1e-4  # in standard deviations
_SLOPE_MISFIT = 0.005  # over a longer step, beyond which the slopes are found again with more care
_UNSURE = 0.02  # the error of one slope, as a share of g's std


@dataclass(frozen=True, repr=False, eq=False)
class CornellResult(ReliabilityResult):
    """The result of :func:`cornell`.

    Attributes
    ----------
    mean, std
        The mean and standard deviation of g, linearised at the means.
    calls
        Evaluations of g.
    """

    mean: float
    std: float
    calls: int

    def _rows(self) -> dict[str, Any]:
        return super()._rows() | {"mean of g": self.mean, "std of g": self.std}


@recorded
def cornell(problem: Problem, *, executor: Executor | None = None) -> CornellResult:
    r"""Cornell's index: the mean of g over its standard deviation, linearised at the means.

    .. math:: \beta_C = g(\mu) \big/ \sqrt{\nabla g^T \, \Sigma \, \nabla g}

    It uses only means and covariances. pf = Φ(−β) is exact for a linear g of normal variables.
    Otherwise the index depends on how g is written: prefer :func:`form`.

    Parameters
    ----------
    problem
        The limit state and its variables.
    executor
        As in :func:`form`.

    Returns
    -------
    CornellResult
        β and pf, with the mean and standard deviation of the linearised g.

    Warns
    -----
    AccuracyWarning
        If g is a system, or is too rough to have a slope at the means.

    References
    ----------
    Mussini and Cancela (2020), for the index and its limits.

    Examples
    --------
    >>> variables = {"R": fiab.Normal(114.54, 6.87), "S": fiab.Normal(70, 15)}
    >>> print(f"{fiab.cornell(fiab.Problem(lambda R, S: R - S, variables)).beta:.2f}")
    2.70
    >>> print(f"{fiab.cornell(fiab.Problem(lambda R, S: R / S - 1, variables)).beta:.2f}")
    1.75
    """
    g = StandardLimitState(problem, executor)
    means, stds = moments(g.joint, "Cornell's index")

    def at(points: Array, strict: bool = False) -> Array:
        inputs = dict(zip(g.joint.names, points.T, strict=True)) | dict(g.joint.constants)
        return g.model(inputs, len(points), strict=strict)

    mean, changes, errors = _linearise(at, means, stds)
    if not np.isfinite([mean, *changes]).all():
        raise ValueError("the limit state is infinite at the means, so it cannot be linearised")
    std = math.sqrt(max(float(changes @ g.joint.pearson @ changes), 0))

    if std <= 1e-8 * abs(mean):
        raise ValueError(
            "the limit state is flat at the means, so Cornell's index does not exist: use form"
        )
    if is_system(problem.limit_state):
        warn("Cornell's index sees only the member whose margin governs at the means: use form")
    elif errors.max() > _UNSURE * std:
        warn("g has no steady slope at the means, as when a solver rounds its output: β is unsure")
    return CornellResult(
        **from_beta(mean / std), method="Cornell's index", mean=mean, std=std, calls=g.calls
    )


@np.errstate(invalid="ignore")
def _linearise(at: Callable[..., Array], means: Array, stds: Array) -> tuple[float, Array, Array]:
    """g(μ), the change σᵢ ∂g/∂xᵢ that each variable brings, and the error of each change."""
    # Two longer steps will test the slopes. They move every variable, which also tests the model.
    tests = skew_shifts(len(means))
    expected = central_differences(at, means, stds * tests)
    mean = at(means[None], strict=True)[0]
    changes = central_differences(partial(at, strict=True), means, np.diag(_STEP * stds)) / _STEP
    errors = np.zeros_like(changes)
    misfit = np.abs(expected - tests @ changes).max()
    if misfit > _SLOPE_MISFIT * np.linalg.norm(changes) * np.abs(tests).max():
        # A solver that rounds its output hides its slope from so short a step.
        for i in np.flatnonzero(stds).tolist():
            slope, error = derivative(along_axis(at, means, i), means[i], stds[i])
            changes[i], errors[i] = slope * stds[i], error * stds[i]
    return mean, changes, errors
