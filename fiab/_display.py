"""How results print: plain text in a terminal, a table in a notebook or a PDF."""

import html
import math
import sys
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

_NUMPY = (np.generic, np.ndarray)
_LATEX_ESCAPES = str.maketrans(
    {character: "\\" + character for character in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"[": "{[}", "]": "{]}", "*": "{*}"}
)
_LOOK_ALIKES = {"−": "-", "–": "-", "√": "sqrt ", "∂": "d", "∞": "inf", "≈": "~", "±": "+/-"}


def printable(text: str) -> str:
    """Spell out what standard output cannot encode, as β in a Windows pipe."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"

    def spelt(character: str) -> str:
        if character.encode(encoding, "ignore"):
            return character
        base, name = unicodedata.normalize("NFKD", character)[0], unicodedata.name(character, "")
        if name.startswith("GREEK"):
            return name.split()[-1].lower() if "SMALL" in name else name.split()[-1].title()
        return _LOOK_ALIKES.get(character, base if base.isascii() else ascii(character)[1:-1])

    return text if text.isascii() else "".join(map(spelt, text))


def format_value(value: Any, digits: int = 4) -> str:
    """Round for reading; text is left as it is."""
    if value is None:
        return "–"
    if isinstance(value, str):
        return value
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, int | np.integer):
        return f"{value:,}".replace(",", " ") if abs(int(value)) > 9999 else str(value)
    if isinstance(value, tuple):
        return " to ".join(format_value(end, digits) for end in value)
    if np.ndim(value):
        items = [format_value(item, digits) for item in np.ravel(value)[:8]]
        return ", ".join(items + ["…"] * (np.size(value) > 8))
    if not math.isfinite(value) or value == 0:
        return f"{value + 0.0:g}"
    if 10**digits <= abs(value) < 1e7:
        return f"{value:.0f}"
    if abs(value) < 1e-3:
        return f"{value:.{digits - 1}e}"
    return f"{value:#.{digits}g}".rstrip(".")


class Table:
    """A small table that prints as text, and as HTML or LaTeX in a notebook.

    Cells are always text: nothing in them is read as markup.

    Parameters
    ----------
    columns
        Heading to cells. Numbers are rounded to `digits` significant digits.
    title
        A line above the table.

    Examples
    --------
    >>> from fiab.notebook import Table
    >>> Table({"tube": [1, 2], "K": [29.967, 50.7536]})
    tube  K
    1     29.97
    2     50.75
    """

    def __init__(
        self, columns: Mapping[str, Iterable[Any]], title: str = "", digits: int = 4
    ) -> None:
        cells = [[format_value(cell, digits) for cell in column] for column in columns.values()]
        self._header = list(columns)
        self._rows = [list(row) for row in zip(*cells, strict=True)]
        self._title = title

    @classmethod
    def from_rows(
        cls, header: Sequence[str], rows: Iterable[Sequence[Any]], title: str = "", digits: int = 4
    ) -> "Table":
        """Build a table row by row. Headings may repeat, and no cell is left out."""
        table = cls({}, title)
        cells = [[format_value(cell, digits) for cell in row] for row in rows]
        width = max(map(len, [header, *cells]))
        table._header, *table._rows = (
            [*row, *[""] * (width - len(row))] for row in [header, *cells]
        )
        return table

    @property
    def _headed(self) -> bool:
        return any(name.strip() for name in self._header)

    def __repr__(self) -> str:
        rows = [list(map(printable, row)) for row in [self._header] * self._headed + self._rows]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
        return "\n".join([printable(self._title)] * bool(self._title) + lines)

    def _repr_html_(self) -> str:
        def line(row: list[str], tag: str) -> str:
            return "<tr>" + "".join(f"<{tag}>{html.escape(c)}</{tag}>" for c in row) + "</tr>"

        caption = f"<caption>{html.escape(self._title)}</caption>" if self._title else ""
        head = f"<thead>{line(self._header, 'th')}</thead>" if self._headed else ""
        body = "".join(line(row, "td") for row in self._rows)
        # The two ignore classes stop MathJax 2 and 3 from typesetting a cell with dollar signs.
        classes = "fiab-table tex2jax_ignore mathjax_ignore"
        return f'<table class="{classes}">{caption}{head}<tbody>{body}</tbody></table>'

    def _repr_latex_(self) -> str:
        def line(row: list[str]) -> str:
            return " & ".join(cell.translate(_LATEX_ESCAPES) for cell in row) + r" \\"

        title = self._title.translate(_LATEX_ESCAPES)
        layout = "".join(
            r">{\raggedright\arraybackslash}p{0.42\linewidth}" if max(map(len, cells)) > 44 else "l"
            for cells in zip(self._header, *self._rows, strict=True)
        )
        return "\n".join(
            [r"\par\noindent\begin{minipage}{\linewidth}\small"]
            + [rf"\textbf{{{title}}}\par\smallskip"] * bool(title)
            + [rf"\adjustbox{{max width=\linewidth}}{{\begin{{tabular}}{{{layout}}}\hline"]
            + [line(self._header) + r"\hline"] * self._headed
            + [line(row) for row in self._rows]
            + [r"\hline\end{tabular}}\end{minipage}\par\medskip"]
        )


def summary(title: str, rows: Mapping[str, Any]) -> Table:
    """A table of labels and values, without headings."""
    return Table({"": rows.keys(), " ": rows.values()}, title)


class Result:
    """Base of the frozen result dataclasses: read-only arrays and a readable summary."""

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if not isinstance(value, _NUMPY):
                continue
            if value.ndim:
                value = value.copy()
                value.flags.writeable = False
            vars(self)[name] = value if value.ndim else value.item()

    def _tables(self) -> list[Table]:
        raise NotImplementedError

    def __repr__(self) -> str:
        return "\n\n".join(map(repr, self._tables()))

    def _repr_html_(self) -> str:
        return "".join(table._repr_html_() for table in self._tables())

    def _repr_latex_(self) -> str:
        return "\n".join(table._repr_latex_() for table in self._tables())
