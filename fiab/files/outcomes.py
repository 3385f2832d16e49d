"""What a table of lives says of each row: whether its units failed, and how many they are."""

import re
from itertools import chain

import numpy as np

from fiab._checks import Array
from fiab._errors import warn
from fiab.files.numbers import is_number
from fiab.files.table import FileTable
from fiab.files.words import TIME_UNIT, canonical_unit, is_unit, unaccented, words

OUTCOMES = ("status", "failed", "censored")
_MOST_UNITS = 10**7

_FAILED = words(
    "failed failure event fail broken broke fallo falla fallado fallada roto rota rotura"
)
_SURVIVED = words(
    "survived survivor censored rightcensored suspended suspension runout unfailed notfailed "
    "nofailure noevent censurado superviviente censurada suspendido sinfallo nofallo noroto norota"
)
# From here on, True is a failure.
_WORDS = dict.fromkeys(_FAILED, True) | dict.fromkeys(_SURVIVED, False)
_LETTERS = [{"f": True, "s": False}, {"f": True, "c": False}]
# Each pair is a yes and a no. S is "sí" beside N but "suspended" beside F, and F may be "false".
_INITIALS = [("y", "n"), ("s", "n"), ("t", "f"), ("v", "f")]
_ANSWERS = [("1", "0"), ("yes", "no"), ("true", "false"), ("si", "no"), ("verdadero", "falso")]
_MEANING = "|".join([*_WORDS, "run[ -]out", "not failed", "no event", *chain(*_ANSWERS[1:])])
_CODE = re.compile(
    rf"(?<![\w.])(-?\w\w?) ?(?:[=:]|if|for) ?({_MEANING})\b|\b({_MEANING}) ?= ?(-?\w\w?)\b"
)

# A note may give them in any words, as "1 means that it failed".
_LOOSE_CODE = re.compile(rf"(?<![\w.,])([01])\b\D{{1,25}}?\b({_MEANING})\b")

# Words in the heading of a column that is not one of ours.
_COUNTING = words(
    "count counts size freq frequency frecuencia qty quantity weight peso failures fallos "
    "survivors suspensions"
)
_NUMBERING = words("n no num number numero nr units unidades items")  # a count, or a serial number
_NAMING = words("id serial unit specimen sample batch lot group probeta lote")
_BOUNDING = words("start entry from end to interval left right lower upper inicio desde hasta last")
_TIMING = words("time tiempo h hours horas cycles ciclos age bound inspection")


def _word(text: str) -> str:
    """A cell's word, without case, accents or hyphens. A sign or a question mark stays."""
    word = re.sub(r"(?<=[a-z])[ _-](?=[a-z])", "", unaccented(text).casefold().strip())
    return re.sub(r"[.,]0+$|\.$", "", word)


def failed_rows(table: FileTable) -> Array:
    """Whether each row is of failures."""
    present = [name for name in OUTCOMES if name in table]
    if len(present) != 1:
        raise ValueError(
            f"{table.place('time')}: beside it there must be just one column that says which units "
            f"failed, headed status, failed or censored; there are {len(present)}"
        )
    (name,) = present
    texts = table.labels(name)
    cells = [_word(text) for text in texts]
    # Under "status", 1 means a failure to some and a survivor to others.
    yes = name == "failed"
    answers, initials = (
        [{a: yes, b: not yes} for a, b in pairs if name != "status"]
        for pairs in (_ANSWERS, _INITIALS)
    )
    implied = {word: value for book in answers for word, value in book.items()}
    stated = _stated_codes(table, name, implied, coded=min(map(len, cells)) < 3)
    books = [_WORDS | implied | book | stated for book in _LETTERS + initials]
    known = max(books, key=lambda book: len(book.keys() & set(cells)))
    hint = "is neither failed nor survived; for 1 and 0, head the column 'failed' or 'censored'"
    table.require(name, [cell in known for cell in cells], hint)
    for book in (book for book in books if book.keys() >= set(cells)):
        same = [book[cell] == known[cell] for cell in cells]
        table.require(name, same, "could mean either outcome: write failed or survived")
    used = {text: known[cell] for text, cell in zip(texts, cells, strict=True)}
    table.read[name] = "; ".join(
        f"{text}: {'failed' if used[text] else 'survived'}" for text in sorted(used)
    )
    return np.array([known[cell] for cell in cells])


