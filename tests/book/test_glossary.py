"""The glossary has each term that a chapter defines. The index and the search are made from it."""

import json
import re
import runpy
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
GLOSSARY = runpy.run_path(str(ROOT / "book/_ext/book_terms/glossary.py"))
TERMS, folded = GLOSSARY["terms"](ROOT), GLOSSARY["folded"]


def bold_terms(path):
    """A bold sentence, part of a question or warning defines nothing."""
    cells = json.loads(path.read_bytes())["cells"]
    text = "\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "markdown")
    lesson = re.sub(r"(?s)\{solution-start\}.*?\{solution-end\}", "", text)
    return [
        bold
        for bold in re.findall(r"\*\*(.+?)\*\*", lesson)
        if not re.search(r"^\(|[.:?]$| (is|are) |^(The|A|An|We|Both|Linearisation) ", bold)
    ]


@pytest.mark.parametrize("path", sorted(ROOT.glob("book/[0-9]*.ipynb")), ids=lambda p: p.stem)
def test_each_bold_term_has_a_row(path):
    own = [term for term in TERMS if term.page == f"book/{path.stem}"]

    def has_a_row(bold):
        return any(term.is_called(bold) for term in TERMS) or any(
            f" {folded(bold)} " in f" {folded(term.english)} " for term in own
        )

    assert [bold for bold in bold_terms(path) if not has_a_row(bold)] == []


def test_every_row_is_read_and_they_are_in_order():
    page = (ROOT / "book/reference/notation.md").read_text(encoding="utf-8")
    rows = page.partition("| English | Spanish |")[2].strip().splitlines()[2:-1]
    assert len(rows) == len(TERMS) > 150
    names = [folded(term.english) for term in TERMS]
    assert names == sorted(set(names))
