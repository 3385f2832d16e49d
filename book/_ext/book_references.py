"""A Sphinx extension that links each of a docstring's References to the bibliography."""

import re
from typing import Any

from pybtex.database import Entry
from sphinx.application import Sphinx
from sphinx.util import logging

logger = logging.getLogger(__name__)

SECTION = re.compile(r"(?ms)^References\n-+\n(.*?)(?=^[^\n]+\n-{3,}$|\Z)")
PARAGRAPH = re.compile(r"(?m)^\S.*(\n.*\S.*)*")


def bibliography(app: Sphinx) -> dict[str, Entry]:
    return dict(app.env.domains["cite"].bibdata.data.entries)  # type: ignore[attr-defined]


def authors(entry: Entry) -> str:
    """As a sentence names them: "A", "A and B" or "A et al."."""
    names = [
        re.sub("[{}]", "", " ".join(person.prelast_names + person.last_names))
        for person in entry.persons.get("author", [])
    ]
    if len(names) > 2 or "others" in names:
        return f"{names[0]} et al."
    return " and ".join(names)


def _label(entry: Entry) -> str:
    return f"{authors(entry)} ({entry.fields.get('year')})"


def _is_named(entry: Entry, reference: str) -> bool:
    """Whether a reference has the entry's `howpublished`, or the first word of its title."""
    first_word = entry.fields.get("title", "").partition(" ")[0]
    signs = [entry.fields.get("howpublished", ""), first_word]
    return any(sign and sign.lower() in reference.lower() for sign in signs)


def _cite(
    app: Sphinx, what: str, name: str, thing: Any, _: Any, lines: list[str]
) -> None:
    def cited(paragraph: re.Match[str]) -> str:
        text = " ".join(paragraph[0].split())
        entries = bibliography(app)
        keys = [key for key in entries if text.startswith(_label(entries[key]))]
        if not keys:
            message = "%s: no entry of the bibliography matches %r"
            logger.warning(message, name, text, location=app.env.docname)
            return text
        # Of works with one author and year, it means the first unless it names another.
        key = next((k for k in keys if _is_named(entries[k], text)), keys[0])
        return f":cite:t:`{key}`" + text.removeprefix(_label(entries[key]))

    docstring = "\n".join(lines)
    if section := SECTION.search(docstring):
        start, end = section.span(1)
        linked = PARAGRAPH.sub(cited, section[1])
        lines[:] = (docstring[:start] + linked + docstring[end:]).split("\n")


def setup(app: Sphinx) -> dict[str, bool]:
    # The priority puts it before napoleon.
    app.connect("autodoc-process-docstring", _cite, priority=400)
    return {"parallel_read_safe": True}
