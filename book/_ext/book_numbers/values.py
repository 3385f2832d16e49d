"""The values that a cell of code holds or prints."""

import ast
import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from matplotlib import axes, patches

from .prose import Number

_PRINTED = re.compile(
    r"(?<![\w.])(?P<digits>[-−]?\d+(?:\.(?P<decimals>\d+))?)"
    r"(?:e(?P<power>[-+]?\d\d?\b))?(?P<percent>\s?%)?"
)
# The arguments of these place things in a picture, and would match by chance.
_DRAWING = {*dir(axes.Axes), *dir(patches), "subplots", "figure", "linspace"}


@dataclass(frozen=True)
class Value:
    """`unit` is the worth of the last digit that is known, and 0 for a literal."""

    text: str
    value: float
    unit: float

    def equals(self, number: Number) -> bool:
        # A count or an index is no reason to write 2.0.
        if self.text.isdecimal() and self.value < 10 and "." in number.text:
            return False
        return any(
            math.isclose(size, number.value) and unit < 2 * number.unit
            for size, unit in self._sizes(number)
        )

    def rounds_to(self, number: Number) -> bool:
        # A literal of 0.12 is no reason to write 0.1, nor an output of 2.04 to write 2 %.
        is_bare = number.is_percentage and abs(self.value) >= 1
        if number.figures < 3 and (is_bare or not self.unit):
            return self.equals(number)
        slack = 1e-6 * number.unit
        return any(
            unit < 2 * number.unit
            and number.least - slack <= size <= number.most + slack
            for size, unit in self._sizes(number)
        )

    def distance(self, number: Number) -> float:
        gaps = [abs(size - number.value) for size, _ in self._sizes(number)]
        return min(gaps, default=math.inf)

    def _sizes(self, number: Number) -> list[tuple[float, float]]:
        if self.unit and number.sign * self.value < 0:
            return []
        scales = [100 if number.is_percentage else 1]
        # A table may have the sign in its heading. A count is no percentage.
        is_count = self.text.isdecimal() and not self.unit
        if number.is_percentage and not (is_count or "%" in self.text):
            scales.append(1)
        return [
            (scale * abs(self.value), scale * self.unit) for scale in scales
        ]


def printed(text: str) -> set[Value]:
    values = set()
    for match in _PRINTED.finditer(text):
        power = int(match["power"] or 0)
        value = float(f"{match['digits'].replace('−', '-')}e{power}")
        unit = 10.0 ** (power - len(match["decimals"] or ""))
        scale = 100 if match["percent"] else 1
        values.add(Value(match[0], value / scale, unit / scale))
    return values


def shown(cell: Mapping[str, Any]) -> str:
    """The text of a cell's outputs. What it glues is not among them."""
    texts = [
        "".join(
            output.get("text") or output.get("data", {}).get("text/plain", "")
        )
        for output in cell["outputs"]
    ]
    return re.sub(r"<Figure size .*>", "", "\n".join(texts))


def parsed(cell: Mapping[str, Any]) -> ast.Module:
    """A cell's syntax, less its magics and shell commands."""
    source = re.sub(r"(?m)^( *)[%!][%\w].*", r"\1pass", "".join(cell["source"]))
    try:
        return ast.parse(source)
    except SyntaxError:
        return ast.Module([], [])


def _literals(
    node: ast.AST, in_figure: bool, draws: bool = False
) -> Iterator[Value]:
    if isinstance(node, ast.Constant) and not draws:
        if isinstance(node.value, int | float) and not isinstance(
            node.value, bool
        ):
            yield Value(str(node.value), node.value, 0)
    elif isinstance(node, ast.Call):
        called = getattr(node.func, "attr", getattr(node.func, "id", ""))
        draws = in_figure and called in _DRAWING
    for child in ast.iter_child_nodes(node):
        yield from _literals(child, in_figure, draws)


class Names:
    """The literals with which each name was last defined."""

    def __init__(self) -> None:
        self._literals: dict[str, set[Value]] = {}

    def read(self, code: ast.Module, in_figure: bool) -> set[Value]:
        """Take in a cell, and return its literals with those of the names that it uses."""
        held: set[Value] = set()
        for statement in code.body:
            names = [n for n in ast.walk(statement) if isinstance(n, ast.Name)]
            own = set(_literals(statement, in_figure))
            used = [n.id for n in names if isinstance(n.ctx, ast.Load)]
            held = held.union(own, *(self._literals.get(n, ()) for n in used))
            if isinstance(statement, ast.FunctionDef):
                self._literals[statement.name] = own
            elif isinstance(statement, ast.Assign):
                defined = [n.id for n in names if isinstance(n.ctx, ast.Store)]
                self._literals |= dict.fromkeys(defined, own)
        return held
