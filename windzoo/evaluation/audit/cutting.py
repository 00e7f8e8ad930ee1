"""A plant's files as they stood at an earlier time.

The files are opened once, as tables of raw cells. To cut them is to drop rows of those tables,
whatever their format and order. `read` then starts anew on the rest, and so takes every decision
without the later rows. Only the rows' times are taken from the whole files.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from windzoo.data.plant import Plant
from windzoo.data.task import Task
from windzoo.reading.columns.choosing import columns_for
from windzoo.reading.read import read
from windzoo.reading.series import Form, Part, read_parts
from windzoo.reading.tables.formats import Source
from windzoo.reading.tables.sources import rereadable
from windzoo.reading.tables.table import Table
from windzoo.reading.times.zones import wall_clock
from windzoo.support.errors import WindzooError, quietly
from windzoo.support.named_files import by_name
from windzoo.support.spans import DAY_NS, SECOND_NS, parse_span

_SIDE_FILES = ("weather", "site_file", "power_curve", "availability")
# A logger may stamp a row this late, and the reader still puts it on the step before.
_JITTER_SHARE = 0.1  # of the step
_MOST_JITTER = 60 * SECOND_NS


@dataclass(frozen=True, eq=False)
class _Timed:
    """A file's rows that have a time, on the plant's clock.

    Attributes:
        part: The table, with the positions of those rows.
        stamps: (row,) [ns]
        arrivals: (row,) When each row's weather run became usable [ns], if the file says.
        measured: The columns of numbers that are not known ahead.
    """

    part: Part
    stamps: np.ndarray
    arrivals: np.ndarray | None
    measured: list[str]


class Files:
    """The files of measurements and of weather, and the plant that they give when whole."""

    def __init__(self, source: Source, options: Mapping[str, Any]) -> None:
        """`options` are those of `read`."""
        source = rereadable(source)
        options = {**options, **{name: rereadable(options.get(name)) for name in _SIDE_FILES}}
        self.plant = read(source, **options)
        self._options = options
        with quietly():
            measurements, weather = _open(source, options, self.plant.sites)
        zone = options.get("timezone") or measurements[0].stamps.zone or "UTC"
        delay = parse_span(options.get("weather_delay") or 0, "--weather-delay").value
        self._measurements = [_timed(part, self.plant, zone, delay) for part in measurements]
        self._weather = {
            provider: [_timed(part, self.plant, zone, delay) for part in parts]
            for provider, parts in weather.items()
        }

    @property
    def cells(self) -> int:
        """The size of the files, on which the time to read them depends."""
        tables = [file.part.table for file in chain(self._measurements, *self._weather.values())]
        return sum(len(table) * len(table.columns) for table in tables)

    def numbers_by_row(self) -> np.ndarray:
        """(time,) How many measured numbers the files hold for each row of the plant."""
        counts = np.zeros(len(self.plant), int)
        for file in self._measurements:
            within = file.stamps - 1 if self.plant.stamps == "end" else file.stamps
            rows = self.plant.index_at(within)
            inside = (rows >= 0) & (rows < len(counts))
            for name in file.measured:
                if (numbers := file.part.table.parsed(name)) is not None:
                    held = inside & np.isfinite(numbers.values[file.part.rows])
                    counts += np.bincount(rows[held], minlength=len(counts))
        return counts

    def read_at(self, issue_time: int, task: Task) -> Plant:
        """The plant from the rows that a forecast of this issue time [ns] may use."""
        until = measured_until(self.plant, task, issue_time)
        # One step more, since a value may be interpolated from the next.
        last_row = task.first(self.plant, np.array(issue_time)) + task.horizon + 1
        known_until = int(self.plant.begins_at(last_row))
        measurements = [
            self._measurements_at(file, issue_time, until, known_until)
            for file in self._measurements
        ]
        options = dict(self._options)
        if self._weather:
            options["weather"] = self._weather_at(issue_time)
        with quietly():
            return read(_with_rows(measurements, "measurement"), **options)

    def _weather_at(self, issue_time: int) -> list[Table] | dict[str | None, list[Table]]:
        """The argument `weather`, without any provider that had no run yet."""
        arrived = {}
        for provider, files in self._weather.items():
            tables = [_runs_at(file, issue_time) for file in files]
            if any(map(len, tables)):
                arrived[provider] = _with_rows(tables, "weather run")
        if not arrived:
            raise WindzooError("They hold no weather run by then.")
        return arrived.get(None, arrived)

    def _measurements_at(
        self, file: _Timed, issue_time: int, until: int, known_until: int
    ) -> Table:
        """The rows up to the cut. Known columns reach further, as they do in operation."""
        past = self._ended_by(file.stamps, until)
        if len(file.measured) == len(file.part.measures()):
            ahead = np.zeros_like(past)
        elif file.arrivals is None:
            ahead = ~past & self._ended_by(file.stamps, known_until)
        else:
            ahead = ~past & (file.arrivals <= issue_time)
        kept = past | ahead
        table = file.part.table.take(file.part.rows[kept])
        if ahead.any():
            for name in file.measured:
                table.columns[name] = _emptied(table.columns[name], ahead[kept])
        return table

    def _ended_by(self, stamps: np.ndarray, edge: int) -> np.ndarray:
        """Whether each stamp is of an interval before this edge [ns] of the plant's grid."""
        if self.plant.stamps == "start":
            return stamps < edge
        jitter = min(int(_JITTER_SHARE * self.plant.step.value), _MOST_JITTER)
        return stamps <= edge + jitter


