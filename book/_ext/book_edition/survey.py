"""What an edition lacks, found by comparing it with the full book's source."""

import filecmp
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

import nbformat
from book_cells import directives
from book_choice import Edition, chapter_number, choose
from sphinx.application import Sphinx
from sphinx.errors import ConfigError, SphinxError

from fiab.cli.layout import original

from .solutions import Cell, without_solutions

_NAMES = {"figure": "Fig. {}", "math": "({})", "exercise": "Exercise {}"}


class EditionError(SphinxError):
    category = "Cannot withhold the solutions"


@dataclass(frozen=True)
class Survey:
    # What the full book calls each label that is left out, and each page, after a slash.
    absent: dict[str, str] = field(default_factory=dict)
    # For a label, how many things of its kind are withheld above it in its page.
    gaps: dict[str, int] = field(default_factory=dict)
    # The ledger's keys that only withheld cells check. Their entries give answers away.
    answers: set[str] = field(default_factory=set)


@cache
def edition(app: Sphinx) -> Edition:
    config = app.config
    lists = config.book_chapters, config.book_solutions
    try:
        return choose(Path(app.srcdir), config.external_site_map, *lists)
    except ValueError as error:
        raise ConfigError(str(error)) from None


def as_notebook(text: str, suffix: str) -> dict[str, Any]:
    """A page of Markdown is one cell."""
    if suffix == ".ipynb":
        return dict(nbformat.convert(nbformat.reader.reads(text), 4))
    return {"cells": [{"cell_type": "markdown", "source": text}]}


def shown(
    app: Sphinx, page: str, cells: list[Cell]
) -> tuple[list[Cell], list[str]]:
    if not edition(app).withholds(page):
        return cells, []
    try:
        return without_solutions(cells)
    except ValueError as error:
        raise EditionError(f"in {page}, {error}") from None


def _labelled(cell: Cell) -> Iterator[tuple[str, str]]:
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


def _places(cells: list[Cell]) -> dict[str, tuple[str, int]]:
    """Each label's kind, and its place among the things of that kind."""
    found, counts = {}, Counter[str]()
    for cell in cells:
        for kind, label in _labelled(cell):
            counts[kind] += 1
            if label:
                found[label.lower()] = kind, counts[kind]
    return found


def _name(kind: str, place: int, chapter: int | None) -> str:
    if not chapter:
        return "a passage that is left out"
    if kind in _NAMES:
        return _NAMES[kind].format(f"{chapter}.{place}")
    return f"chapter {chapter}"


def _keys(cells: list[Cell]) -> set[str]:
    code = ("".join(c["source"]) for c in cells if c["cell_type"] == "code")
    return set(re.findall(r'"(\w+(?:\.\w+)+)":', "\n".join(code)))


def _cells(path: Path) -> list[Cell]:
    try:
        return as_notebook(path.read_text("utf-8-sig"), path.suffix)["cells"]
    except (OSError, ValueError, LookupError):
        return []  # Its turn reports it, if it has one.


@cache
def survey(app: Sphinx) -> Survey:
    chosen, found, present = edition(app), Survey(), set[str]()
    for page, path in chosen.files.items():
        number, is_kept = chapter_number(page), page in app.env.found_docs
        # An edited _toc.yml may lack a page of ours, and an edited chapter a label.
        ours = original() / f"{page}{path.suffix}"
        if not (is_kept or ours.exists() or page in chosen.dropped):
            continue
        cells = _cells(path)
        places, kept = _places(cells), shown(app, page, cells)[0]
        is_edited = ours.exists() and not filecmp.cmp(ours, path, shallow=False)
        published = _places(_cells(ours)) if is_edited else {}
        for label, (kind, place) in (published | places).items():
            found.absent[label] = _name(kind, place, number)
        found.answers.update(_keys(cells) - _keys(kept))
        if is_kept:
            for label, (_, place) in _places(kept).items():
                present.add(label)
                found.gaps[label] = places[label][1] - place
        else:
            found.absent[f"/{page}"] = (
                f"chapter {number}" if number else "a page that is left out"
            )
    for label in present:
        del found.absent[label]
    return found
