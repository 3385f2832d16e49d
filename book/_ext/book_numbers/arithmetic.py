"""The equalities of plain numbers in a text, worked as a reader's calculator would."""

import math
import operator
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise
from statistics import NormalDist

from .prose import MATH, Number, visible

Token = str | Number

_FUNCTIONS: dict[str, Callable[[float], float]] = {
    r"\Phi": lambda x: math.erfc(-x / math.sqrt(2)) / 2,
    r"\Phi^{-1}": NormalDist().inv_cdf,
    r"\varphi": NormalDist().pdf,
    r"\ln": math.log,
    r"\exp": math.exp,
    r"\sin": math.sin,
    r"\cos": math.cos,
    r"\tan": math.tan,
    r"\arctan": math.atan,
}
_CONSTANTS = {r"\pi": math.pi, "e": math.e}
_SUFFIXES = {"%": 0.01, "°": math.pi / 180}
_PRODUCTS = {"×": operator.mul, "/": operator.truediv}
_BRACKETS = {"(": ")", "[": "]", "{": "}"}
_SPELLINGS = {
    r"\times": "×",
    r"\cdot": "×",
    r"\tfrac": r"\frac",
    r"\dfrac": r"\frac",
    r"\%": "%",
    r"^\circ": "°",
    "−": "-",
}
_TOKEN = re.compile(
    r"""
      (?:\\(?:left|right|[bB]igg?[lr]?)(?![a-z])|\\[ ,;!]|[\s&$]
        | \\\\(?=\s*&\s*=))                  # spacing, and a chain's next line
    | (\\text\{[^}]*\}(?:\^\d|\^\{-?\d\})?|\\Phi\^\{-1\}|\^\\circ|\\[a-zA-Z]+|\\.|.)
    """,
    re.VERBOSE,
)
_ENDS_OF_A_CHAIN = {
    *",;:<>",
    *[
        r"\\",
        r"\quad",
        r"\qquad",
        r"\le",
        r"\ge",
        r"\approx",
        r"\begin",
        r"\end",
    ],
}
_IN_TEXT = re.compile(
    r"(?<![×/+−] )(?<!\S)[\d.]+(?: ?[×/+−] ?[\d.]+)+ = [\d.]*\d"
)


class _Calculator:
    """Evaluates TeX. It raises ValueError at a symbol, or anything else that it does not know."""

    def __init__(
        self, tokens: list[Token], shifts: Mapping[Number, float]
    ) -> None:
        self.tokens, self.shifts = list(tokens), shifts

    def result(self) -> float:
        value = self._sum()
        if self.tokens:
            raise ValueError(self.tokens[0])
        return value

    def _take(self, *wanted: str) -> str:
        if self.tokens and self.tokens[0] in wanted:
            return str(self.tokens.pop(0))
        return ""

    def _sum(self) -> float:
        total = self._product()
        while self.tokens[:1] in (["+"], ["-"]):
            total += self._product()
        return total

    def _product(self) -> float:
        value = self._power()
        while self.tokens and self.tokens[0] not in [
            *"+-",
            *_BRACKETS.values(),
        ]:
            value = _PRODUCTS[self._take(*_PRODUCTS) or "×"](
                value, self._power()
            )
        return value

    def _power(self) -> float:
        if sign := self._take("+", "-"):
            return -self._power() if sign == "-" else self._power()
        value = self._atom()
        if self._take("^"):
            value = math.pow(value, self._atom())
        return value * _SUFFIXES.get(self._take(*_SUFFIXES), 1)

    def _atom(self) -> float:
        token = self.tokens.pop(0) if self.tokens else ""
        if isinstance(token, Number):
            return token.value + self.shifts.get(token, 0)
        if token in _BRACKETS:
            value = self._sum()
            if not self._take(_BRACKETS[token]):
                raise ValueError(token)
            return value
        if token == r"\frac":
            return self._atom() / self._atom()
        if token == r"\sqrt" and self.tokens[:1] != ["["]:
            return math.sqrt(self._atom())
        if token in _FUNCTIONS:
            is_bracketed = self.tokens[:1] in (["("], ["["])
            return _FUNCTIONS[token](
                self._atom() if is_bracketed else self._power()
            )
        return _CONSTANTS.get(token) or float(token)  # a digit, as in \frac12


