"""The zone that a file states, in the name of its time column or above its header."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from windzoo.reading.tables import cells
from windzoo.reading.tables.table import Table
from windzoo.reading.times.written import ZONE_HOURS
from windzoo.reading.times.zones import is_zone, offset_name, wall_clock
from windzoo.support.errors import note, warn

_KEY = re.compile(
    r"(?:time ?zone|tz|zeitzone|fuseau horaire|zona horaria|fuso orario|fuso horário|tijdzone"
    r"|tidszon|tidssone|tidszone|时区|タイムゾーン|(?:utc|gmt|time ?zone|tz) ?offset"
    r"|offset (?:from|to) (?:utc|gmt)|time ?(?:base|basis|reference|standard))"
    r"(?: (?:name|id|h|hours?|minutes|min|seconds|s))?"
)
_ZONE_COLUMN = re.compile(rf"{_KEY.pattern}\b")
_KEY_WITHIN = re.compile(rf"\b{_KEY.pattern} ?[:=] ?([^;|]+)", re.IGNORECASE)
_ABOUT_TIMES = re.compile(r"\b(?:times|timestamps|stamps|zeiten|zeitangaben|zeitstempel|heures)\b")
_OFFSET = re.compile(
    r"(?:UTC|GMT|^|\((?=[+-]\d\d:\d\d\))) ?([+\-−]) ?(\d{1,2})(?::?([0-5]\d))?(?![\d.])",
    re.IGNORECASE,
)
_AREA_AND_CITY = re.compile(r"[A-Z][a-z]+(?:/[A-Z][\w+-]+)+")
_WITH_SUMMER = {
    "CET": "CET/CEST|MEZ/MESZ",
    "EET": "EET/EEST",
    "WET": "WET/WEST",
    "Europe/London": "GMT/BST|BST/GMT",
}
# A title's remark, or a cell among the units. An offset behind a time is that of the export.
_LONE_OFFSET = re.compile(r"(?<!:\d\d )(?<!:\d\d)(?:^|[(\[])(?:UTC|GMT) ?[+-][\d:]+[)\]]?$")
# Windows lists a zone by its winter offset and its cities: "(UTC+01:00) Amsterdam, Berlin".
_WITH_CITIES = re.compile(r"\((?:UTC|GMT)[^)]*\) *[A-Z]")
DENIED_ZONE = re.compile(
    r"\b(?:not|non|no|nicht|kein|pas)[ -](?:in |en )?(?:UTC|GMT)\b", re.IGNORECASE
)
_FARTHEST_HOURS = 14  # the offset of the Line Islands
_FARTHEST_MINUTES = 60 * _FARTHEST_HOURS
_WINTER_AND_SUMMER = np.array([pd.Timestamp(day).value for day in ("2024-01-15", "2024-07-15")])


class Statement(NamedTuple):
    """What a file says of its clock.

    Attributes:
        zone: As `--timezone` takes it.
        is_explicit: Whether it is a zone's name or a written offset, and no letters or number.
        is_loose: Whether it is letters such as CET, which people write for summer time too.
        is_certain: Whether a format prescribes it, or a program wrote it as seconds.
    """

    zone: str
    is_explicit: bool = False
    is_loose: bool = False
    is_certain: bool = False


def stated_zone(table: Table, time: list[str]) -> Statement | None:
    """What the time columns' names state, or else the lines above the table."""
    if table.zone:
        return Statement(table.zone, is_certain=True)
    for name in time:
        if found := _in_text(name.replace("_", " ")) or _in_text(name):
            return found
    stated = [found for key, text in _facts(table) if (found := _of_fact(key, text))]
    # A weather service names the place's zone, but writes all stamps with the offset beside it.
    fixed = [each for each in stated if each.is_explicit and each.zone.startswith("UTC")]
    return next(iter(fixed + stated), None)


