"""NEM12, the meter data of Australia's market: a record for each channel, then one for each day.

The records are those of AEMO's Meter Data File Format Specification NEM12 & NEM13.
"""

from __future__ import annotations

import csv
import re
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from windzoo.reading.tables.header import Heading, Row
from windzoo.reading.tables.table import NoTableError, Table
from windzoo.support.errors import WindzooError

_OPENING = re.compile(
    rb'\s*(?:sep=.\s+)?"?(?:100"?([,;\t]) ?"?NEM1[23]|200"?([,;\t])[^\n]*\n"?300"?[,;\t]"?\d{8})'
)
_CHANNEL = "200"
_DAY = "300"
_EVENT = "400"
_NO_DATA = "N"  # the quality of intervals whose zeros are no readings
_DAY_MINUTES = 24 * 60
_MARKET_CLOCK = "UTC+10:00"  # the market keeps UTC+10 all year
_UNITS = {"wh": "Wh", "kwh": "kWh", "mwh": "MWh", "w": "W", "kw": "kW", "mw": "MW"}


class _Channel(NamedTuple):
    meter: str
    name: str
    unit: str
    minutes: int


class _Day(NamedTuple):
    line: int
    values: np.ndarray


def is_nem12(data: bytes) -> bool:
    """Whether text begins with the format's header, or with a channel and its first day."""
    return bool(_OPENING.match(data))


def read_nem12(source: str, data: bytes) -> list[Table]:
    """A column for each channel, in one table for each length of interval."""
    opening = _OPENING.match(data)
    assert opening is not None
    separator = (opening[1] or opening[2]).decode()
    days = _days(source, data.decode().splitlines(), separator)
    if not days:
        raise NoTableError(f"{source} has no interval data (300 records). Ask for it as NEM12.")
    tables = []
    for minutes in dict.fromkeys(channel.minutes for channel, _ in days):
        own = {key: day for key, day in days.items() if key[0].minutes == minutes}
        tables.append(_table(source, own, minutes))
    return tables


def _days(source: str, lines: list[str], separator: str) -> dict[tuple[_Channel, int], _Day]:
    """Each channel's days, by their midnight [ns]. A day that is sent again is a correction."""
    days = {}
    channel = day = None
    for line, text in enumerate(lines, 1):
        try:
            row = [cell.strip() for cell in next(csv.reader([text], delimiter=separator), [])]
            if separator == ";":  # a spreadsheet saved it, with the decimal mark of its country
                row = [cell.replace(",", ".") for cell in row]
            if row[:1] == [_CHANNEL]:
                channel = _channel(row)
            elif row[:1] == [_DAY]:
                if channel is None:
                    raise ValueError("no 200 record comes before it")
                day = _Day(line, _values(row, _DAY_MINUTES // channel.minutes))
                days[channel, pd.to_datetime(row[1][:8], format="%Y%m%d").as_unit("ns").value] = day
            elif row[:1] == [_EVENT] and day is not None:
                _, first, last, quality, *_ = row
                if quality.startswith(_NO_DATA):
                    day.values[int(first) - 1 : int(last)] = np.nan
        except (ValueError, csv.Error) as error:
            raise WindzooError(
                f"Line {line} of {source} is no sound NEM12 record ({error}). Export it again."
            ) from error
    return days


def _channel(row: Row) -> _Channel:
    _, meter, _, register, suffix, _, _, unit, minutes, *_ = row
    if int(minutes) < 1 or _DAY_MINUTES % int(minutes):
        raise ValueError(f"intervals of {minutes} minutes make no day")
    return _Channel(meter, suffix or register, _UNITS.get(unit.lower(), unit), int(minutes))


def _values(row: Row, count: int) -> np.ndarray:
    """A day's values. Its quality follows them, and begins with a letter."""
    values = row[2 : 2 + count]
    quality = "".join(row[2 + count : 3 + count])
    if len(values) < count or quality[:1].isdigit() or not row[1][:8].isdigit():
        raise ValueError(f"it needs a date and {count} values")
    if quality.startswith(_NO_DATA):
        return np.full(count, np.nan)
    return np.array([value or "nan" for value in values], float)


def _table(source: str, days: dict[tuple[_Channel, int], _Day], minutes: int) -> Table:
    count = _DAY_MINUTES // minutes
    lines = {(channel.meter, date): day.line for (channel, date), day in days.items()}
    position = {key: at for at, key in enumerate(lines)}
    units: dict[str, str] = {}
    channels: dict[str, np.ndarray] = {}
    for (channel, date), day in days.items():
        if units.setdefault(channel.name, channel.unit) != channel.unit:
            raise WindzooError(
                f"In {source}, the channel {channel.name!r} has the units {units[channel.name]} "
                f"and {channel.unit}. Keep the records of one unit."
            )
        if channel.name not in channels:
            channels[channel.name] = np.full((len(lines), count), np.nan)
        channels[channel.name][position[channel.meter, date]] = day.values
    meters, dates = zip(*lines, strict=True)
    starts = np.array(dates, "datetime64[ns]")[:, None] + np.timedelta64(minutes, "m") * np.arange(
        count
    )
    headings = [Heading("start"), Heading("NMI"), *(Heading(*each) for each in units.items())]
    columns = [pd.Series(starts.ravel()), pa.array(np.repeat(meters, count), pa.string())]
    columns += [pd.Series(values.ravel()) for values in channels.values()]
    table = Table.of(source, headings, columns, np.repeat(list(lines.values()), count))
    table.zone = _MARKET_CLOCK
    return table
