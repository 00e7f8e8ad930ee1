"""From tables to rows that each have a stamp."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from windzoo.reading.columns.variables import as_names
from windzoo.reading.day_rows.unfolding import PeriodTable
from windzoo.reading.form import Form
from windzoo.reading.part import Part
from windzoo.reading.tables import cells
from windzoo.reading.tables.formats import Source, read_tables
from windzoo.reading.tables.table import NoTableError, Table
from windzoo.reading.times import dating, pairs, time_columns, zones
from windzoo.reading.times.date_order import AmbiguousDatesError, OrderHints, order_of
from windzoo.reading.times.joining import read_stamps
from windzoo.reading.times.periods.counted import PeriodHints
from windzoo.reading.times.stamps import NO_TIME, Stamps
from windzoo.reading.times.stated_zone import offsets_in_rows, zone_to_use
from windzoo.reading.times.written import from_text
from windzoo.reading.times.zones import check_zones
from windzoo.support.errors import WindzooError, listed, warn
from windzoo.support.spans import DAY_NS, parse_span

_ISSUE_NAME = re.compile(r"issued?(?:time|at|date|datetime)?|available(?:at|time)")


class _TimeColumns(NamedTuple):
    time: list[str]
    issued: str | None
    first_day: int | None = None
    order: str | None = None


def stamped_parts(source: Source, form: Form, *, runs: bool, zoned: bool = False) -> list[Part]:
    """The tables' rows with their stamps, but as yet with no site, and in no zone but their own."""
    hints = OrderHints(order_of(form.dayfirst), form.usual_order)
    columns = _time_columns(source, form, runs, hints)
    stated = {table: _stated(table, own, form, runs, zoned) for table, own in columns.items()}
    wanted = None if form.step is None else parse_span(form.step, "--step").value
    periods = {
        table: PeriodHints(
            stated[table] or form.timezone, form.usual_step, wanted, form.first_period
        )
        for table in columns
    }
    stamps = _stamps({table: own.time for table, own in columns.items()}, hints, periods)
    parts = []
    for table, own in columns.items():
        found = replace(stamps[table], order=stamps[table].order or own.order)
        if found.offset is None and found.zone is None:
            found = replace(found, zone=stated[table])
            if not (stated[table] or form.as_written) and (form.timezone or zoned):
                found = replace(found, offset=offsets_in_rows(table))
        if not found.starts and not form.as_written:
            is_start = pairs.is_start(table, own.time)
            found = replace(
                found, starts=is_start or pairs.begins_periods(table, own.time, found.clock)
            )
        parts.append(_part(table, own, found, form.timezone))
    return parts


def _stated(table: Table, own: _TimeColumns, form: Form, runs: bool, zoned: bool) -> str | None:
    """The zone that a table states. Weather beside stamps with no zone keeps to their clock."""
    if form.as_written or (runs and not (zoned or form.timezone or form.stands_alone)):
        return None
    insists = runs and form.weather_timezone is not None  # it can mean nothing but the stamps' zone
    return zone_to_use(table, own.time, form.timezone, zoned, insists=insists)


def _time_columns(
    source: Source, form: Form, runs: bool, hints: OrderHints
) -> dict[Table, _TimeColumns]:
    """The tables that have a time. One with none is passed over if it was only found."""
    tables, found = read_tables(source, sheet=form.sheet, decimal=form.decimal)
    origin = dating.check_origin(form.origin)
    columns = {}
    undated = {}
    refusals = []
    for table in tables:
        try:
            if days := _undated(table, form):
                if origin is None:
                    raise dating.no_origin(table, days)
                undated[table] = days
            else:
                columns[table] = _columns_in(table, form, runs)
        except NoTableError as error:
            if table.source not in found:
                raise
            refusals.append(error)
    first_day = dating.first_number(undated) if form.first_day is None else form.first_day
    for table, days in undated.items():
        assert origin is not None
        dated = dating.dated(table, days, origin, first_day, hints)
        own = _columns_in(dated, form, runs)
        columns[dated] = own._replace(
            first_day=first_day if days.counts_days else None,
            order=dating.written_order(table, days, hints),
        )
    if not columns:
        raise refusals[0]
    for refusal in refusals:
        warn(f"Passed over: {refusal}")
    return columns


