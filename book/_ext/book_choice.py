"""Which chapters and solutions an edition holds.

`fiab book` runs this file by its path, to refuse a bad list before it builds. So it imports no
other extension.
"""

import json
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from difflib import get_close_matches
from itertools import groupby
from pathlib import Path
from typing import Any

import yaml
from sphinx.util.matching import patmatch
from sphinx_external_toc.parsing import MalformedError, parse_toc_yaml

_SETTINGS = ("book_chapters", "book_solutions")
_CHAPTER = re.compile(r"book/(?!00)([0-9][0-9])-[^/]*")
_RANGE = re.compile(r"([0-9]+)(?:\s*[-–]\s*([0-9]+))?")
_BOX_OF_AIMS = re.compile(r"(?s)\{admonition\} In this .*?\n[:`]{3}")
_MENTION = re.compile(r"(?i)\bchapters? (\d+)(?: to (\d+))?")


def chapter_number(page: str) -> int | None:
    """A chapter's number is the start of its file's name."""
    match = _CHAPTER.fullmatch(page)
    return int(match[1]) if match else None


def in_words(numbers: Collection[int]) -> str:
    """As in "chapters 1 to 4, 16 and 17"."""
    items = []
    for _, pairs in groupby(enumerate(sorted(numbers)), lambda p: p[1] - p[0]):
        run = [str(number) for _, number in pairs]
        items += [f"{run[0]} to {run[-1]}"] if len(run) > 2 else run
    listed = " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))
    return f"chapter{'s' if len(numbers) > 1 else ''} {listed}"


@dataclass(frozen=True)
class Edition:
    files: dict[str, Path]  # every page under `book`, listed or not
    listed: frozenset[str]  # those that _toc.yml has
    dropped: frozenset[str]  # the chapters that are left out, by either means
    solved: frozenset[int] | None  # whose solutions it shows; None for all

    @property
    def chapters(self) -> set[int]:
        return set(
            filter(None, map(chapter_number, self.listed - self.dropped))
        )

    def withholds(self, page: str) -> bool:
        """A page that is no chapter shows its solutions only if all do."""
        if self.solved is None:
            return False
        return chapter_number(page) not in self.solved

    def summary(self) -> str:
        held = in_words(self.chapters) if self.chapters else "its pages"
        if self.solved is None:
            solutions = "with the solutions"
        elif shown := self.solved & self.chapters:
            solutions = f"with the solutions of {in_words(shown)} only"
        else:
            solutions = "without the solutions"
        rest = (
            " The other chapters are in the full book." if self.dropped else ""
        )
        return f"This edition holds {held}, {solutions}.{rest}"

    def gaps(self) -> Iterator[str]:
        """A line for each page that needs a chapter which is left out."""
        for page in sorted(self.listed - self.dropped):
            if missing := _needs(self.files[page]) - self.chapters:
                number = chapter_number(page)
                name = f"Chapter {number}" if number else self.files[page].name
                yield f"{name} needs {in_words(missing)}, which it leaves out."


def _needs(path: Path) -> set[int]:
    """The chapters that a page's opening box says that it needs, or uses without repeating."""
    text = path.read_text(encoding="utf-8-sig", errors="replace")
    if path.suffix == ".ipynb":
        try:
            cells = json.loads(text)["cells"]
        except (ValueError, LookupError):  # The build says what is wrong.
            return set()
        text = "\n\n".join("".join(cell["source"]) for cell in cells)
    box = _BOX_OF_AIMS.search(text)
    return {
        number
        for sentence in re.split(r"\.\s", box[0] if box else "")
        if re.search(r"\b(needs?|uses)\b", sentence)
        and "repeat" not in sentence
        for first, last in _MENTION.findall(sentence)
        for number in range(int(first), int(last or first) + 1)
    }


def _numbers(value: Any, known: set[int], name: str) -> set[int] | None:
    """The chapters in a list, which YAML may have read as a number or a truth. None for all."""
    if isinstance(value, bool) or value is None:
        value = "all" if value else "none"
    text = ",".join(map(str, value)) if isinstance(value, list) else str(value)
    if text.strip().lower() == "all":
        return None
    if text.strip().lower() == "none" or value == []:
        return set()
    numbers = set()
    for item in text.split(","):
        if not (match := _RANGE.fullmatch(item.strip())):
            raise ValueError(
                f"{name} takes a list such as 1-4,16,17, but {text!r} has "
                f"{repr(item.strip()) if item.strip() else 'an empty item'}"
            )
        first, last = int(match[1]), int(match[2] or match[1])
        if first > last:
            raise ValueError(f"in {name}, {match[0]} runs backward")
        if unknown := {first, last} - known:
            listed = in_words(known) if known else "no numbered chapter"
            raise ValueError(
                f"{name} names {in_words(unknown)}, but _toc.yml lists {listed}"
            )
        numbers |= known & set(range(first, last + 1))
    return numbers


