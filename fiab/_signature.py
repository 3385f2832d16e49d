"""Matching the names of variables to the parameters of a user's function."""

import inspect
import sys
import unicodedata
from collections.abc import Callable, Collection
from typing import Any

from fiab._errors import warn

Function = Callable[..., Any]

# Greek and Cyrillic letters, in lower case, that pass for Latin ones in either case.
_AS_LATIN = str.maketrans("αβεζηικμνορτυχаверкмнорстухі", "abezhikmvoptyxabepkmhopctyxi")


def parameters_of(function: Function) -> dict[str, inspect.Parameter]:
    """By name. From Python 3.14, an annotation may name something that does not exist."""
    if sys.version_info >= (3, 14):
        from annotationlib import Format

        return dict(inspect.signature(function, annotation_format=Format.STRING).parameters)
    return dict(inspect.signature(function).parameters)


def match_arguments(function: Function, available: Collection[str], label: str) -> dict[str, str]:
    """The keywords to call `function` with, each with the name in `available` that fills it."""
    if not callable(function):
        raise ValueError(f"{label} must be a function, got {function!r:.80}")
    try:
        parameters = parameters_of(function).values()
    except (TypeError, ValueError):
        return {name: name for name in available}
    # Python rewrites the names in a `def`, as µ (micro) to μ (mu), but not the keys of a dict.
    spellings: dict[str, list[str]] = {}
    for name in available:
        spellings.setdefault(unicodedata.normalize("NFKC", name), []).append(name)
    keywords, defaulted = {}, []
    for parameter in parameters:
        if parameter.kind in (parameter.VAR_KEYWORD, parameter.VAR_POSITIONAL):
            continue
        names = spellings.get(unicodedata.normalize("NFKC", parameter.name), [])
        required = parameter.default is parameter.empty
        if required and parameter.kind is parameter.POSITIONAL_ONLY:
            raise ValueError(f"{label} must take its arguments by keyword: wrap it in a lambda")
        if len(names) > 1:
            raise ValueError(f"{names[0]!a} and {names[1]!a} are one name to Python: rename one")
        if names:
            keywords[parameter.name] = names[0]
        elif required:
            raise ValueError(
                f"{label} takes {parameter.name!r}, which is not among the variables "
                f"({', '.join(available) or 'there are none'})"
            )
        else:
            defaulted.append(parameter.name)
    others = [name for name in available if name not in keywords.values()]
    for keyword in defaulted:
        for name in others:
            if _skeletons(keyword) & _skeletons(name):
                warn(
                    f"{label} keeps its default for {keyword!a}, since the variable {name!a} is "
                    "spelt differently. If they are meant to be the same, rename one"
                )
    if any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters):
        keyword_of = {name: keyword for keyword, name in keywords.items()}
        return {keyword_of.get(name, name): name for name in available}
    return keywords


def _skeletons(name: str) -> set[str]:
    """What is left of a name without case, accents or spacing: by its look, and read aloud."""
    letters = [c for c in unicodedata.normalize("NFKD", name).casefold() if c.isalnum()]
    aloud = (unicodedata.name(c).split()[-1].lower() if "α" <= c <= "ω" else c for c in letters)
    return {"".join(letters).translate(_AS_LATIN), "".join(aloud).replace("lamda", "lambda")}
