"""What a cell holds: the directives and footnotes in its text, or the names in its code."""

import builtins
import re
import symtable
import warnings
from collections.abc import Iterator
from typing import NamedTuple

from IPython.core.inputtransformer2 import TransformerManager
from markdown_it import MarkdownIt
from mdit_py_plugins.colon_fence import colon_fence_plugin
from mdit_py_plugins.footnote import footnote_plugin

# Without HTML, a directive that has been commented out is found too.
MARKDOWN = (
    MarkdownIt("commonmark", {"html": False})
    .use(colon_fence_plugin)
    .use(footnote_plugin)
    .disable("footnote_tail")  # It would move the footnotes to the end.
)
_VERBATIM = ("code", "code-block", "code-cell", "raw", "math", "eval-rst")
_OPTIONS = re.compile(r"(?s)\A---\n.*?\n---\n|\A(?:\s*:[\w-]+:[^\n]*\n)*")


class Directive(NamedTuple):
    name: str
    title: str
    options: str
    body: str
    start: int  # its first line
    end: int  # the line after its last

    def option(self, key: str) -> str:
        match = re.search(rf"(?m)^\s*:?{key}:(.*)", self.options)
        return match[1].strip() if match else ""


def lines_of(text: str) -> list[str]:
    """As Markdown counts them."""
    return re.split(r"\r\n?|\n", text)


def directives(
    text: str, nested: bool = True, first_line: int = 0
) -> Iterator[Directive]:
    for token in MARKDOWN.parse(text):
        head = re.match(r"\s*\{([\w:-]+)\}(.*)", token.info)
        if head and token.map and token.type.endswith("fence"):
            start, end = (first_line + line for line in token.map)
            body = _OPTIONS.sub("", token.content)
            options = token.content.removesuffix(body)
            name = head[1].lower()
            yield Directive(name, head[2].strip(), options, body, start, end)
            if nested and name not in _VERBATIM:
                yield from directives(token.content, nested, start + 1)


def footnotes(text: str) -> Iterator[tuple[str, range]]:
    """The label and the lines of each footnote that the text defines."""
    for token in MARKDOWN.parse(text):
        if token.type == "footnote_reference_open" and token.map:
            yield token.meta["label"], range(*token.map)


class Names(NamedTuple):
    defined: set[str]
    borrowed: set[str]  # from earlier cells


def _globals_read(scope: symtable.SymbolTable) -> Iterator[str]:
    for symbol in scope.get_symbols():
        if symbol.is_referenced() and symbol.is_global():
            yield symbol.get_name()
    for inner in scope.get_children():
        yield from _globals_read(inner)


def names(code: str) -> Names:
    """Both are empty if the cell is not Python."""
    try:
        with warnings.catch_warnings(action="ignore"):  # The kernel gives them.
            python = TransformerManager().transform_cell(code)
            scope = symtable.symtable(python, "cell", "exec")
    except SyntaxError:
        return Names(set(), set())
    defined = {
        symbol.get_name()
        for symbol in scope.get_symbols()
        if symbol.is_assigned() or symbol.is_imported()
    }
    borrowed = set(_globals_read(scope)) - defined - set(dir(builtins))
    return Names(defined, borrowed)
