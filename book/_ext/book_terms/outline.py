"""Which section of a chapter has a heading, or defines a term."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from docutils import nodes

from .glossary import Term, folded


@dataclass(frozen=True)
class Section:
    page: str
    anchor: str
    title: str
    numbered: str  # the anchor of the numbered section that it is, or lies in

    def number(self, env: Any) -> str:
        """Such as 3.2. A page's opening has the chapter's number, if any."""
        numbers = env.toc_secnumbers.get(self.page, {})
        number = numbers.get(f"#{self.numbered}") or numbers.get("") or ()
        return ".".join(map(str, number))


def is_headed(node: nodes.Node) -> bool:
    """A solution's content is a section too, without a heading."""
    if not (isinstance(node, nodes.section) and node.children):
        return False
    return isinstance(node[0], nodes.title)


def own(section: nodes.Element, kind: Any) -> Iterator[Any]:
    """The nodes of a kind in a section, without those of its subsections."""
    for child in section.children:
        if not is_headed(child):
            yield from child.findall(kind)


def _described(page: str, node: nodes.section) -> Section:
    numbered: Any = node
    while is_headed(numbered.parent) and is_headed(numbered.parent.parent):
        numbered = numbered.parent
    title = node[0].astext()
    return Section(page, node["ids"][0], title, numbered["ids"][0])


def outline(page: str, tree: nodes.document) -> dict[Section, nodes.section]:
    """In order, but with the opening last: it only announces what the others define."""
    found = list(tree.findall(is_headed))
    return {_described(page, node): node for node in found[1:] + found[:1]}


def definition(
    term: Term, sections: dict[Section, nodes.section]
) -> tuple[Section, nodes.Element] | None:
    """Where it is bold, or else where it first stands."""
    name = folded(term.english)

    def mentions(text: str) -> bool:
        return f" {name} " in f" {folded(text)} "

    tests: list[tuple[Any, Callable[[str], bool]]] = [
        (nodes.strong, term.is_called),
        # Only one end of it may be bold, as in "the **leading** load".
        (nodes.strong, lambda text: name.startswith(f"{folded(text)} ")),
        (nodes.strong, lambda text: name.endswith(f" {folded(text)}")),
        (nodes.title, mentions),
        (nodes.paragraph, mentions),
    ]
    for kind, test in tests:
        for section, node in sections.items():
            for part in own(node, kind):
                if test(part.astext()):
                    return section, part
    return None


def headed(title: str, sections: list[Section]) -> Section | None:
    """The first with that heading, or with that anchor, which has only the heading's letters."""
    wanted = folded(title).replace(" ", "")
    for section in sections:
        names = (folded(name) for name in (section.title, section.anchor))
        if wanted in (name.replace(" ", "") for name in names):
            return section
    return None
