"""From a CSV, TSV or xlsx file to rows of cells."""

import csv
import io
import os
import re
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any
from xml.etree import ElementTree

from fiab.files.decoding import decode

LARGEST_FILE = 100 * 10**6  # bytes; some twenty times the records of a ten-run ring test
_MOST_CELLS = 20 * 10**6  # Empty cells take time to read and next to no space.
_TOO_MANY_CELLS = f"it spans more than the limit of {_MOST_CELLS // 10**6} million cells"
_SAVE_AGAIN = "save it as xlsx, without a password, or as CSV"


@dataclass(frozen=True)
class Sheet:
    """One way to read a file: a workbook's sheet, or the text split at one separator.

    A cell is text, or a float if a workbook stores it as a number.
    """

    rows: Iterator[list[Any]]
    name: str = ""
    separator: str = ""
    code_page: str | None = None
    comments: tuple[str, ...] = ()  # on any cell of the workbook
    hidden: bool = False
    hidden_rows: set[int] = field(default_factory=set)  # filled in as the rows are read


class Formatted(float):
    """A workbook's number whose format adds to it: the zeros of a specimen 007, or a unit."""

    shown: str
    unit: str


class Unusable(str):
    """A workbook's cell that must not be taken for data, and why."""

    cause: str


def sheets(path: str | os.PathLike[str], encoding: str | None) -> list[Sheet]:
    too_large = f"it is larger than the limit of {LARGEST_FILE // 10**6} MB"
    with open(path, "rb") as file:
        size = os.fstat(file.fileno()).st_size  # zero for a pipe, so the reading is capped too
        data = file.read(size or LARGEST_FILE + 1) if size <= LARGEST_FILE else b""
    if max(size, len(data)) > LARGEST_FILE:
        raise ValueError(too_large)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError(f"it is an old or a protected Excel file: {_SAVE_AGAIN}")
    if not data.startswith(b"PK\x03\x04"):
        text, page = decode(data, encoding)
        if max(map(text.count, "\t;,|\n")) > _MOST_CELLS:
            raise ValueError(_TOO_MANY_CELLS)
        return [Sheet(_text_rows(text, mark), separator=mark, code_page=page) for mark in "\t;,|"]
    try:
        unpacked = sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist())
        if unpacked <= LARGEST_FILE:
            return _workbook(data)
    except Exception as error:  # A damaged workbook can raise almost anything.
        raise ValueError(f"it is not a sound xlsx workbook ({error}): {_SAVE_AGAIN}") from None
    raise ValueError(f"{too_large} when unpacked")


def _text_rows(text: str, separator: str) -> Iterator[list[Any]]:
    ended = False

    def lines() -> Iterator[str]:
        nonlocal ended
        yield from (line[0] for line in re.finditer(r"[^\r\n]*(?:\r*\n|\r)|[^\r\n]+", text))
        ended = True

    number = 0
    try:
        reader = csv.reader(lines(), delimiter=separator, skipinitialspace=True)
        for number, row in enumerate(reader, start=1):
            if ended:  # The reader has swallowed the rest of the file, looking for a quote.
                raise ValueError(f"row {number}, cell {len(row)}: a quotation mark is never closed")
            yield row
    except csv.Error:
        cause = "a cell is too long, or a quotation mark is never closed"
        raise ValueError(f"row {number + 1}: {cause}") from None


def _workbook(data: bytes) -> list[Sheet]:
    import openpyxl

    with warnings.catch_warnings(action="ignore"):  # about styles and extensions that it drops
        workbook = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    # A program that writes formulas without calculating them stores zeros, and sets this flag.
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        settings = b"".join(
            archive.read(n) for n in archive.namelist() if n.endswith("workbook.xml")
        )
        comments = tuple(
            "".join(comment.itertext())
            for name in archive.namelist()
            if re.fullmatch(r"xl/(comments/)?comments?\d+\.xml", name)
            for comment in ElementTree.fromstring(archive.read(name)).iterfind(".//{*}comment")
        )
    zeros_are_stale = bool(re.search(rb"fullCalcOnLoad=.(1|true)", settings))
    found = []
    for sheet in workbook.worksheets:
        hidden_rows: set[int] = set()
        rows = _workbook_rows(sheet, zeros_are_stale, hidden_rows)
        found.append(
            Sheet(
                rows,
                sheet.title,
                comments=comments,
                hidden=sheet.sheet_state != "visible",
                hidden_rows=hidden_rows,
            )
        )
    return found


