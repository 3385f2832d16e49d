"""A reliability problem, and the result that every method returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, cast

import numpy as np
from scipy.special import ndtr, ndtri

from fiab._checks import Values
from fiab._display import Displayed, Table, describe, summary
from fiab._result import Result
from fiab._signature import Function, match_arguments
from fiab.probability.correlation import Correlation, Pairs, as_pairs
from fiab.probability.joint import Conditional, JointDistribution, marginals
from fiab.probability.variable import Variable


@dataclass(frozen=True, repr=False, eq=False)
class Problem(Displayed):
    """A limit state and its variables. The failure probability is pf = P(g < 0).

    It prints as a table of the variables, and one of their correlations.

    Parameters
    ----------
    limit_state
        The function g. It is called by keyword, with arrays, and gets only the variables that it
        names (all of them if it takes ``**kwargs``). A function of scalars works too, slowly.
    variables
        Name to variable, scipy.stats distribution, :class:`Conditional` or number.
    correlation, correlation_kind
        Pair of names to their correlation, or a matrix. It is Pearson's, between the physical
        variables, unless the kind is another of those of :class:`JointDistribution`.

    Examples
    --------
    >>> bar = fiab.Problem(
    ...     lambda R, S: R - S, {"R": fiab.Normal(114.54, 6.87), "S": fiab.Normal(70, 15)}
    ... )
    >>> bar
    variable  distribution  mean   std    c.o.v.
    R         Normal        114.5  6.870  0.05998
    S         Normal        70.00  15.00  0.2143
    """

    limit_state: Function
    variables: Mapping[str, Any]
    correlation: Correlation = None
    correlation_kind: str = field(default="pearson", kw_only=True)
    # The joint distribution, and the entries of `variables` and `correlation` that it came from.
    _built: tuple[JointDistribution, list[Any]] = field(init=False, repr=False)

    def __post_init__(self) -> None:
        joint = self._checked_joint()
        object.__setattr__(self, "variables", dict(self.variables))
        if self.correlation is not None:
            pairs = as_pairs(self.correlation, joint.names, list(self.variables))
            object.__setattr__(self, "correlation", pairs)
        object.__setattr__(self, "_built", (joint, self._entries()))

    @property
    def joint(self) -> JointDistribution:
        """The :class:`JointDistribution` of `variables` and `correlation`, as they now stand."""
        joint, entries = self._built
        # Both are dicts, which the caller may have changed since.
        if list(map(id, entries)) != list(map(id, self._entries())):
            joint = self._checked_joint()
            object.__setattr__(self, "_built", (joint, self._entries()))
        return joint

    def _tables(self) -> list[Table]:
        header = ["variable", "distribution", "mean", "std", "c.o.v."]
        tables = [Table.from_rows(header, map(self._row, self.variables))]
        if pairs := cast(Pairs, self.correlation):
            rows = [[", ".join(pair), rho] for pair, rho in pairs.items()]
            tables.append(Table.from_rows(["pair", f"correlation ({self.correlation_kind})"], rows))
        return tables

    def _row(self, name: str) -> list[Any]:
        given = self.variables[name]
        if name in self.joint.constants:
            return [name, "constant", given]
        if isinstance(given, Conditional):  # It has moments only once the others are known.
            return [name, "Conditional", None, None, None]
        X = marginals(self.joint)[name]
        family = type(given).__name__ if isinstance(given, Variable) else describe(given)
        return [name, family, X.mean, X.std, X.cov if X.mean else None]

    def _entries(self) -> list[Any]:
        pairs = cast(Pairs, self.correlation or {})  # A matrix has been turned into pairs by now.
        return [*self.variables, *self.variables.values(), *pairs, *pairs.values()]

    def _checked_joint(self) -> JointDistribution:
        joint = JointDistribution(
            self.variables, self.correlation, correlation_kind=self.correlation_kind
        )
        match_arguments(self.limit_state, self.variables, "the limit state")
        if not joint.names:
            raise ValueError("variables must hold at least one random variable")
        return joint


def with_variables(problem: Problem, changed: Mapping[str, Any]) -> Problem:
    return replace(problem, variables={**problem.variables, **changed})


@dataclass(frozen=True, repr=False, eq=False)
class ReliabilityResult(Result):
    """A failure probability, with its complement and its index.

    Attributes
    ----------
    pf
        The probability of failure.
    reliability
        1 − pf, computed without that subtraction where it would lose digits.
    beta
        The reliability index, −Φ⁻¹(pf).
    method
        How the result was found.
    """

    pf: float
    reliability: float
    beta: float
    method: str

    def _rows(self) -> dict[str, Any]:
        reliability: float | str = self.reliability
        if np.ndim(reliability) == 0 and 0 < self.pf < 0.5:
            nines = -np.log10(self.pf)
            reliability = f"{self.reliability:.{int(nines) + 3}f}" if nines < 9 else "1 − pf"
        return {"pf": self.pf, "reliability": reliability, "β": self.beta}

    def _tables(self) -> list[Table]:
        return [summary(self.method, self._rows())]


def from_beta(beta: Values) -> dict[str, Any]:
    """The three numbers that every result shares: pf = Φ(−β), and its complement."""
    return {"pf": ndtr(-beta), "reliability": ndtr(beta), "beta": beta}


def from_pf(pf: Values, reliability: Values = None) -> dict[str, Any]:
    """The same, with β = −Φ⁻¹(pf). Pass `reliability` where it is known better than 1 − pf."""
    if reliability is None:
        reliability = 1 - pf
    beta = np.where(pf < 0.5, -ndtri(pf), ndtri(reliability))
    return {"pf": pf, "reliability": reliability, "beta": beta}
