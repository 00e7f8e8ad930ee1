"""Which interval each row of a submitted forecast is for."""

from __future__ import annotations

import numpy as np
import pandas as pd

from windzoo.data.plant import Plant
from windzoo.reading.part import Part
from windzoo.reading.times import intervals
from windzoo.reading.times.date_order import OrderHints
from windzoo.reading.times.edge_words import says_end
from windzoo.reading.times.intervals import Edge
from windzoo.reading.times.stamps import NO_TIME, Stamps
from windzoo.reading.times.time_columns import holds_dates
from windzoo.reading.times.zones import lone_instants
from windzoo.support.errors import WindzooError
from windzoo.support.spans import HOUR_NS, SECOND_NS

_MINUTE = 60 * SECOND_NS
_FIVE_MINUTES = 5 * _MINUTE  # every market's period is a multiple


def valid_times(part: Part, plant: Plant, zone: str | None) -> dict[str, pd.DatetimeIndex]:
    """The column `valid_time`, at the edge that the plant's stamps name.

    Rows for intervals other than the plant's steps get `period_start` and `period_end` too.
    """
    step = plant.step.value
    edges = intervals.find_edges(part.table)
    # A forecast or a remark may be called after an edge too.
    if edges is None or not all(holds_dates(part.table, edge.date) for edge in edges):
        begins = part.instants - step if _edge(part, plant) == "end" else part.instants
        return {"valid_time": _stamps(plant, begins, begins + step)}
    starts, ends = _read_edges(part, *edges)
    lengths = _lengths(starts, ends)
    # The series knows which pass of a repeated hour a row is in; a lone stamp does not.
    if np.array_equal(starts.clock, part.stamps.clock):
        begins = part.instants
    else:
        begins = lone_instants(starts, zone)
    usual = int(np.median(lengths))
    # Dates from and to the same day have no length, and mean that day.
    if usual in (0, step) and not part.table.find("period_start"):
        return {"valid_time": _stamps(plant, begins, begins + step)}
    if usual <= HOUR_NS:  # by the clock, one that meets a clock change is an hour off
        finishes = begins + np.where(abs(lengths - usual) == HOUR_NS, usual, lengths)
    else:
        finishes = lone_instants(ends, zone) + lengths - _exact_lengths(starts, ends)
    return {
        "valid_time": _stamps(plant, begins, finishes),
        "period_start": plant.times_from(begins),
        "period_end": plant.times_from(finishes),
    }


def _edge(part: Part, plant: Plant) -> str:
    """The edge that a lone time column names: that of the measurements, unless it says."""
    if part.stamps.starts:
        return "start"
    return "end" if says_end(part.time) else plant.stamps


def _stamps(plant: Plant, begins: np.ndarray, ends: np.ndarray) -> pd.DatetimeIndex:
    return plant.times_from(ends if plant.stamps == "end" else begins)


def _read_edges(part: Part, start: Edge, end: Edge) -> tuple[Stamps, Stamps]:
    table = part.table
    both = intervals.read_edges(table, start, end, OrderHints(usual=part.stamps.order))
    starts, ends = (stamps.take(part.rows) for stamps in both)
    wrong = (starts.clock == NO_TIME) | (ends.clock == NO_TIME)
    if wrong.any():
        line = table.lines[part.rows[wrong.argmax()]]
        raise WindzooError(f"Line {line} of {table.source} lacks a start or an end. Fill it in.")
    return starts, ends


def _exact_lengths(starts: Stamps, ends: Stamps) -> np.ndarray:
    """(row,) From start to end [ns]: by their offsets if both have them, else by the clock."""
    lengths = ends.clock - starts.clock
    if starts.offset is None or ends.offset is None:
        return lengths
    return lengths - (ends.offset - starts.offset)


def _lengths(starts: Stamps, ends: Stamps) -> np.ndarray:
    """(row,) The same, where an end such as 10:59 or 10:59:59 stands for 11:00."""
    lengths = _exact_lengths(starts, ends)
    for short_by in (SECOND_NS, _MINUTE):
        if not ((lengths + short_by) % _FIVE_MINUTES).any():
            return lengths + short_by
    return lengths
