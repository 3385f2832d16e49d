"""Turns a reference to what an edition leaves out into plain words."""

import posixpath
import re
from collections.abc import Mapping

ELSEWHERE = " of the full book"
# A Markdown link, or a role with or without a text of its own.
_REFERENCE = re.compile(
    r"(?<!!)\[(?P<text>[^\[\]]*)\]\(<?(?P<address>[^()\s<>]+)>?\)"
    r"|\{(?:doc|ref|numref|eq)\}`(?:(?P<title>[^`<]*?)\s*<)?(?P<label>[^`<>]+)>?`"
)
_IN_A_SERIES = re.compile(
    rf"{ELSEWHERE}(?=(, | and | or )chapter \d+{ELSEWHERE})"
)
_TABLE = re.compile(
    r"(?m)(^:::\{table\}.*\n(?::\w.*\n)*\n)?"
    r"(?P<head>^\|.*\n\|[-:| ]+\n)(?P<rows>(?:\|.*\n?)+)(?(1):::\n?)"
)


def _absent(
    reference: re.Match[str], page: str, absent: Mapping[str, str]
) -> str | None:
    """The name of what it refers to, if that is left out."""
    target = reference["address"] or reference["label"]
    path, _, label = target.partition("#")
    file = posixpath.join("/", posixpath.dirname(page), path)
    file = re.sub(r"\.(ipynb|md|rst)$", "", posixpath.normpath(file))
    by_label = absent.get((label or path).lower())
    return (absent.get(file) if path else None) or by_label


def reworded(text: str, page: str, absent: Mapping[str, str]) -> str:
    """`absent` names each label that is left out, and each page, whose key starts with a slash."""

    def words(reference: re.Match[str]) -> str:
        if (name := _absent(reference, page, absent)) is None:
            return reference[0]
        own = reference["text"] or reference["title"] or ""
        if not own or re.search(r"%s|\{number\}", own):
            return name + ELSEWHERE if re.search(r"\d", name) else name
        is_named = re.fullmatch(r"(?i)(chapter|section|exercise) [\d.]+", own)
        return own + ELSEWHERE if is_named else own

    return _IN_A_SERIES.sub("", _REFERENCE.sub(words, text))


def without_rows(text: str, page: str, absent: Mapping[str, str]) -> str:
    """Drop each row of a table that leads only to what is left out."""

    def leads_nowhere(text: str) -> bool:
        found = list(_REFERENCE.finditer(text))
        return bool(found) and all(_absent(r, page, absent) for r in found)

    def shortened(table: re.Match[str]) -> str:
        if leads_nowhere(table["rows"]):
            return (
                "*This table is left out, with the chapters that it lists.*\n"
            )
        rows = table["rows"].splitlines(keepends=True)
        kept = "".join(row for row in rows if not leads_nowhere(row))
        return table[0].replace(table["rows"], kept)

    return _TABLE.sub(shortened, text)
