"""The keys of `plant[...]`: each names a stretch of time, as a label of a pandas index does."""

from __future__ import annotations

import re
from collections.abc import Callable
from datetime import date, datetime

import numpy as np
import pandas as pd

from windzoo.support.errors import WindzooError
from windzoo.support.spans import HOUR_NS, MINUTE_NS, SECOND_NS

# The year comes first, since 01/02/2024 could be either of two days.
_WHOLE_DAYS = re.compile(r"\d{4}(?:(?:[-/]\d\d?){0,2}|\d{4})")
_CLOCK_TIME = re.compile(
    r"\d{4}-\d\d?-\d\d?[T ]\d\d?(?P<minute>:\d\d)?(?P<second>:\d\d)?(?P<fraction>\.\d+)?"
    r"(?: ?(?:Z|[+-]\d\d(?::?\d\d)?))?"
)
_EXAMPLE = 'Write it like plant["2024-03"] or plant["2024-03-01":"2024-03-31 09:00"].'


class _NoTime(WindzooError, KeyError):
    """NumPy asks for item 0, and only after a `KeyError` takes a plant for one object."""

    def __str__(self) -> str:
        return str(self.args[0])  # a KeyError would put it in quotes


def extent(
    key: object, zone: str | None, parse_time: Callable[[str | datetime, str], pd.Timestamp]
) -> tuple[int, int]:
    """The first and the last instant that a key names [ns since 1970].

    Args:
        key: A time; or a year, a month, a day, an hour or a minute, as text.
        zone: The zone in which days are counted. None if the stamps have no zone.
        parse_time: Reads one time on the plant's clock.
    """
    if isinstance(key, np.datetime64):
        key = pd.Timestamp(key)
    if isinstance(key, datetime):
        instant = parse_time(key, "The slice's bound").value
        return instant, instant
    if not isinstance(key, str | date | pd.Period):
        raise _NoTime(f"A plant is sliced by time, not by {type(key).__name__}. {_EXAMPLE}")
    text = str(key).strip()
    if _WHOLE_DAYS.fullmatch(text):
        return _whole_days(text, zone)
    if written := _CLOCK_TIME.fullmatch(text):
        first = parse_time(text, "The slice's bound").value
        return first, first + _resolution(written) - 1
    raise WindzooError(
        f"A plant is sliced by time, and {text!r} is no date that begins with its year. {_EXAMPLE} "
        "For a site or a variable, use plant.to_frame()."
    )


def _whole_days(text: str, zone: str | None) -> tuple[int, int]:
    try:
        period = pd.Period(text)
        midnights = pd.DatetimeIndex([period.start_time, (period + 1).start_time]).as_unit("ns")
    except ValueError as error:
        raise WindzooError(f"{text!r} is not a date that a plant can hold. {_EXAMPLE}") from error
    if zone is not None:
        # Some zones change their clocks at midnight. A day then begins at its first instant.
        earlier = np.ones(len(midnights), bool)
        midnights = midnights.tz_localize(
            zone, ambiguous=earlier, nonexistent=pd.Timedelta(hours=1)
        )
    begin, end = midnights
    return begin.value, end.value - 1


def _resolution(written: re.Match[str]) -> int:
    """The length of a clock time's last field [ns]."""
    if written["fraction"]:
        return 1
    if written["second"]:
        return SECOND_NS
    return MINUTE_NS if written["minute"] else HOUR_NS
