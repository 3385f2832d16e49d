"""A Sphinx extension that gives each module of the package a page, and links to those pages.

sphinx.ext.viewcode leaves out the private modules, and trusts a file's date.
"""

import ast
import inspect
import pkgutil
import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

import book_highlight
import book_inputs
from book_highlight import Link
from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.util import logging
from sphinx.util.nodes import make_refnode

import fiab

logger = logging.getLogger(__name__)


@cache
def _modules() -> dict[str, Path]:
    found = {}
    for path in book_inputs.package_files():
        if path.suffix == ".py":
            place = path.relative_to(Path(fiab.__file__).parents[1])
            name = ".".join(place.with_suffix("").parts)
            found[name.removesuffix(".__init__")] = path
    return found


def _page(module: str) -> str:
    return "_modules/" + module.replace(".", "/")


def _definition(name: str) -> tuple[str, str] | None:
    """The module that defines a documented object, and the object's name there."""
    try:
        thing = pkgutil.resolve_name(name)
    except (AttributeError, ImportError, ValueError):  # as a dataclass's field
        return None
    # A property keeps its function in `fget`, and a cached one in `func`.
    thing = inspect.unwrap(
        getattr(thing, "fget", getattr(thing, "func", thing))
    )
    module = getattr(thing, "__module__", None)
    if module in _modules() and hasattr(thing, "__qualname__"):
        return module, thing.__qualname__
    return None


def _link_signatures(app: Sphinx, tree: nodes.document, docname: str) -> None:
    if app.builder.format != "html":
        return
    for signature in tree.findall(addnodes.desc_signature):
        name = f"{signature.get('module')}.{signature.get('fullname')}"
        if found := _definition(name):
            module, anchor = found
            label = nodes.inline("", "[source]", classes=["viewcode-link"])
            signature += make_refnode(
                app.builder, docname, _page(module), anchor, label
            )


def _link_module(
    app: Sphinx, env: Any, node: addnodes.pending_xref, text: nodes.Element
) -> nodes.Element | None:
    """Resolve :mod:`fiab.…`, which stays plain text on paper."""
    module = node["reftarget"]
    if node["reftype"] != "mod" or module.split(".")[0] != "fiab":
        return None
    if module not in _modules():
        logger.warning("the package has no module %s", module, location=node)
    elif app.builder.format == "html":
        return make_refnode(
            app.builder, node["refdoc"], _page(module), "", text
        )
    return text


def _href(app: Sphinx, module: str, target: str, anchor: str = "") -> str:
    address = app.builder.get_relative_uri(_page(module), target)
    return f'href="{address}#{anchor}"' if anchor else f'href="{address}"'


def _definitions(
    scope: ast.Module | ast.ClassDef, prefix: str = ""
) -> Iterator[tuple[str, int, int]]:
    """The qualified name, line and column of each function, class and constant."""
    for node in scope.body:
        if isinstance(node, ast.FunctionDef):
            yield prefix + node.name, node.lineno, node.col_offset + len("def ")
        elif isinstance(node, ast.ClassDef):
            column = node.col_offset + len("class ")
            yield prefix + node.name, node.lineno, column
            yield from _definitions(node, f"{prefix}{node.name}.")
        elif isinstance(node, ast.Assign | ast.AnnAssign) and not prefix:
            for name in ast.walk(node):
                if isinstance(name, ast.Name) and type(name.ctx) is ast.Store:
                    yield name.id, name.lineno, name.col_offset


def _links(
    app: Sphinx, module: str, code: str, entries: dict[Any, tuple[str, str]]
) -> Iterator[Link]:
    """Modules lead to their pages, imports to their definitions, and those to the API."""
    for number, line in enumerate(code.encode().split(b"\n"), start=1):
        for match in re.finditer(rb"\bfiab(\.\w+)+", line):
            if (name := match[0].decode()) in _modules():
                href = _href(app, module, _page(name))
                yield Link(number, match.start(), name, href)
    tree = ast.parse(code)
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom) and node.module in _modules():
            for alias in node.names:
                if (inner := f"{node.module}.{alias.name}") in _modules():
                    href = _href(app, module, _page(inner))
                else:
                    href = _href(app, module, _page(node.module), alias.name)
                # Another module may in turn import the name from this one.
                both = f'id="{alias.asname or alias.name}" {href}'
                yield Link(alias.lineno, alias.col_offset, alias.name, both)
    for name, number, column in _definitions(tree):
        attributes = f'id="{name}"'
        if entry := entries.get((module, name)):
            attributes += f' {_href(app, module, *entry)} title="Its API entry"'
        yield Link(number, column, name.split(".")[-1], attributes)


def _hang_lines(html: str) -> str:
    """Tell the style sheet each line's indentation, so that a wrapped line keeps it."""

    def hung(line: re.Match[str]) -> str:
        text = re.sub("<[^>]*>", "", line[0])
        indent = len(text) - len(text.lstrip())
        return (
            f'<span class="line" style="--indent: {indent}ch">{line[0]}</span>'
        )

    # Pygments closes its spans at the end of each line.
    head, code, tail = re.split("</?pre>", html)
    return f"{head}<pre>{re.sub('.+', hung, code)}</pre>{tail}"


def _body(app: Sphinx, module: str, entries: dict[Any, tuple[str, str]]) -> str:
    def link(other: str) -> str:
        label = other.split(".")[-1]
        return f"<a {_href(app, module, _page(other))}>{label}</a>"

    *parents, name = module.split(".")
    trail = [link(".".join(parents[: i + 1])) for i in range(len(parents))]
    html = f"<h1>{'.<wbr>'.join([*trail, name])}</h1>"
    if inside := [m for m in _modules() if m.rpartition(".")[0] == module]:
        html += f"<p>Modules: {', '.join(map(link, inside))}.</p>"
    code = _modules()[module].read_text(encoding="utf-8")
    links = _links(app, module, code, entries)
    html += _hang_lines(book_highlight.highlight(app, code, links, "python"))
    return f'<section class="module-source">{html}</section>'


def _pages(app: Sphinx) -> Iterator[tuple[str, dict[str, str], str]]:
    entries = {
        _definition(name): (docname, anchor)
        for name, _, _, docname, anchor, _ in app.env.domains[
            "py"
        ].get_objects()
    }
    # Writing these pages would slow every rebuild, so each bears a digest of what made it.
    stamp = book_inputs.text_digest(
        book_inputs.installation(),
        book_inputs.digest(__file__),
        book_inputs.digest(book_highlight.__file__),
        entries,
        app.builder.build_info.config_hash,  # type: ignore[attr-defined]
        sorted(app.env.toctree_includes.items()),  # the sidebar
        sorted((name, str(title)) for name, title in app.env.titles.items()),
    )
    old = set(Path(app.outdir, "_modules").rglob("*.html"))
    for module in _modules():
        path = Path(app.outdir, f"{_page(module)}.html")
        if path not in old or stamp.encode() not in path.read_bytes():
            body = f"{_body(app, module, entries)}<!-- {stamp} -->"
            yield _page(module), {"title": module, "body": body}, "page.html"
        old.discard(path)
    for path in old:  # The module is gone.
        path.unlink()


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("doctree-resolved", _link_signatures)
    app.connect("missing-reference", _link_module)
    app.connect("html-collect-pages", _pages)
    return {"parallel_read_safe": True}
