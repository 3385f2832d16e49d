"""A problem's limit state as a function of standard normal points: G(u) = g(x(u))."""

from collections.abc import Iterator, Mapping
from concurrent.futures import Executor
from contextlib import contextmanager, suppress
from copy import copy
from typing import Any

import numpy as np

from fiab._checks import Array
from fiab._model import NAN_ADVICE, Model, OutOfCalls
from fiab._signature import Function
from fiab.probability.joint import given_medians
from fiab.probability.variable import Discrete, Variable
from fiab.reliability._search.scan import skew_shifts
from fiab.reliability.problem import Problem
from fiab.reliability.systems import member_label


class StandardLimitState:
    """A problem's g for the length of one analysis. It takes points u, one in each row."""

    def __init__(self, problem: Problem, executor: Executor | None = None) -> None:
        if not isinstance(problem, Problem):
            raise ValueError(f"problem must be a fiab.Problem(g, variables), got {problem!r:.80}")
        self.joint = problem.joint
        self.dimension = len(self.joint.names)
        self.model = Model(problem.limit_state, problem.variables, "the limit state", executor)
        self.constants: dict[str, Any] = {}  # in place of the problem's: a number, or one a point
        self.undefined: list[Array] = []  # the points from which a search has had to step back

    def __call__(self, u: Array, /, strict: bool = True) -> Array:
        """Where g is undefined it is an error if `strict`, and NaN if not."""
        if not len(u):
            return np.empty(0)
        try:
            x = self.joint.from_standard(u, **self.constants)
        except ValueError:
            if strict:
                raise
            # A Conditional variable may have no distribution far out: find the points at fault.
            if len(u) == 1:
                return np.full(1, np.nan)
            halves = np.array_split(np.arange(len(u)), 2)
            return np.concatenate([self.cases(half)(u[half], strict=False) for half in halves])
        return self.model(x, len(u), strict=strict)

    def at_origin(self) -> float:
        """g at the medians. It is every search's first call, so it lets the model be tested."""
        return float(self(np.array([np.zeros(self.dimension), skew_shifts(self.dimension)[0]]))[0])

    def fails(self, u: Array) -> Array:
        """For a search far from the origin: where g is undefined is never taken as safe."""
        return ~(self(u, strict=False) >= 0)

    def surface(self, u: Array, rows: Array) -> Array:
        """g for a search: NaN where it is undefined. `rows` gives each point's case of a sweep."""
        values = self.cases(rows)(u, strict=False)
        self.undefined.extend(u[np.isnan(values) & np.isfinite(u).all(axis=1)])
        return values

    def cases(self, rows: Array) -> "StandardLimitState":
        """The same g for some rows of the constants that are swept."""
        return self.given({name: x[rows] for name, x in self.constants.items() if np.ndim(x)})

    def given(self, constants: Mapping[str, Any]) -> "StandardLimitState":
        """The same g with other values of some constants. Its calls count as this one's."""
        other = copy(self)
        other.constants = {**self.constants, **constants}
        return other

    def member(self, function: Function) -> "StandardLimitState":
        """A part of this g. Its calls count as this one's."""
        other = copy(self)
        other.model = self.model.member(function, member_label(self.model.function, function))
        other.undefined = []
        return other

    @property
    def calls(self) -> int:
        return self.model.calls

    @property
    def calls_left(self) -> float:
        return self.model.limit - self.calls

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
    def discrete(self) -> dict[str, Variable]:
        """The discrete variables that g takes, by name: along them it has no gradient."""
        variables = given_medians(self.joint)
        return {name: variables[name] for name in self.model.names if _jumps(variables.get(name))}

    def require_continuous(self) -> None:
        if self.discrete:
            raise ValueError(
                f"a design point needs continuous variables, and {next(iter(self.discrete))} is "
                "discrete: use a sampling method"
            )

    def require_constant(self, name: str) -> None:
        if name not in self.joint.constants:
            raise ValueError(
                f"{name!r} must be a plain number among the problem's variables; those that are: "
                f"{', '.join(self.joint.constants) or 'none'}. To vary a mean, make it such a "
                "number and give the variable as a Conditional"
            )

    def why_undefined(self, u: Array) -> str:
        """What g does at a point where it was undefined, and the input there."""
        try:
            self(u[None])
        except ValueError as error:
            return str(error).removesuffix(NAN_ADVICE)
        return f"{self.model.label} failed in a run that later succeeded"

    def require_defined(self, u: Array) -> None:
        """Raise the model's own error, which names the input, if g is undefined at any point.

        It is an analysis's last call, and may pass the limit on calls.
        """
        self.model.limit = np.inf
        self(u, strict=True)


def _jumps(variable: Variable | None) -> bool:
    if isinstance(variable, Discrete):
        return np.size(variable.values) > 1
    # One of scipy's may have too many values to be listed, and a Maximum may be taken of it.
    return getattr(getattr(variable, "variable", variable), "discrete", False)
