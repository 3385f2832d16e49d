"""Cornell's mean-value, second-moment index."""

from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any

import numpy as np

from fiab.reliability.index import from_beta
from fiab.reliability.problem import Problem, ReliabilityResult, StandardLimitState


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
    step = 1e-4
    shifts = np.diag(step * stds)
    points = np.vstack([means, means + shifts, means - shifts])
    inputs = dict(zip(g.joint.names, points.T, strict=True)) | g.joint._constants
    values = g.model(inputs, len(points))
    if not np.isfinite(values).all():
        raise ValueError("the limit state is infinite at the means, so it cannot be linearised")
    above, below = np.split(values[1:], 2)
    changes = (above - below) / (2 * step)
    std = np.sqrt(max(changes @ g.joint.pearson @ changes, 0))
    if std <= 1e-8 * abs(values[0]):
        raise ValueError(
            "the limit state is flat at the means, so Cornell's index does not exist: use form"
        )
    return CornellResult(
        **from_beta(values[0] / std),
        method="Cornell's index",
        mean=values[0],
        std=std,
        calls=g.calls,
    )
