"""The stamps of a time column, and the calendar that they must lie in."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from windzoo.support.errors import WindzooError
from windzoo.support.spans import DAY_NS

NO_TIME = np.iinfo(np.int64).min
# Within the years 1677 to 2262 that 64 bits of nanoseconds hold, with room for a horizon.
FIRST_YEAR = 1700
LAST_YEAR = 2200
_UNIX_YEAR = 1970
_LONGEST_MONTH = 31


@dataclass(frozen=True)
class Stamps:
    """A time column.

    Attributes:
        clock: (row,) The time as the clock showed it [ns since 1970], or `NO_TIME`.
        offset: (row,) How far that clock was ahead of UTC [ns], if the stamps say.
        zone: The zone that the stamps name.
        starts: Whether they are the starts of written intervals.
        order: The order of day, month and year, where it could have been another.
        lag: (row,) For counted periods, how long before `clock` the zone's offset is taken [ns].
        first_period: For counted periods, the number of a day's first, if it is known.
    """

    clock: np.ndarray
    offset: np.ndarray | None = None
    zone: str | None = None
    starts: bool = False
    order: str | None = None
    lag: np.ndarray | None = None
    first_period: int | None = None

    def take(self, rows: np.ndarray) -> Stamps:
        """The stamps of these rows."""
        offset = None if self.offset is None else self.offset[rows]
        lag = None if self.lag is None else self.lag[rows]
        return replace(self, clock=self.clock[rows], offset=offset, lag=lag)


def full_year(year: np.ndarray) -> np.ndarray:
    """Years of two digits as those from 1970 to 2069."""
    windowed = _UNIX_YEAR + (year - _UNIX_YEAR) % 100
    return np.where(year < 100, windowed, year)


def calendar_days(year: np.ndarray, month: np.ndarray, day: np.ndarray) -> np.ndarray:
    """Midnight of each date [ns since 1970], or `NO_TIME` where there is no such day."""
    year = full_year(year)
    exists = (year >= FIRST_YEAR) & (year <= LAST_YEAR)
    exists &= (month >= 1) & (month <= 12)
    exists &= (day >= 1) & (day <= _LONGEST_MONTH)
    months = np.where(exists, (year - _UNIX_YEAR) * 12 + month - 1, 0).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + np.where(exists, day - 1, 0)
    exists &= days.astype("datetime64[M]") == months  # 31 April runs over into May
    return np.where(exists, days.astype(np.int64) * DAY_NS, NO_TIME)


def unreadable(where: str, cell: str) -> WindzooError:
    """The error for a cell that is no time."""
    return WindzooError(
        f"{where} has {cell[:60]!r}, which is no time, or not in the order of the other dates. "
        "Correct or remove that row, or check --time, --dayfirst and --monthfirst."
    )


def beyond_calendar(where: str, cell: str) -> WindzooError:
    """The error for a time that lies centuries away."""
    return WindzooError(
        f"{where} has the stamp {cell!r}, beyond the limit of the years {FIRST_YEAR} to "
        f"{LAST_YEAR}. Correct or remove that row."
    )
