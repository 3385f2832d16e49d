"""What a table of lives says of each row: whether its units failed, and how many they are."""

import re
from collections.abc import Iterable
from functools import partial
from itertools import chain

import numpy as np

from fiab._checks import Array
from fiab._errors import warn
from fiab.files.body import MOST_KEPT
from fiab.files.numbers import is_number
from fiab.files.table import Column, FileTable
from fiab.files.words import TIME_UNIT, canonical_unit, is_unit, unaccented, words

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
    present = table.among("status", "failed", "censored")
    if len(present) != 1:
        raise table.columns["time"].error(
            "beside it there must be just one column that says which units failed, headed status, "
            f"failed or censored; there are {len(present)}"
        )
    (column,) = present
    texts = table.labels(column)
    cells = [_word(text) for text in texts]
    # Under "status", 1 means a failure to some and a survivor to others, so nothing is implied.
    implied: dict[str, bool] = {}
    letters = list(_LETTERS)
    if column.heading.name != "status":
        yes = column.heading.name == "failed"
        for a, b in _ANSWERS:
            implied |= {a: yes, b: not yes}
        letters += [{a: yes, b: not yes} for a, b in _INITIALS]
    # Only cells as short as a code need the notes to explain them.
    notes = table.surroundings.texts() if min(map(len, cells)) < 3 else ()
    stated = _stated_codes(column, notes, implied)

    # Each pair of letters makes a code book. All that explain every cell must agree.
    books = [_WORDS | implied | pair | stated for pair in letters]
    known = max(books, key=lambda book: len(book.keys() & set(cells)))
    hint = "is neither failed nor survived; for 1 and 0, head the column 'failed' or 'censored'"
    column.require([cell in known for cell in cells], hint)
    for book in books:
        if book.keys() >= set(cells):
            same = [book[cell] == known[cell] for cell in cells]
            column.require(same, "could mean either outcome: write failed or survived")
    failed = [known[cell] for cell in cells]
    used = sorted(set(zip(texts, failed, strict=True)))
    column.read = "; ".join(f"{text}: {'failed' if f else 'survived'}" for text, f in used)
    return np.array(failed)


def _stated_codes(
    column: Column, notes: Iterable[tuple[str, str]], implied: dict[str, bool]
) -> dict[str, bool]:
    """Codes such as "1 = failed", in the heading or a note. They must fit the column's name."""
    meanings = _WORDS | {word: value for word, value in implied.items() if not word.isdigit()}
    codes: dict[str, bool] = {}

    def take(place: str, match: re.Match[str]) -> str:
        """Note a code, and return what is left of its text."""
        code, meaning = match[1] or match[4], _word(match[2] or match[3])
        if meaning not in meanings:
            return match[0]
        if (implied | codes).get(code, meanings[meaning]) != meanings[meaning]:
            advice = "Head the column 'status', with its codes"
            raise ValueError(f"{place}: {match[0]!r} contradicts the heading. {advice}")
        if match.re is _CODE:  # A loose reading may stop the file, but never settle a code.
            codes[code] = meanings[meaning]
        return " "

    place = f"{column.source}: column {column.heading.text!r:.60}"
    rest = _CODE.sub(partial(take, place), unaccented(column.unit).casefold())
    for place, note in notes:
        for match in _LOOSE_CODE.finditer(_CODE.sub(partial(take, place), note.casefold())):
            take(place, match)
    vocabulary = {*_WORDS, *words("c or o run out right"), *chain(*_ANSWERS, *_INITIALS)}
    if column.heading.of_uncertainty or "=" in rest or not vocabulary.issuperset(words(rest)):
        advice = "Give codes as in (1=failed, 0=survived)"
        raise column.error(f"{column.unit!r:.60} is not understood. {advice}")
    return codes


def counts(table: FileTable, numbers: dict[str, Array]) -> Array:
    """How many units each row stands for."""
    rows = len(numbers["time"])
    _check_other_numbers(table, rows)
    if "count" not in numbers:
        return np.ones(rows, dtype=int)
    column, count = table.columns["count"], numbers["count"]
    if column.unit not in ("", "-"):
        raise column.error("give it as a plain number of units")
    column.require((count >= 0) & (count % 1 == 0), "is not a whole number of units")
    column.require(np.cumsum(count) <= _MOST_UNITS, f"passes the limit of {_MOST_UNITS} units")
    column.read = f"{count.sum():.0f} units in all"
    return count.astype(int)


def _check_other_numbers(table: FileTable, rows: int) -> None:
    """Numbers that are left out may have been counts, or the other end of an interval."""
    for number, place, heading, values in table.surroundings.columns:
        said, values = set(words(heading)), values - {""}
        unit = "".join(re.findall(r"[(\[](.*)[)\]]", heading))
        if is_unit(unit) and not TIME_UNIT.fullmatch(canonical_unit(unit)):
            continue
        if values in (set(), {"0"}, {"1"}) or not all(map(is_number, values)):
            continue
        if said.intersection(_BOUNDING) and said <= {*_BOUNDING, *_TIMING}:
            raise ValueError(
                f"{place}: only exact failures and right-censored survivors can be fitted. If it "
                "is no part of the times, rename it"
            )
        if "count" in table.columns or not all(_word(value).isdecimal() for value in values):
            continue
        advice = "If it is the number of units in each row, head it 'count'"
        distinct = len(values) >= min(rows, MOST_KEPT)
        names_rows = said.intersection(_NAMING) or (distinct and number == 1)
        if said.intersection(_COUNTING) or (said.intersection(_NUMBERING) and not names_rows):
            raise ValueError(f"{place}: it may change the fit. {advice}; otherwise rename it")
        if not names_rows:
            warn(f"{place}: it was left out. {advice}")
