"""A result is a record: it is frozen, keeps its warnings, prints itself, and gives plain data."""

import html
import inspect
import json
import math
import textwrap
from collections.abc import Callable, Mapping
from dataclasses import fields, is_dataclass
from functools import wraps
from numbers import Integral
from typing import Any, ParamSpec, TypeVar

import numpy as np

from fiab._display import Displayed, describe, latex_text, printable
from fiab._errors import OPEN_RECORDS, recording
from fiab._version import __version__

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")


class Result(Displayed):
    """Base of the frozen result dataclasses.

    Attributes
    ----------
    warnings
        The text of each warning that fiab raised while the result was made, even if Python hid it.
    """

    # Not fields, so that no constructor changes. `recorded` fills them in.
    warnings: tuple[str, ...] = ()
    _seed: int | None = None

    def __post_init__(self) -> None:
        values = vars(self)  # A frozen dataclass refuses plain assignment.
        for name, value in values.items():
            if isinstance(value, np.ndarray) and value.ndim:
                values[name] = value.copy()
                values[name].flags.writeable = False
            elif isinstance(value, (np.ndarray, np.generic)):
                values[name] = value.item()
        if records := OPEN_RECORDS.get():
            records[-1].results.append(self)

    def to_dict(self) -> dict[str, Any]:
        """The result as plain data, to be saved as JSON.

        Arrays become lists, and a distribution becomes its description. JSON has no number for ∞
        or NaN, so those become "Infinity", "-Infinity" and "NaN", which `float` reads back.

        Returns
        -------
        dict
            Each attribute by name, then ``warnings``, fiab's ``version``, and the ``seed`` if `rng`
            was a number.

        Examples
        --------
        >>> record = fiab.series_system([0.01, 0.02]).to_dict()
        >>> list(record)
        ['pf', 'reliability', 'beta', 'method', 'warnings', 'version']
        """
        record = _public_fields(self) | {"warnings": list(self.warnings), "version": __version__}
        return record if self._seed is None else record | {"seed": self._seed}

    def __repr__(self) -> str:
        notes = [textwrap.fill(printable(f"Warning: {text}"), 78) for text in self.warnings]
        return "\n\n".join([super().__repr__(), *notes])

    def _repr_html_(self) -> str:
        start = '<p class="fiab-warning tex2jax_ignore mathjax_ignore"><strong>Warning:</strong>'
        notes = [f"{start} {html.escape(text)}</p>" for text in self.warnings]
        return "".join([super()._repr_html_(), *notes])

    def _repr_latex_(self) -> str:
        notes = [rf"\noindent\textbf{{Warning:}} {latex_text(text)}\par" for text in self.warnings]
        return "\n".join([super()._repr_latex_(), *notes])


def recorded(method: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
    """Give each result that the method makes the warnings of the whole call, and its seed."""
    signature = inspect.signature(method)

    def call(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Returned:
        with recording() as record:
            returned = method(*args, **kwargs)
        seed = None
        if "rng" in signature.parameters:
            given = signature.bind(*args, **kwargs).arguments
            rng = given.get("rng", signature.parameters["rng"].default)
            seed = int(rng) if isinstance(rng, Integral) else None
        for result in [*record.results, returned]:
            if isinstance(result, Result):
                vars(result).update(warnings=tuple(record.warnings), _seed=seed)
        return returned

    # `wraps` leaves these out, and some chapters read them.
    call.__defaults__, call.__kwdefaults__ = method.__defaults__, method.__kwdefaults__
    return wraps(method)(call)


def _public_fields(instance: Any) -> dict[str, Any]:
    names = [field.name for field in fields(instance) if not field.name.startswith("_")]
    return {name: _plain(getattr(instance, name)) for name in names}


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        ordinary = value.dtype.kind in "biuf" and np.isfinite(value).all()
        return value.tolist() if ordinary else _plain(value.tolist())
    if isinstance(value, float) and not math.isfinite(value):
        return json.dumps(value)
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, Result):
        return value.to_dict()
    if isinstance(value, Mapping):  # A correlation's key is a pair of names.
        keys = [", ".join(key) if isinstance(key, tuple) else str(key) for key in value]
        return dict(zip(keys, map(_plain, value.values()), strict=True))
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    if is_dataclass(value) and not hasattr(value, "cdf"):
        return _public_fields(value)
    return describe(value)