def _survey(sheet: Any, zeros_are_stale: bool) -> tuple[set[int], set[str]]:
    """The hidden rows, and the formulas with no value. openpyxl's streaming mode shows neither."""
    with sheet._get_source() as source:
        xml = source.read()
    hidden, uncalculated = set(), set()
    if re.search(rb"hidden=.(1|true)|<(\w+:)?f[ >/]", xml):
        for _, element in ElementTree.iterparse(io.BytesIO(xml)):
            if not element.tag.endswith("}row"):
                continue
            if element.get("hidden") in ("1", "true"):
                hidden.add(int(element.get("r", 0)))
            for cell in element.iterfind("{*}c[{*}f]"):
                value = cell.findtext("{*}v")
                if (not value and cell.get("t") != "str") or (zeros_are_stale and value == "0"):
                    uncalculated.add(cell.get("r", ""))
            element.clear()
    return hidden, uncalculated


def _workbook_rows(sheet: Any, zeros_are_stale: bool, hidden_rows: set[int]) -> Iterator[list[Any]]:
    sheet.reset_dimensions()  # Some programs record them wrongly, which would drop rows.
    cells = 0
    try:
        hidden, uncalculated = _survey(sheet, zeros_are_stale)
        hidden_rows |= hidden
        for row in sheet.iter_rows():
            if (cells := cells + len(row) + 1) > _MOST_CELLS:
                break
            yield [_content(cell, uncalculated) for cell in row]
        else:
            return
    except Exception as error:
        raise ValueError(f"the sheet is damaged ({error}): {_SAVE_AGAIN}") from None
    raise ValueError(_TOO_MANY_CELLS)


def _unusable(text: Any, cause: str) -> Unusable:
    cell = Unusable(text)
    cell.cause = cause
    return cell


def _content(cell: Any, uncalculated: set[str]) -> str | float:
    value = cell.value
    if uncalculated and getattr(cell, "coordinate", None) in uncalculated:
        return _unusable(
            "=?",
            "its formula was never calculated: recalculate the workbook in a spreadsheet, and "
            "save it",
        )
    if value is None:
        return ""
    if cell.has_style and cell.font.strike:
        return _unusable(value, "it is struck through: delete its row, or clear the line")
    if type(value) not in (int, float):
        return str(value).removesuffix(" 00:00:00")
    before, digits, after = _format_parts(cell.number_format)
    if re.search(r"[0#?],+(?![0#?,])", digits):
        return _unusable(
            value, "its format shows it in thousands: clear the format, and check the unit"
        )
    if not (before or after or "%" in digits or re.fullmatch("00+", digits)):
        return float(value)
    number = Formatted(f"{100 * value:.15g}" if "%" in digits else value)
    number.unit = " ".join(filter(None, [before, "%" * ("%" in digits), after]))
    padded = re.fullmatch("00+", digits) and value == int(value)
    number.shown = (
        before
        + f"{number:.15g}".zfill(len(digits) if padded else 0)
        + "%" * ("%" in digits)
        + after
    )
    return number


@lru_cache(maxsize=1000)
def _format_parts(number_format: str) -> tuple[str, str, str]:
    """A number format's text before the digits, the digits, and its text after them."""
    parts, place = ["", "", ""], 0
    for quoted, escaped, code in re.findall(
        r'"([^"]*)"|\\(.)|\[[^\]]*\]|[_*].|(General|.)', number_format
    ):
        if code == ";":
            break
        if code == "General" or (code and code in "0#?.,%Ee+@"):
            parts[1] += code
            place = 2
        else:
            parts[place] += quoted + escaped + code
    # Currencies, a ±, and the spaces that group digits leave the number as it is.
    return parts[0].strip(" $€£±"), parts[1], parts[2].strip(" $€£")
