"""A chapter as plain Jupyter shows it best. Jupyter would print MyST's markup as it stands."""

import json
import posixpath
import re
from collections import Counter
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

import nbformat
from book_cells import MARKDOWN, Directive, directives, lines_of, names
from book_edition.solutions import is_answer, tags
from book_references import authors, bibliography
from myst_nb.core.variables import format_plain_text
from nbformat import NotebookNode
from sphinx.application import Sphinx

KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}
_ON_THE_SITE = " (on the book's site)"
# Code is matched too, so that markup which it only shows is left alone.
_INLINE = re.compile(
    r"\{(?P<role>[\w:]+)\}`(?:(?P<title>[^`<]*?)\s*<(?=[^`]*>`))?(?P<target>[^`]+?)>?`"
    r"|(?P<ticks>`+).+?(?P=ticks)|\$\$(?s:.*?)\$\$|\$[^$\n]+\$"
    r"|(?<!!)\[(?P<text>[^\[\]]*)\]\((?P<address>(?!\w+:)[^()\s]+)\)"
)
_UNSEEN = re.compile(
    r"(?m)^\(\S+\)=\s*$|<!--(?s:.*?)-->|<a href=\"[./]*course.zip\">(.*?)</a>"
)
_FOLDED = "jp-MarkdownHeadingCollapsed"
_BREAK = NotebookNode()  # What follows it starts a new cell.


def executed(app: Sphinx, page: str) -> Path:
    """The copy that the build ran, which has the figures and the tables."""
    return Path(app.outdir).parent / "jupyter_execute" / f"{page}.ipynb"


def _cell(kind: str, source: str, **metadata: Any) -> NotebookNode:
    cell = NotebookNode(cell_type=kind, source=source, metadata=metadata)
    if kind == "code":
        cell.update(outputs=[], execution_count=None)
    return cell


def _dotted(number: Any) -> str:
    return ".".join(map(str, number))


def _needed(cells: list[NotebookNode]) -> list[NotebookNode]:
    """The cells that the page shows, and each removed one that defines a name for them."""
    kept: list[NotebookNode] = []
    wanted: set[str] = set()
    for cell in reversed(cells):
        is_code = cell.cell_type == "code"
        defined, borrowed = names(cell.source if is_code else "")
        if "remove-cell" not in tags(cell) or defined & wanted:
            kept.append(cell)
            wanted = wanted - defined | borrowed
    return kept[::-1]