def _undated(table: Table, form: Form) -> dating.Undated | None:
    named = list(filter(None, map(table.find, as_names(form.time))))
    return dating.find_undated(table, named or list(table.columns))


def _columns_in(table: Table, form: Form, runs: bool) -> _TimeColumns:
    issued = _issue_column(table, form.issued, runs)
    # Weather need not call its time what the measurements do.
    wanted = form.time if not runs or _has(table, form.time) else None
    time = pairs.find_time(table, wanted, [issued] if issued else [])
    sites = [table.find(name) for names in as_names(form.site) for name in names.split(",")]
    time = time[:1] + [name for name in time[1:] if name not in sites]
    if form.as_written and (form.usual_step or 0) >= DAY_NS:
        time = time[:1] + [name for name in time[1:] if not time_columns.names_periods(name)]
    return _TimeColumns(time, issued)


def _has(table: Table, names: str | Sequence[str] | None) -> bool:
    return all(map(table.find, [names] if isinstance(names, str) else names or []))


def _issue_column(table: Table, wanted: str | None, runs: bool) -> str | None:
    # Another provider may use the usual name. As undated, its runs would leak.
    if wanted and (column := table.find(wanted)):
        return column
    if not runs:
        return None
    return next((name for name in table.columns if _ISSUE_NAME.fullmatch(cells.plain(name))), None)


def _stamps(
    times: dict[Table, list[str]], hints: OrderHints, periods: dict[Table, PeriodHints]
) -> dict[Table, Stamps]:
    """Each table's stamps. A file of one day cannot show its order, but its neighbours can."""
    stamps = {}
    doubtful = []
    for table, names in times.items():
        try:
            stamps[table] = read_stamps(table, names, hints, periods[table])
        except AmbiguousDatesError:
            if len(times) == 1:
                raise
            doubtful.append(table)
    if not doubtful:
        return stamps
    orders = {own.order for own in stamps.values()} - {None}
    if len(orders) != 1:
        dates = pa.concat_arrays([table.text(times[table][0]) for table in doubtful])
        orders = {from_text(dates, doubtful[0].source).order}
    shared = OrderHints(usual=orders.pop())
    return stamps | {
        table: read_stamps(table, times[table], shared, periods[table]) for table in doubtful
    }


def _part(table: Table, columns: _TimeColumns, stamps: Stamps, zone: str | None) -> Part:
    if isinstance(table, PeriodTable):  # read before, and cut by the audit
        stamps = table.stamps(stamps)
    rows = np.flatnonzero(stamps.clock != NO_TIME)
    if not len(rows):
        raise WindzooError(f"{table.source} has no time in {listed(columns.time)}. Check --time.")
    if len(rows) < len(table):
        warn(f"In {table.source}, {len(table) - len(rows):,} rows have no time and are left out.")
    stamps = stamps.take(rows)
    part = Part(
        table,
        rows,
        time=columns.time,
        site=None,
        issued=columns.issued,
        stamps=stamps,
        instants=stamps.clock if stamps.offset is None else stamps.clock - stamps.offset,
        issue_times=None,
        zoned=stamps.offset is not None,
        first_day=columns.first_day,
    )
    if not zone and _has_nameless_zone(part):
        warn(
            f"The zone of {table.source} has no name, so days are counted in UTC. "
            "Name it with --timezone."
        )
    if columns.issued is None:
        return part
    return replace(part, issue_times=_issue_times(part, columns.issued, zone))


def _has_nameless_zone(part: Part) -> bool:
    """Whether a column of datetimes has a zone, such as the machine's own, that cannot be kept."""
    stamps = part.stamps
    if stamps.zone or stamps.offset is None or not stamps.offset.any():
        return False
    return time_columns.is_datetime(part.table, part.time[0])


def _issue_times(part: Part, column: str, zone: str | None) -> np.ndarray:
    def has_zone(stamps: Stamps) -> bool:
        return stamps.offset is not None or bool(stamps.zone or zone)

    stamps = read_stamps(part.table, [column], OrderHints(usual=part.stamps.order)).take(part.rows)
    if (stamps.clock == NO_TIME).any():
        raise WindzooError(f"{part.table.source} has rows with no {column!r}. Fill it in.")
    check_zones([(repr(column), has_zone(stamps)), (listed(part.time), has_zone(part.stamps))])
    return zones.lone_instants(stamps, zone)
