"""Gives each chapter the number in its file's name, which is the one that the text uses."""

from itertools import count
from typing import Any

from book_choice import Edition, chapter_number
from docutils import nodes
from sphinx import addnodes


def _wanted(given: dict[str, Any], edition: Edition) -> dict[Any, int]:
    """The new number for each old one. A lecturer's own chapters follow the book's last."""
    named = {page: chapter_number(page) for page in given}
    if all(named[page] in (None, number) for page, number in given.items()):
        return {}
    spare = count(max(chapter_number(page) or 0 for page in edition.files) + 1)
    wanted: dict[Any, int] = {}
    for page, number in given.items():
        if isinstance(number, int):  # A part may be lettered.
            own = named[page]
            is_free = own not in wanted.values()
            wanted[number] = own if own and is_free else next(spare)
    return wanted


def renumber(env: Any, edition: Edition) -> None:
    """Sphinx counts the chapters that it is given, and has no setting for another number."""
    given = {
        page: numbers[""][0]
        for page, numbers in env.toc_secnumbers.items()
        if len(numbers.get("") or ()) == 1
    }
    wanted = _wanted(given, edition)

    def moved(number: Any) -> Any:
        return number and (wanted.get(number[0], number[0]), *number[1:])

    for page, sections in env.toc_secnumbers.items():
        for numbers in [sections, *env.toc_fignumbers.get(page, {}).values()]:
            numbers.update({key: moved(n) for key, n in numbers.items()})
        for node in [
            env.titles[page],
            *env.tocs[page].findall(nodes.reference),
        ]:
            if node.get("secnumber"):
                node["secnumber"] = list(moved(node["secnumber"]))


def number_on_paper(env: Any, tree: nodes.document) -> None:
    """LaTeX counts for itself."""
    for file in tree.findall(addnodes.start_of_file):
        number = env.toc_secnumbers.get(file["docname"], {}).get("") or []
        if len(number) == 1 and isinstance(number[0], int):
            command = rf"\setcounter{{chapter}}{{{number[0] - 1}}}"
            file.insert(0, nodes.raw("", command, format="latex"))