def _stated_codes(
    table: FileTable, name: str, implied: dict[str, bool], coded: bool
) -> dict[str, bool]:
    """Codes such as "1 = failed", in the heading or a note. They must fit the column's name."""
    heading = table.headings[name]
    meanings = _WORDS | {word: value for word, value in implied.items() if not word.isdigit()}
    codes: dict[str, bool] = {}

    def take(place: str, text: str, pattern: re.Pattern[str]) -> str:
        """Note the codes in a text, and return the rest of it."""

        def one(match: re.Match[str]) -> str:
            code, meaning = match[1] or match[4], _word(match[2] or match[3])
            if meaning not in meanings:
                return match[0]
            if (implied | codes).get(code, meanings[meaning]) != meanings[meaning]:
                cause = (
                    f"{match[0]!r} contradicts the heading. Head the column 'status', with its "
                    "codes"
                )
                raise table.refuse(place, cause)
            if pattern is _CODE:  # A loose reading may stop the file, but never settle a code.
                codes[code] = meanings[meaning]
            return " "

        return pattern.sub(one, text.casefold())

    rest = take(f"column {heading.text!r:.60}", unaccented(heading.unit), _CODE)
    for place, note in table.notes() if coded else ():
        take(place, take(place, note, _CODE), _LOOSE_CODE)
    vocabulary = {*_WORDS, *words("c or o run out right"), *chain(*_ANSWERS, *_INITIALS)}
    if heading.of_uncertainty or "=" in rest or not vocabulary.issuperset(words(rest)):
        raise ValueError(
            f"{table.place(name)}: {heading.unit!r:.60} is not understood. Give codes as in "
            "(1=failed, 0=survived)"
        )
    return codes


def counts(table: FileTable, numbers: Array | None = None) -> Array:
    """How many units each row stands for."""
    _check_other_numbers(table)
    if numbers is None:
        return np.ones(len(table), dtype=int)
    if table.headings["count"].unit not in ("", "-"):
        raise ValueError(f"{table.place('count')}: give it as a plain number of units")
    table.require("count", (numbers >= 0) & (numbers % 1 == 0), "is not a whole number of units")
    table.require(
        "count", np.cumsum(numbers) <= _MOST_UNITS, f"passes the limit of {_MOST_UNITS} units"
    )
    table.read["count"] = f"{numbers.sum():.0f} units in all"
    return numbers.astype(int)


def _check_other_numbers(table: FileTable) -> None:
    """Numbers that are left out may have been counts, or the other end of an interval."""
    for place, heading, values in table.other_columns():
        said, values = set(words(heading.text)), values - {""}
        unit = "".join(re.findall(r"[(\[](.*)[)\]]", heading.text))
        if is_unit(unit) and not TIME_UNIT.fullmatch(canonical_unit(unit)):
            continue
        if values in (set(), {"0"}, {"1"}) or not all(map(is_number, values)):
            continue
        if said.intersection(_BOUNDING) and said <= {*_BOUNDING, *_TIMING}:
            raise table.refuse(
                place,
                "only exact failures and right-censored survivors can be fitted. If it is no "
                "part of the times, rename it",
            )
        if "count" in table or not all(_word(value).isdecimal() for value in values):
            continue
        advice = "If it is the number of units in each row, head it 'count'"
        distinct = len(values) >= min(len(table), 1000)
        names_rows = said.intersection(_NAMING) or (distinct and place.split(",")[0] == "column 1")
        if said.intersection(_COUNTING) or (said.intersection(_NUMBERING) and not names_rows):
            raise table.refuse(place, f"it may change the fit. {advice}; otherwise rename it")
        if not names_rows:
            warn(table.at(place, f"it was left out. {advice}"))
