"""Which columns a name means, and which column is the obvious target."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import permutations

from windzoo.data import roles
from windzoo.reading.columns.mix import wind_and_solar
from windzoo.reading.columns.naming import role_of
from windzoo.reading.columns.row_index import is_row_index
from windzoo.reading.part import Part
from windzoo.reading.tables import cells
from windzoo.reading.times.time_columns import names_periods
from windzoo.support.errors import WindzooError, listed, note, unknown

NOT_OUTPUT = re.compile(
    r"theoret|reactive|apparent|blind|set ?point|forecast|predict|curve|\bphs|phase|limit|factor"
    r"|available|possible|expected|\brated|capacity|consum|\bload|import|\b(?:min|max|std|dc|sd)\b"
)
RENEWABLE = re.compile(r"onshore|solar|photovolt|\bpv\b|\bspd|\bws\b|wind(?! off)|太陽光|風力")
_POWER = re.compile(
    r"power|leistung|puissance|potencia|\b(?:p(?! \d+ m\b)|pac|patv|pwr|target ?var|target)\b"
)
_ENERGY = re.compile(r"energ|yield|produc|generat|output|ertrag|erzeug")
_IRRADIANCE = re.compile(r"ghi\b|g h$|global")
_NEVER_TARGETS = (roles.PRESSURE, roles.TEMPERATURE, roles.ANGLE)
_MANY_NUMBERED = 8  # columns, as many as the hours of a short day's daylight
_FILES_NAMED = 3  # in a message


def _is_power(words: str, unit: str) -> bool:
    return bool(_POWER.search(words) or re.fullmatch("[kmg]?w", unit))


def _is_energy(words: str, unit: str) -> bool:
    return bool(_ENERGY.search(words) or re.fullmatch("[kmg]?wh", unit))


def _is_irradiance(words: str, unit: str) -> bool:
    return bool(_IRRADIANCE.match(words)) and "accum" not in words


_KINDS_OF_TARGET = (_is_power, _is_energy, _is_irradiance)  # the likeliest first


def measures(parts: Sequence[Part]) -> dict[str, str | None]:
    """The columns of numbers in any of the files, each in its first spelling and with its unit."""
    units: dict[str, str | None] = {}
    for part in parts:
        seen = set(map(cells.plain, units))
        new = [name for name in part.measures() if cells.plain(name) not in seen]
        units |= {name: part.table.unit(name) for name in new}
    return units


def weather_variables(parts: Sequence[Part]) -> list[str]:
    """The weather's columns of numbers, but for those that count its rows."""
    names = list(measures(parts))
    for name in list(names):
        holding = [part for part in parts if name in part.measures()]
        if is_row_index(max(holding, key=lambda part: len(part.rows)), name):
            names.remove(name)
            note(f"The weather's {name!r} counts its rows, and is not used. --known adds it.")
    if not names:
        raise WindzooError(
            f"{parts[0].table.source} has no column of weather. Name one with --known."
        )
    return names


def target_candidates(parts: Sequence[Part]) -> list[str]:
    """The columns that look most like a plant's output. One alone is the obvious choice."""
    units = {_variable(parts, name): (unit or "").lower() for name, unit in measures(parts).items()}
    possible = [name for name, unit in units.items() if role_of(name, unit) not in _NEVER_TARGETS]
    possible = possible or list(units)
    outputs = [name for name in possible if not NOT_OUTPUT.search(cells.words(name))]
    if sources := [name for name in wind_and_solar(units) if name in outputs]:
        return sources
    for is_kind in _KINDS_OF_TARGET:
        if names := [name for name in outputs if is_kind(cells.words(name), units[name])]:
            return names
    by_unit = [name for name in outputs if re.fullmatch("[kmg]?wh?", name.lower())]
    return by_unit or [name for name in possible if not names_periods(name)] or possible


