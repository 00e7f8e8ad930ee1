"""The columns of a site file that describe turbines and panels.

Such a column may hold something else, as `type` does with a turbine's model. So a word that is
not understood is named and left out, and only an impossible number is an error.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

import numpy as np

from windzoo.physics.equipment import DUAL_AXIS, FIXED, SINGLE_AXIS, SOLAR, WIND, Equipment
from windzoo.reading.side_files import amounts
from windzoo.reading.tables import cells
from windzoo.reading.tables.table import Table
from windzoo.support.errors import WindzooError, listed, note, warn

_Fact = TypeVar("_Fact")

_OF_PANELS = "(?:array|panels?|modules?|modul|surface|pv|axis)?"
_IN_DEGREES = "(?:angle|winkel)?(?:in)?(?:deg(?:rees?)?|grad)?"
_KIND = (
    "(?:site|plant|asset|energy|generation|anlagen)?(?:kind|type?|tech(?:nology|nologie)?|art)"
    "|(?:energy)?source|fuel(?:type)?|energietr(?:ä|ae)ger|fili[èe]re|tipo|tecnolog[íi]a"
)
_TILT = f"{_OF_PANELS}(?:tilt|inclination|neigungs?|inclinaison|inclinaci[óo]n){_IN_DEGREES}"
_AZIMUTH = f"{_OF_PANELS}(?:azimuth?|orientation|facing|ausrichtung|orientaci[óo]n){_IN_DEGREES}"
_TRACKING = "(?:has|is)?track(?:ing|ers?)(?:type|mode|system)?|nachf(?:ü|ue)hrung|seguidor"
_HUB_HEIGHT = "(?:hubheight|nabenh(?:ö|oe)he|hauteurd[ue]moyeu|alturadebuje)(?:in)?(?:m|ft|feet)?"
_LIKE_A_FACT = re.compile("tilt|azimut|hubheight")

_KINDS = {
    WIND: "(?:o(?:n|ff)shore)?wind(?:o(?:n|ff)shore)?(?:farm|park|power|energy|energie|kraft"
    "|turbine|plant)?|o(?:n|ff)shore|wtg|wea|[ée]olien(?:ne)?|e[óo]lic[ao]",
    SOLAR: "(?:solar(?:pv|photovoltaics?)?|pv|photovoltaics?)(?:farm|park|power|energy|plant"
    "|system|anlage)?|photovoltaik|photovolta[ïi]que|solaire|fotovoltaic[ao]",
}
_TRACKERS = {
    FIXED: "fix(?:ed|e)?(?:tilt|mount|axis)?|static|none|no(?:tracking|tracker)?|n|false|0"
    "|nein|keine?|fest|non|fij[ao]",
    SINGLE_AXIS: "(?:horizontal)?(?:single|one|1)(?:axis)?(?:track(?:ing|er))?|h?sat|einachsig"
    "|yes|y|true|ja|oui|s[íi]|track(?:ing|er|ed)",
    DUAL_AXIS: "(?:dual|double|two|2)(?:ax[ie]s)?(?:track(?:ing|er))?|zweiachsig",
}

_POINTS = "n nne ne ene e ese se sse s ssw sw wsw w wnw nw nnw".split()
_LETTERS = {
    "n": "north|norden|nord",
    "e": "east|osten|ost",
    "s": "south|s(?:ü|ue)den|s(?:ü|ue)d",
    "w": "westen|west",
}
_NUMBER = r"[+-]?\d+(?:[.,]\d+)?"
_ANGLE = re.compile(rf"(?P<before>\D*?)(?P<number>{_NUMBER})\s*(?:[°º]|deg\w*)?(?P<after>\D*)")
_HEIGHT = re.compile(rf"(?P<number>{_NUMBER})\s*(?P<unit>m|met(?:re|er)s?|ft|feet)?")
_FOOT = 0.3048  # [m]
_HUB_HEIGHTS = (1, 400)  # [m] From a mast on a boat to well above the tallest turbine.
_NORTHERLY = 45  # [degrees] Panels north of the equator seldom face north more nearly.


def describes_equipment(table: Table) -> bool:
    """Whether the table has any of these columns."""
    patterns = (_TILT, _AZIMUTH, _TRACKING, _HUB_HEIGHT)
    return any(amounts.find_column(table, each) for each in patterns) or any(stated_kinds(table))


def stated_kinds(table: Table) -> list[str | None]:
    """Each row's kind, where it is wind or solar."""
    column = _kind_column(table)
    return [_kind(cell) for cell in _cells(table, column)]