@dataclass(frozen=True)
class Equality:
    """`worked` is taken as it is typed, and `result` may have been rounded."""

    worked: list[Token]
    result: list[Token]

    @property
    def operands(self) -> list[Number]:
        return _numbers(self.worked)

    @property
    def numbers(self) -> list[Number]:
        return _numbers(self.worked + self.result)

    @property
    def value(self) -> float:
        return _Calculator(self.worked, {}).result()

    def holds(self, scale: float = 1) -> bool:
        return any(
            self._agrees(rounded, {}, scale) for rounded in self._roundings()
        )

    def holds_in_another_unit(self) -> bool:
        return any(
            self.holds(10.0**power) for power in (-9, -6, -3, -2, 2, 3, 6, 9)
        )

    def locks(self, number: Number) -> bool:
        """Whether it holds, and would not with this number off by three in its last digit."""
        for rounded in self._roundings():
            if self._agrees(rounded, {}):
                errors = (-3 * number.unit, 3 * number.unit)
                return not any(
                    self._agrees(rounded, {number: e}) for e in errors
                )
        return False

    def _roundings(self) -> list[list[Number]]:
        """A whole number is exact if it can be, and a small one in a formula always is."""
        numbers = _numbers(self.result)
        decimals = [n for n in numbers if not n.is_whole]
        large = [n for n in numbers if n.is_whole and n.value >= 10]
        return [decimals, numbers if len(numbers) == 1 else decimals + large]

    def _agrees(
        self,
        rounded: list[Number],
        shifts: dict[Number, float],
        scale: float = 1,
    ) -> bool:
        with suppress(ValueError, ArithmeticError):
            stated = _Calculator(self.result, shifts).result()
            allowed = 1e-9 * abs(stated)
            for number in rounded:
                edge = {number: shifts.get(number, 0) + number.unit / 2}
                allowed += abs(
                    _Calculator(self.result, shifts | edge).result() - stated
                )
            worked = _Calculator(self.worked, shifts).result()
            return abs(scale * worked - stated) <= allowed
        return False


def _numbers(tokens: list[Token]) -> list[Number]:
    return [token for token in tokens if isinstance(token, Number)]


def _tokens(
    text: str, start: int, end: int, numbers: list[Number]
) -> Iterator[Token]:
    at = {number.start: number for number in numbers}
    while start < end:
        if start in at:
            yield at[start]
            start = at[start].end
        elif match := _TOKEN.match(text, start, end):
            if match[1]:
                yield _SPELLINGS.get(match[1], match[1])
            start = match.end()


def _chains(tokens: Iterator[Token]) -> list[list[list[Token]]]:
    """Each a = b = c of a formula, as its sides."""
    chains: list[list[list[Token]]] = [[[]]]
    for token in tokens:
        if token in _ENDS_OF_A_CHAIN:
            chains.append([[]])
        elif token == "=":
            chains[-1].append([])
        else:
            chains[-1][-1].append(token)
    return chains


def _plain(side: list[Token]) -> list[Token]:
    """The side without its unit or full stop, or nothing if it holds a symbol."""
    while side and re.match(r"\\text\{|[./]$", str(side[-1])):
        side = side[:-1]
    with suppress(ValueError, ArithmeticError):
        _Calculator(side, {}).result()
        return [] if side == ["e"] else side  # an error, not Euler's number
    return []


def _is_lone(side: list[Token]) -> bool:
    return len([token for token in side if token not in ("-", *_SUFFIXES)]) == 1


def equalities(markdown: str, numbers: list[Number]) -> Iterator[Equality]:
    text = visible(markdown)
    outside = MATH.sub(lambda match: " " * len(match[0]), text)
    for formula in [*MATH.finditer(text), *_IN_TEXT.finditer(outside)]:
        for chain in _chains(_tokens(text, *formula.span(), numbers)):
            for left, right in pairwise(filter(None, map(_plain, chain))):
                if _is_lone(left) and not _is_lone(right):
                    left, right = right, left
                if _numbers(left + right):
                    yield Equality(left, right)
