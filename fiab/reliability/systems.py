"""Limit states of systems whose members share variables."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, reduce
from inspect import Parameter, Signature
from itertools import product
from math import prod
from typing import Any

import numpy as np

from fiab._signature import Function, parameters_of

_MOST_CUT_SETS = 500  # Each costs a search.


def series(*limit_states: Function) -> Function:
    """The limit state of a system that fails when any member does: g = min(g₁, g₂, …).

    :func:`form` and the methods built on it search every member, so their units need not agree.

    Parameters
    ----------
    *limit_states
        The members. Each takes the variables that it names, and may itself be a system.

    Returns
    -------
    function
        The system's g, to put in a :class:`Problem`.

    Examples
    --------
    >>> chain = fiab.series(lambda R1, S: R1 - S, lambda R2, S: R2 - S)
    >>> print(chain(R1=5, R2=2, S=3))
    -1
    """
    return _System(np.minimum, limit_states)


def parallel(*limit_states: Function) -> Function:
    """The limit state of a system that fails only when all members do: g = max(g₁, g₂, …).

    Parameters
    ----------
    *limit_states
        The members, as in :func:`series`.

    Returns
    -------
    function
        The system's g, to put in a :class:`Problem`.

    Examples
    --------
    >>> pair = fiab.parallel(lambda R1, S: R1 - S, lambda R2, S: R2 - S)
    >>> print(pair(R1=5, R2=2, S=3))
    2
    """
    return _System(np.maximum, limit_states)


@dataclass(frozen=True)
class _System:
    """A class and not a closure, so that it can be sent to another process."""

    combine: np.ufunc
    members: tuple[Function, ...]

    def __post_init__(self) -> None:
        if not self.members or not all(map(callable, self.members)):
            raise ValueError("a system takes one or more limit-state functions: series(g1, g2)")

    @cached_property
    def _parameters(self) -> list[dict[str, Parameter]]:
        return [parameters_of(member) for member in self.members]

    @property
    def __signature__(self) -> Signature:
        """What any member needs, so that a Problem can check the names."""
        every = [p for parameters in self._parameters for p in parameters.values()]
        named = [p for p in every if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)]
        required = {p.name for p in named if p.default is p.empty}
        merged = [
            Parameter(
                name, Parameter.KEYWORD_ONLY, default=Parameter.empty if name in required else None
            )
            for name in dict.fromkeys(p.name for p in named)
        ]
        if _takes_all(every):
            merged.append(Parameter("_others", Parameter.VAR_KEYWORD))
        return Signature(merged)

    def __call__(self, /, **x: Any) -> Any:
        values = (
            member(**(x if _takes_all(taken.values()) else {n: x[n] for n in taken if n in x}))
            for member, taken in zip(self.members, self._parameters, strict=True)
        )
        return reduce(self.combine, map(_as_margin, values))


def _takes_all(parameters: Iterable[Parameter]) -> bool:
    return any(p.kind is p.VAR_KEYWORD for p in parameters)


def _as_margin(value: Any) -> Any:
    if np.asarray(value).dtype.kind == "b":
        raise ValueError("a member must return a margin such as R - S, not a comparison")
    return value


def cut_sets(limit_state: Function, side: int = 1) -> list[tuple[Function, ...]] | None:
    """The sets of members whose joint failure fails the system; None if they multiply too far.

    With `side` = −1, the sets whose joint survival saves it. A plain function is its own one set.
    """
    if not isinstance(limit_state, _System):
        return [(limit_state,)]
    found = [cut_sets(member, side) for member in limit_state.members]
    parts = [part for part in found if part is not None]
    if len(parts) < len(found):
        return None
    if (limit_state.combine is np.minimum) == (side > 0):  # Any member's cut set will do.
        return [cut for part in parts for cut in part]
    # Otherwise it takes one cut set from every member.
    if prod(map(len, parts)) > _MOST_CUT_SETS:
        return None
    return [tuple({id(g): g for cut in cuts for g in cut}.values()) for cuts in product(*parts)]


def is_system(limit_state: Function) -> bool:
    return isinstance(limit_state, _System)


def member_label(system: Function, part: Function) -> str:
    """What a message calls a member, or a cut set: by its place in the system, and its name."""
    members = _plain_members(system)
    labels = [
        f"{members.index(g) + 1} ({getattr(g, '__name__', type(g).__name__)})"
        for g in _plain_members(part)
    ]
    return f"the limit state's member {' or '.join(labels)}".replace(" (<lambda>)", "")


def _plain_members(limit_state: Function) -> list[Function]:
    if not isinstance(limit_state, _System):
        return [limit_state]
    return [g for member in limit_state.members for g in _plain_members(member)]
