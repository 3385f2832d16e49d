"""A Sphinx extension that lists the sentences whose numbers the fresh outputs do not bear out."""

import json
import re
from collections import defaultdict
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx
from sphinx.util.logging import getLogger
from sphinx.util.matching import Matcher

from fiab.cli.layout import original

from .lock import Chapter, Verdict, verdicts


def _read(path: Path) -> Any:
    return json.loads(path.read_bytes()) if path.exists() else {}


def _as_built(app: Sphinx, name: str) -> tuple[Chapter, bool]:
    """The page with this build's outputs, and whether it was written for this check."""
    folder = Path(app.env.mystnb_config.output_folder)  # type: ignore[attr-defined]
    if notebook := _read(folder / f"{name}.ipynb"):
        glued = _read(folder / f"{name}.glue.json").items()
        quoted = {key: out["data"].get("text/plain", "") for key, out in glued}
        is_locked = notebook["metadata"].get("locked_numbers", False)
        return Chapter(notebook["cells"], quoted), is_locked
    text = Path(app.env.doc2path(name)).read_text(encoding="utf-8")
    return Chapter([{"cell_type": "markdown", "source": text}], {}), False


def _tie(verdict: Verdict) -> int:
    """How closely the number is tied to the code."""
    ties = {"code": 3, "cited": 3, "datum": 2, "derived": 1}
    return ties.get(verdict.basis or "", 0)


def stale(now: list[Verdict], published: list[Verdict]) -> list[str]:
    """A line for each sentence with a stale number.

    A sum of the old data is still true. It is stale if it has lost its tie to the code.
    """
    was = {
        (verdict.sentence, verdict.number.text): _tie(verdict)
        for verdict in sorted(published, key=_tie, reverse=True)
    }
    numbers = defaultdict(list)
    for verdict in now:
        number = verdict.number
        # A small count matches some output by chance.
        is_count = number.is_whole and number.value <= 10
        tie = 0 if is_count else was.get((verdict.sentence, number.text), 0)
        if _tie(verdict) < tie or not verdict.basis:
            numbers[verdict.section, verdict.sentence].append(number.text)
    return [
        f'stale {", ".join(dict.fromkeys(texts))} in "{section}": {sentence}'
        for (section, sentence), texts in numbers.items()
    ]


def _checkable(now: list[Verdict], published: list[Verdict]) -> list[Verdict]:
    """Without the numbers of the exercises, or any other that only a solution's code bears out."""
    loose = {(v.sentence, v.number.text) for v in published if not v.basis}
    exercises = {
        v.section for v in now if re.match(r"[`:]+\{exercise", v.passage.text)
    }
    return [
        v
        for v in now
        if v.section not in exercises
        and (v.sentence, v.number.text) not in loose
    ]


def _warn(app: Sphinx, error: Exception | None) -> None:
    # Tests import this package without Sphinx, which alone can find the other extensions.
    from book_edition.solutions import without_solutions
    from book_edition.survey import edition

    if error:
        return
    asked = Matcher(app.config.book_check_numbers)
    pages, book, published = {}, {}, {}
    for name in sorted(app.env.found_docs):
        shipped = _read(original() / f"{name}.ipynb")
        if not (shipped or asked(name)):
            continue
        page, is_locked = _as_built(app, name)
        if asked(name):
            pages[name] = page
        # A reader's edited copy from an earlier release lacks the cells of steps.
        number = re.match(r"book/(\d+)-", name)
        if shipped and is_locked and number:
            pages[name] = page
            if edition(app).withholds(name):
                shipped["cells"], _ = without_solutions(shipped["cells"])
            else:  # Another chapter may cite one of its solutions.
                book[int(number[1])] = page
            published[name] = Chapter.stored(shipped)
    for name, page in pages.items():
        before = verdicts(published[name], {}) if name in published else []
        now = verdicts(page, book)
        if edition(app).withholds(name):
            now = _checkable(now, before)
        for line in stale(now, before):
            getLogger(__name__).warning(
                line, type="numbers", location=(name, None)
            )


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_config_value("book_check_numbers", [], "")
    # Last, so that the list stands at the end of the log.
    app.connect("build-finished", _warn, priority=900)
    return {"parallel_read_safe": True}
