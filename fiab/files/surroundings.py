"""Titles, notes and other columns: they are left out, unless they seem to bear on the numbers.

Free text cannot be understood, only searched, here for English and Spanish words. So every check
errs toward stopping, and what is left out is always listed in the reading.
"""

import re

from fiab._errors import warn
from fiab.files.header import UNIT_WORDS
from fiab.files.headings import EXPANDED, coverage_factors
from fiab.files.table import FileTable
from fiab.files.words import STRAIN_UNITS, canonical_unit, is_unit, unaccented, words

ASK_COVERAGE = (
    "Give the coverage factor with the option `expanded`: 1 if standard, about 2 for 95 %"
)

_SELECTING = re.compile(
    r"(ex|in)clu(de|ded|ir|id[oa])|(in)?valid[oa]?|used?|usar|omit\w*|ignor\w*|outliers?|discard\w*"
    r"|descart\w*|reject\w*|skip|keep|scale|escala|multipli\w*"
)
_FLAGS = {"", "x", "0", "1", "y", "n", "yes", "no", "si", "true", "false"}
_VOID = re.compile(
    r"(?i)\b(invalid[oa]?|excluded|discarded|outlier|(descart|anul)ad[oa]|excluid[oa])\b"
)
_UNCERTAINTY = r"(uncertaint|incertidumbre)"
_ABOUT_UNCERTAINTY = re.compile(
    rf"(?i){_UNCERTAINTY}|±|confi|cover|cobert|\b(u|u9\d|ci|ic|errors?)\b"
)
_TWO_DEVIATIONS = re.compile(r"(?i)\b(two|dos|2) (standard dev|desviaciones)|± ?[23] ?s\b")
_RELATIVE = re.compile(
    rf"(?i)({_UNCERTAINTY}|\bu\b).*((?<!\d)(?<!\d )%|per ?cent|porcent|relativ)"
    rf"|(%|percent\w*|relative) {_UNCERTAINTY}|\berror\w* (in|en) %"
)
_STRAIN_UNIT = re.compile(
    r"(?i)‰|mm/m\b(?!/)|millistrain|10\^?-3|percent strain|\b(in|en) (%|per ?cent|porcent)"
    r"|(strain|deformaci|alargam|unit|unidad|ε).*(?<!\d)(?<!\d )%(?!/)"
)
_MULTIPLES = re.compile(
    r"(?i)\b(thousands|millions|kilocycles|(miles|millones) de|en (miles|millones))\b"
    r"|\b(cycles|ciclos|times?|tiempos?|hours|horas|life|lives|loads?|cargas?)\W{1,3}[x×] ?10"
)


def check_surroundings(table: FileTable) -> None:
    """What matters in any kind of table: a choice of rows, or units that stand apart."""
    for place, heading, values in table.other_columns():
        selecting = [bool(_SELECTING.fullmatch(word)) for word in words(heading.text)]
        flags = _FLAGS.issuperset(unaccented(value).casefold() for value in values)
        if any(selecting) and (all(selecting) or flags) and len(values) > 1:
            cause = (
                "it seems to say which rows count, or how much. Apply it, then delete or rename it"
            )
            raise table.refuse(place, cause)
        if not heading.text or UNIT_WORDS & set(words(heading.text)):
            units = {canonical_unit(value) for value in values if is_unit(value)} - {"-"}
            if len(units) > 1 or units & STRAIN_UNITS.keys():
                raise table.refuse(place, "give each column one unit, in its heading")
        if void := sorted(filter(_VOID.search, values)):
            warn(
                table.at(
                    place,
                    f"a row is marked {void[0]!r:.40}, and still counts: delete it if it should "
                    "not",
                )
            )
    for place, note in table.notes(columns=False):
        parts = [part.strip("()[]") for part in note.split() if not UNIT_WORDS & set(words(part))]
        units = set(map(canonical_unit, parts)) - {"-"}
        if all(map(is_unit, parts)) and (len(units) > 1 or units & STRAIN_UNITS.keys()):
            raise table.refuse(place, "it looks like a row of units: put it next to the header")


def _refuse_notes(table: FileTable, pattern: re.Pattern[str], complaint: str) -> None:
    for place, note in table.notes():
        if pattern.search(note):
            raise table.refuse(place, f"{note!r:.80} speaks of {complaint}")


def refuse_multiples(table: FileTable) -> None:
    _refuse_notes(table, _MULTIPLES, "multiples. Multiply them out, and delete it")


def refuse_strain_unit(table: FileTable) -> None:
    _refuse_notes(
        table,
        _STRAIN_UNIT,
        "the strains' unit. Put each one's in its heading, with (-) for a ratio",
    )


def refuse_relative_uncertainty(table: FileTable) -> None:
    _refuse_notes(
        table, _RELATIVE, "relative uncertainties: put each one's unit, or %, in its heading"
    )


def refuse_coverage(table: FileTable) -> None:
    """For uncertainties that are about to be read as standard ones."""
    texts = list(table.notes())
    for place, heading, values in table.other_columns():
        factors = {float(v.replace(",", ".")) for v in values if re.fullmatch(r"\d([.,]\d+)?", v)}
        named = {"k", "coverage", "cobertura"} & set(words(heading.text))
        if named and any(1 < k <= 4 for k in factors):
            cause = (
                f"it seems to hold coverage factors. {ASK_COVERAGE}; if they differ, divide by "
                "them first"
            )
            raise table.refuse(place, cause)
        if re.search(rf"(?i){_UNCERTAINTY}|confi|cover|cobert", heading.text):
            unit = " %" * ("%" in heading.text and "confi" in heading.text.lower())
            texts += [(place, unaccented(f"{heading.text}: {v}{unit}")) for v in sorted(values)]
    for place, text in texts:
        about = _ABOUT_UNCERTAINTY.search(text)
        # A capital K is more often a stress factor, unless it is just 2.
        factors = coverage_factors(text if about else re.sub(r"K(?! ?= ?2(?![.,]?\d))", "#", text))
        if (
            any(1 < k <= 4 for k in factors)
            or (about and EXPANDED.search(text))
            or _TWO_DEVIATIONS.search(text)
        ):
            raise table.refuse(
                place, f"{text!r:.80} speaks of expanded uncertainties. {ASK_COVERAGE}"
            )
    for place, note in table.notes(columns=False):
        if re.search(
            rf"(?i){_UNCERTAINTY}\w* (are|is|son|es)\b(?!.*(standard|tipica|estandar))", note
        ):
            warn(
                table.at(
                    place,
                    f"{note!r:.80} was not understood, and the uncertainties were read as "
                    f"standard. {ASK_COVERAGE}",
                )
            )
