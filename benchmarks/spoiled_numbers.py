"""How many wrong numbers in the chapters' text does the test catch? See docs/numbers.md.

Each trial moves one number by three to five units of its last digit. The numbers are found by
plain patterns that owe the checker nothing, so one that it overlooks counts as missed.
"""

import copy
import random
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from book._ext.book_numbers.faults import faults, stored_book
from book._ext.book_numbers.lock import Chapter

# Each pattern's group is what is spoiled. The second figure is the number of trials.
KINDS = {
    "decimals": (r"(?<![\d.])(\d+\.\d+)", 1000),
    "whole percentages": (r"(?<![\d.])(\d+)\s%", 200),
    "powers of ten": (r"10\^\{-?(\d+)\}", 100),
    "other whole numbers, from 11": (
        r"(?<![\w.{-])(1[1-9]|[2-9]\d|[1-9]\d\d+)(?![\w-]|\.\d|\s%)",
        200,
    ),
}
# What the page does not show, and the numbers of chapters and standards.
UNSEEN = r"<!--.*?-->|\]\(.*?\)|\{[\w:]+\}`.*?`|(?m:^:\w+:.*)|(?i:chapters?|EN|ISO)\s\d+"


def texts(cell: Any) -> Iterator[tuple[Any, str]]:
    """Each dictionary of a cell that holds prose, and the key under which it does."""
    if cell["cell_type"] == "markdown":
        yield cell, "source"
    for options in cell["metadata"].get("mystnb", {}).values():
        if isinstance(options, dict):
            yield from ((options, key) for key in ("caption", "alt") if key in options)


def places(chapter: Chapter, pattern: str) -> Iterator[tuple[int, int, re.Match[str]]]:
    for index, cell in enumerate(chapter.cells):
        for which, (holder, key) in enumerate(texts(cell)):
            seen = re.sub(UNSEEN, lambda m: " " * len(m[0]), "".join(holder[key]))
            yield from ((index, which, match) for match in re.finditer(pattern, seen))


def spoiled(digits: str, rng: random.Random) -> str:
    decimals = len(digits.partition(".")[2])
    units = int(digits.replace(".", ""))
    step = rng.choice([step for step in (-5, -4, -3, 3, 4, 5) if units + step > 0])
    return f"{(units + step) / 10**decimals:.{decimals}f}"


def main(seed: int) -> None:
    book = stored_book(Path(__file__).parents[1] / "book")
    if false_alarms := sum(len(list(faults(chapter, book))) for chapter in book.values()):
        sys.exit(f"The book as it stands has {false_alarms} alarms.")
    print("The book as it stands has no alarm.\n")
    print("| kind | in the book | spoiled | caught |\n| --- | --: | --: | --: |")
    rng = random.Random(seed)
    for kind, (pattern, trials) in KINDS.items():
        found = [
            (chapter, *place) for chapter in book.values() for place in places(chapter, pattern)
        ]
        caught = 0
        for chapter, index, which, match in rng.sample(found, trials := min(trials, len(found))):
            cells = list(chapter.cells)
            cells[index] = copy.deepcopy(cells[index])
            holder, key = list(texts(cells[index]))[which]
            text = "".join(holder[key])
            holder[key] = text[: match.start(1)] + spoiled(match[1], rng) + text[match.end(1) :]
            caught += any(faults(Chapter(cells, chapter.quoted), book))
        print(f"| {kind} | {len(found)} | {trials} | {100 * caught / trials:.1f} % |", flush=True)


if __name__ == "__main__":
    main(seed=int(sys.argv[1]) if len(sys.argv) > 1 else 1)