def measured_until(plant: Plant, task: Task, issue_time: int) -> int:
    """Where the measurements end that a forecast of this issue time may use [ns]."""
    return int(plant.begins_at(task.stop(plant, np.array(issue_time))))


def _open(
    source: Source, options: Mapping[str, Any], sites: Sequence[str]
) -> tuple[list[Part], dict[str | None, list[Part]]]:
    """The tables of measurements, and by provider those of weather, with the times of `read`."""
    form = Form.of(options)
    measurements = read_parts(source, form)
    if options.get("weather") is None:
        return measurements, {}
    form = replace(
        form,
        time=options.get("weather_time") or form.time,
        timezone=options.get("weather_timezone") or form.timezone,
        site=measurements[0].site,
        sheet=None,
    )
    zoned = measurements[0].zoned
    return measurements, {
        provider: read_parts(sources, form, runs=True, zoned=zoned, sites=sites)
        for provider, sources in by_name(options["weather"], "--weather").items()
    }


def _timed(part: Part, plant: Plant, zone: str, delay: int) -> _Timed:
    stamps = part.instants
    arrivals = None if part.issue_times is None else part.issue_times + delay
    if part.zoned and plant.start.tz is None:  # a plant of daily steps counts local days
        written_daily = plant.recipe["learned"]["step"] >= DAY_NS
        stamps = part.stamps.clock if written_daily else wall_clock(stamps, zone)
        arrivals = None if arrivals is None else wall_clock(arrivals, zone)
    known = {column for name in plant.known for column in columns_for(part, name).values()}
    measured = [name for name in part.measures() if name not in known]
    return _Timed(part, stamps, arrivals, measured)


def _runs_at(file: _Timed, issue_time: int) -> Table:
    """The runs that had arrived. Weather with no issue times is taken as known all along."""
    rows = file.part.rows
    return file.part.table.take(
        rows if file.arrivals is None else rows[file.arrivals <= issue_time]
    )


def _with_rows(tables: Sequence[Table], what: str) -> list[Table]:
    kept = [table for table in tables if len(table)]
    if not kept:
        raise WindzooError(f"They hold no {what} by then.")
    return kept


def _emptied(column: pa.Array | pd.Series, rows: np.ndarray) -> pa.Array | pd.Series:
    """A column of numbers with empty cells in the marked rows."""
    if isinstance(column, pa.Array):
        return pc.if_else(pa.array(rows), "", column)
    return column.astype(float).mask(rows)
