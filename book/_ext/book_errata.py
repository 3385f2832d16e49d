"""A Sphinx extension that writes the errata page from the ledger."""

import re
from collections import Counter, defaultdict
from typing import Any

from sphinx.application import Sphinx

from fiab.sources import Entry, entries

SOURCES = {
    "saiz": "Saiz de Bustamante",
    "article": "The failure-analysis article",
    "mussini": "Mussini and Cancela",
    "chiachio": "Chiachío and Chiachío",
    "thesis": "Gutiérrez Moizant",
}
# The works that part III recomputes, which the page keeps apart, and how we know each.
OTHER_WORKS = {
    "great_falls": (
        "The winds of Great Falls",
        "The record and its results stand in a public MATLAB program, which names no source.",
    ),
    "coles": (
        "Coles, on extreme values",
        "We know these results of {cite:t}`coles2001` through the tests of Extremes.jl.",
    ),
    "en1990": (
        "EN 1990",
        "We know the standard {cite:p}`en1990` through public programs that transcribe its tables.",
    ),
    "jcss": (
        "The JCSS's model code",
        "We read the code {cite:p}`jcss_basis` in its online edition.",
    ),
    "montgomery": (
        "Tolerance factors",
        "We know the table of {cite:t}`montgomery2018` through the package toleranceinterval.",
    ),
    "en14358": (
        "EN 14358",
        "We know the standard {cite:p}`en14358` through a public program that copies its table.",
    ),
    "era": (
        "Two examples of Bayesian updating",
        "The printed values are those of the ERA group's scripts for {cite:t}`betz2018`.",
    ),
    "marelli": (
        "The truss of 23 bars",
        "We know these results of {cite:t}`marelli2018` through the documentation of Pystra.",
    ),
    "sorensen": (
        "Sørensen's examples",
        "The printed values are Pystra's, whose documentation reworks {cite:t}`sorensen2004`.",
    ),
}
# The heading of each status, in the order of the page.
HEADINGS = {
    "corrected": "Other slips",
    "inconsistent": "Printed numbers that disagree",
    "interpretation": "Our interpretations",
    "damaged copy": "Damage to our copy",
    "rounding": "Rounding",
    "not reproducible": "Not reproducible",
    "reproduced": "Reproduced values",
}
# What the book's value is called, where it is more than our own result.
LABELS = {"corrected": "Recomputed", "inconsistent": "Other printed data give"}
LONGEST_ROW = 15
_left_out: set[str] = set()  # the keys of the entries that this edition lacks


def _text(plain: str) -> str:
    return re.sub(r"([\\|*_<>$\[\]`])", r"\\\1", plain)


def _digits(numbers: str) -> str:
    items = [re.sub("^-", "−", item) for item in numbers.split()]
    if len(items) > LONGEST_ROW:
        items = [items[0], "…", items[-1]]
    return ", ".join(items)


def _entries_of(*works: str) -> list[Entry]:
    return [
        entry
        for entry in entries().values()
        if entry.key.split(".")[0] in works and entry.key not in _left_out
    ]


def _source(entry: Entry) -> str:
    return SOURCES[entry.key.split(".")[0]]


def _place(entry: Entry) -> str:
    return f"{_text(entry.what)} ({entry.where})"


def _chapter(entry: Entry) -> str:
    """book_terms finds the section, and gives the link its number."""
    heading = "-".join(re.findall(r"\w+", entry.section))
    target = f"/book/{entry.chapter}#{heading}"
    return f"{{doc}}`chapter {int(entry.chapter[:2])} <{target}>`"


def _comparison(entry: Entry) -> str:
    """What the source prints, and then what the book has."""
    theirs = "Our copy has" if entry.status == "damaged copy" else "Printed"
    if entry.reads:
        ours = "It should read" if entry.status == "corrected" else "We take"
        return f"{theirs}: “{_text(entry.reads)}”. {ours}: **{_text(entry.should_read)}**."
    ours = LABELS.get(entry.status, "The book gets")
    return f"{theirs}: {_digits(entry.printed)}. {ours}: **{_digits(entry.computed)}**."


