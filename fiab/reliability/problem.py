"""A reliability problem, and the result that every method returns."""

from collections.abc import Iterator, Mapping
from concurrent.futures import Executor
from contextlib import contextmanager, suppress
from copy import copy
from dataclasses import dataclass, field, replace
from typing import Any, cast

import numpy as np

from fiab._checks import Array, Values
from fiab._display import Result, Table, summary
from fiab._model import Model, OutOfCalls
from fiab._signature import Function, match_arguments
from fiab.probability.correlation import Correlation, Pairs
from fiab.probability.joint import JointDistribution
from fiab.probability.variable import Discrete
from fiab.reliability.search import near_origin


@dataclass(frozen=True, eq=False)
class Problem:
    """A limit state and its variables. The failure probability is pf = P(g < 0).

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
    >>> bar.joint.names
    ('R', 'S')
    """

    limit_state: Function
    variables: Mapping[str, Any]
    correlation: Correlation = None
    correlation_kind: str = field(default="pearson", kw_only=True)

    def __post_init__(self) -> None:
        self._build()
        vars(self)["variables"] = dict(self.variables)
        if self.correlation is not None:
            vars(self)["correlation"] = dict(vars(self)["_joint"]._pairs)
        vars(self)["_built_from"] = self._entries()

    def _entries(self) -> list[Any]:
        pairs = cast(Pairs, self.correlation or {})  # A matrix has been turned into pairs by now.
        return [*self.variables, *self.variables.values(), *pairs, *pairs.values()]

    def _build(self) -> None:
        joint = JointDistribution(
            self.variables, self.correlation, correlation_kind=self.correlation_kind
        )
        match_arguments(self.limit_state, self.variables, "the limit state")
        if not joint.names:
            raise ValueError("variables must hold at least one random variable")
        vars(self)["_joint"] = joint

    @property
    def joint(self) -> JointDistribution:
        """The :class:`JointDistribution` of `variables` and `correlation`, as they now stand."""
        entries = self._entries()
        if list(map(id, entries)) != list(map(id, vars(self).get("_built_from", []))):
            self._build()
            vars(self)["_built_from"] = entries
        return vars(self)["_joint"]


def with_variables(problem: Problem, changed: Mapping[str, Any]) -> Problem:
    return replace(problem, variables={**problem.variables, **changed})


class StandardLimitState:
    """A problem's g as a function of standard normal points, one in each row."""

    def __init__(self, problem: Problem, executor: Executor | None = None) -> None:
        if not isinstance(problem, Problem):
            raise ValueError(f"problem must be a fiab.Problem(g, variables), got {problem!r:.80}")
        self.joint = problem.joint
        self.dimension = len(self.joint.names)
        self.model = Model(problem.limit_state, problem.variables, "the limit state", executor)
        self.constants: dict[str, Any] = {}  # in place of the problem's: a number, or one a point

    def __call__(self, u: Array, /, strict: bool = True) -> Array:
        try:
            x = self.joint.from_standard(u, **self.constants)
        except ValueError:  # A Conditional variable may have no distribution far out.
            if strict:
                raise
            if len(u) == 1:
                return np.full(1, np.nan)
            return np.concatenate(
                [self.surface(u[half], half) for half in np.array_split(np.arange(len(u)), 2)]
            )
        return self.model(x, len(u), strict=strict)

    def surface(self, u: Array, rows: Array) -> Array:
        """g for a search: NaN where it is undefined. `rows` picks from swept constants."""
        return self.cases(rows)(u, strict=False)

    def cases(self, rows: Array) -> "StandardLimitState":
        """The same g for some rows of the constants that are swept."""
        picked = {name: x[rows] for name, x in self.constants.items() if np.ndim(x)}
        return self.given(picked) if picked else self

    def given(self, constants: Mapping[str, Any]) -> "StandardLimitState":
        """The same g with other values of some constants. Its calls count as this one's."""
        other = copy(self)
        other.constants = {**self.constants, **constants}
        return other

    def member(self, function: Function) -> "StandardLimitState":
        """A part of this g. Its calls count as this one's."""
        other = copy(self)
        other.model = self.model.member(function)
        return other

    def at_origin(self) -> float:
        """g at the medians. It is every search's first call, so it lets the model be tested."""
        return float(self(np.array([np.zeros(self.dimension), near_origin(self.dimension)]))[0])

    def fails(self, u: Array) -> Array:
        """For a search far from the origin: where g is undefined is never taken as safe."""
        return ~(self(u, strict=False) >= 0)

    @contextmanager
    def spending(self, calls: float) -> Iterator[None]:
        """Abandon the block quietly once it has used this many calls."""
        limit = self.model.limit
        self.model.limit = min(limit, self.calls + calls)
        try:
            with suppress(OutOfCalls):
                yield
        finally:
            self.model.limit = limit

    @property
    def calls_left(self) -> float:
        return self.model.limit - self.calls

    def require_constant(self, name: str) -> None:
        if name not in self.joint.constants:
            raise ValueError(
                f"{name!r} must be a plain number among the problem's variables; those that are: "
                f"{', '.join(self.joint.constants) or 'none'}. To vary a mean, make it such a "
                "number and give the variable as a Conditional"
            )

    @property
    def calls(self) -> int:
        return self.model.calls

    @property
    def discrete(self) -> list[str]:
        """The discrete variables that g takes: along them it has no gradient."""
        variables = self.joint._random
        taken = [name for name in self.model.names if isinstance(variables.get(name), Discrete)]
        return [name for name in taken if np.size(variables[name].values) > 1]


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

    pf: Values
    reliability: Values
    beta: Values
    method: str

    def _rows(self) -> dict[str, Any]:
        reliability = self.reliability
        if np.ndim(reliability) == 0 and 0 < self.pf < 0.5:
            nines = -np.log10(self.pf)
            reliability = f"{reliability:.{int(nines) + 3}f}" if nines < 9 else "1 − pf"
        return {"pf": self.pf, "reliability": reliability, "β": self.beta}

    def _tables(self) -> list[Table]:
        return [summary(self.method, self._rows())]
