"""A Sphinx extension that has the search find sections, led by the glossary's terms.

Sphinx's own finds whole pages, and fetches each for its excerpt, which fails from a folder. This
writes the passages that _static/search.js looks through.
"""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import book_terms
from book_terms.outline import is_headed
from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx_exercise.nodes import exercise_enumerable_node, solution_node

_FILE = "passages.js"
_UNREAD = (
    nodes.comment,
    nodes.raw,
    nodes.image,
    nodes.system_message,
    addnodes.desc,
    exercise_enumerable_node,
)
_passages: dict[str, list[dict[str, Any]]] = {}


def _text(node: Any, unseen: list[str]) -> str:
    """Its prose, with each formula between MathJax's marks. Code and solutions go to `unseen`."""
    if isinstance(node, nodes.Text):
        return node.astext()
    if isinstance(node, nodes.math):
        return rf"\({node.astext()}\)"
    if isinstance(node, nodes.math_block):
        return " … "
    if (
        node.get("nb_element") == "cell_code_source"
        or node.tagname == "literal_block"
    ):
        # book_links has made some of it HTML.
        unseen.append(re.sub(r"<[^>]*>", "", node.astext()))
        return " "
    if isinstance(node, solution_node):
        # It can be found, but no excerpt may give it away.
        unseen.append("".join(_text(child, unseen) for child in node.children))
        return " "
    if isinstance(node, _UNREAD) or is_headed(node):
        return " "
    text = "".join(_text(child, unseen) for child in node.children)
    return text if isinstance(node, nodes.Inline) else f"{text} "


def _passage(anchor: str, title: str, parts: Any) -> dict[str, Any]:
    unseen: list[str] = []
    text = " ".join("".join(_text(part, unseen) for part in parts).split())
    names = sorted(set(re.findall(r"[A-Za-z]\w{3,}", " ".join(unseen))))
    return {
        "anchor": anchor,
        "title": title,
        "text": text,
        "unseen": " ".join(names),
    }


def _read(
    app: Sphinx, page: str, tree: nodes.document
) -> Iterator[dict[str, Any]]:
    numbers = app.env.toc_secnumbers.get(page, {})
    for section in tree.findall(is_headed):
        anchor = section["ids"][0]
        number = ".".join(map(str, numbers.get(f"#{anchor}") or ()))
        title = f"{number} {_text(section[0], [])}".strip()
        yield _passage(anchor, title, section[1:])
    exercises = app.env.toc_fignumbers.get(page, {}).get("exercise", {})
    for exercise in tree.findall(exercise_enumerable_node):
        anchor = exercise["ids"][0]
        name = f"Exercise {'.'.join(map(str, exercises.get(anchor, ())))}"
        title = f"{name} {_text(exercise[0], [])}".strip()
        yield _passage(anchor, title, exercise[1:]) | {"terms": [name]}
    for entry in tree.findall(addnodes.desc):
        if anchors := entry[0]["ids"]:
            yield _passage(anchors[0], anchors[0], entry[1:]) | {"api": True}


def _collect(app: Sphinx, tree: nodes.document, page: str) -> None:
    # The index would answer every search, and say nothing.
    if app.builder.format == "html" and page != "book/reference/index":
        _passages[page] = list(_read(app, page, tree))


def _write(app: Sphinx, error: Exception | None) -> None:
    if error or app.builder.format != "html":
        return
    terms: dict[tuple[str, str], list[str]] = {}
    for term, (section, *_) in book_terms.places().items():
        names = terms.setdefault((section.page, section.anchor), [])
        names += [term.english, *term.others, *term.spanish]
    pages = []
    for page, passages in _passages.items():
        number = app.env.toc_secnumbers.get(page, {}).get("") or ()
        for passage in passages:
            passage.setdefault(
                "terms", terms.get((page, passage["anchor"]), [])
            )
        if len(number) == 1 and passages:
            passages[0]["terms"].append(f"chapter {number[0]}")
        pages.append({
            "address": app.builder.get_target_uri(page),
            "title": " ".join([
                *map(str, number),
                app.env.titles[page].astext(),
            ]),
            "lesson": bool(number),
            "passages": passages,
        })
    data = json.dumps(pages, ensure_ascii=False, separators=(",", ":"))
    Path(app.outdir, _FILE).write_text(
        f"const PAGES = {data};", encoding="utf-8"
    )


def _add_scripts(
    app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any
) -> None:
    if page == "search":
        app.add_js_file(f"../{_FILE}")
        app.add_js_file("search.js")
        app.add_js_file(app.config.mathjax_path, defer="defer")


def setup(app: Sphinx) -> dict[str, bool]:
    app.setup_extension("book_terms")
    app.connect("doctree-resolved", _collect, priority=900)
    app.connect("html-page-context", _add_scripts)
    app.connect("build-finished", _write)
    return {"parallel_read_safe": False}
