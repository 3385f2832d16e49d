"""What the sampling methods share: their result, and its intervals."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import betaincinv

from fiab import _checks as check
from fiab._errors import warn
from fiab.reliability.problem import ReliabilityResult, from_pf


@dataclass(frozen=True, repr=False, eq=False)
class SamplingResult(ReliabilityResult):
    """A failure probability estimated by sampling.

    Attributes
    ----------
    cov
        The estimate's coefficient of variation; infinite if no failure was seen.
    interval
        A 95 % confidence interval for pf.
    calls
        Evaluations of g.
    """

    cov: float
    interval: tuple[float, float]
    calls: int

    def _rows(self) -> dict[str, Any]:
        cov = f"{self.cov:.3f}" if self.pf else None
        return super()._rows() | {
            "c.o.v.": cov,
            "95 % interval": self.interval,
            "calls": self.calls,
        }


@dataclass(frozen=True)
class Estimate:
    """A pf with its error, before it becomes a result."""

    pf: float
    cov: float
    interval: tuple[float, float]

    @classmethod
    def from_count(cls, failures: int, n: int, tail: float = 0.025) -> "Estimate":
        """With the exact binomial (Clopper–Pearson) interval, whose ends are beta quantiles.

        If no sample fails, or all do, it has one free end, which leaves out the chance `tail`.
        """
        if failures == 0:  # The bound solves (1 − p)ⁿ = tail: about 3.7 / n, or 3 / n for 0.05.
            return cls(0.0, np.inf, (0.0, float(-np.expm1(np.log(tail) / n))))
        if failures == n:
            return cls(1.0, 0.0, (tail ** (1 / n), 1.0))
        low = float(betaincinv(failures, n - failures + 1, 0.025))
        high = float(betaincinv(failures + 1, n - failures, 0.975))
        return cls(failures / n, (1 / failures - 1 / n) ** 0.5, (low, high))

    @classmethod
    def from_cov(cls, pf: float, cov: float, coverage_factor: float) -> "Estimate":
        """With an interval that is symmetric in ln pf, as the error of such an estimate is."""
        pf = min(float(pf), 1.0)
        spread = float(np.exp(coverage_factor * cov))
        return cls(pf, float(cov), (pf / spread, min(pf * spread, 1.0)))

    def fields(self) -> dict[str, Any]:
        return from_pf(self.pf) | {"cov": self.cov, "interval": self.interval}

    def warn_if_short_of(self, target: float, calls: int, advice: str = "") -> None:
        if self.pf == 0:
            warn(
                f"no failure was seen in {calls} calls of g. That does not make pf zero: "
                f"it is below {self.interval[1]:.3g} with 95 % confidence{advice}"
            )
        elif self.cov > target:
            warn(
                f"max_calls was reached with a c.o.v. of {self.cov:.2g}, short of the {target:g} "
                f"asked for: raise max_calls{advice}"
            )


def target_cov(n: int | None, cov: float | None) -> float:
    """The c.o.v. to aim at, for a method that takes either that or a number of samples."""
    if n is not None and cov is not None:
        raise ValueError("give either n or cov; max_calls limits a run that aims at a cov")
    return check.probability("cov", 0.05 if cov is None else cov, ends=False)
