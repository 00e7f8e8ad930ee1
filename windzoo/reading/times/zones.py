"""From clock times to instants, across both clock changes."""

from __future__ import annotations

import re
import zoneinfo
from datetime import timedelta, tzinfo

import numpy as np
import pandas as pd

from windzoo.reading.times.stamps import NO_TIME, Stamps
from windzoo.support.errors import WindzooError, unknown, warn
from windzoo.support.spans import DAY_NS, HOUR_NS

_FIXED = re.compile(r"(?i:UTC|GMT)?(?P<sign>[+-])(?P<hours>0?\d|1[0-4]):?(?P<minutes>[0-5]\d)?")
# Rows are in no order if over a tenth of their moves, of more than 20, go against the others.
_MOST_CONTRARY = 0.1
_FEW_MOVES = 20
_LEAD_UP = 2 * DAY_NS  # before a clock change: its rows show the order, and later ones have no say

# Clocks change early on a Sunday, in Europe, North America and Australia alike.
_SUNDAY = 6
_CHANGE_HOURS = (2, 4)
_MONTHS_BACK = (4, 10, 11)
_MONTHS_FORWARD = (3, 10)


def check_zone(zone: str | tzinfo | None, option: str) -> str | None:
    """A zone's proper name, whatever its case. A fixed offset is written as UTC+01:00."""
    if zone is None:
        return None
    name = zone_name(zone) if isinstance(zone, tzinfo) else None
    name = name or str(zone).strip()
    if fixed := _FIXED.fullmatch(name):
        return f"UTC{fixed['sign']}{int(fixed['hours']):02}:{fixed['minutes'] or '00'}"
    if is_zone(name):
        return name
    names = {each.lower(): each for each in sorted(zoneinfo.available_timezones())}
    if name.lower() not in names:
        raise unknown(f"zone for {option} named", name, names.values())
    return names[name.lower()]


def zone_name(zone: tzinfo) -> str | None:
    """The name of a zone of zoneinfo, pytz or dateutil, or of a fixed offset other than zero."""
    # zoneinfo has a `key`, and pytz a `zone`. dateutil shows only the path of the zone's file.
    names = [getattr(zone, "key", None), getattr(zone, "zone", None)]
    if path := re.search("'(.+)'", repr(zone)):
        folders = re.split(r"[/\\]+", path[1])
        names += ["/".join(folders[at:]) for at in range(len(folders)) if len(folders) > 1]
    if name := next((name for name in names if name and is_zone(name)), None):
        return name
    offset = zone.utcoffset(None)
    if not offset:
        return None
    return offset_name(int(offset / timedelta(minutes=1)))


def offset_name(minutes: int) -> str:
    """The name of the zone that is so many minutes ahead of UTC."""
    if not minutes:
        return "UTC"
    hours, rest = divmod(abs(minutes), 60)
    return f"UTC{'+' if minutes > 0 else '-'}{hours:02}:{rest:02}"


def is_zone(name: str) -> bool:
    """Whether the tz database has this name."""
    try:
        zoneinfo.ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        return False
    return name != "localtime"  # which is another zone on another machine


def check_zones(files: list[tuple[str, bool]]) -> None:
    """Refuse a mix of files with and without a zone. Each is a name, and whether it has one."""
    by_kind = {zoned: name for name, zoned in files}
    if len(by_kind) > 1:
        raise WindzooError(
            f"The stamps of {by_kind[True]} have a zone, and those of {by_kind[False]} have none. "
            "State their zone with --timezone, or with --weather-timezone for weather."
        )


def as_times(instants: np.ndarray) -> pd.DatetimeIndex:
    """Nanoseconds since 1970 as times with no zone."""
    return pd.DatetimeIndex(np.asarray(instants, np.int64).view("datetime64[ns]"))


def wall_clock(instants: np.ndarray, zone: str | None) -> np.ndarray:
    """What the clocks of a zone show at these instants [ns since 1970]."""
    if zone is None:
        return instants
    return as_times(instants).tz_localize("UTC").tz_convert(zone).tz_localize(None).asi8


def lone_instants(stamps: Stamps, zone: str | None) -> np.ndarray:
    """Instants of stamps that form no series. One in a clock change is taken late, not to leak."""
    if stamps.offset is not None:
        return stamps.clock - stamps.offset
    zone = stamps.zone or zone
    if zone is None:
        return stamps.clock
    winter = np.zeros(len(stamps.clock), bool)
    times = as_times(stamps.clock)
    return times.tz_localize(zone, ambiguous=winter, nonexistent="shift_forward").asi8