class _Rewriter:
    """Of one page. A link stays a link only if its page is among `companions`."""

    def __init__(
        self, app: Sphinx, page: str, companions: Collection[str]
    ) -> None:
        self.env, self.page, self.companions = app.env, page, companions
        self.works = {k.lower(): e for k, e in bibliography(app).items()}
        self.labels = app.env.domaindata["std"]["labels"]
        self.numbers = {
            label.removeprefix("equation-").lower(): (kind, _dotted(number))
            for kinds in app.env.toc_fignumbers.values()
            for kind, numbers in kinds.items()
            for label, number in numbers.items()
        }
        own = app.env.toc_fignumbers.get(page, {})
        self.exercises = map(_dotted, own.get("exercise", {}).values())
        self.sections = Counter[str]()
        self.chapter = app.env.toc_secnumbers.get(page, {}).get("") or ()

    def _number(self, label: str) -> str:
        kind, number = self.numbers.get(label.lower(), ("", ""))
        name = "Fig." if kind == "figure" else kind.capitalize()
        return number if kind == "displaymath" else f"{name} {number}".strip()

    def _quoted(self, target: str) -> str:
        other, _, key = target.rpartition("::")
        key, _, form = key.partition(":")
        page = self._page_at(other) if other else self.page
        path = executed(self.env.app, page).with_suffix(".glue.json")
        stored = json.loads(path.read_bytes()) if path.exists() else {}
        text = stored.get(key, {}).get("data", {}).get("text/plain", key)
        try:
            return format_plain_text(text, form)
        except ValueError:  # The build has warned of the format.
            return text

    def _cited(self, role: str, keys: str) -> str:
        form = "{} ({})" if role.startswith("cite:t") else "{}, {}"
        works = "; ".join(
            form.format(authors(work), work.fields.get("year", "n.d."))
            if (work := self.works.get(key.strip().lower()))
            else key
            for key in keys.split(",")
        )
        return works if role.startswith("cite:t") else f"({works})"

    def _page_at(self, path: str) -> str:
        file = posixpath.join("/", posixpath.dirname(self.page), path)
        return re.sub(r"\.(ipynb|md|rst)$", "", posixpath.normpath(file)[1:])

    def _link(self, text: str, address: str) -> str:
        path, _, label = address.partition("#")
        page = self._page_at(path) if path else self.page
        title = (
            self.env.titles[page].astext() if page in self.env.titles else ""
        )
        if not (path and title) and (label or path).lower() in self.labels:
            page, _, title = self.labels[(label or path).lower()]
        text = text or self._number(label or path) or title or address
        if page == self.page:
            return text
        if page in self.companions:
            start = posixpath.dirname(self.page) or "."
            return f"[{text}]({posixpath.relpath(page, start)}.ipynb)"
        if page not in self.env.found_docs:  # a file of data
            return f"[{text}]({address})" if self.companions else text
        is_notebook = executed(self.env.app, page).exists()
        return text if is_notebook else text + _ON_THE_SITE

    def _inline(self, found: re.Match[str]) -> str:
        role, target = found["role"] or "", found["target"]
        if found["address"]:
            return self._link(found["text"], found["address"])
        if role.startswith("glue"):
            return self._quoted(target)
        if role.startswith("cite"):
            return self._cited(role, target)
        match role:
            case "":
                return found[0]
            case "eq":
                return f"({self._number(target)})"
            case "numref":
                return self._number(target)
            case "ref" | "doc" | "download":
                return self._link(found["title"] or "", target)
            case "math":
                return f"${target}$"
        return found["title"] or f"`{target.removeprefix('~')}`"

    def _numbered_headings(self, text: str) -> str:
        """The text speaks of sections by their numbers."""
        lines = lines_of(text)
        for token in MARKDOWN.parse(text) if self.chapter else []:
            if token.type == "heading_open" and token.markup in ("#", "##"):
                self.sections[token.markup] += 1
                section = [self.sections["##"]] if token.markup == "##" else []
                number = _dotted([*self.chapter, *section])
                line = token.map[0] if token.map else 0
                lines[line] = lines[line].replace("# ", f"# {number}. ", 1)
        return "\n".join(lines)

    def prose(self, text: str) -> str:
        text = re.sub(
            r"\$\$ \((\S+)\)",
            lambda label: f"\\tag{{{self._number(label[1])}}}\n$$",
            text,
        )
        text = _UNSEEN.sub(lambda unseen: unseen[1] or "", text)
        return re.sub(r"\n{3,}", "\n\n", _INLINE.sub(self._inline, text))

    def _directive(self, found: Directive) -> Iterator[str | NotebookNode]:
        """Its text, with the cells that must stand alone."""
        name, title = found.name, found.title
        if name in ("exercise", "exercise-start"):
            is_counted = "nonumber" not in found.options
            number = next(self.exercises, "") if is_counted else ""
            yield _BREAK
            yield f"### Exercise {number}".strip() + f": {title}".removesuffix(
                ": "
            )
        elif name in ("solution", "solution-start"):
            number = self._number(title).lower() or "the exercise"
            heading = f"#### Solution to {number}"
            yield _cell("markdown", heading, **{_FOLDED: True})
        elif is_answer(found):
            yield f"<details><summary>{title}</summary>"
        elif name in ("figure", "image"):
            yield f"![{found.option('alt')}]({title})"
        elif name in ("code", "code-block"):
            yield f"```{title}\n{found.body}```"
            return
        elif name == "math":
            yield f"$$\n{found.body.strip()}\n$$"
            return
        elif name in ("admonition", "table", "dropdown"):
            yield f"**{title}**" if title else ""
        elif not name.endswith("-end"):
            yield f"**{name.capitalize()}.** {title}"
        yield from self._pieces(found.body)
        if name in ("exercise", "exercise-end"):
            yield _cell("code", "")
        elif name in ("solution", "solution-end"):
            yield _cell("end", "")
        elif is_answer(found):
            yield "</details>"

    def _pieces(self, text: str) -> Iterator[str | NotebookNode]:
        lines, done = lines_of(text), 0
        for directive in directives(text, nested=False):
            yield "\n".join(lines[done : directive.start])
            yield from self._directive(directive)
            done = directive.end
        yield "\n".join(lines[done:])

    def cells(self, cell: NotebookNode) -> Iterator[NotebookNode]:
        """What one cell becomes. A figure's caption follows it as a cell of its own."""
        if cell.cell_type != "markdown":
            figure = cell.metadata.pop("mystnb", {}).get("figure", {})
            cell.metadata.pop("execution", None)
            yield cell
            if caption := figure.get("caption"):
                number = self._number(figure.get("name", "")) or "Figure"
                yield _cell("markdown", f"**{number}.** {self.prose(caption)}")
            return
        waiting = []
        text = self._numbered_headings(cell.source)
        for piece in [*self._pieces(text), _BREAK]:
            if isinstance(piece, str):
                waiting.append(piece)
                continue
            if source := self.prose("\n\n".join(waiting)).strip():
                yield NotebookNode(cell, source=source)
            waiting = []
            if piece is not _BREAK:
                yield piece


def _with_folds_closed(cells: list[NotebookNode]) -> list[NotebookNode]:
    """A fold runs to the next heading, so text that follows a solution gets one."""
    closed, just_ended = [], False
    for cell in cells:
        if cell.cell_type != "end":
            if just_ended and not (
                cell.cell_type == "markdown"
                and re.match("#{1,4} ", cell.source)
            ):
                closed.append(_cell("markdown", "#### After the exercise"))
            closed.append(cell)
        just_ended = cell.cell_type == "end"
    return closed


def plain_notebook(
    app: Sphinx, page: str, companions: Collection[str] = ()
) -> NotebookNode:
    """`companions` are the pages whose notebooks the reader will have too."""
    notebook = nbformat.read(executed(app, page), as_version=4)
    rewriter = _Rewriter(app, page, companions)
    cells = [
        c for cell in _needed(notebook.cells) for c in rewriter.cells(cell)
    ]
    notebook.cells = [
        nbformat.from_dict({**cell, "id": f"cell-{place}"})
        for place, cell in enumerate(_with_folds_closed(cells))
    ]
    notebook.nbformat_minor = max(notebook.nbformat_minor, 5)  # for the ids
    # The kernel that ran it may exist only on the lecturer's machine.
    if notebook.metadata.get("language_info", {}).get("name") == "python":
        notebook.metadata.kernelspec = KERNEL
    return notebook