def _finding(entry: Entry) -> str:
    see = f"See {_chapter(entry)}, `{entry.key}`."
    return (
        f"{_place(entry)}\n: {_comparison(entry)} {_text(entry.note)} {see}\n"
    )


def _agreement(entry: Entry) -> str:
    printed = _digits(entry.printed)
    if entry.at_most:
        printed = f"≤ {printed}"
    remark = _text(entry.note)
    if entry.tolerance:
        remark = f"To ±{entry.tolerance:g}. {remark}"
    return f"| {_place(entry)} | {printed} | {remark} | {_chapter(entry)} |"


def _agreements(found: list[Entry]) -> list[str]:
    if not found:  # Sphinx cannot set a table with no rows.
        return []
    return [
        ":::{table}\n:widths: 33 24 30 13\n:class: longtable\n",
        "| result | printed | remark | see |",
        "| --- | --- | --- | --- |",
        *map(_agreement, found),
        ":::",
    ]


def _errors_that_change_a_result() -> list[str]:
    errors = defaultdict(list)
    for entry in _entries_of(*SOURCES):
        if entry.changes:
            errors[f"{_source(entry)}: {entry.changes}"].append(entry)
    lines = ["## Errors that change a result"]
    for title, parts in errors.items():
        notes = " ".join(_text(entry.note) for entry in parts)
        keys = ", ".join(f"`{entry.key}`" for entry in parts)
        lines += [f"\n### {title}\n", f"{notes}\n"]
        lines += [f"{_place(e)}\n: {_comparison(e)}\n" for e in parts]
        lines.append(f"See {_chapter(parts[0])}, {keys}.")
    return lines if errors else []


def _section(status: str) -> list[str]:
    by_source = defaultdict(list)
    for entry in _entries_of(*SOURCES):
        if entry.status == status and not entry.changes:
            by_source[_source(entry)].append(entry)
    lines = [f"\n## {HEADINGS[status]}"]
    for source, found in by_source.items():
        lines.append(f"\n### {source}\n")
        lines += (
            _agreements(found)
            if status == "reproduced"
            else map(_finding, found)
        )
    return lines if by_source else []


def findings() -> str:
    """The five sources' entries: the errors that change a result, then the rest by status."""
    lines = _errors_that_change_a_result()
    for status in HEADINGS:
        lines += _section(status)
    return "\n".join(lines)


def other_works() -> str:
    """For each work of part III, what is reproduced and then what differs."""
    lines = []
    for work, (title, provenance) in OTHER_WORKS.items():
        if not (found := _entries_of(work)):
            continue
        lines += [f"\n### {title}\n", f"{provenance}\n"]
        lines += [
            *_agreements([e for e in found if e.status == "reproduced"]),
            "",
        ]
        lines += [_finding(e) for e in found if e.status != "reproduced"]
    return "\n".join(lines) or "*None of them is in this edition.*"


def counts() -> str:
    """A table of the number of entries, by status and source."""
    count = Counter((e.status, _source(e)) for e in _entries_of(*SOURCES))
    rows = [["status", *SOURCES.values(), "all"]]
    rows.append(["---"] + ["--:"] * (len(SOURCES) + 1))
    for status in HEADINGS:
        numbers = [count[status, source] for source in SOURCES.values()]
        rows.append([status, *map(str, numbers), str(sum(numbers))])
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def _fill_in(app: Sphinx, docname: str, source: list[str]) -> None:
    for name, write in {
        "tables": findings,
        "works": other_works,
        "counts": counts,
    }.items():
        placeholder = f"% The {name} generated from the ledger go here."
        if placeholder in source[0]:
            source[0] = source[0].replace(placeholder, write())


def _follow_the_edition(app: Sphinx, env: Any, pages: list[str]) -> None:
    _left_out.clear()
    _left_out.update(getattr(env, "book_entries_left_out", ()))


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("env-before-read-docs", _follow_the_edition)
    app.connect("source-read", _fill_in)
    return {"parallel_read_safe": True}
