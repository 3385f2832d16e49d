"""Sets the index: every term, abbreviation and Spanish name, in one alphabet."""

from collections.abc import Iterator, Mapping
from itertools import groupby
from typing import Any

from docutils import nodes
from sphinx.util.nodes import make_refnode

from .glossary import Term, folded
from .outline import Section

_OPENING = r"\begin{multicols}{2}\small\raggedright\setlength{\parskip}{0pt}"


def label(term: Term) -> str:
    """Of the place where it is defined. Paper needs its page, and not its section's first."""
    return nodes.make_id(f"term {term.english}")


def _latex(code: str) -> nodes.raw:
    return nodes.raw("", code, format="latex")


def _headwords(term: Term) -> Iterator[tuple[str, list[nodes.Node]]]:
    """Each name by which it may be looked up, and the line for that name."""

    def spanish(name: str) -> nodes.emphasis:
        return nodes.emphasis("", name, classes=["language-es"])

    name = term.english.replace("'", "’")
    others = "".join(f"{other}, " for other in term.others)
    gloss = [nodes.Text(f" ({others}"), spanish(", ".join(term.spanish))]
    yield name, [nodes.Text(name), *gloss, nodes.Text(")")]
    for other in term.others:
        yield other, [nodes.Text(f"{other} ({name})")]
    for other in term.spanish:
        yield other, [spanish(other), nodes.Text(f" ({name})")]


def index(
    app: Any, page: str, places: Mapping[Term, list[Section]]
) -> nodes.container:
    """`places` has the section that defines each term, and then those that are headed by it."""

    def pointers(term: Term) -> Iterator[nodes.Node]:
        shown: set[str] = set()
        for section in places[term]:
            if (number := section.number(app.env)) in shown:
                continue
            text = nodes.Text(number or section.title)
            anchor = section.anchor if shown else label(term)
            yield nodes.Text(", ")
            if app.builder.format == "latex":
                yield _latex(
                    rf"\pageref{{\detokenize{{{section.page}:{anchor}}}}}"
                )
            else:
                target = section.page, section.anchor
                yield make_refnode(
                    app.builder, page, *target, text, section.title
                )
            shown.add(number)

    lines = [
        (folded(word), nodes.paragraph("", "", *text, *pointers(term)))
        for term in places
        for word, text in _headwords(term)
    ]
    lines.sort(key=lambda line: line[0])
    whole = nodes.container("", _latex(_OPENING), classes=["book-index"])
    for letter, group in groupby(lines, key=lambda line: line[0][:1]):
        whole += _latex(rf"\par\medskip\textbf{{{letter.upper()}}}\nopagebreak")
        heading = f'<p class="letter">{letter.upper()}</p>'
        whole += nodes.raw("", heading, format="html")
        for _, line in group:
            line.insert(0, _latex(r"\hangindent=1em "))
            whole += line
    whole += _latex(r"\end{multicols}")
    return whole
