"""Which rows under a header are data, and which are remarks, totals or damage."""

from __future__ import annotations

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from windzoo.reading.tables import cells, limits
from windzoo.reading.tables.header import SAMPLE_ROWS, Layout, Row, find_layout
from windzoo.reading.tables.table import NoTableError, Table
from windzoo.support.errors import WindzooError, warn


def layout_of(source: str, rows: list[Row]) -> Layout:
    """The layout of a file's first rows, or the reason why it has none."""
    limits.check_limit(
        max(map(len, rows), default=0),
        limits.MOST_COLUMNS,
        f"Columns in {source}",
        "Export fewer, with a row for each time.",
    )
    if (layout := find_layout(rows[:SAMPLE_ROWS])) is None:
        if len(rows) >= SAMPLE_ROWS:
            raise NoTableError(
                f"{source} has no data in its first {SAMPLE_ROWS} lines, which is the limit for "
                "text above a table. Remove the lines above the header."
            )
        what = "holds no rows of data" if any(map(any, rows)) else "is empty"
        raise NoTableError(f"{source} {what}. Export a table with a time and a measured value.")
    return layout


def from_rows(source: str, rows: list[Row], separator: str | None = None) -> Table:
    """A table from all rows of a file, which may differ in length."""
    layout = layout_of(source, rows)
    width = len(layout.headings)
    body = rows[layout.first :]
    for at, row in enumerate(body):
        if len(row) > width and any(map(str.strip, row[width:])) and is_data(row, layout):
            raise WindzooError(
                f"Line {layout.first + at + 1} of {source} has {len(row)} cells, and the table has "
                f"{width} columns. Put quotes around any value that holds the separator."
            )
        body[at] = row[:width] + [""] * (width - len(row))
    columns = [pa.array(column, pa.string()) for column in zip(*body, strict=True)]
    return from_columns(source, layout, columns, separator)


def is_data(row: Row, layout: Layout) -> bool:
    """Whether a row has a time, or a number, where the data has."""
    wanted = cells.TIME if layout.timed else cells.NUMBER
    return len(row) > layout.anchor and cells.kind_of(row[layout.anchor]) == wanted


def from_columns(
    source: str, layout: Layout, columns: list[pa.Array], separator: str | None
) -> Table:
    """A table from the cells under its header."""
    columns = [pc.utf8_trim_whitespace(column) for column in columns]
    _check_header(source, layout, columns, separator)
    pattern = (
        f"^(?:{cells.DATE_PATTERN}|{cells.CLOCK_PATTERN})"
        if layout.timed
        else f"^{cells.NUMBER_PATTERN}$"
    )
    kept = pc.match_substring_regex(columns[layout.anchor], pattern).to_numpy(zero_copy_only=False)
    lines = layout.first + 1 + np.arange(len(kept))
    if not layout.timed:  # the first number may be a measurement, which can be missing
        blank = pc.is_in(pc.utf8_lower(columns[layout.anchor]), pa.array(cells.MISSING_WORDS))
        others = sum(pc.utf8_length(column).to_numpy() > 0 for column in columns) > 1
        kept = kept | (blank.to_numpy(zero_copy_only=False) & others)
    if not kept.all():
        _account_for(source, layout, columns, kept, lines)
        columns = [column.filter(pa.array(kept)) for column in columns]
        lines = lines[kept]
    if not len(lines):
        raise NoTableError(f"{source} holds no rows of data. Export it again.")
    table = Table.of(source, layout.headings, columns, lines, separator)
    table.above = layout.above
    return table


def _check_header(
    source: str, layout: Layout, columns: list[pa.Array], separator: str | None
) -> None:
    if not layout.header:
        warn(f"{source} has no header. Its columns are called 'column 1', 'column 2' and so on.")
    elif separator and max(map(len, layout.header)) < len(columns):
        extra = columns[-1].filter(pc.not_equal(columns[-1], ""))
        if len(extra) and max(map(len, layout.header)) > 1:
            raise WindzooError(
                f"The rows of {source} have {len(columns)} cells, and its header names only "
                f"{max(map(len, layout.header))}. Name every column, and put quotes around any "
                f"value that holds {separator!r}."
            )


def _account_for(
    source: str, layout: Layout, columns: list[pa.Array], kept: np.ndarray, lines: np.ndarray
) -> None:
    """Say which rows with numbers are left out, and refuse those whose time is damaged."""
    last = int(np.flatnonzero(kept).max(initial=-1))
    lost = {}
    dropped = np.flatnonzero(~kept)
    rows = zip(*(column.take(dropped).to_pylist() for column in columns), strict=True)
    names = {tuple(filter(None, row)) for row in layout.header}
    for at, row in zip(dropped, rows, strict=True):
        if tuple(filter(None, row)) in names:
            continue
        stamp = row[layout.anchor]
        others = row[: layout.anchor] + row[layout.anchor + 1 :]
        if at < last and _is_other_header(row, layout):
            raise WindzooError(
                f"Line {lines[at]} of {source} starts another table, with other columns. "
                "Save each table as a file of its own."
            )
        if cells.NUMBER not in map(cells.kind_of, others):
            continue
        if at < last and stamp[:1].isdigit():
            raise WindzooError(
                f"Line {lines[at]} of {source} has {stamp[:60]!r} where the other rows have a "
                f"{'time' if layout.timed else 'number'}. Correct or remove that line."
            )
        lost[lines[at]] = stamp
    if lost:
        line = min(lost)
        warn(
            f"In {source}, {len(lost):,} rows with numbers have no time and are left out. "
            f"The first is line {line}, with {lost[line][:40]!r} in its place."
        )


def _is_other_header(row: tuple[str, ...], layout: Layout) -> bool:
    own = {heading.name for heading in layout.headings} - {""}
    shared = own & set(row)
    names_time = layout.headings[layout.anchor].name in shared
    return len(shared) >= 2 or (names_time and cells.count_filled(row) > 1)