def read_equipment(table: Table, rows: list[int], latitudes: np.ndarray) -> list[Equipment]:
    """What these rows state. `latitudes` (row,) are NaN where they are not known."""
    if unused := [name for name in table.columns if _is_near_miss(table, name)]:
        warn(
            f"In {table.source}, {listed(unused)} is not used. To use it, call it tilt or azimuth "
            "(in degrees), or hub_height."
        )
    own = table.take(np.array(rows, int))
    kind_column = _kind_column(table)
    if kind_column is None and (other := amounts.find_column(table, _KIND)):
        note(f"In {table.source}, {other!r} says neither wind nor solar, and is not used.")
    kinds = _facts(own, kind_column, _kind, "wind or solar")
    equipment = [Equipment(kind) for kind in kinds]

    turbines = [at for at, kind in enumerate(kinds) if kind != SOLAR]
    for at, height in zip(turbines, _hub_heights(own.take(np.array(turbines, int))), strict=True):
        equipment[at] = replace(equipment[at], hub_height=height)
    panels = [at for at, kind in enumerate(kinds) if kind != WIND]
    mounts = _mounts(own.take(np.array(panels, int)), latitudes[panels], _is_signed(table))
    for at, mount in zip(panels, mounts, strict=True):
        equipment[at] = replace(mount, kind=kinds[at], hub_height=equipment[at].hub_height)
    return equipment


def _is_near_miss(table: Table, name: str) -> bool:
    used = [_angle_column(table, _TILT), _angle_column(table, _AZIMUTH)]
    used.append(amounts.find_column(table, _HUB_HEIGHT))
    return name not in used and bool(_LIKE_A_FACT.search(cells.plain(name)))


def _kind_column(table: Table) -> str | None:
    """Of the columns that could, the first that says wind or solar."""
    called = (name for name in table.columns if re.fullmatch(_KIND, cells.plain(name)))
    return next((name for name in called if any(map(_kind, _cells(table, name)))), None)


def _angle_column(table: Table, pattern: str) -> str | None:
    column = amounts.find_column(table, pattern)
    return None if column and table.headings[column].unit == amounts.PERCENT else column


def _cells(table: Table, column: str | None) -> list[str]:
    if column is None:
        return [""] * len(table)
    return [cell.casefold().replace("−", "-") for cell in table.text(column).to_pylist()]


def _facts(
    table: Table, column: str | None, parse: Callable[[str], _Fact | None], example: str
) -> list[_Fact | None]:
    """Each row's fact; None for a blank, and with a warning for what `parse` does not know."""
    written = _cells(table, column)
    facts = list(map(parse, written))
    unread = [
        row
        for row, cell in enumerate(written)
        if facts[row] is None and cells.kind_of(cell) != cells.EMPTY
    ]
    if column and unread:
        texts = dict.fromkeys(table.text(column)[row].as_py()[:40] for row in unread)
        warn(f"In {table.source}, {listed(texts)} in {column!r} is not used. Write {example}.")
    return facts


def _check_range(
    table: Table, column: str | None, values: list[float | None], bounds: tuple[int, int], unit: str
) -> None:
    low, high = bounds
    for row, value in enumerate(values):
        if column and value is not None and not low <= value <= high:
            raise WindzooError(
                f"Line {table.lines[row]} of {table.source} has {table.text(column)[row].as_py()!r}"
                f" in {column!r}. Give {low} to {high} {unit}, or leave it empty."
            )


def _word(cell: str, spellings: dict[str, str]) -> str | None:
    text = cells.plain(cell)
    return next((word for word, pattern in spellings.items() if re.fullmatch(pattern, text)), None)


def _kind(cell: str) -> str | None:
    return _word(cell, _KINDS)