def zone_to_use(
    table: Table, time: list[str], asked: str | None, is_needed: bool, *, insists: bool = False
) -> str | None:
    """The zone of stamps that have none of their own, if the file's statement settles it.

    Args:
        table: The file.
        time: Its time columns.
        asked: The zone that the user names.
        is_needed: Whether the stamps must meet others that have a zone.
        insists: Whether `asked` is meant for these very stamps, and not for the output too.
    """
    stated = stated_zone(table, time)
    if stated is None or not (stated.is_explicit or asked or is_needed):
        return None
    if asked and asked != stated.zone:
        own = _offsets(stated.zone)
        if asked.startswith("UTC") and _offsets(asked) == {min(own)}:
            return asked  # the user knows that the clock keeps standard time
        if insists and not stated.is_certain:
            if own != _offsets(asked):
                warn(f"{table.source} states {stated.zone}, and is read in {asked}, as you asked.")
            return asked
        if stated.is_loose and own < _offsets(asked):
            warn(
                f"{table.source} names the standard or summer time of {asked}, and is read as "
                f"changing between the two. If it does not, pass --timezone {stated.zone}."
            )
            return asked
        if own != _offsets(asked) and stated.zone != "UTC" and not stated.is_certain:
            warn(
                f"The stamps of {table.source} are read in {stated.zone}, as it states, and not "
                f"in {asked}. If they are in {asked}, take that statement out of the file."
            )
            return stated.zone
    note(f"The stamps of {table.source} are in {stated.zone}, as it states.")
    return stated.zone


def offsets_in_rows(table: Table) -> np.ndarray | None:
    """(row,) The offsets [ns] in a column such as `time zone`, with cells such as CET and CEST."""
    for name in table.columns:
        if not _ZONE_COLUMN.match(cells.words(name)):
            continue
        codes, labels = table.labels(name)
        found = [_in_text(label) for label in labels]
        offsets = [_offsets(each.zone) for each in found if each]
        if len(offsets) == len(labels) and all(len(own) == 1 for own in offsets):
            return np.array([own.pop() for own in offsets])[codes]
    return None


def _offsets(zone: str) -> set[int]:
    return set((wall_clock(_WINTER_AND_SUMMER, zone) - _WINTER_AND_SUMMER).tolist())


def _facts(table: Table) -> Iterator[tuple[str, str]]:
    """Each key about the zone, with the text behind it, beside it and below it."""
    for row, below in zip(table.above, [*table.above[1:], []], strict=False):
        for at, cell in enumerate(row):
            key, *behind = re.split("[:=：]", cell, maxsplit=1)
            key = cells.words(key)
            if _KEY.fullmatch(key):
                texts = behind + row[at + 1 : at + 2] + below[at : at + 1]
                yield from ((key, text.strip()) for text in texts)
            elif _ABOUT_TIMES.search(cell.lower()) or _KEY.match(key) or _LONE_OFFSET.search(cell):
                yield "", cell
            elif within := _KEY_WITHIN.search(cell):
                yield "", within[1]


def _of_fact(key: str, text: str) -> Statement | None:
    if not (key and re.fullmatch(r"[+-]?\d{1,5}(?:\.\d+)?", text)) or re.match(r"[+-]0\d{3}", text):
        return _in_text(text)
    number = float(text)
    if key.endswith(("seconds", " s")) or abs(number) > _FARTHEST_MINUTES:
        found = _fixed(round(number / 60), is_explicit=True)
        return found and found._replace(is_certain=True)
    if "min" in key or abs(number) > _FARTHEST_HOURS:
        return _fixed(round(number), is_explicit="min" in key)
    return _fixed(round(60 * number), is_explicit="offset" in key)


def _in_text(text: str) -> Statement | None:
    text = DENIED_ZONE.sub("", text)
    if (named := _AREA_AND_CITY.search(text)) and is_zone(named[0]):
        return Statement(named[0], is_explicit=True)
    if _WITH_CITIES.search(text):
        return None
    for zone, both in _WITH_SUMMER.items():
        if re.search(both, text, re.IGNORECASE):
            return Statement(zone, is_explicit=True)
    if len(set(_OFFSET.findall(text))) > 1:  # winter's and summer's, which name no zone
        return None
    if offset := _OFFSET.search(text):
        minutes = 60 * int(offset[2]) + int(offset[3] or 0)
        return _fixed(minutes if offset[1] == "+" else -minutes, is_explicit=True)
    words = cells.words(text).upper().split()
    # "West" is a word too, and "Z" a height.
    letters = [word for word in words if word in ZONE_HOURS and word not in ("WEST", "Z")]
    if not letters:
        return None
    minutes = ZONE_HOURS[letters[0]] * 60
    return Statement(offset_name(minutes), is_loose=letters[0] not in ("UTC", "GMT"))


def _fixed(minutes: int, *, is_explicit: bool) -> Statement | None:
    if abs(minutes) > _FARTHEST_MINUTES:
        return None
    return Statement(offset_name(minutes), is_explicit)
