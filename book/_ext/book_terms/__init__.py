"""A Sphinx extension that finds where each term is defined, and leads the reader there.

It sets the index, and makes the links of the notation, the source map and the errata land on a
section. Every build reads all the pages before it writes one, so what it finds is never stored.
"""

import re
from functools import cache
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.transforms.post_transforms import SphinxPostTransform
from sphinx.util.docutils import SphinxDirective
from sphinx.util.nodes import make_refnode

from . import glossary, index, outline
from .glossary import Term, folded
from .outline import Section

_SOURCE_MAP = "book/reference/source-map"
_sections: dict[str, list[Section]] = {}
_definitions: dict[Term, Section] = {}


@cache
def _terms(app: Sphinx) -> list[Term]:
    return glossary.terms(Path(app.srcdir))


def places() -> dict[Term, list[Section]]:
    """For each term of this edition, the section that defines it, and those that it heads."""
    lessons = {term.page for term in _definitions}
    titles = {
        section: f" {folded(section.title)} "
        for page in sorted(lessons)
        for section in _sections[page]
    }
    found = {}
    for term, defining in _definitions.items():
        found[term] = [defining]
        if " " in term.english:  # One word, such as "run", has other senses.
            name = f" {folded(term.english)} "
            found[term] += [s for s, title in titles.items() if name in title]
    return found


def _read(app: Sphinx, tree: nodes.document) -> None:
    page = app.env.docname
    sections = outline.outline(page, tree)
    _sections[page] = list(sections)
    for term in _terms(app):
        if term.page == page and (found := outline.definition(term, sections)):
            _definitions[term], node = found
            # LaTeX would copy a title's label to the contents.
            if isinstance(node, nodes.title):
                node = node.parent.next_node(nodes.paragraph) or node
            node.insert(0, nodes.target("", "", ids=[index.label(term)]))


class _IndexPlace(nodes.General, nodes.Element):
    """It is filled when all the chapters have been read."""


class _IndexDirective(SphinxDirective):
    def run(self) -> list[nodes.Node]:
        return [_IndexPlace(page=self.env.docname)]


def _row(node: Any) -> nodes.row | None:
    while node and not isinstance(node, nodes.row):
        node = node.parent
    return node


def _aim(link: addnodes.pending_xref) -> Section | None:
    """The section that a link to a chapter is about. If it is gone, the chapter serves."""
    # The role `doc` keeps the heading in its target, and a Markdown link beside it.
    path, _, heading = link["reftarget"].partition("#")
    heading = heading or link.get("reftargetid")
    link["reftarget"], link["reftargetid"] = path, None
    page, row = path.removeprefix("/"), _row(link)
    sections = _sections.get(page, [])
    if heading:
        return outline.headed(unquote(heading), sections)
    if row and link["refdoc"] == _SOURCE_MAP:
        return outline.headed(row[-1].astext().split(";")[0], sections)
    if row and link["refdoc"] == glossary.PAGE:
        name = row[0].astext().partition(" (")[0]
        for term, section in _definitions.items():
            if term.page == page and term.is_called(name):
                return section
    return None


def _worded(link: addnodes.pending_xref, number: str) -> str:
    """A chapter's number gives way to the section's, unless a sentence calls it a chapter's."""
    text = link.astext()
    if number and link["refdoc"] != _SOURCE_MAP:
        if text == link.parent.astext() and text.isdigit():
            return number
        if re.fullmatch(r"chapter \d+", text) and "." in number:
            return f"section {number}"
    return text


class _Resolve(SphinxPostTransform):
    default_priority = 8  # before MyST resolves its links

    def run(self, **_: Any) -> None:
        for place in list(self.document.findall(_IndexPlace)):
            place.replace_self(index.index(self.app, place["page"], places()))
        for link in list(self.document.findall(addnodes.pending_xref)):
            is_ours = link.get("refdoc", "").startswith("book/reference/")
            to_a_page = "doc" in (link.get("refdomain"), link.get("reftype"))
            if is_ours and to_a_page and (section := _aim(link)):
                text = nodes.Text(_worded(link, section.number(self.env)))
                pages = link["refdoc"], section.page
                link.replace_self(
                    make_refnode(self.app.builder, *pages, section.anchor, text)
                )


def _configure(app: Sphinx, config: Any) -> None:
    # Sphinx's own would list only the package's names.
    config.html_use_index = False
    config.latex_elements["extrapackages"] = (
        config.latex_elements.get("extrapackages", "")
        + r"\usepackage{multicol}"
    )


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_directive("book-index", _IndexDirective)
    app.add_post_transform(_Resolve)
    app.add_css_file("lookup.css")
    app.connect("config-inited", _configure)
    app.connect("doctree-read", _read)
    return {"parallel_read_safe": False}