def blank_outputs(parts: Sequence[Part], taken: Sequence[str]) -> list[str]:
    """The empty columns that are called after output, unless a free one with numbers is."""
    used = {cells.without_unit(name) for name in taken}
    outputs = {
        name: None
        for part in parts
        for name, heading in part.table.headings.items()
        if cells.without_unit(name) not in used and _names_output(name, heading.unit)
    }
    if not outputs.keys().isdisjoint(name for part in parts for name in part.measures()):
        return []
    return [name for name in outputs if all(_is_blank(part, name) for part in parts)]


def _names_output(name: str, unit: str | None) -> bool:
    words = cells.words(name)
    unit = (unit or "").lower()
    return (_is_power(words, unit) or _is_energy(words, unit)) and not NOT_OUTPUT.search(words)


def _is_blank(part: Part, name: str) -> bool:
    if name not in part.table.columns:
        return True
    return part.table.parsed(name) is not None and name not in part.time


def is_quantity(part: Part, name: str) -> bool:
    """Whether a column's name or unit says that it is measured."""
    unit = part.table.unit(name)
    is_output = any(is_kind(cells.words(name), "") for is_kind in _KINDS_OF_TARGET)
    return bool(unit or is_output or role_of(name, None))


def _variable(parts: Sequence[Part], column: str) -> str:
    """Under a header of sites over variables, the level that names an output; else the column."""
    table = next(part.table for part in parts if column in part.table.columns)
    for level in table.headings[column].levels:
        if any(is_kind(cells.words(level), "") for is_kind in _KINDS_OF_TARGET):
            return level
    return column


def choose_target(parts: Sequence[Part], taken: Sequence[str], may_be_blank: bool = False) -> str:
    """The obvious target among the columns that have no other use. It may have no values yet."""
    used = {cells.without_unit(name) for name in taken}
    names = [name for name in target_candidates(parts) if cells.without_unit(name) not in used]
    if may_be_blank:
        names = blank_outputs(parts, taken) or names
    if len(names) == 1:
        note(f"The target is {names[0]!r}. --target chooses another.")
        return names[0]
    source = parts[0].table.source
    if not names:
        raise WindzooError(f"{source} has no column of numbers to forecast. Name it with --target.")
    message = f"The target in {source} could be {listed(names)}. Choose with --target."
    numbered = [name for name in names if re.search(r"\d", name)]
    if len(numbered) >= _MANY_NUMBERED and parts[0].has_bare_dates:
        message += (
            " If they are the periods of each row's day, call them TP1, TP2 and so on, or name "
            "each by its interval, such as 06:00-07:00."
        )
    raise WindzooError(message)


def columns_for(part: Part, name: str) -> dict[str | None, str]:
    """The columns of a variable: one for each site of a two-level header, else one for None."""
    if column := part.table.find(name):
        return {None: column}
    wanted = cells.without_unit(name)
    columns: dict[str | None, str] = {}
    for column, heading in part.table.headings.items():
        for variable, site in permutations(heading.levels, 2):
            if cells.without_unit(variable) == wanted:
                columns[site] = column
    return columns


def is_held(parts: Sequence[Part], name: str) -> bool:
    """Whether any of the files has this variable."""
    return any(columns_for(part, name) for part in parts)


def no_column(parts: Sequence[Part], name: str) -> WindzooError:
    """The error for a variable that no file has."""
    columns = dict.fromkeys(column for part in parts for column in part.table.columns)
    files = listed(part.table.source for part in parts[:_FILES_NAMED])
    return unknown(f"column in {files} named", name, columns)


def unit_of(parts: Sequence[Part], name: str) -> str | None:
    """A variable's unit. Files that disagree on it are an error."""
    first_unit = first_file = None
    for part in parts:
        for unit in filter(None, map(part.table.unit, columns_for(part, name).values())):
            if first_unit is None:
                first_unit = unit
                first_file = part.table.source
            elif unit.lower() != first_unit.lower():
                raise WindzooError(
                    f"The unit of {name!r} is {first_unit} in {first_file}, and {unit} in "
                    f"{part.table.source}. Convert one of them."
                )
    return first_unit
