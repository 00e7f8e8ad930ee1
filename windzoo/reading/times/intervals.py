"""Rows that state both edges of their interval, as outages and bids do."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from windzoo.reading.tables import cells
from windzoo.reading.tables.table import Table
from windzoo.reading.times import time_columns, typed
from windzoo.reading.times.date_order import OrderHints
from windzoo.reading.times.edge_words import END, START
from windzoo.reading.times.joining import order_in_header
from windzoo.reading.times.stamps import NO_TIME, Stamps
from windzoo.reading.times.written import from_text
from windzoo.support.errors import WindzooError, listed
from windzoo.support.spans import DAY_NS

_JUST_TIME = re.compile(r"(?:time|hour|zeit|uhrzeit|heure|hora|column)\d*")
_CLOCK_ONLY = re.compile(
    r"\d{1,2}(?:[:.hH]\d\d(?::\d\d)?)?(?: ?[aApP][mM])?|\d{1,2}:\d\d.*|\d{3,4}"
)


@dataclass(frozen=True)
class Edge:
    """The columns of a start or an end: a date or a whole stamp, and perhaps a time of day."""

    date: str
    clock: str | None = None

    @property
    def columns(self) -> list[str]:
        """Their names."""
        return [self.date] if self.clock is None else [self.date, self.clock]


def find_edges(table: Table) -> tuple[Edge, Edge] | None:
    """The start and the end of each row, if the table has both. They may share a date."""
    start = _find_edge(table, START)
    end = _find_edge(table, END)
    if start is None or end is None or start == end:
        return None
    return start, end


def read_edges(table: Table, start: Edge, end: Edge, hints: OrderHints) -> tuple[Stamps, Stamps]:
    """The stamps of the starts and the ends, in one order of day and month. Blanks have no time."""
    names = list(dict.fromkeys(start.columns + end.columns))
    where = f"{table.source}, column {listed(names)},"
    hints = replace(hints, stated=hints.stated or order_in_header(names))
    written = [edge for edge in (start, end) if _is_written(table, edge)]
    found = {edge: _typed(table, edge, where) for edge in (start, end) if edge not in written}
    if written:
        together = from_text(pa.concat_arrays([_text(table, e) for e in written]), where, hints)
        rows = np.arange(len(written) * len(table)).reshape(len(written), -1)
        found |= {edge: together.take(own) for edge, own in zip(written, rows, strict=True)}
    starts = found[start]
    ends = found[end]
    if start.date == end.date:  # 23:00 to 00:00 ends on the next day
        overnight = (ends.clock != NO_TIME) & (ends.clock < starts.clock)
        ends = replace(ends, clock=np.where(overnight, ends.clock + DAY_NS, ends.clock))
    return starts, ends


def _filled(table: Table, name: str) -> list[str]:
    """A column's first distinct cells that are not blank."""
    first = table.text(name).unique()[:20].to_pylist()
    return [cell for cell in first if cells.kind_of(cell) != cells.EMPTY]


def _is_clock(table: Table, name: str) -> bool:
    filled = _filled(table, name)
    return bool(filled) and all(map(_CLOCK_ONLY.fullmatch, filled))


def _is_date(table: Table, name: str) -> bool:
    return any(re.match(cells.DATE_PATTERN, cell) for cell in _filled(table, name))


def _find_edge(table: Table, words: re.Pattern[str]) -> Edge | None:
    named = [name for name in table.columns if words.search(cells.words(name))]
    clocks = [name for name in named if _is_clock(table, name)]
    others = [name for name in named if name not in clocks]
    dates = [name for name in others if _is_date(table, name)]
    if clocks and not dates:
        dates = [name for name in table.columns if _is_shared_date(table, name)]
    # Times that are numbers, an end that is blank throughout, or cells for an error to name.
    dates = dates or others[:1]
    if not dates:
        return None
    if len(dates) > 1 or len(clocks) > 1:
        raise WindzooError(
            f"In {table.source}, an edge of the rows could be {listed(dates + clocks)}. Keep one "
            "start and one end, and rename the others."
        )
    return Edge(dates[0], clocks[0] if clocks else _clock_behind(table, dates[0]))


def _clock_behind(table: Table, date: str) -> str | None:
    """The next column, if it is just called time, as in `start date, time, end date, time`."""
    names = list(table.columns)
    for name in names[names.index(date) + 1 :][:1]:
        if _JUST_TIME.fullmatch(cells.plain(name)) and _is_clock(table, name):
            return name
    return None


def _is_shared_date(table: Table, name: str) -> bool:
    """Whether a column holds the date of both edges: a bare date, named after neither."""
    words = cells.words(name)
    if START.search(words) or END.search(words) or not _is_date(table, name):
        return False
    return not any(re.search(r"[1-9]\d?:\d\d|:[1-5]\d", cell) for cell in _filled(table, name))


def _is_written(table: Table, edge: Edge) -> bool:
    if time_columns.is_datetime(table, edge.date):
        return edge.clock is not None
    filled = _filled(table, edge.date)
    return not filled or _is_date(table, edge.date) or not table.parsed(edge.date)


def _typed(table: Table, edge: Edge, where: str) -> Stamps:
    if time_columns.is_datetime(table, edge.date):
        return typed.from_datetimes(table.columns[edge.date], where)
    days = typed.from_numbers(table.numbers(edge.date), where)
    if edge.clock is None:
        return days
    raise WindzooError(f"{where} has dates as numbers beside a time. Write them like 2024-03-31.")


def _text(table: Table, edge: Edge) -> pa.Array:
    """Each row's date and time of day as one cell. A blank, such as `-`, becomes empty."""

    def column(name: str) -> pa.Array:
        text = table.text(name)
        blank = pc.is_in(pc.utf8_lower(text), pa.array(sorted(cells.MISSING_WORDS)))
        return pc.if_else(blank, "", text)

    dates = column(edge.date)
    if edge.clock is None:
        return dates
    dates = pc.replace_substring_regex(dates, r"[ T]00:00(:00)?([+-]\d\d:\d\d)?$", "")
    return pc.utf8_trim_whitespace(pc.binary_join_element_wise(dates, column(edge.clock), " "))
