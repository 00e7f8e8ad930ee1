"""Excel and OpenDocument workbooks: which sheets hold the series."""

from __future__ import annotations

import io

from python_calamine import CalamineWorkbook

from windzoo.reading.tables import body, cells, sheet_extent
from windzoo.reading.tables.header import Row
from windzoo.reading.tables.listing import listing
from windzoo.reading.tables.sources import ZIP, Blob
from windzoo.reading.tables.table import NoTableError, Table, cell_text
from windzoo.support.errors import listed, note, unknown

_SERIES_ROWS = 20  # chosen so that a sheet of facts about the plant is no series
_LEAST_CELL_BYTES = 6  # that a value takes in an old Excel file


def read_sheets(blob: Blob, wanted: str | None) -> list[Table]:
    """The named sheet; or else all that hold a series, if they have the same columns."""
    workbook = _open(blob)
    names = workbook.sheet_names
    if wanted is not None:
        names = [name for name in names if cells.plain(name) == cells.plain(str(wanted))]
        if not names:
            raise unknown(f"sheet in {blob.name} named", str(wanted), workbook.sheet_names)
    tables = {}
    for name in names:
        try:
            tables[name] = body.from_rows(*_sheet(blob, workbook, name))
        except NoTableError:
            continue
    if not tables:
        raise NoTableError(f"{blob.name} holds no rows of data. Export it again.")
    tables = _series_among(tables)
    if len({frozenset(table.columns) for table in tables.values()}) > 1:
        raise NoTableError(
            f"{blob.name} has different tables on the sheets {listed(tables)}. "
            "Choose one with --sheet."
        )
    if len(names) > 1:
        note(f"Reading {listed(tables)} of the sheets of {blob.name}. --sheet chooses another.")
    return list(tables.values())


def read_first_sheet(blob: Blob) -> Table:
    """The first sheet, as a small table of sites or outages."""
    workbook = _open(blob)
    return listing(*_sheet(blob, workbook, workbook.sheet_names[0]), None)


def _open(blob: Blob) -> CalamineWorkbook:
    sheet_extent.check_workbook(blob)
    return CalamineWorkbook.from_filelike(io.BytesIO(blob.data))


def _sheet(blob: Blob, workbook: CalamineWorkbook, name: str) -> tuple[str, list[Row]]:
    """A sheet's name for messages, and its rows as text."""
    sheet = workbook.get_sheet_by_name(name)
    if sheet.end and not blob.data.startswith(ZIP):
        last_row, last_column = sheet.end
        most_filled = len(blob.data) // _LEAST_CELL_BYTES
        sheet_extent.check_sheet(blob.name, last_row + 1, last_column + 1, most_filled)
    rows = sheet.to_python(skip_empty_area=False)
    source = blob.name if len(workbook.sheet_names) == 1 else f"{blob.name} [{name}]"
    return source, [list(map(cell_text, row)) for row in rows]


def _series_among(tables: dict[str, Table]) -> dict[str, Table]:
    """The long tables that have a time; or else the longest."""
    longest = max(map(len, tables.values()))
    enough = min(longest, _SERIES_ROWS)
    series = {
        name: table for name, table in tables.items() if len(table) >= enough and _is_dated(table)
    }
    return series or {name: table for name, table in tables.items() if len(table) == longest}


def _is_dated(table: Table) -> bool:
    return any(
        cells.TIME_NAME.search(cells.words(name)) or cells.kind_of(column[0].as_py()) == cells.TIME
        for name, column in table.columns.items()
    )
