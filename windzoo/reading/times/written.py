"""The stamps of a column of text: a date, then perhaps a time of day and an offset from UTC."""

from __future__ import annotations

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from windzoo.reading.times import spelling
from windzoo.reading.times.date_order import NO_HINTS, DateNumbers, OrderHints, read_dates
from windzoo.reading.times.stamps import NO_TIME, Stamps, beyond_calendar, unreadable
from windzoo.support.errors import WindzooError
from windzoo.support.spans import DAY_SECONDS, HOUR_NS, SECOND_NS

_DATE = r"(?P<left>\d{1,4})[-/. 年]+(?P<middle>\d{1,2})[-/. 月]+(?P<right>\d{4}|\d{1,2})[日.]?"
_SECOND = r"(?:[:.]?(?P<second>\d\d)(?P<fraction>[.,]\d+)?)?"
_CLOCK = rf"(?P<hour>\d{{1,2}})(?:[:.hH]?(?P<minute>\d\d){_SECOND})? ?(?P<half>[aApP]\.?[mM]\.?)?"
_OFFSET = r" ?(?P<zone>[A-Z]{1,4})? ?(?P<offset>[+-]\d{1,2}(?::?\d\d)?)?"
_STAMP = rf"^{_DATE}(?:[T :_,-]+{_CLOCK})?{_OFFSET}$"
_NEARLY_NEXT_SECOND = "^.9[5-9]"  # as a spreadsheet's rounding leaves it

# Hours ahead of UTC. Letters that name several zones, such as CST and IST, are left out.
ZONE_HOURS = {
    "Z": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "BST": 1,
    "CET": 1, "CEST": 2, "MEZ": 1, "MESZ": 2, "EET": 2, "EEST": 3,
    "EST": -5, "EDT": -4, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7,
    "JST": 9, "AEST": 10, "AEDT": 11,
}  # fmt: skip
_FARTHEST_OFFSET = 14 * HOUR_NS  # that of the Line Islands


def from_text(text: pa.Array, where: str, hints: OrderHints = NO_HINTS) -> Stamps:
    """The stamps of a column of text. Each distinct cell is read once.

    Args:
        text: The cells. An empty one has no time.
        where: The file and the column, for messages.
        hints: What is known of the order of day and month.
    """
    encoded = text.dictionary_encode()
    filled = pc.not_equal(encoded.dictionary, "")
    found = _read(encoded.dictionary.filter(filled), where, hints)

    held = _mask(filled)
    clock = np.full(len(held), NO_TIME)
    clock[held] = found.clock
    offset = None
    if found.offset is not None:
        offset = np.zeros(len(held), np.int64)
        offset[held] = found.offset
    distinct = Stamps(clock, offset, found.zone, found.starts, found.order)
    return distinct.take(encoded.indices.to_numpy())


def _read(written: pa.Array, where: str, hints: OrderHints) -> Stamps:
    """The stamps of cells that are not empty."""
    text, zone = spelling.without_named_zone(written)
    text, starts = spelling.without_interval_end(spelling.without_repeat_mark(text))
    fields = _fields(spelling.with_date_marks(text), written, where)
    numbers = DateNumbers(*(_integers(fields, name) for name in DateNumbers._fields))
    _check_years(fields, written, where)
    days, order = read_dates(numbers, written, where, hints)
    clock = days + _time_of_day(fields, written, where)
    return Stamps(clock, _offsets(fields, written, where), zone, starts, order)


def _fields(text: pa.Array, written: pa.Array, where: str) -> pa.StructArray:
    """The groups of `_STAMP` in each cell."""
    fields = pc.extract_regex(text, _STAMP)
    if fields.null_count:  # the slow way, cell by cell
        numbered = list(map(spelling.with_numbered_month, text.to_pylist()))
        fields = pc.extract_regex(pa.array(numbered, pa.string()), _STAMP)
    _refuse_any(_mask(fields.is_null()), written, where)
    return fields


def _check_years(fields: pa.StructArray, written: pa.Array, where: str) -> None:
    """Refuse a year such as 0001, which as a number would pass for a day."""
    for name in ("left", "right"):
        early = _mask(pc.match_substring_regex(fields.field(name), r"^00\d\d$"))
        if early.any():
            raise beyond_calendar(where, written[int(early.argmax())].as_py())


def _mask(flags: pa.Array) -> np.ndarray:
    return flags.to_numpy(zero_copy_only=False)


def _integers(fields: pa.StructArray, name: str) -> np.ndarray:
    """A field as numbers, zero where it is absent."""
    text = fields.field(name)
    return pc.cast(pc.if_else(pc.equal(text, ""), "0", text), pa.int64()).to_numpy()


def _refuse_any(wrong: np.ndarray, written: pa.Array, where: str) -> None:
    if wrong.any():
        raise unreadable(where, written[int(wrong.argmax())].as_py())


def _time_of_day(fields: pa.StructArray, written: pa.Array, where: str) -> np.ndarray:
    """The time since midnight [ns], up to 24:00."""

    def matches(name: str, pattern: str) -> np.ndarray:
        return _mask(pc.match_substring_regex(fields.field(name), pattern))

    hour = _integers(fields, "hour")
    hour = np.where(matches("half", "^[aA]"), hour % 12, hour)
    hour = np.where(matches("half", "^[pP]"), hour % 12 + 12, hour)
    minute = _integers(fields, "minute")
    second = _integers(fields, "second")
    second = np.where(matches("fraction", _NEARLY_NEXT_SECOND), second + 1, second)
    seconds = 3600 * hour + 60 * minute + second
    _refuse_any((seconds > DAY_SECONDS) | (minute > 59) | (second > 60), written, where)
    return seconds * SECOND_NS


def _offsets(fields: pa.StructArray, written: pa.Array, where: str) -> np.ndarray | None:
    """How far each clock is ahead of UTC [ns], or None if no stamp says."""
    joined = pc.binary_join_element_wise(fields.field("zone"), fields.field("offset"), "|")
    encoded = joined.dictionary_encode()
    codes = encoded.indices.to_numpy()
    endings = [ending.split("|") for ending in encoded.dictionary.to_pylist()]
    if not any(letters or digits for letters, digits in endings):
        return None
    offsets = []
    for code, (letters, digits) in enumerate(endings):
        offset = _offset(letters, digits)
        if offset is None:
            example = written[int((codes == code).argmax())].as_py()
            cause = "an unknown zone" if letters or digits else "no zone, though others have"
            raise WindzooError(
                f"{where}: {example!r} has {cause}. Write all stamps with an offset such as "
                "+01:00, or none, and pass --timezone."
            )
        offsets.append(offset)
    return np.array(offsets, np.int64)[codes]


def _offset(letters: str, digits: str) -> int | None:
    """The offset [ns] of `+1`, `+01:00` or `+0100`, else of letters such as `CET`."""
    if not digits:
        return ZONE_HOURS[letters] * HOUR_NS if letters in ZONE_HOURS else None
    number = digits[1:].replace(":", "")
    hours, minutes = divmod(int(number), 100) if len(number) > 2 else (int(number), 0)
    size = (3600 * hours + 60 * minutes) * SECOND_NS
    if size > _FARTHEST_OFFSET:
        return None
    return -size if digits.startswith("-") else size
