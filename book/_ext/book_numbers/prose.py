"""The numbers that are typed in a piece of MyST Markdown."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

MARK = re.compile(r"<!-- from (?P<origin>.+?): (?P<numbers>[^:]+?) -->")
GLUED = re.compile(r"\{glue:text\}`([^`:]+)[^`]*`")
MATH = re.compile(r"\$\$.+?\$\$|(?<!\\)\$[^$]+\$(?:\s%)?", re.DOTALL)

# A number after one of these words is a name. After a plural, so is the whole list.
_NAMED_BY = r"section|clause|exercise|table|figure|equation|eq\.|python"
_COUNTED_BY = (
    r"(?i:chapters?|slides?|pages?)|EN|ISO|BS|ASCE|JCGM|IPE|HEB|V&V|Bulletin"
)
_LABEL = r"[A-Z]?\d+(?:[.-]\d+)*[a-z]?\b"
_NOT_PROSE = re.compile(
    rf"""
      <!--.*?-->
    | \{{[\w:]+\}}`[^`]*`                    # a role
    | \]\([^)\s]*\) | \w+://\S+              # a link's address
    | ^:\w+:[^\n]*$ | ^\(\S+\)=$             # an option, a target
    | (?<=\$\$)\ \(\S+\)$                    # an equation's label
    | \d+\.\d+\)?\ of\ the\ full\ book       # what an edition leaves out
    | \b(?i:{_NAMED_BY})\s\(?{_LABEL}
    | \b(?i:(?:{_NAMED_BY}|chapter)s)\s{_LABEL}(?:(?:,|\sand|\sto|\sor)\s{_LABEL})*
    | \b(?:{_COUNTED_BY})\s\d+(?:-\d+)*\b(?!\.\d)
    """,
    re.VERBOSE | re.MULTILINE | re.DOTALL,
)
_NUMBER = r"""
    (?: (?:(?P<mantissa>\d+(?:\.\d+)?)\s*(?:\\times|\\cdot|×)\s*)?
        (?(mantissa)|(?!10\^2))              # a squared datum
        10(?:\^\{(?P<power>[-−]?\d\d?)\}|\^(?P<digit>\d)|(?P<raised>⁻?[⁰¹²³⁴-⁹]{1,2}))
    | (?P<digits>(?:\d{1,3}(?:(?:\\,|[ \u00a0\u2009\u202f])\d{3})+(?!\d)|\d+)(?:\.\d+)?)
      (?:e(?P<e>[-+]?\d\d?\b))? )
"""
# What comes first in each pattern is passed over: a word, a command, an index.
_IN_TEXT = re.compile(
    rf"[^\W\d]\w*(?:[.-]\d+\b(?!\.\d))*|\d+(?:\.\d+){{2,}}|\d+(?:-\d+)+\b|{_NUMBER}",
    re.VERBOSE,
)
_IN_MATH = re.compile(
    rf"\\[dt]?frac\d\d|\\sqrt\d|\\[a-zA-Z]+|_\d|_\{{\d+\}}|{_NUMBER}",
    re.VERBOSE,
)
_PLAIN = str.maketrans("−⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "--0123456789")
_PERCENT = re.compile(r"(?:\\[ ,]|[\s$])*(?:\\?%|per cent)")
# In "2 to 3 %", the sign belongs to both.
_RANGE = re.compile(r"\$?(?:,| and| or| to| against) \$?[-−+]?[\d.]+")
_NEGATIVE = re.compile(r"(?:=\s*\(?|[a-z,|] \$?|^)[-−]$")
_OPERATOR = re.compile(r"\s*(?:[-+/×^]|\\times)")
_HEDGE = r"about|some|nearly|almost|roughly|near|one in|\\approx"
_BELOW = r"below|under|less than|fewer than|within|at most|up to|<|\\le"
_ABOVE = r"above|over|more than|at least|exceeds?|>|\\ge"


@dataclass(frozen=True)
class Number:
    """A typed number. `unit` is the worth of its last digit."""

    start: int
    end: int
    text: str
    value: float
    unit: float
    is_whole: bool
    is_percentage: bool
    sign: int  # 0 where a minus may be a subtraction, or be left to the words
    least: float  # of the sizes that it may stand for
    most: float

    @property
    def figures(self) -> int:
        """How many significant figures it has."""
        return len(f"{self.value / self.unit:.0f}")

    @property
    def is_short(self) -> bool:
        """Whether it is a decimal or a percentage of one or two figures."""
        return self.figures < 3 and (self.is_percentage or not self.is_whole)


def _comes_after(words: str, before: str) -> bool:
    pattern = rf"(?<!\w)(?:{words})[\s$±]*$"
    return bool(re.search(pattern, before, re.IGNORECASE))


def _number(match: re.Match[str], text: str) -> Number:
    digits = re.sub(r"[^\d.]", "", match["digits"] or match["mantissa"] or "1")
    exponent = match["power"] or match["digit"] or match["raised"] or match["e"]
    power = int((exponent or "0").translate(_PLAIN))
    value = float(f"{digits}e{power}")
    unit = 10.0 ** (power - len(digits.partition(".")[2]))
    is_whole = "." not in digits and not exponent

    before = text[max(match.start() - 20, 0) : match.start()]
    if is_whole and (value >= 1000 or _comes_after(_HEDGE, before)):
        zeros = len(digits) - len(digits.rstrip("0"))
        # Unless it is hedged, 5000 has two figures.
        kept = 1 if _comes_after(_HEDGE, before) else 2
        unit = 10.0 ** min(zeros, len(digits) - kept)
    down = unit if _comes_after(_BELOW, before) else unit / 2
    up = unit if _comes_after(_ABOVE, before) else unit / 2

    last = match.end()
    while following := _RANGE.match(text, last):
        last = following.end()
    follows_equals = before.rstrip().endswith("=")
    sign = -1 if _NEGATIVE.search(before) else int(follows_equals)
    return Number(
        start=match.start(),
        end=match.end(),
        text=match[0],
        value=value,
        unit=unit,
        is_whole=is_whole,
        is_percentage=bool(_PERCENT.match(text, last)),
        sign=0 if _OPERATOR.match(text, match.end()) else sign,
        least=value - down,
        most=value + up,
    )


def visible(markdown: str) -> str:
    """The text with blanks for its markup and its references, so that nothing moves."""
    return _NOT_PROSE.sub(lambda match: " " * len(match[0]), markdown)


def numbers(markdown: str) -> Iterator[Number]:
    text, stretches, last = visible(markdown), [], 0
    for formula in MATH.finditer(text):
        stretches.append((_IN_TEXT, last, formula.start()))
        stretches.append((_IN_MATH, *formula.span()))
        last = formula.end()
    for pattern, start, end in [*stretches, (_IN_TEXT, last, len(text))]:
        for match in pattern.finditer(text, start, end):
            if any(match.groups()):
                yield _number(match, text)


def sentence(markdown: str, place: int) -> str:
    """The sentence, displayed formula or row of a table that holds this place."""
    ends = re.finditer(
        r"(?<=[.?!])\s+(?=[A-Z{\[*])|\n\n|\n(?=[-|:`])", markdown
    )
    cuts = [0, *(end.end() for end in ends), len(markdown)]
    start = max(cut for cut in cuts if cut <= place)
    end = min(cut for cut in cuts if cut > place)
    return " ".join(markdown[start:end].split())
