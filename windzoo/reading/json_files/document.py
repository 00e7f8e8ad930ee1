"""From a JSON document to the table of its series."""

from __future__ import annotations

import json
import re
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from windzoo.reading.json_files.search import Series, is_timed, search
from windzoo.reading.json_files.shapes import (
    MICROSOFT_DATE,
    flat,
    value_name,
)
from windzoo.reading.tables import cells
from windzoo.reading.tables.header import Heading, Row
from windzoo.reading.tables.table import NoTableError, Table, cell_text
from windzoo.support.errors import listed, note, unknown

_OPENING = re.compile(rb'\s*(?:\{\s*["}]|\[\s*[\[{\]])')
_ALIKE_SHARE = 0.5  # of the longest series' rows: a longer one may be its equal, with gaps
_RIVAL_SHARE = 0.01  # of the longest series' rows: shorter ones are summaries or facts


def is_json(data: bytes) -> bool:
    """Whether UTF-8 text begins as a JSON object, or as a list of objects or lists."""
    return bool(_OPENING.match(data))


def read_json(source: str, data: bytes, wanted: str | None) -> Table:
    """The document's series; of several, that under the `wanted` key."""
    series = [each for each in search(_parse(source, data), (), {}) if is_timed(each.columns)]
    if not series:
        raise NoTableError(f"{source} holds no list of times and values. Export such a series.")
    by_name = {".".join(each.path): each for each in series}
    if wanted is not None:
        series = [each for name, each in by_name.items() if wanted in (name, *each.path)]
        series = [by_name[wanted]] if wanted in by_name else series
        if not series:
            raise unknown(f"series in {source} named", wanted, by_name)
    longest = max(series, key=lambda each: each.length)
    rivals = [each for each in series if each.length > max(1, _RIVAL_SHARE * longest.length)]
    if sum(each.length > _ALIKE_SHARE * longest.length for each in series) > 1:
        names = listed(".".join(each.path) for each in rivals or series)
        raise NoTableError(f"{source} has the series {names}. Choose one with --sheet.")
    if len(rivals) > 1:
        note(f"Reading {'.'.join(longest.path)!r} of {source}. --sheet chooses another series.")
    return _table(source, longest)


def _parse(source: str, data: bytes) -> Any:
    try:
        try:
            return json.loads(data)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
            return [json.loads(line) for line in data.splitlines() if line.strip()]
    except (ValueError, RecursionError) as error:
        raise NoTableError(f"{source} is damaged JSON ({error}). Export it again.") from error


def _table(source: str, series: Series) -> Table:
    series = _with_named_time(series)
    units = _units(series)
    headings = [
        Heading(name, cells.as_unit(str(units.get(name))) or cells.unit_in(name))
        for name in series.columns
    ]
    columns = list(map(_column, series.columns.values()))
    table = Table.of(source, headings, columns, np.arange(1, series.length + 1))
    table.above = _facts_as_rows(series.facts)
    return table


def _with_named_time(series: Series) -> Series:
    """A chart calls its times `x`."""
    if any(cells.TIME_NAME.search(cells.words(name)) for name in series.columns):
        return series
    columns = {"time" if name == "x" else name: own for name, own in series.columns.items()}
    return series._replace(columns=columns)


def _units(series: Series) -> dict[str, Any]:
    """The units that an object such as `hourly_units` gives, the series' own first."""
    units: dict[str, Any] = {}
    own = f"{value_name(series.path)}_units"
    for key in sorted(series.facts, key=lambda key: key == own):
        if key.lower().endswith("units") and isinstance(series.facts[key], dict):
            units |= series.facts[key]
    return units


def _facts_as_rows(facts: dict[str, Any]) -> list[Row]:
    rows: list[Row] = []
    for key, value in flat(facts).items():
        rows += [[key, cell_text(value)], []]  # so that no key stands below another
    return rows


def _column(values: list[Any]) -> pa.Array | pd.Series:
    """JSON's numbers have no doubt about their decimal mark, so they stay numbers."""
    if all(value is None or type(value) in (int, float) for value in values):
        return pd.to_numeric(pd.Series(values, dtype=object).map(cell_text), errors="coerce")
    texts = (MICROSOFT_DATE.sub(r"\1", cell_text(value)) for value in values)
    return pa.array([text.encode(errors="replace").decode() for text in texts], pa.string())
