"""How results print: plain text in a terminal, a table in a notebook or a PDF."""

import html
import math
import re
import sys
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

_MOST_ITEMS = 8  # of an array in one cell
_LATEX_ESCAPES = str.maketrans(
    {character: "\\" + character for character in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"[": "{[}", "]": "{]}", "*": "{*}"}
)
_THOUSANDS = re.compile(r"(?<=\d) (?=\d{3}\b)")  # A line must not break inside 500 000.
_LOOK_ALIKES = {"−": "-", "–": "-", "√": "sqrt ", "∂": "d", "∞": "inf", "≈": "~", "±": "+/-"}


def printable(text: str) -> str:
    """Spell out what standard output cannot encode, as β in a Windows pipe."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"

    def spelt(character: str) -> str:
        if character.encode(encoding, "ignore"):
            return character
        name = unicodedata.name(character, "")
        if name.startswith("GREEK"):
            return name.split()[-1].lower() if "SMALL" in name else name.split()[-1].title()
        base = unicodedata.normalize("NFKD", character)[0]  # without its accent
        return _LOOK_ALIKES.get(character, base if base.isascii() else ascii(character)[1:-1])

    return text if text.isascii() else "".join(map(spelt, text))


def latex_text(text: str) -> str:
    return text.translate(_LATEX_ESCAPES)


def describe(thing: Any) -> str:
    """A function by its name, and a distribution with its parameters, as scipy's do not print."""
    if hasattr(thing, "dist") and hasattr(thing, "kwds"):
        named = [f"{name}={value}" for name, value in thing.kwds.items()]
        return f"{thing.dist.name}({', '.join([*map(str, thing.args), *named])})"
    return getattr(thing, "__name__", None) or str(thing)


def format_value(value: Any, digits: int = 4) -> str:
    """Round for reading. Text is left as it is, a tuple is a range, and an array is cut short."""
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
        items = ", ".join(format_value(item, digits) for item in np.ravel(value)[:_MOST_ITEMS])
        return f"{items}, …" if np.size(value) > _MOST_ITEMS else items
    if not math.isfinite(value) or value == 0:
        return f"{value + 0.0:g}"  # Adding zero drops the sign of −0.
    if 10**digits <= abs(value) < 1e7:
        return f"{value:.0f}"
    # Rounded first, so that the last bit of 0.001 does not choose the notation.
    if abs(float(scientific := f"{value:.{digits - 1}e}")) < 1e-3:
        return scientific
    return f"{value:#.{digits}g}".rstrip(".")


class Table:
    """A small table that prints as text, and as HTML or LaTeX in a notebook.

    Cells are always text: nothing in them is read as markup.

    Parameters
    ----------
    columns
        The cells of each column, by its heading. All the columns have the same length.
    title
        A line above the table.
    digits
        The significant digits to which numbers are rounded.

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
        """Build a table row by row. Headings may repeat, and no cell is left out.

        Parameters
        ----------
        header
            The headings. If all are blank, the table has no line for them.
        rows
            The cells of each row. A short row, or a short header, is filled with empty cells.
        title
            A line above the table.
        digits
            The significant digits to which numbers are rounded.

        Returns
        -------
        Table
            The table, as wide as its longest row.

        Examples
        --------
        >>> from fiab.notebook import Table
        >>> Table.from_rows(["tube", "K"], [(1, 29.967)], digits=3)
        tube  K
        1     30.0
        """
        lines = [list(header), *([format_value(cell, digits) for cell in row] for row in rows)]
        width = max(map(len, lines))
        table = cls({}, title)
        table._header, *table._rows = (line + [""] * (width - len(line)) for line in lines)
        return table

    @property
    def _headed(self) -> bool:
        return any(name.strip() for name in self._header)

    def __repr__(self) -> str:
        shown = [self._header, *self._rows] if self._headed else self._rows
        rows = [list(map(printable, row)) for row in shown]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
        return "\n".join([printable(self._title), *lines] if self._title else lines)

    def _repr_html_(self) -> str:
        def line(row: list[str], tag: str) -> str:
            cells = (_THOUSANDS.sub("&nbsp;", html.escape(cell)) for cell in row)
            return "<tr>" + "".join(f"<{tag}>{cell}</{tag}>" for cell in cells) + "</tr>"

        caption = f"<caption>{html.escape(self._title)}</caption>" if self._title else ""
        head = f"<thead>{line(self._header, 'th')}</thead>" if self._headed else ""
        body = "".join(line(row, "td") for row in self._rows)
        # The two ignore classes stop MathJax 2 and 3 from typesetting a cell with dollar signs.
        classes = "fiab-table tex2jax_ignore mathjax_ignore"
        return f'<table class="{classes}">{caption}{head}<tbody>{body}</tbody></table>'

    def _repr_latex_(self) -> str:
        def line(row: list[str]) -> str:
            return " & ".join(map(latex_text, row)) + r" \\"

        # A column of long texts wraps, and a table that is still too wide is shrunk.
        layout = "".join(
            r">{\raggedright\arraybackslash}p{0.42\linewidth}" if max(map(len, cells)) > 44 else "l"
            for cells in zip(self._header, *self._rows, strict=True)
        )
        lines = [r"\par\noindent\begin{minipage}{\linewidth}\small"]
        if self._title:
            lines.append(rf"\textbf{{{latex_text(self._title)}}}\par\smallskip")
        lines.append(rf"\adjustbox{{max width=\linewidth}}{{\begin{{tabular}}{{{layout}}}\hline")
        if self._headed:
            lines.append(line(self._header) + r"\hline")
        lines += map(line, self._rows)
        lines.append(r"\hline\end{tabular}}\end{minipage}\par\medskip")
        return "\n".join(lines)


def summary(title: str, rows: Mapping[str, Any]) -> Table:
    """A table of labels and values, without headings."""
    return Table({"": rows.keys(), " ": rows.values()}, title)


class Displayed:
    """Something that prints as a few tables."""

    def _tables(self) -> list[Table]:
        """What it shows. Each subclass says so here, once for all three forms."""
        raise NotImplementedError

    def __repr__(self) -> str:
        return "\n\n".join(map(repr, self._tables()))

    def _repr_html_(self) -> str:
        return "".join(table._repr_html_() for table in self._tables())

    def _repr_latex_(self) -> str:
        return "\n".join(table._repr_latex_() for table in self._tables())
