"""What the text of a cell or of a column's name looks like."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

EMPTY, NUMBER, TIME, TEXT = range(4)

MISSING_WORDS = frozenset(
    """- -- --- ---- – — . ? * x / nan -nan +nan na n/a n.a. n.a n/e n/d n/v nd null none nil nat
    <na> <null> (null) \\n missing nodata inf -inf +inf infinity -infinity #n/a #na #nv #n/d
    #value! #wert! #div/0! #num! #ref! #name? #null! k.a. n.v.""".split()
) | {"", "no data", "not available"}

_DIGITS = r"(?:\d[\d.,'’ \xa0\x{202f}]*|[.,]\d+)(?:[eE][+-]?\d+)?"
NUMBER_PATTERN = rf"[+\-−(]?{_DIGITS}[)-]?"
_DATE = (
    r"\d{1,4}[-/.年] ?\d{1,2}[-/.月] ?\d{1,4}|\d{1,2} \d{1,2} \d{4}|\d{4} \d{1,2} \d{1,2}"
    r"|\d{8}[ T:_-]\d{1,2}|\d{1,4}(?:st|nd|rd|th)?[-/. ]+[^\d\s,;]{3,10}[-/., ]+\d{2,4}"
    r"|[^\d\s,;]{3,10} +\d{1,2}(?:st|nd|rd|th)?,? +\d{2,4}"
)
DATE_PATTERN = rf"'?(?:[^\d\s,;]{{2,10}},? )?(?:{_DATE})"
CLOCK_PATTERN = r"\d{1,2}:\d\d"
UNIT_PATTERN = r"%|[kKMG]?[Ww][Hh]?|m/s"
"""The units that may stand behind the number in a cell."""
_NUMBER = re.compile(NUMBER_PATTERN.replace(r"\x{202f}", "\u202f") + rf"(?:\s?(?:{UNIT_PATTERN}))?")
_GROUPED = re.compile(r"[+-]?\d{1,3}(?:\.\d{3}){2,}(?:,\d+)?")
_TIME = re.compile(rf"(?:{DATE_PATTERN}|{CLOCK_PATTERN})[^;\t|]*")

_UNIT = re.compile(
    r"[kmg]?(?:wh?r?|wp|var?h?|j)(?:/m\^?[2²])?|m/s|m s-1|km/h|mph|kn|kt|knots"
    r"|met(?:re|er)s?/second"
    r"|°|deg(?:rees?)?[ _]?[cf]?|° ?[cf]|cel[cs]ius|%|[hk]?pa|mbar|millibars?|mm|volts?|hz|rpm|ohm",
    re.IGNORECASE,
)
_REMARKS = frozenset(
    "avg smp std min max tot wvc ts rn mean analog status counter unit units c k v a m".split()
)
_BRACKETED = re.compile(r"[\[(]\s*([^\[\]()]*?)\s*[\])]")
_SUFFIX = re.compile(r"[ _/]([kMG]Wh?|[kmg]wh?|Wh?)$")
TIME_NAME = re.compile(
    r"time|date|datum|zeit|stamp|fecha|hora|heure|epoch|period|\b(?:ts|dt|t|mtu|utc|day|data|tag)\b"
    r"|\b(?:year|jahr|hour|start|end|from|von)\b|yyyy|时间|日期|時間|時刻|日時|日付|年月日",
    re.IGNORECASE,
)


@lru_cache(maxsize=4096)
def kind_of(cell: str) -> int:
    """`EMPTY`, `NUMBER`, `TIME` or `TEXT`."""
    cell = cell.strip()
    if cell.lower() in MISSING_WORDS:
        return EMPTY
    if _TIME.fullmatch(cell) and not _GROUPED.fullmatch(cell):
        return TIME
    return NUMBER if _NUMBER.fullmatch(cell) else TEXT


def count_filled(row: Iterable[str]) -> int:
    """How many cells of a row are not empty."""
    return len([cell for cell in row if cell])


def is_remark(cell: str) -> bool:
    """Whether a header cell gives a unit or a kind of reading, and so is no name."""
    return bool(_BRACKETED.fullmatch(cell) or _UNIT.fullmatch(cell)) or cell.lower() in _REMARKS


def as_unit(cell: str) -> str | None:
    """The unit that a cell of a units row gives."""
    cell = cell.strip("[]() ")
    return cell if _UNIT.fullmatch(cell) else None


def unit_in(name: str) -> str | None:
    """The unit in a name such as `Power (kW)` or `power_kw`."""
    units = [inner for inner in _BRACKETED.findall(name) if _UNIT.fullmatch(inner)]
    return next(iter(units + _SUFFIX.findall(name)), None)


def plain(name: str) -> str:
    """A name without its case, spacing and punctuation."""
    folded = unicodedata.normalize("NFKC", name).casefold()
    return re.sub(r"[\W_]+", "", folded) or folded


def without_unit(name: str) -> str:
    """`plain`, and without the unit."""
    bare = _BRACKETED.sub(lambda part: "" if _UNIT.fullmatch(part[1]) else part[0], name)
    return plain(_SUFFIX.sub("", bare))


def words(name: str) -> str:
    """A name in lower case, with a space between its words, for matching whole words."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[^\W\d])(?=\d)|(?<=\d)(?=[^\W\d])", " ", name)
    return " ".join(re.findall(r"[^\W_]+", spaced.casefold()))
