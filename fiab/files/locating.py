"""Finding a table's header: which sheet, which rows, and which column is which."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import islice, tee, zip_longest
from typing import Any

from fiab import _checks as check
from fiab._errors import warn
from fiab.files.headings import BRACKETS, EXPANDED, Heading, parse
from fiab.files.numbers import is_number
from fiab.files.schemas import Schema
from fiab.files.sheets import Sheet
from fiab.files.words import UNIT_WORDS, is_unit, label, words

_HEADER_WITHIN = 200  # rows
_WIDEST = 20_000  # cells
_SCALE = re.compile(r"(?<!\d)(?<!\d )[%‰]|[x×*/] ?10|\b1000|thousand|million|\blog", re.IGNORECASE)


@dataclass
class Header:
    """A heading for each column, and the rows that they come from.

    `titles` is the text above them, by row. `remarks` is a workbook's other text, by place.
    """

    sheet: Sheet
    rows: list[int]
    headings: list[Heading]
    titles: dict[int, str]
    remarks: list[tuple[str, str]] = field(default_factory=list)

    @property
    def names(self) -> set[str]:
        return {heading.name for heading in self.headings if heading.name}

    def take_units(self, number: int, row: list[Any], schema: Schema) -> bool:
        """If this row holds only units and the like, add each to the heading above it."""
        headings, found = list(self.headings), False
        for place, (heading, text) in enumerate(zip(headings, map(label, row), strict=False)):
            if not heading.name or not text:
                continue
            if heading.name in schema.labels:
                # Under a column of names there may be the row's own title, or codes: "1=failed".
                if UNIT_WORDS.issuperset(words(text)):
                    continue
                if not set(text) & set("=/([") or "n/a" in text.lower():
                    return False
            elif is_number(row[place]) or not _only_qualifies(text, schema):
                return False
            found |= heading.name not in schema.labels or "=" in text
            if heading.unit and text.strip("()[]") == "-":
                continue
            joined = f"{heading.text} {text}" if text[0] in "([" else f"{heading.text} ({text})"
            headings[place] = replace(parse(joined, schema), name=heading.name)
        if found:
            self.headings = headings
            self.rows.append(number)
        return found


def _only_qualifies(text: str, schema: Schema) -> bool:
    """Whether a cell is like "kN", "(%)" or "k = 2": it names no column, and is understood."""
    heading = parse(text, schema)
    understood = not heading.unit or is_unit(heading.unit)
    return is_unit(text) or (understood and heading.name in ("", "uncertainty"))


def _with_row_above(
    above: list[str], texts: list[str], schema: Schema
) -> tuple[list[Heading], list[str]]:
    """The headings of a two-row header, and the cells above that are no part of them."""
    headings, unused, group = [], [], ""
    for upper, lower in zip_longest(above, texts, fillvalue=""):
        # A merged cell leaves blanks to its right. A unit is not taken to span them.
        if upper:
            group = "" if _only_qualifies(upper, schema) else upper
        if upper and not group and lower:
            joined = parse(f"{lower} ({upper.strip('()[]')})", schema)
        else:
            joined = parse(f"{upper or (group if lower else '')} {lower}".strip(), schema)
        own = parse(lower or upper, schema)
        # Under a title such as "Model (MPa)", the unit still counts.
        if not joined.name and lower and (units := list(filter(is_unit, BRACKETS.findall(group)))):
            joined = parse(f"{lower} ({units[0]})", schema)
        bears_on_it = "_uncertainty" in own.name or (own.name and _SCALE.search(upper))
        if joined.name or not upper:
            headings.append(joined if joined.name else own)
        elif any(above[1:]) and bears_on_it:
            # This is more than a title such as "Model" or "Test", so it has to be understood.
            headings.append(replace(own, text=f"{upper} {lower}", unit=upper))
        else:
            headings.append(own)
            unused.append(upper)
    return headings, unused


def _attached(headings: list[Heading], schema: Schema) -> list[Heading]:
    """A bare "u" or "±" belongs to the column on its left, unless that has its own."""
    named, attached = {heading.name for heading in headings}, []
    for left, heading in zip([Heading(""), *headings], headings, strict=False):
        if heading.name == "uncertainty":
            name = f"{left.name}_uncertainty"
            heading = replace(heading, name=name if name in schema.headings.keys() - named else "")
        attached.append(heading)
    return attached


def _possible_headers(sheet: Sheet, schema: Schema, titles: dict[int, str]) -> Iterator[Header]:
    """Each row as a header: with the row above it, then alone. Those passed go into `titles`."""
    above: list[str] = []
    for number, row in enumerate(islice(sheet.rows, _HEADER_WITHIN), start=1):
        texts = [label(cell) for cell in row[:_WIDEST]]
        numbers = (text for text in above + texts if is_number(text))
        if any(above) and all(map(EXPANDED.fullmatch, numbers)):  # "95 %" may be in a header.
            headings, unused = _with_row_above(above, texts, schema)
            if len(unused) < sum(map(bool, above)):
                rest = titles | {number - 1: " ".join(unused)}
                yield Header(sheet, [number - 1, number], _attached(headings, schema), rest)
        headings = [parse(text, schema) for text in texts]
        yield Header(sheet, [number], _attached(headings, schema), titles)
        titles[number] = " ".join(filter(None, texts))
        above = texts


def _likeliest_header(sheet: Sheet, schema: Schema) -> Header:
    """The first header that lacks no column; failing that, the one that names the most."""
    best = Header(sheet, rows=[], headings=[], titles={})
    try:
        for header in _possible_headers(sheet, schema, best.titles):
            if not schema.lacking(header.names):
                return header
            best = max(best, header, key=lambda header: len(header.names))
    except ValueError:
        if not sheet.separator:  # Text may fail only because this is not its separator.
            raise
    return best


def _likeliest_headers(sheets: list[Sheet], schema: Schema) -> tuple[list[Header], Schema]:
    """Each sheet's header, by the first of the schema and its fallbacks that one of them fits."""
    if schema.fallback is None:
        return [_likeliest_header(sheet, schema) for sheet in sheets], schema
    # A sheet's rows can be read only once, so each search gets its own copy.
    copies = [[replace(sheet, rows=rows) for rows in tee(sheet.rows)] for sheet in sheets]
    headers = [_likeliest_header(first, schema) for first, _ in copies]
    if any(not schema.lacking(header.names) for header in headers):
        return headers, schema
    return _likeliest_headers([second for _, second in copies], schema.fallback)


