"""The errata page, as the Markdown that Sphinx is given."""

import re
import runpy
from pathlib import Path

import pytest

from fiab.sources import entries

BOOK = Path(__file__).parents[2] / "book"


@pytest.fixture(scope="module")
def sections():
    """The text under each second-level heading; the opening has the page's title."""
    source = [(BOOK / "reference/ledger.md").read_text(encoding="utf-8")]
    runpy.run_path(BOOK / "_ext/book_errata.py")["_fill_in"](None, "ledger", source)
    return dict(part.split("\n", 1) for part in source[0].split("\n## "))


def keys(text):
    return [name for name in re.findall(r"`([\w.]+)`", text) if name in entries()]


def test_the_page_opens_with_the_errors_that_change_a_result(sections):
    assert list(sections)[1] == "Errors that change a result"
    assert list(sections)[-2:] == ["The statuses", "The counts"]
    errors = sections["Errors that change a result"].split("\n### ")[1:]
    assert list(map(keys, errors)) == [
        ["saiz.lognormal.std", "saiz.lognormal.beta", "saiz.lognormal.reliability"],
        ["thesis.ring.critical_K"],
        ["thesis.safety.capacity"],
    ]


def test_every_entry_is_listed_once(sections):
    findings = [key for key, entry in entries().items() if entry.status != "reproduced"]
    assert sorted(keys("".join(sections.values()))) == sorted(findings)
    assert sum(text.count("` |\n") for text in sections.values()) == len(entries()) - len(findings)


def test_part_three_is_kept_apart_from_the_five_sources(sections):
    for title, text in sections.items():
        chapters = {int(number) for number in re.findall(r"`chapter (\d+) <", text)}
        assert all((n >= 16) == (title == "Published values in part III") for n in chapters)


def test_only_an_error_is_said_to_need_mending(sections):
    mended = [title for title, text in sections.items() if "It should read" in text]
    assert mended == ["Other slips"]
    assert "Printed: 10000. The book gets: **9901**." in sections["Our interpretations"]
    assert "Other printed data give: **0.50**." in sections["Printed numbers that disagree"]
    assert "Our copy has: “4,2 exp⁷ mm²”." in sections["Damage to our copy"]


def test_every_status_is_explained_and_counted(sections):
    statuses = {entry.status for entry in entries().values()}
    assert set(re.findall(r"(?m)^(.+)\n: ", sections["The statuses"])) == statuses
    totals = dict(re.findall(r"(?m)^\| ([a-z ]+) \|.* (\d+) \|$", sections["The counts"]))
    assert set(totals) == statuses
    assert sum(map(int, totals.values())) == sum(e.chapter < "16" for e in entries().values())


@pytest.mark.parametrize("kept", sorted({entry.chapter for entry in entries().values()}))
def test_an_edition_of_one_chapter_has_only_its_entries_and_no_empty_table(kept):
    errata = runpy.run_path(BOOK / "_ext/book_errata.py")
    errata["_left_out"].update(key for key, entry in entries().items() if entry.chapter != kept)
    source = [(BOOK / "reference/ledger.md").read_text(encoding="utf-8")]
    errata["_fill_in"](None, "ledger", source)
    assert set(re.findall(r"</book/([\w-]+)", source[0])) == {kept}
    assert not re.search(r"--- \|\n(?!\|)", source[0])
