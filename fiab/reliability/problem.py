"""A reliability problem, and the result that every method returns."""

from collections.abc import Iterator, Mapping
from concurrent.futures import Executor
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fiab._checks import Array, Values
from fiab._display import Result, Table, summary
from fiab._model import Function, Model, OutOfCalls, argument_names
from fiab.probability.correlation import Correlation
from fiab.probability.joint import JointDistribution
from fiab.probability.variable import Discrete


@dataclass(frozen=True, eq=False)
class Problem:
    """A limit state and its variables. The failure probability is pf = P(g < 0).

    Parameters
    ----------
    limit_state
        The function g. It is called by keyword, with arrays, and gets only the variables that it
        names (all of them if it takes ``**kwargs``). A function of scalars works too, slowly.
    variables
        Name to variable, frozen scipy.stats distribution, :class:`Conditional` or number.
    correlation
        Pair of names to the Pearson correlation between the physical variables.

    Attributes
    ----------
    joint
        The variables' :class:`JointDistribution`.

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
    joint: JointDistribution = field(init=False, repr=False)

    def __post_init__(self) -> None:
        joint = JointDistribution(self.variables, self.correlation)
        argument_names(self.limit_state, self.variables, "the limit state")
        if not joint.names:
            raise ValueError("variables must hold at least one random variable")
        object.__setattr__(self, "joint", joint)
        object.__setattr__(self, "variables", dict(self.variables))
        object.__setattr__(self, "correlation", self.correlation and dict(self.correlation))


def with_constants(problem: Problem, constants: Mapping[str, Any]) -> Problem:
    return Problem(problem.limit_state, {**problem.variables, **constants}, problem.correlation)


class StandardLimitState:
    """A problem's g as a function of standard normal points, one in each row."""

    def __init__(self, problem: Problem, executor: Executor | None = None) -> None:
        if not isinstance(problem, Problem):
            raise ValueError(f"problem must be a fiab.Problem(g, variables), got {problem!r:.80}")
        self.joint = problem.joint
        self.dimension = len(self.joint.names)
        self.model = Model(problem.limit_state, problem.variables, "the limit state", executor)

    def __call__(self, u: Array, /, strict: bool = True, constants: Any = None) -> Array:
        try:
            x = self.joint.from_standard(u, **(constants or {}))
        except ValueError:  # A Conditional variable may have no distribution far out.
            if strict or constants:
                raise
            halves = np.array_split(u, 2) if len(u) > 1 else []
            return np.concatenate([self(half, strict) for half in halves] or [np.full(1, np.nan)])
        return self.model(x, len(u), strict=strict)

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
        taken = [name for name in self.model._names if isinstance(variables.get(name), Discrete)]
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
