"""Turns a reference to what an edition leaves out into plain words."""

import posixpath
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

from book_cells import directives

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
_NAMES = {"figure": "Fig. {}", "math": "({})", "exercise": "Exercise {}"}


def _labelled(cell: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    """The kind and the label of each thing in a cell that may be referred to, in order."""
    if cell["cell_type"] == "code":
        if figure := cell["metadata"].get("mystnb", {}).get("figure"):
            yield "figure", figure.get("name", "")
        return
    text = "".join(cell["source"])
    for label in re.findall(r"(?m)^\((\S+)\)=\s*$", text):
        yield "section", label
    for label in re.findall(r"\$\$ *\((\S+)\)", text):
        yield "math", label
    for directive in directives(text):
        label = directive.option("label") or directive.option("name")
        kind = directive.name.removesuffix("-start")
        if label or kind in ("figure", "exercise"):
            yield kind, label


def labels(cells: list[Any], chapter: int | None) -> dict[str, str]:
    """What the full book calls each label of a page."""
    found, counts = {}, Counter[str]()
    for cell in cells:
        for kind, label in _labelled(cell):
            counts[kind] += 1
            if not chapter:
                name = "a passage"
            elif kind in _NAMES:
                name = _NAMES[kind].format(f"{chapter}.{counts[kind]}")
            else:
                name = f"chapter {chapter}"
            found[label.lower()] = name
    return found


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
            return name + ELSEWHERE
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
