"""Keeps the full book's numbers, which are those that the text uses."""

from itertools import count
from typing import Any

from book_choice import Edition, chapter_number
from docutils import nodes
from sphinx import addnodes

from fiab.cli.layout import original

_COUNTERS: dict[str, tuple[Any, str]] = {
    "figure": (nodes.figure, "figure"),
    "table": (nodes.table, "table"),
    "displaymath": (nodes.math_block, "equation"),
}


def _wanted(given: dict[str, Any], edition: Edition) -> dict[Any, int]:
    """The new number for each old one. A lecturer's own chapters follow the book's last."""
    named = {page: chapter_number(page) for page in given}
    if all(named[page] in (None, number) for page, number in given.items()):
        return {}
    spare = count(max(chapter_number(page) or 0 for page in edition.files) + 1)
    wanted: dict[Any, int] = {}
    ours = {f"book/{path.stem}" for path in original().glob("book/*.ipynb")}
    # If a lecturer's page has the number of one of ours, ours keeps it.
    for page in sorted(given, key=lambda page: page not in ours):
        number = given[page]
        if isinstance(number, int):  # A part may be lettered.
            own = named[page]
            is_free = own not in wanted.values()
            wanted[number] = own if own and is_free else next(spare)
    return wanted


def renumber(env: Any, edition: Edition) -> None:
    """A chapter's number starts its file's name. Sphinx only counts, and has no setting for it."""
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


def restart_exercises(env: Any) -> None:
    """Sphinx counts on through all the unnumbered pages, so a new sheet would renumber the rest."""
    for kinds in env.toc_fignumbers.values():
        numbers = kinds.get("exercise", {})
        for place, (key, number) in enumerate(numbers.items(), start=1):
            numbers[key] = number if len(number) > 1 else (place,)


def leave_gaps(env: Any, gaps: dict[str, int]) -> None:
    """A figure or an equation in a withheld solution keeps its number unused."""
    by_id = {nodes.make_id(label): gap for label, gap in gaps.items()}
    for kinds in env.toc_fignumbers.values():
        for numbers in kinds.values():
            gap = 0  # One without a label moves with the one before it.
            for key, (*chapter, place) in numbers.items():
                gap = by_id.get(key.removeprefix("equation-"), gap)
                numbers[key] = (*chapter, place + gap)


def _before(counter: str, number: int) -> nodes.raw:
    command = rf"\setcounter{{{counter}}}{{{number - 1}}}"
    return nodes.raw("", command, format="latex")


def number_on_paper(env: Any, tree: nodes.document) -> None:
    """LaTeX counts for itself, so it is told where the count jumps."""
    for file in tree.findall(addnodes.start_of_file):
        chapter = env.toc_secnumbers.get(file["docname"], {}).get("") or []
        if len(chapter) != 1 or not isinstance(chapter[0], int):
            continue
        file.insert(0, _before("chapter", chapter[0]))
        for kind, (node_class, counter) in _COUNTERS.items():
            numbers = env.toc_fignumbers.get(file["docname"], {}).get(kind, {})
            last = 0
            for node in list(file.findall(node_class)):
                for key in numbers.keys() & node["ids"]:
                    if (place := numbers[key][-1]) != last + 1:
                        index = node.parent.index(node)
                        node.parent.insert(index, _before(counter, place))
                    last = place