def find_header(candidates: list[Sheet], schema: Schema, sheet: str | None) -> Header:
    """The one header in the file. A hidden sheet is looked at only if it is asked for."""
    if sheet is not None:
        if candidates[0].separator:
            raise ValueError("it is a text file, which has no sheets")
        check.choice("sheet", sheet, [candidate.name for candidate in candidates])
    wanted = [c for c in candidates if (not c.hidden if sheet is None else c.name == sheet)]
    headers, schema = _likeliest_headers(wanted, schema)
    complete = [header for header in headers if not schema.lacking(header.names)]
    if not complete:
        best = max(headers, key=lambda header: len(header.names), default=None)
        if best and best.names:
            cause = _lack(best, schema) + schema.advice
        else:
            needs = f"It needs the columns {', '.join(schema.lacking(()))}"
            cause = f"none of its first {_HEADER_WITHIN} rows is a header. {needs}"
        if sheet is None and any(candidate.hidden for candidate in candidates):
            cause += ". A hidden sheet is read only if the option `sheet` names it"
        raise ValueError(cause)

    found = complete[0]
    if found.sheet.separator:  # The other candidates are the same text, at the wrong separators.
        return found
    if len(complete) > 1:
        names = ", ".join(repr(header.sheet.name) for header in complete)
        raise ValueError(f"the sheets {names} each hold a table: choose with the option `sheet`")
    found.remarks = [("a cell's comment", text) for text in found.sheet.comments]
    for other in headers:
        nearly = len(schema.lacking(other.names)) == 1 and len(other.names) > 2
        if nearly or (schema.fallback and len(other.names) > 1 and other is not found):
            warn(f"the sheet {found.sheet.name!r} was read, since {_lack(other, schema)}")
        if len(other.names) < 2 and other is not found:  # It is a sheet of notes, not a table.
            for number, text in other.titles.items():
                found.remarks.append((f"row {number} of the sheet {other.sheet.name!r}", text))
    return found


def _lack(header: Header, schema: Schema) -> str:
    where = f" of the sheet {header.sheet.name!r}" if header.sheet.name else ""
    found = ", ".join(heading.text for heading in header.headings if heading.text)
    missing = ", ".join(schema.lacking(header.names))
    return f"the header in row {header.rows[-1]}{where} lacks {missing}. It has: {found:.200}"
