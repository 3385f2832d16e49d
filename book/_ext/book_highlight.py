"""Highlighted Python in which chosen names are links."""

import re
from collections.abc import Iterable
from typing import Any, NamedTuple

from sphinx.application import Sphinx


class Link(NamedTuple):
    """A name, placed as `ast` places it: lines from 1, and columns in bytes from 0."""

    line: int
    column: int
    name: str
    attributes: str  # of the HTML anchor


def highlight(
    app: Sphinx, code: str, links: Iterable[Link], lexer: str, **options: Any
) -> str:
    # Each name goes through Pygments as a numbered stand-in, which is easy to find again.
    lines = code.encode().split(b"\n")
    backwards = sorted(links, reverse=True)
    for number, link in enumerate(backwards):
        line = lines[link.line - 1]
        end = link.column + len(link.name.encode())
        stand_in = f"BookLink{number}End".encode()
        lines[link.line - 1] = line[: link.column] + stand_in + line[end:]

    def anchor(stand_in: re.Match[str]) -> str:
        link = backwards[int(stand_in[1])]
        return f'<a class="code-link" {link.attributes}>{link.name}</a>'

    highlighter = app.builder.highlighter  # type: ignore[attr-defined]
    marked = b"\n".join(lines).decode()
    html = highlighter.highlight_block(marked, lexer, **options)
    html = re.sub(r"BookLink(\d+)End", anchor, html)
    return f'<div class="highlight-{lexer} notranslate">{html}</div>\n'