def choose(
    folder: Path,
    contents: Any,
    chapters: Any,
    solutions: Any,
    names: tuple[str, str] = _SETTINGS,
) -> Edition:
    """`contents` is the parsed _toc.yml, and `names` are what an error calls the two lists."""
    files = {
        path.relative_to(folder).with_suffix("").as_posix(): path
        for suffix in ("rst", "md", "ipynb")
        for path in sorted(folder.glob(f"book/**/*.{suffix}"))
        if path.is_file()
    }
    listed = {
        page
        for page, path in files.items()
        if page in contents
        or page + path.suffix in contents
        or any(patmatch(page, pattern) for pattern in contents.globs())
    }
    known = set(filter(None, map(chapter_number, listed)))
    kept = _numbers(chapters, known, names[0])
    if kept == set():
        raise ValueError(f"{names[0]} must name a chapter, as in 1-4,16,17")
    root = contents.root.docname
    dropped = {
        page
        for page, path in files.items()
        if (number := chapter_number(page))
        and root not in (page, page + path.suffix)
        and (page not in listed or (kept is not None and number not in kept))
    }
    solved = _numbers(solutions, known, names[1])
    shown = None if solved is None else frozenset(solved)
    return Edition(files, frozenset(listed), frozenset(dropped), shown)


def _check_settings(
    node: yaml.Node | None, place: tuple[str, ...] = ()
) -> None:
    """YAML and Sphinx would pass over these slips, and the solutions would be published."""
    seen = set()
    for key, value in node.value if isinstance(node, yaml.MappingNode) else []:
        name = str(key.value)
        where = f"line {key.start_mark.line + 1} of _config.yml"
        full = name if name.lower().startswith("book") else f"book_{name}"
        meant = get_close_matches(full.lower(), _SETTINGS, n=1, cutoff=0.85)
        if meant and name != meant[0]:
            raise ValueError(f"{where} has {name}: write {meant[0]}")
        if meant and place != ("sphinx", "config"):
            raise ValueError(
                f"{where} has {name}: move it under sphinx and config"
            )
        if name in seen and name in ("sphinx", "config", *_SETTINGS):
            raise ValueError(f"{where} has a second {name}: join the two")
        seen.add(name)
        if name != "local_extensions":  # whose names start in the same way
            _check_settings(value, (*place, name))


def settle(
    folder: Path, chapters: str | None, solutions: str | None
) -> tuple[str, list[str]]:
    """The folder's settings with the command's lists laid over them, and what to say of them."""
    try:
        with (folder / "_config.yml").open(encoding="utf-8") as file:
            _check_settings(yaml.compose(file))
            file.seek(0)
            settings = yaml.safe_load(file) or {}
    except yaml.YAMLError as error:
        raise ValueError(f"cannot read _config.yml: {error}") from None
    try:
        contents = parse_toc_yaml(folder / "_toc.yml")
    except (yaml.YAMLError, MalformedError) as error:
        raise ValueError(f"cannot read _toc.yml: {error}") from None
    sphinx = settings["sphinx"] = settings.get("sphinx") or {}
    config = sphinx["config"] = sphinx.get("config") or {}
    # An edited file from an old release may load no list of extensions, and so withhold nothing.
    extensions = sphinx.get("local_extensions") or {}
    needed = dict.fromkeys(["book_extensions", "book_edition"], "book/_ext")
    # Jupyter Book would look for them beside the merged settings.
    sphinx["local_extensions"] = {
        name: str(folder / path) for name, path in (extensions | needed).items()
    }

    def chosen(what: str, given: str | None) -> tuple[Any, str]:
        key = f"book_{what}"
        if given is None:
            return config.get(key, "all"), f"{key} of _config.yml"
        config[key] = given
        return given, f"--{what}"

    kept, kept_by = chosen("chapters", chapters)
    solved, solved_by = chosen("solutions", solutions)
    edition = choose(folder, contents, kept, solved, (kept_by, solved_by))
    merged = yaml.safe_dump(settings, sort_keys=False)
    return merged, [edition.summary(), *edition.gaps()]
