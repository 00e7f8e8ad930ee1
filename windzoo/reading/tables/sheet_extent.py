"""One far cell makes a sheet's reader fill the whole rectangle up to it. Find it beforehand."""

from __future__ import annotations

import io
import re
import zipfile

from windzoo.reading.tables import limits
from windzoo.reading.tables.sources import ZIP, Blob
from windzoo.support.errors import WindzooError

_LETTERS = 26
_COLUMN = re.compile(rb' r=["\']([A-Z]+)\d')
_ROW = re.compile(rb'row [^>]*?\br=["\'](\d+)')
_FILLED_CELL = re.compile(rb'[<:]c [^>]*?\br=["\']([A-Z]+)(\d+)[^>]*(?<!/)>(?!</)')
_ODS_TAG = re.compile(rb"<table:(table|table-row|table-cell|covered-table-cell)([ /][^>]*)?>")
_ODS_REPEATS = re.compile(rb'number-(?:rows|columns)-repeated="(\d{1,12})"')


def check_workbook(blob: Blob) -> None:
    """Refuse an xlsx or ods file with a sheet that is too large, or mostly empty."""
    if not blob.data.startswith(ZIP):
        return
    archive = zipfile.ZipFile(io.BytesIO(blob.data))
    for name in archive.namelist():
        if name == "content.xml":
            _check_ods(blob.name, archive.read(name))
        elif name.startswith("xl/worksheets/") and name.endswith(".xml"):
            _check_xlsx(blob.name, archive.read(name))


def check_sheet(source: str, height: int, width: int, filled: int, stray: str = "") -> None:
    """Refuse a rectangle that is too large, or of whose cells too few are `filled`."""
    if _is_sparse(height * width, filled):
        stray = stray or f"{_column_name(width)}{height}"
        raise WindzooError(
            f"{source} has a stray cell, which stretches a sheet to {stray}, beyond the limit for "
            "empty cells. Delete the cells far from the table, or copy the table to a new file."
        )
    limits.check_limit(height * width, limits.MOST_CELLS, f"Cells in {source}", "Save it as CSV.")


def _is_sparse(size: int, filled: int) -> bool:
    return size > max(limits.FREELY_EMPTY, limits.MOST_CELLS_PER_VALUE * filled)


def _check_xlsx(source: str, sheet: bytes) -> None:
    width = max(map(_column_number, set(_COLUMN.findall(sheet))), default=0)
    height = max(map(int, _ROW.findall(sheet)), default=0)
    filled = sheet.count(b"</c>") + sheet.count(b":c>")
    if height and height * width <= limits.MOST_CELLS and not _is_sparse(height * width, filled):
        return
    # Cells that are only formatted take no room, so the slower look is at those with a value.
    places = [(int(row), _column_number(letters)) for letters, row in _FILLED_CELL.findall(sheet)]
    if not places:
        return
    rows, columns = zip(*places, strict=True)
    row, column = max(places, key=lambda place: place[0] * place[1])
    check_sheet(source, max(rows), max(columns), len(places), f"{_column_name(column)}{row}")


def _check_ods(source: str, content: bytes) -> None:
    """OpenDocument writes a run of like rows or cells once, with a count."""
    row = column = height = width = filled = 0
    for tag, attributes in _ODS_TAG.findall(content):
        repeats = _ODS_REPEATS.search(attributes)
        count = int(repeats[1]) if repeats else 1
        if tag == b"table":
            row = 0
        elif tag == b"table-row":
            row += count
            column = 0
        else:
            column += count
            if b"value-type" in attributes:
                filled += 1
                height = max(height, row)
                width = max(width, column)
    check_sheet(source, height, width, filled)


def _column_number(letters: bytes) -> int:
    """1 for A, 27 for AA."""
    number = 0
    for letter in letters:
        number = number * _LETTERS + letter - ord("A") + 1
    return number


def _column_name(number: int) -> str:
    name = ""
    while number:
        number, letter = divmod(number - 1, _LETTERS)
        name = chr(ord("A") + letter) + name
    return name
