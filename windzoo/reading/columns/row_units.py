"""The output's unit, where a column beside it or a line above the header gives it."""

from __future__ import annotations

import re
from dataclasses import replace

import pyarrow.compute as pc

from windzoo.data import roles
from windzoo.reading.columns.choosing import target_candidates
from windzoo.reading.columns.naming import role_of
from windzoo.reading.part import Part
from windzoo.reading.side_files.amounts import unit_column
from windzoo.reading.tables import cells
from windzoo.support.units import parse_unit

_UNIT_LINE = re.compile(
    r"\W*(?:units?|uom|einheit|unité|unidad|unità|eenheid|単位|单位|(?:all )?values (?:are )?in)"
    r"\W+(?P<unit>[kmg]?wh?)\W*",
    re.IGNORECASE,
)


def with_row_units(part: Part) -> Part:
    """The part with each row's unit behind its output, where units are read in any case."""
    part = _with_stated_unit(part)
    table = part.table
    column = unit_column(table)
    if column is None or column == part.site:
        return part
    if not all(parse_unit(unit) for unit in table.labels(column)[1] if unit):
        return part
    columns = dict(table.columns)
    for name in target_candidates([part]):
        is_bare = name in columns and table.unit(name) is None
        if is_bare and role_of(name, None) in (None, roles.ENERGY):
            text = table.text(name)
            joined = pc.binary_join_element_wise(text, table.text(column), " ")
            is_number = pc.match_substring_regex(text, r"\d$")
            columns[name] = pc.if_else(is_number, pc.utf8_trim_whitespace(joined), text)
    return replace(part, table=table.with_columns(columns))


def _with_stated_unit(part: Part) -> Part:
    """The part with the unit of a line such as `Unit: kWh` on each output that has none."""
    table = part.table
    lines = filter(None, (_UNIT_LINE.fullmatch(" ".join(row)) for row in table.above))
    unit = next((cells.as_unit(line["unit"]) for line in lines), None)
    if unit is None:
        return part
    headings = dict(table.headings)
    for name in target_candidates([part]):
        if name in headings and table.unit(name) is None:
            headings[name] = replace(headings[name], unit=unit)
    return replace(part, table=replace(table, headings=headings))
