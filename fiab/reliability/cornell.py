"""Cornell's mean-value, second-moment index."""

import math
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any

import numpy as np

from fiab._checks import Array
from fiab._errors import warn
from fiab.metrology.derivatives import along_axis, derivative
from fiab.reliability.index import from_beta
from fiab.reliability.problem import Problem, ReliabilityResult, StandardLimitState
from fiab.reliability.search import two_shifts
from fiab.reliability.systems import is_system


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


def cornell(problem: Problem, *, executor: Executor | None = None) -> CornellResult:
    r"""Cornell's index: the mean of g over its standard deviation, linearised at the means.

    .. math:: \beta_C = g(\mu) \big/ \sqrt{\nabla g^T \, \Sigma \, \nabla g}

    It uses only means and covariances. pf = Φ(−β) is exact for a linear g of normal variables.
    Otherwise the index depends on how g is written: prefer :func:`form`.

    Parameters
    ----------
    executor
        Shares the calls of a slow g among its workers; see :ref:`slow-models`.

    Warns
    -----
    AccuracyWarning
        If g is a system, or is too rough to have a slope at the means.

    Examples
    --------
    >>> variables = {"R": fiab.Normal(114.54, 6.87), "S": fiab.Normal(70, 15)}
    >>> print(f"{fiab.cornell(fiab.Problem(lambda R, S: R - S, variables)).beta:.2f}")
    2.70
    >>> print(f"{fiab.cornell(fiab.Problem(lambda R, S: R / S - 1, variables)).beta:.2f}")
    1.75
    """
    g = StandardLimitState(problem, executor)
    means, stds = g.joint._moments("Cornell's index")

    def at(points: Array, strict: bool = False) -> Array:
        inputs = dict(zip(g.joint.names, points.T, strict=True)) | g.joint._constants
        return g.model(inputs, len(points), strict=strict)

    # Longer steps that move every variable will test the slopes, and let the model be tested.
    tests = two_shifts(g.dimension)
    ahead, behind, *turned = at(means + stds * np.array([tests[0], -tests[0], tests[1], -tests[1]]))
    step = 1e-4
    shifts = np.diag(step * stds)
    values = at(np.vstack([means, means + shifts, means - shifts]), strict=True)
    if not np.isfinite(values).all():
        raise ValueError("the limit state is infinite at the means, so it cannot be linearised")
    above, below = np.split(values[1:], 2)
    changes, errors = (above - below) / (2 * step), np.zeros(g.dimension)
    misfits = np.array([ahead - behind, turned[0] - turned[1]]) / 2 - tests @ changes
    if np.abs(misfits).max() > 0.005 * np.linalg.norm(changes) * np.abs(tests).max():
        # A solver that rounds its output hides its slope from so short a step.
        for i in np.flatnonzero(stds).tolist():
            slope, error = derivative(along_axis(at, means, i), means[i], stds[i])
            changes[i], errors[i] = slope * stds[i], error * stds[i]
    std = math.sqrt(max(float(changes @ g.joint.pearson @ changes), 0))
    if std <= 1e-8 * abs(values[0]):
        raise ValueError(
            "the limit state is flat at the means, so Cornell's index does not exist: use form"
        )
    if is_system(problem.limit_state):
        warn("Cornell's index sees only the member whose margin governs at the means: use form")
    elif errors.max() > 0.02 * std:
        warn("g has no steady slope at the means, as when a solver rounds its output: β is unsure")
    return CornellResult(
        **from_beta(values[0] / std),
        method="Cornell's index",
        mean=values[0],
        std=std,
        calls=g.calls,
    )
