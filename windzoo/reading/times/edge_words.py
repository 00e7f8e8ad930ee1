"""The names by which a column calls itself the start or the end of an interval."""

from __future__ import annotations

import re
from collections.abc import Sequence

from windzoo.reading.tables import cells

# What may be joined to the word for an edge, as in "Startdatum" and "INTERVALSTARTTIME".
_JOINED = (
    "(?:s?(?:date|datum|dato|data|fecha|time|zeit|uhrzeit|tid|tijd|aika|stamp|punkt|hour|hora|ora"
    "|interval|intervall|period|periode|block|slot|mtu|valid|delivery|liefer|settlement|trading"
    "|reading|local|utc|gmt|dt|ts)){0,4}"
)
_STARTS = (
    "start|starts|started|starting|begin|begins|beginning|beginn|from|since|von|ab|anfang|d[ée]but"
    "|inicio|início|inicial|desde|inizio|dal|dalle|van|vanaf|fra|från|alku|od|pocz[aą]tek"
    "|başlangıç|начал[оа]|začátek|začiatok|kezdete?|aloitus|comienzo|commencing|început|hb"
)
# These are part of no other word, so anything may be joined to them, as in "SCEDSTARTTIME".
_SURE_STARTS = "(?<!re)start(?!up)|begin|anfang|d[ée]but|inicio|inizio"
_ENDS = (
    "end|ends|ended|ending|ende|to|until|till|stop|finish|bis|fin|hasta|fine|fim|alle|eind|einde"
    "|tot|til|slut|slutt|loppu|koniec|bitiş|конец"
)
# "Time from logger" says where the stamp comes from.
_NO_SOURCE = (
    "(?! (?:the )?(?:(?:data ?)?logger|inverter|wechselrichter|turbine|device|meter|sensor|scada"
    "|server|plc|gps|clock|epoch)\\b)"
)
# Chinese, Japanese and Korean put no space between words. Polish "do" is Portuguese "of the".
START = re.compile(
    rf"\b{_JOINED}(?:{_STARTS}){_JOINED}\b{_NO_SOURCE}|{_SURE_STARTS}|開始|开始|起始|시작"
)
END = re.compile(rf"\b{_JOINED}(?:{_ENDS}){_JOINED}\b|\b(?:do|al)$|終了|结束|結束|종료")


def says_start(names: Sequence[str]) -> bool:
    """Whether the columns call themselves the start of an interval."""
    return any(START.search(cells.words(name)) for name in names)


def says_end(names: Sequence[str]) -> bool:
    """Whether the columns call themselves the end of an interval."""
    return any(END.search(cells.words(name)) for name in names)
