"""The terms of the notation page's glossary, which is the one list of them."""

import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path

PAGE = "book/reference/notation"
_ROW = re.compile(
    r"(?m)^\| *([^$|(]+?)(?: \((.+)\))? *\|([^|]*)\| *\[[^]]*\]\(\.\./(\S+)\.\w+\) *\|"
)


def folded(text: str) -> str:
    """Its words, without case, accents or punctuation."""
    bare = unicodedata.normalize("NFKD", text.casefold())
    letters = "".join(c for c in bare if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W_]+", letters))


@dataclass(frozen=True)
class Term:
    english: str
    others: tuple[str, ...]  # its abbreviations and synonyms
    spanish: tuple[str, ...]
    page: str

    def is_called(self, text: str) -> bool:
        return folded(text) in map(folded, [self.english, *self.others])


def _listed(text: str) -> tuple[str, ...]:
    return tuple(filter(None, map(str.strip, text.split(","))))


def terms(folder: Path) -> list[Term]:
    path = folder / f"{PAGE}.md"
    text = path.read_text(encoding="utf-8") if path.exists() else ""
    return [
        Term(english, _listed(others), _listed(spanish), f"book/{page}")
        for english, others, spanish, page in _ROW.findall(text)
    ]
