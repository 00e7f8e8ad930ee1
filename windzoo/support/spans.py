"""Lengths of time: the day and its parts, and spans as users write them, such as `6h`."""

from __future__ import annotations

import re
from datetime import timedelta
from numbers import Integral

import pandas as pd

from windzoo.support.errors import WindzooError
from windzoo.support.wording import counted

Span = str | timedelta
"""A length of time, such as `"6h"`."""

Steps = int | Span
"""A number of steps, or a length of time that is a whole number of them."""

SECOND_NS = 10**9
MINUTE_NS = 60 * SECOND_NS
HOUR_NS = 60 * MINUTE_NS
DAY_NS = 24 * HOUR_NS
DAY_SECONDS = DAY_NS // SECOND_NS
DAYS_IN_YEAR = 365.2425  # the mean of the Gregorian calendar
YEAR_NS = int(DAYS_IN_YEAR * DAY_NS)
HOUR = pd.Timedelta(hours=1)
DAY = pd.Timedelta(days=1)

_UNITS = {
    "s": 1, "sec": 1, "second": 1,
    "m": 60, "min": 60, "minute": 60,
    "h": 3600, "hr": 3600, "hour": 3600,
    "d": DAY_SECONDS, "day": DAY_SECONDS,
    "w": 7 * DAY_SECONDS, "week": 7 * DAY_SECONDS,
}  # fmt: skip
_PART = re.compile(r"(\d+(?:\.\d+)?)\s*([A-Za-z]+)\s*")
_LONGEST_SECONDS = 100 * 366 * DAY_SECONDS


def parse_span(span: Span | int, option: str) -> pd.Timedelta:
    """Read a length of time of zero or more. `option` names it in an error."""
    seconds = span.total_seconds() if isinstance(span, timedelta) else _seconds(str(span).strip())
    if seconds is None or not 0 <= seconds <= _LONGEST_SECONDS:
        given = f"{option} {span!r}" if isinstance(span, str) else f"{option} is {span}, which"
        raise WindzooError(f"{given} is not a length of time. Write one such as 10min, 6h or 92d.")
    return pd.Timedelta(seconds=seconds).as_unit("ns")


def _seconds(text: str) -> float | None:
    if text == "0":
        return 0.0
    if not text or _PART.sub("", text):
        return None
    total = 0.0
    for number, unit in _PART.findall(text):
        # "1M" may mean a month and "1ms" a millisecond: neither is read as a minute.
        word = unit.lower().removesuffix("s") if len(unit) > 2 else unit.lower()
        if unit == "M" or word not in _UNITS:
            return None
        total += float(number) * _UNITS[word]
    return total


def parse_steps(value: Steps, step: pd.Timedelta, option: str, *, least: int = 0) -> int:
    """Read a number of steps, given as a count or as a span."""
    if isinstance(value, Integral) or re.fullmatch(r"-?\d+", str(value).strip()):
        count = int(str(value))
    else:
        count, rest = divmod(parse_span(value, option), step)
        if rest:
            raise WindzooError(
                f"{option} {value} is not a whole number of the data's steps of "
                f"{format_span(step)}. Use a multiple, such as {format_span((count + 1) * step)}."
            )
    if count < least:
        raise WindzooError(
            f"{option} is {value}, but must be at least {counted(least, 'step')}. "
            f"Give a count such as 6, or a span such as {format_span(6 * step)}."
        )
    return int(count)


def format_span(span: timedelta) -> str:
    """Write a length of time in its largest whole unit, so that `parse_span` reads it back."""
    seconds = span.total_seconds()
    for unit in ("d", "h", "min"):
        if seconds and seconds % _UNITS[unit] == 0:
            return f"{int(seconds // _UNITS[unit])}{unit}"
    return f"{seconds:.12g}s"