def _tracking(cell: str) -> str | None:
    return _word(cell, _TRACKERS)


def _number(text: str) -> float:
    return float(text.replace(",", "."))


def _compass(text: str) -> float | None:
    """A point such as `SW` or `south-west` [degrees east of north]."""
    letters = cells.plain(text).replace("facing", "")
    for letter, words in _LETTERS.items():
        letters = re.sub(words, letter, letters)
    return _POINTS.index(letters) * 360 / len(_POINTS) if letters in _POINTS else None


def _degrees(cell: str) -> float | None:
    """A number with no word beside it."""
    found = _ANGLE.fullmatch(cell)
    if found is None or (found["before"] + found["after"]).strip():
        return None
    return _number(found["number"])


def _azimuth(cell: str) -> float | None:
    degrees = _degrees(cell)
    return _compass(cell) if degrees is None else degrees


def _facing(cell: str) -> float | None:
    """The compass point in a tilt such as `South 33°`."""
    found = _ANGLE.fullmatch(cell)
    return _compass(found["before"] + found["after"]) if found else None


def _tilt(cell: str) -> float | None:
    found = _ANGLE.fullmatch(cell)
    return _number(found["number"]) if found and _facing(cell) is not None else _degrees(cell)


def _hub_heights(table: Table) -> list[float | None]:
    column = amounts.find_column(table, _HUB_HEIGHT)
    header_unit = "ft" if cells.plain(column or "").endswith(("ft", "feet")) else "m"

    def metres(cell: str) -> float | None:
        if (found := _HEIGHT.fullmatch(cell)) is None:
            return None
        in_feet = (found["unit"] or header_unit).startswith("f")
        return _number(found["number"]) * (_FOOT if in_feet else 1)

    heights = _facts(table, column, metres, "a height such as 100 m")
    _check_range(table, column, heights, _HUB_HEIGHTS, "m")
    return heights


def _is_signed(table: Table) -> bool:
    """Whether any azimuth is below zero, as where they are counted from the south."""
    written = _cells(table, _angle_column(table, _AZIMUTH))
    return any((_degrees(cell) or 0) < 0 for cell in written)


def _mounts(table: Table, latitudes: np.ndarray, is_signed: bool) -> list[Equipment]:
    """Each row's tilt, azimuth and tracking."""
    tilt_column = _angle_column(table, _TILT)
    tilts = _facts(table, tilt_column, _tilt, "degrees, such as 30")
    _check_range(table, tilt_column, tilts, (0, 90), "degrees from the horizontal")
    tracking_column = amounts.find_column(table, _TRACKING)
    trackers = _facts(table, tracking_column, _tracking, "fixed, single axis or dual axis")

    column = _angle_column(table, _AZIMUTH)
    written = _cells(table, column)
    azimuths = _facts(table, column, _azimuth, "degrees east of north, or a point such as SW")
    _check_range(table, column, azimuths, (-360, 360), "degrees east of north")
    if is_signed and len(table):
        warn(
            f"In {table.source}, {column!r} has values below zero, as if south were 0, so its "
            "numbers are not used. Give degrees east of north (east is 90, south 180), or points "
            "such as SE."
        )
        azimuths = list(map(_compass, written))

    mounts = []
    northerly = []
    for row, facing in enumerate(map(_facing, _cells(table, tilt_column))):
        azimuth = azimuths[row]
        is_tilted = tilts[row] != 0 and trackers[row] in (None, FIXED)
        is_number = azimuth is not None and _degrees(written[row]) is not None
        if is_number and is_tilted and (azimuth or 0) <= _NORTHERLY and not latitudes[row] < 0:
            northerly.append(written[row])
        azimuth = facing if azimuth is None else azimuth % 360
        mounts.append(Equipment(tilt=tilts[row], azimuth=azimuth, tracking=trackers[row]))
    if northerly:
        warn(
            f"In {table.source}, {listed(dict.fromkeys(northerly))} in {column!r} is read as "
            "degrees east of north, so those panels face northwards. If 0 means south, add 180. "
            "If they do face north, write N or NE."
        )
    return mounts
