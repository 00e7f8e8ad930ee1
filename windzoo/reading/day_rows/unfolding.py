"""From a row for each day to a row for each period."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import cast

import numpy as np
import pandas as pd
import pyarrow as pa

from windzoo.reading.day_rows import meters
from windzoo.reading.day_rows.clock import times_of_day
from windzoo.reading.day_rows.periods import Periods, find_periods
from windzoo.reading.part import Part
from windzoo.reading.tables import cells
from windzoo.reading.tables.header import Heading
from windzoo.reading.tables.table import Table
from windzoo.reading.times.stamps import NO_TIME, Stamps
from windzoo.support.errors import WindzooError, listed, note, warn
from windzoo.support.spans import DAY_NS

VALUES = "output"
"""The name of the one column that the periods' columns become."""


@dataclass(eq=False)
class PeriodTable(Table):
    """A table with a row for each period, whose time columns hold only the date.

    Attributes:
        times: (row,) The time of day [ns since midnight].
        starts: Whether those are the starts of the periods.
    """

    times: np.ndarray = field(kw_only=True)
    starts: bool = field(kw_only=True)

    def take(self, rows: np.ndarray) -> PeriodTable:
        return replace(cast(PeriodTable, super().take(rows)), times=self.times[rows])

    def stamps(self, days: Stamps) -> Stamps:
        """The rows' stamps, given their dates. A named zone gives each its own offset later."""
        offset = None if days.zone else days.offset
        return replace(days, clock=days.clock + self.times, offset=offset, starts=self.starts)


def unfolded(
    parts: list[Part], targets: Sequence[str], zone: str | None, *, may_add: bool
) -> list[Part]:
    """The parts, and in place of each that has a day in each row, one with a row for each period.

    Args:
        parts: With their sites, and in no zone but their own.
        targets: The columns that the user names as targets. Those are no periods.
        zone: That of dates with none.
        may_add: Whether several rows of one site and day may be the site's meters.
    """
    layouts = {part: periods for part in parts if (periods := _periods_of(part, targets))}
    if not layouts:
        return parts
    _note_layout(*next(iter(layouts.items())))
    added_over: dict[Part, list[str]] = {}
    long = {}
    for part, periods in layouts.items():
        strung = _in_one_column(part, periods)
        values = strung.numbers(VALUES, keep_doubtful=True).reshape(len(part.rows), -1)
        days = meters.site_days(part, values, _others(part, periods), may_add=may_add)
        if days.added_over:
            added_over[part] = days.added_over
        heading = Heading(VALUES, strung.unit(VALUES) or _unit_in_rows(part, periods))
        long[part] = _by_period(part.take(days.rows), periods, days.values, heading, zone)
    if added_over:
        _warn_of_sums(added_over)
    return [long.get(part, part) for part in parts]


def _periods_of(part: Part, targets: Sequence[str]) -> Periods | None:
    periods = find_periods(part.table)
    if periods is None or any(part.table.find(name) in periods.columns for name in targets):
        return None
    if not part.has_bare_dates:
        return None
    timed = part.stamps.clock % DAY_NS != 0
    if timed.any():
        raise WindzooError(
            f"{part.table.source} has a day in each row, but a time of day in line "
            f"{part.table.lines[part.rows[timed][0]]}. Write only the date there."
        )
    return periods


def _others(part: Part, periods: Periods) -> list[str]:
    taken = {*part.time, part.site, part.issued, *periods.columns}
    return [name for name in part.table.columns if name not in taken]


def _note_layout(part: Part, periods: Periods) -> None:
    message = (
        f"Each row of {part.table.source} is a day, and its columns {periods.columns[0]!r} to "
        f"{periods.columns[-1]!r} are read as the periods of one series, {VALUES!r}."
    )
    if periods.numbered:
        message += " If they are sites, name them with --target."
    if numbers := [name for name in _others(part, periods) if name in part.measures()]:
        message += f" Not used, since they hold one value for the day: {listed(numbers)}."
    note(message)


def _in_one_column(part: Part, periods: Periods) -> Table:
    """The periods' cells, row after row, so that all are read with one decimal mark and unit."""
    table = part.table
    positions = (part.rows[:, None] + len(table) * np.arange(len(periods.columns))).ravel()
    columns = [table.columns[name] for name in periods.columns]
    if all(isinstance(column, pd.Series) for column in columns):
        column = pd.concat(columns).iloc[positions]
    else:
        column = pa.concat_arrays([table.text(name) for name in periods.columns]).take(positions)
    unit = next(filter(None, (table.headings[name].unit for name in periods.columns)), None)
    lines = table.lines[part.rows].repeat(len(periods.columns))
    headings = {VALUES: Heading(VALUES, unit)}
    return Table(table.source, headings, {VALUES: column}, lines, table.separator, table.decimal)


def _unit_in_rows(part: Part, periods: Periods) -> str | None:
    """The unit that a column gives for each row."""
    for name in _others(part, periods):
        written = list(filter(None, part.labels(name)[1]))
        if not written or not all(map(cells.as_unit, written)):
            continue
        if len({unit.lower() for unit in written}) > 1:
            raise WindzooError(
                f"The rows of {part.table.source} have the units {listed(written)} in {name!r}. "
                "Convert them, or keep the rows of one unit."
            )
        return cells.as_unit(written[0])
    return None


def _by_period(
    part: Part, periods: Periods, values: np.ndarray, heading: Heading, zone: str | None
) -> Part:
    """A part with one row for each site and day, and its (row, period) values, as a long one."""
    table = part.table
    days = part.stamps
    zone = days.zone or (zone if days.offset is None else None)
    times = times_of_day(periods, days, values, zone, table.source)
    exists = times != NO_TIME
    part = part.take(np.nonzero(exists)[0])

    kept = list(filter(None, [*part.time, part.site, part.issued]))
    keys = replace(table, columns={name: table.columns[name] for name in kept}).take(part.rows)
    long = PeriodTable(
        table.source,
        headings={name: table.headings[name] for name in kept} | {VALUES: heading},
        columns=keys.columns | {VALUES: pd.Series(values[exists])},
        lines=keys.lines,
        separator=table.separator,
        decimal=table.mark,
        above=table.above,
        times=times[exists],
        starts=periods.starts,
    )
    stamps = long.stamps(part.stamps)
    return replace(
        part,
        table=long,
        rows=np.arange(len(long)),
        stamps=stamps,
        instants=stamps.clock if stamps.offset is None else stamps.clock - stamps.offset,
        zoned=stamps.offset is not None,
    )


def _warn_of_sums(added_over: dict[Part, list[str]]) -> None:
    first = next(iter(added_over))
    where = first.table.source + (" and the files beside it" if len(added_over) > 1 else "")
    telling = list(dict.fromkeys(name for names in added_over.values() for name in names))
    warn(
        f"In {where}, some sites have several rows for a day, told apart by {listed(telling)}. "
        "They are added up, as the meters of one plant. To keep them apart, pass "
        f"{meters.site_option(first.site, telling)}."
    )
