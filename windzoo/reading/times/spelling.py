"""Stamps in their many spellings, rewritten as numbers with marks between them."""

from __future__ import annotations

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from windzoo.reading.times.stamps import full_year

_SAMPLE = 200  # the first distinct cells show the spelling; a later one in another is refused
_BRACKETED = r" ?[(\[]([\w/+-]+)[)\]]"
_ZONES = {"CET/CEST": "CET", "EET/EEST": "EET", "WET/WEST": "WET", "UTC": "UTC", "GMT": "UTC"}
_AREA_AND_CITY = re.compile("[A-Z][a-z]+/.+")

# Each keeps the start: "2024-01-31 10:00 - 2024-01-31 11:00", and "2024-01-31 10:00-11:00".
_INTERVAL = r"^(.*?\d(?: ?[AP]M|Z)?)(?: (?:-|–|to|bis|~) |/\d{4}-\d\d-\d\dT)\d.*$"
_CLOCK_INTERVAL = r"^((?:.*[^\dT] ?|\d+ |)\d{1,2}:\d\d)[-–~]\d{1,2}:\d\d$"
_MOST_OFFSETS = 2  # of one zone: winter's and summer's

# How the months' names begin in English, German, French, Spanish, Italian and Dutch.
_MONTHS = (
    "jan|ene|gen|jän",
    "feb|fév|fev",
    "mar|mär|mrz|mrt",
    "apr|avr|abr",
    "may|mai|mei|mag",
    "jun|juin|giu",
    "jul|juil|lug",
    "aug|aoû|aou|ago",
    "sep|set",
    "oct|okt|ott|out",
    "nov",
    "dec|dez|déc|dic",
)
_WORD = r"[^\W\d]{3,}"
_ORDINAL = "(?:st|nd|rd|th)?"
_DAY_THEN_MONTH = rf"(?P<day>\d{{1,4}}){_ORDINAL}[-/. ]+(?P<month>{_WORD})"
_MONTH_THEN_DAY = rf"(?P<first_month>{_WORD})\.? +(?P<second_day>\d{{1,2}}){_ORDINAL}"
_WITH_MONTH_NAME = re.compile(
    rf"(?:{_DAY_THEN_MONTH}|{_MONTH_THEN_DAY})[-/., ]+(?P<year>\d{{4}}|\d\d)(?P<rest>.*)"
)
_WEEKDAY = re.compile(r"^(?:'|[^\W\d]+\.?,? )")


def without_named_zone(text: pa.Array) -> tuple[pa.Array, str | None]:
    """The text without a zone such as `(CET/CEST)`, and that zone. `(CET)` stays, as an offset."""
    first = next(filter(None, text[:2].to_pylist()), "")
    named = re.search(_BRACKETED + "$", first)
    if not named:
        return text, None
    zone = named[1] if _AREA_AND_CITY.fullmatch(named[1]) else _ZONES.get(named[1])
    return pc.replace_substring_regex(text, _BRACKETED, "" if zone else r" \1"), zone


def without_repeat_mark(text: pa.Array) -> pa.Array:
    """The text without the `DST` that marks the hour which comes twice. The rows' order tells."""
    return pc.replace_substring(text, " DST", "")


def without_interval_end(text: pa.Array) -> tuple[pa.Array, bool]:
    """The text with only the start of each written interval, and whether it held intervals."""
    sample = text[:_SAMPLE].to_pylist()
    if any(re.match(_INTERVAL, cell) for cell in sample):
        return pc.replace_substring_regex(text, _INTERVAL, r"\1"), True
    # "10:00-11:00" could also be a time with its offset from UTC.
    ends = {cell[-len("00:00") :] for cell in sample if re.match(_CLOCK_INTERVAL, cell)}
    if len(ends) > _MOST_OFFSETS:
        return pc.replace_substring_regex(text, _CLOCK_INTERVAL, r"\1"), True
    return text, False


def with_date_marks(text: pa.Array) -> pa.Array:
    """`202401311000` as `2024-01-31 1000`, and without a spreadsheet's leading apostrophe."""
    if not any(re.match(r"'|\d{8}", cell) for cell in text[:_SAMPLE].to_pylist()):
        return text
    text = pc.replace_substring_regex(text, "^'", "")
    text = pc.replace_substring_regex(text, r"^(\d{8})(\d)", r"\1 \2")
    return pc.replace_substring_regex(text, r"^(\d{4})(\d\d)(\d\d)", r"\1-\2-\3")


def with_numbered_month(cell: str) -> str:
    """`Wed, 31 Jan 2024 at 10:00` as `2024-1-31 10:00`."""
    cell = " ".join(cell.replace(" at ", " ").split())
    found = _WITH_MONTH_NAME.search(cell)
    if not found:
        return _WEEKDAY.sub("", cell)
    name = (found["month"] or found["first_month"]).lower()
    month = next((at for at, names in enumerate(_MONTHS, 1) if re.match(names, name)), None)
    if month is None:
        return cell
    day = found["day"] or found["second_day"]
    year = found["year"]
    if len(day) == len("2024"):
        day, year = year, day
    return f"{full_year(np.array(int(year)))}-{month}-{day}{found['rest']}"
