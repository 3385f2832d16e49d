"""From a CSV, TSV or xlsx file to rows of cells."""

import csv
import io
import os
import re
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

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


class Padded(float):
    """A workbook's whole number that is shown with leading zeros, such as a specimen 007."""

    shown: str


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
    return [Sheet(_workbook_rows(sheet), name=sheet.title) for sheet in workbook.worksheets]


def _workbook_rows(sheet: Any) -> Iterator[list[Any]]:
    sheet.reset_dimensions()  # Some programs record them wrongly, which would drop rows.
    cells = 0
    try:
        for row in sheet.iter_rows():
            if (cells := cells + len(row) + 1) > _MOST_CELLS:
                break
            yield [_content(cell) for cell in row]
        else:
            return
    except Exception as error:
        raise ValueError(f"the sheet is damaged ({error}): {_SAVE_AGAIN}") from None
    raise ValueError(_TOO_MANY_CELLS)


def _content(cell: Any) -> str | float:
    value = cell.value
    if value is None:
        return ""
    if type(value) not in (int, float):
        return str(value).removesuffix(" 00:00:00")
    if re.search(r'%(?!")', cell.number_format):
        return f"{100 * value:g}%"
    if re.fullmatch("00+", cell.number_format) and value == int(value):
        padded = Padded(value)
        padded.shown = str(int(value)).zfill(len(cell.number_format))
        return padded
    return float(value)