def localise(
    clock: np.ndarray, zone: str, series: np.ndarray, filled: np.ndarray, source: str
) -> np.ndarray:
    """The instants of local clock times, or `NO_TIME` for the empty rows of the skipped hour.

    Args:
        clock: (row,) In the file's order, which tells the two passes of the repeated hour apart.
        zone: The clock's zone.
        series: (row,) A number for each site, or whatever else makes rows share a time.
        filled: (row,) Whether the row holds a value other than zero.
        source: The file, for messages.
    """
    summer = _instants(clock, zone, summer=True)
    winter = _instants(clock, zone, summer=False)
    instants = np.minimum(summer, winter)
    later = np.maximum(summer, winter)
    repeated = np.flatnonzero(instants != later)
    days = clock[repeated] // DAY_NS
    for day in np.unique(days):
        second = _second_pass(clock, series, repeated[days == day], source)
        instants[second] = later[second]
    if len(repeated):
        _part_ends_of_passes(instants, clock, zone, series, repeated)
    for row in np.flatnonzero((instants == NO_TIME) & filled):
        # An interval that ends at the change may be stamped by the old clock.
        just_before = _instants(clock[[row]] - 1, zone, summer=False).item()
        change = just_before + 1
        if just_before == NO_TIME or ((instants == change) & (series == series[row])).any():
            raise WindzooError(
                f"{source} has values at {pd.Timestamp(clock[row])}, a time that the clocks of "
                f"{zone} skipped. If the logger keeps standard time all year, give its offset, "
                "such as --timezone UTC+01:00."
            )
        instants[row] = change
    return instants


def _part_ends_of_passes(
    instants: np.ndarray, clock: np.ndarray, zone: str, series: np.ndarray, repeated: np.ndarray
) -> None:
    """Stamps that are ends may read 01:00, 02:00, 02:00. Put the first 02:00 at the change."""
    ends = np.unique(clock[repeated] // HOUR_NS + 1) * HOUR_NS
    for end, change in zip(ends, _instants(ends - 1, zone, summer=True) + 1, strict=True):
        rows = np.flatnonzero((clock == end) & ~np.isin(series, series[instants == change]))
        hour_before = repeated[clock[repeated] // HOUR_NS + 1 == end // HOUR_NS]
        if len(rows) and rows[0] < hour_before[0] and rows[-1] < hour_before[-1]:  # newest first
            rows = rows[::-1]
        own = pd.Index(series[rows])
        instants[rows[own.duplicated(keep=False) & ~own.duplicated()]] = change


def _instants(clock: np.ndarray, zone: str, *, summer: bool) -> np.ndarray:
    """With the repeated hour as summer or as winter time, and `NO_TIME` in the skipped hour."""
    codes, distinct = pd.factorize(clock)
    ambiguous = np.full(len(distinct), summer)
    return as_times(distinct).tz_localize(zone, ambiguous=ambiguous, nonexistent="NaT").asi8[codes]


def _second_pass(
    clock: np.ndarray, series: np.ndarray, repeated: np.ndarray, source: str
) -> np.ndarray:
    """Those of the rows in one repeated hour that belong to its second pass."""
    last = clock[repeated].max()
    leading_up = (series == series[repeated[0]]) & (clock > last - _LEAD_UP) & (clock <= last)
    moves = np.diff(clock[leading_up])
    rising = (moves > 0).sum()
    falling = (moves < 0).sum()
    if falling > rising:
        repeated = repeated[::-1]
    rows = pd.DataFrame({"series": series[repeated], "clock": clock[repeated]})
    second = rows.duplicated()
    if len(moves) > _FEW_MOVES and min(rising, falling) > _MOST_CONTRARY * max(rising, falling):
        warn(
            f"The rows of {source} are in no order, so the two passes of the repeated hour at "
            f"{pd.Timestamp(rows['clock'].min())} are taken as they come. Sort the file by time."
        )
    else:
        second |= rows["clock"] < rows.groupby("series")["clock"].cummax()
    return repeated[second.to_numpy()]


def clock_change_doubt(clock: np.ndarray, series: np.ndarray) -> str | None:
    """A message if stamps with no zone repeat or skip an hour, as local time does."""
    own = np.sort(clock[series == series[0]]) if len(clock) else clock
    gaps = np.diff(own)
    if not (gaps > 0).any() or (step := np.median(gaps[gaps > 0])) > HOUR_NS:
        return None
    times = as_times(own[1:])
    earliest, latest = _CHANGE_HOURS
    night = (times.day_of_week == _SUNDAY) & (times.hour <= latest)
    repeated = night & (gaps == 0) & times.month.isin(_MONTHS_BACK)
    skipped = night & (gaps == step + HOUR_NS) & times.month.isin(_MONTHS_FORWARD)
    skipped &= times.hour >= earliest
    # In a file that is full of repeats or gaps, some fall on such a night by chance.
    if repeated.any() and repeated.sum() >= (gaps == 0).sum() / 2:
        what = f"The stamp {times[repeated][0]} comes twice"
    elif skipped.any() and skipped.sum() >= (gaps > step).sum() / 3:
        what = f"The hour before {times[skipped][0]} is absent"
    else:
        return None
    return (
        f"{what}, as at a clock change. If the stamps are local time, pass --timezone, such as "
        "--timezone Europe/Berlin."
    )
