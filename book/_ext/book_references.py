"""A Sphinx extension that sorts the bibliography, and links docstrings' References to it."""

import re
import unicodedata
from typing import Any

from pybtex.database import Entry
from pybtex.plugin import register_plugin
from pybtex.richtext import Text
from pybtex.style.formatting import plain
from pybtex.style.sorting import BaseSortingStyle
from sphinx.application import Sphinx
from sphinx.util import logging

logger = logging.getLogger(__name__)

SECTION = re.compile(r"(?ms)^References\n-+\n(.*?)(?=^[^\n]+\n-{3,}$|\Z)")
PARAGRAPH = re.compile(r"(?m)^\S.*(\n.*\S.*)*")
# Unicode does not split these into a letter and an accent.
LETTERS = str.maketrans({
    "ø": "o",
    "ł": "l",
    "đ": "d",
    "ı": "i",
    "æ": "ae",
    "œ": "oe",
})


def _plain_letters(latex: str) -> str:
    """Without braces, capitals, accents or punctuation."""
    text = str(Text.from_latex(latex)).casefold().translate(LETTERS)
    return re.sub(r"[^\w ]", "", unicodedata.normalize("NFKD", text))


class OneAlphabet(BaseSortingStyle):
    """pybtex compares the raw LaTeX, and so puts {ISO} and Č after Z."""

    def sorting_key(self, entry: Entry) -> tuple[list[str], str, str]:
        people = entry.persons.get("author") or entry.persons.get("editor", [])
        names = [_plain_letters(str(person)) for person in people]
        title = _plain_letters(entry.fields.get("title", ""))
        return names or [title], entry.fields.get("year", ""), title


class SurnameFirst(plain.Style):
    default_name_style = "lastfirst"
    default_sorting_style = OneAlphabet


def _choose_style(app: Sphinx, config: Any) -> None:
    if config.bibtex_default_style == "plain":  # Another is a reader's choice.
        config.bibtex_default_style = "surname_first"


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
    register_plugin("pybtex.style.formatting", "surname_first", SurnameFirst)
    app.connect("config-inited", _choose_style)
    # The priority puts it before napoleon.
    app.connect("autodoc-process-docstring", _cite, priority=400)
    return {"parallel_read_safe": True}
