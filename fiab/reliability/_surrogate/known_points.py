"""The points at which a slow g has been called, and what it gave there."""

import math
from concurrent.futures import Executor

import numpy as np

from fiab._checks import Array
from fiab._model import OutOfCalls
from fiab.reliability._limit_state import StandardLimitState
from fiab.reliability._surrogate.solver import Failures, Solver
from fiab.reliability.problem import Problem
from fiab.reliability.systems import cut_sets

# If one run in 20 fails by chance, a point and its four neighbours all do so once in 20⁵ = 3e6.
_NEIGHBOURS = 4
# The standard deviation of the step to a neighbour. It changes an input's fourth digit, and is a
# tenth of the depth 1/β of a failure region at β = 5, so it seldom changes the sign of g.
_STEP = 0.02
_GLITCH = "Define g there; or, if a run fails now and then by chance, give allow_failed"
_REGION = "The runs beside it failed too, and allow_failed is only for runs that fail by chance"


class KnownPoints:
    """Calls g, and keeps every value. One call runs each member of a system once.

    Attributes
    ----------
    u, values
        The points where g is defined, and its values, with a column for each member.
    replacements
        The system's margin at each point that took the place of a failed run.
    undefined
        The points where g failed, as did any neighbours that were tried.
    failures
        The error of every failed run.
    """

    def __init__(
        self, problem: Problem, executor: Executor | None, max_calls: int, allow_failed: int
    ) -> None:
        self.dimension = StandardLimitState(problem, executor).dimension
        self.max_calls, self.allow_failed = max_calls, allow_failed
        self.failures: Failures = {}
        cuts = cut_sets(problem.limit_state) or [(problem.limit_state,)]
        members = {id(member): member for cut in cuts for member in cut}
        self._cuts = [[list(members).index(id(member)) for member in cut] for cut in cuts]
        self.members = [StandardLimitState(problem) for _ in members]
        for member, g in zip(self.members, members.values(), strict=True):
            member.model = Solver(g, problem.variables, "the limit state", executor)
            member.model.known_slow, member.model.failures = True, self.failures
            # One exception would lose all the runs of an array.
            member.model.takes_arrays = False if allow_failed else None
        self.u = self.undefined = np.empty((0, self.dimension))
        self.values = np.empty((0, len(members)))
        self.replacements: list[float] = []

    @property
    def calls(self) -> int:
        return max(member.calls for member in self.members)

    @property
    def calls_left(self) -> int:
        return self.max_calls - self.calls

    def combine(self, values: Array) -> Array:
        """The system's margin from its members', which have a column each."""
        return np.min([values[:, cut].max(axis=1) for cut in self._cuts], axis=0)

    def add(self, u: Array, generator: np.random.Generator, strict: bool = True) -> Array:
        """g at new points. Where it is undefined it is an error if `strict`, and NaN if not.

        If failed runs are allowed, a neighbour takes the place of each. That tells a glitch, which
        the neighbour escapes, from a region in which g is undefined.
        """
        if len(u) > self.calls_left:
            raise OutOfCalls
        values, moved = self._run(u), u.copy()
        for _ in range(_NEIGHBOURS if self.allow_failed else 0):
            failed = np.flatnonzero(np.isnan(values).any(axis=1))[: self.calls_left]
            moved[failed] = generator.normal(u[failed], _STEP)
            values[failed] = self._run(moved[failed])
        defined = ~np.isnan(values).any(axis=1)
        self.u, self.values = np.r_[self.u, moved[defined]], np.r_[self.values, values[defined]]
        self.replacements += list(self.combine(values)[defined & np.any(moved != u, axis=1)])
        self.undefined = np.r_[self.undefined, u[~defined]]
        if strict and not defined.all():
            self.raise_undefined(u[~defined][0])
        return self.combine(values)

    def _run(self, u: Array) -> Array:
        values = np.column_stack([member(u, strict=False) for member in self.members])
        if 0 < self.allow_failed < len(self.failures):
            error = list(self.failures.values())[self.allow_failed]
            raise ValueError(f"{error}. That is over allow_failed={self.allow_failed}") from error
        return values

    def raise_undefined(self, point: Array) -> None:
        """Raise the model's own error, which names the input."""
        if self.allow_failed and not self.calls_left:  # Its neighbours may not have been tried.
            raise OutOfCalls
        x = self.members[0].joint.from_standard(point).values()
        error = self.failures[min(self.failures, key=lambda run: math.dist(dict(run).values(), x))]
        raise ValueError(f"{error}. {_REGION if self.allow_failed else _GLITCH}") from error
