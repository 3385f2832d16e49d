"""A Sphinx extension that writes the ledger and API pages."""

import importlib
import inspect
import re
from collections import Counter

from sphinx.application import Sphinx

from fiab.sources import Entry, entries

PLACEHOLDER = "% The tables generated from the ledger go here."
API_LINE = re.compile(
    r"^% The names of (\S+) from (\S+) go here.$", re.MULTILINE
)
SOURCES = {
    "saiz": "Saiz de Bustamante",
    "article": "The failure-analysis article",
    "mussini": "Mussini and Cancela",
    "chiachio": "Chiachío and Chiachío",
    "thesis": "Gutiérrez Moizant",
}
STATUSES = ("reproduced", "corrected", "not reproducible")


def _text(plain: str) -> str:
    return re.sub(r"([\\|*_<>$\[\]`])", r"\\\1", plain)


def _digits(numbers: str) -> str:
    items = numbers.replace(" -", " −").split()
    return (
        f"{len(items)} values"
        if len(items) > 15
        else re.sub("^-", "−", ", ".join(items))
    )


def _chapter(entry: Entry) -> str:
    return f"{{doc}}`chapter {int(entry.chapter[:2])} </book/{entry.chapter}>`"


def _finding(entry: Entry) -> str:
    if entry.reads:
        values = f"Printed: {_text(entry.reads)}."
        if entry.should_read:
            values += f" It should read: {_text(entry.should_read)}."
    else:
        label = "Right" if entry.status == "corrected" else "The book gets"
        values = f"Printed: {_digits(entry.printed)}. {label}: **{_digits(entry.computed)}**."
    heading = f"{_text(entry.what)} ({entry.where})"
    return f"{heading}\n: {values} {_text(entry.note)} See {_chapter(entry)}, `{entry.key}`.\n"


def _agreement(entry: Entry) -> str:
    place = f"{_text(entry.what)} ({entry.where})"
    printed = _digits(entry.printed)
    if entry.at_most:
        printed = f"≤ {printed}"
    within = _text(entry.note)
    if entry.tolerance:
        within = f"To ±{entry.tolerance:g}. {within}"
    return f"| {place} | {printed} | {within} | {_chapter(entry)} |"


def ledger_page() -> str:
    by_source = {
        name: [
            entry
            for entry in entries().values()
            if entry.key.startswith(f"{prefix}.")
        ]
        for prefix, name in SOURCES.items()
    }
    lines = [
        "| source | " + " | ".join(STATUSES) + " |",
        "| --- | --: | --: | --: |",
    ]
    for name, found in by_source.items():
        counts = Counter(entry.status for entry in found)
        lines.append(
            f"| {name} | " + " | ".join(str(counts[s]) for s in STATUSES) + " |"
        )
    titles = {"corrected": "Errata", "not reproducible": "Not reproducible"}
    for status, title in (titles | {"reproduced": "Reproduced values"}).items():
        lines.append(f"\n## {title}")
        for name, found in by_source.items():
            if not (
                chosen := [entry for entry in found if entry.status == status]
            ):
                continue
            lines.append(f"\n### {name}\n")
            if status in titles:
                lines += map(_finding, chosen)
            else:
                lines.append(
                    ":::{table}\n:widths: 33 24 30 13\n:class: longtable\n"
                )
                lines += [
                    "| result | printed | remark | checked in |",
                    "| --- | --- | --- | --- |",
                ]
                lines += [*map(_agreement, chosen), ":::"]
    return "\n".join(lines)


def api_section(module_name: str, home: str) -> str:
    """The names that a module exports and that are defined under `home`; results come last."""
    module = importlib.import_module(module_name)
    members = {name: getattr(module, name) for name in module.__all__}
    chosen = [
        name
        for name, member in members.items()
        if member.__module__.startswith(home)
    ]
    chosen.sort(key=lambda name: (name.endswith("Result"), name))
    lines = ["```{eval-rst}", f".. currentmodule:: {module_name}"]
    for name in chosen:
        if inspect.isclass(members[name]):
            lines += ["", f".. autoclass:: {name}", "   :members:"]
        else:
            lines += ["", f".. autofunction:: {name}"]
    return "\n".join([*lines, "```"])


def _fill_in(app: Sphinx, docname: str, source: list[str]) -> None:
    if PLACEHOLDER in source[0]:
        source[0] = source[0].replace(PLACEHOLDER, ledger_page())
    source[0] = API_LINE.sub(
        lambda line: api_section(*line.groups()), source[0]
    )


def setup(app: Sphinx) -> dict[str, bool]:
    # A reader's edited _config.yml survives an upgrade, and may not list these.
    for name in ("links", "offline", "references", "reruns", "source"):
        app.setup_extension(f"book_{name}")
    app.connect("source-read", _fill_in)
    return {"parallel_read_safe": True}
