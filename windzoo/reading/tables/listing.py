"""A small table that someone typed, such as a list of outages. Any of its cells may be empty."""

from __future__ import annotations

import re
from collections.abc import Collection

import numpy as np
import pyarrow as pa

from windzoo.reading.tables import cells
from windzoo.reading.tables.header import Heading, Row
from windzoo.reading.tables.table import NoTableError, Table
from windzoo.support.errors import WindzooError, warn

_COMPASS = re.compile("azimut|orienta|facing|ausrichtung", re.IGNORECASE)  # where W is no watt


def listing(
    source: str, rows: list[Row], separator: str | None, sites: Collection[str] = ()
) -> Table:
    """The table under the widest row of names, with the units of a row right below that."""
    lines = {line: [cell.strip() for cell in row] for line, row in enumerate(rows, 1)}
    lines = {line: row for line, row in lines.items() if any(row)}
    header_line = _header_line(source, lines)
    names = lines[header_line]
    while not names[-1]:
        names.pop()
    body = {
        line: _as_wide(row, len(names), f"Line {line} of {source}")
        for line, row in lines.items()
        if line > header_line and row[: len(names)] != names
    }
    units = [cells.unit_in(name) for name in names]
    if body and _is_units_row(body[min(body)], names):
        below = body.pop(min(body))
        units = [cells.as_unit(cell) or unit for cell, unit in zip(below, units, strict=True)]
    body = _without_remarks(source, body, sites)
    headings = [Heading(name, unit) for name, unit in zip(names, units, strict=True)]
    columns = [
        pa.array([row[at] for row in body.values()], pa.string()) for at in range(len(names))
    ]
    return Table.of(source, headings, columns, np.array(list(body), int), separator)


def _filled(row: Row) -> int:
    return sum(map(bool, row))


def _has_values(row: Row) -> bool:
    return any(cells.kind_of(cell) in (cells.NUMBER, cells.TIME) for cell in row)


def _header_line(source: str, lines: dict[int, Row]) -> int:
    with_values = {line for line, row in lines.items() if _has_values(row)}
    last = max(with_values, default=np.inf)
    named = [
        line
        for line, row in lines.items()
        if line < last and line not in with_values and _filled(row) > 1
    ]
    if not named:
        what = "has no row that names its columns" if with_values else "is empty"
        raise NoTableError(f"{source} {what}. Give a table with a header.")
    return max(named, key=lambda line: _filled(lines[line]))


def _as_wide(row: Row, width: int, where: str) -> Row:
    """A row with a cell for each column. Only a remark in the last one may hold the separator."""
    row = row + [""] * (width - len(row))
    last, *extra = row[width - 1 :]
    if not any(extra):
        return row[:width]
    if cells.kind_of(last) != cells.TEXT:
        raise WindzooError(
            f"{where} has more cells than the {width} that its header names. Name every column, "
            "and put quotes around any value that holds the separator."
        )
    return [*row[: width - 1], ", ".join(filter(None, [last, *extra]))]


def _is_units_row(row: Row, names: Row) -> bool:
    below = zip(row, names, strict=True)
    unless_west = [cell for cell, name in below if cell.upper() != "W" or not _COMPASS.search(name)]
    return not _has_values(row) and any(map(cells.as_unit, unless_west))


def _without_remarks(source: str, body: dict[int, Row], sites: Collection[str]) -> dict[int, Row]:
    """The rows of several cells. A lone cell is named, unless it is a comment or a footer."""
    names = set(map(cells.plain, sites))
    kept = {
        line: row
        for line, row in body.items()
        if _filled(row) > 1 or cells.plain("".join(row)) in names
    }
    last = max(kept, default=np.inf)
    for line, row in body.items():
        text = "".join(row)
        if line not in kept and not text.startswith("#") and (line < last or _has_values(row)):
            warn(f"Line {line} of {source} holds only {text[:40]!r}, and is left out.")
    return kept
