"""The points at which a slow g has been called, and what it gave there."""

from concurrent.futures import Executor
from dataclasses import replace

import numpy as np

from fiab._checks import Array
from fiab.reliability._limit_state import StandardLimitState
from fiab.reliability.problem import Problem
from fiab.reliability.systems import cut_sets


class KnownPoints:
    """Calls g, and keeps every value. One call runs each member of a system once.

    Attributes
    ----------
    u, values
        The points where g is defined, and its values, with a column for each member.
    undefined
        The points where it is not.
    """

    def __init__(self, problem: Problem, executor: Executor | None) -> None:
        self.dimension = StandardLimitState(problem, executor).dimension
        cuts = cut_sets(problem.limit_state) or [(problem.limit_state,)]
        members = {id(member): member for cut in cuts for member in cut}
        self._cuts = [[list(members).index(id(member)) for member in cut] for cut in cuts]
        self.members = [
            StandardLimitState(replace(problem, limit_state=member), executor)
            for member in members.values()
        ]
        for member in self.members:
            member.model.known_slow = True
        self.u = self.undefined = np.empty((0, self.dimension))
        self.values = np.empty((0, len(members)))

    @property
    def calls(self) -> int:
        return max(member.calls for member in self.members)

    def combine(self, values: Array) -> Array:
        """The system's margin from its members', which have a column each."""
        return np.min([values[:, cut].max(axis=1) for cut in self._cuts], axis=0)

    def add(self, u: Array, strict: bool = True) -> Array:
        """g at new points. Where it is undefined it is an error if `strict`, and NaN if not."""
        values = np.column_stack([member(u, strict=strict) for member in self.members])
        defined = ~np.isnan(values).any(axis=1)
        self.u, self.values = np.r_[self.u, u[defined]], np.r_[self.values, values[defined]]
        self.undefined = np.r_[self.undefined, u[~defined]]
        return self.combine(values)

    def raise_undefined(self, point: Array) -> None:
        """Raise the model's own error, which names the input. This may pass the limit on calls."""
        self.add(point[None])
        raise ValueError("the limit state failed, and then ran on the same input: try again")
