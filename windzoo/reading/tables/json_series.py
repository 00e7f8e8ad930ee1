"""The series in a JSON document: records, rows, parallel lists or values by time, at any depth."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from windzoo.reading.tables import cells, limits
from windzoo.reading.tables.header import Heading, Row
from windzoo.reading.tables.table import NoTableError, Table, cell_text
from windzoo.support.errors import listed, note, unknown

Columns = dict[str, list[Any]]

_OPENING = re.compile(rb'\s*(?:\{\s*["}]|\[\s*[\[{\]])')
_DEEPEST = 40  # levels; real answers have fewer than ten
_EPOCH_OR_COMPACT = re.compile(r"\d{8,19}")
_MICROSOFT_DATE = re.compile(r"/Date\((\d+)(?:[+-]\d{4})?\)/")
_NAMES_KEY = re.compile("columns?|fields|headers?|keys|names|labels|meta")
_LABEL_KEYS = ("name", "label", "type", "id", "key", "parameter", "variable")
_RIVAL_SHARE = 0.01  # of the longest series' rows: shorter ones are summaries or facts


class _Series(NamedTuple):
    """Columns of one length, the keys that lead to them, and the facts on that way."""

    path: tuple[str, ...]
    columns: Columns
    facts: dict[str, Any]

    @property
    def length(self) -> int:
        return len(next(iter(self.columns.values())))


def is_json(data: bytes) -> bool:
    """Whether UTF-8 text begins as a JSON object, or as a list of objects or lists."""
    return bool(_OPENING.match(data))


def read_json(source: str, data: bytes, wanted: str | None) -> Table:
    """The document's series; of several, that under the `wanted` key."""
    series = [each for each in _search(_parse(source, data), (), {}) if _is_timed(each.columns)]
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
    if sum(each.length == longest.length for each in series) > 1:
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


def _is_plain(value: Any) -> bool:
    return not isinstance(value, dict | list)


def _is_plain_list(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(map(_is_plain, value))


def _is_stamp(value: Any) -> bool:
    text = cell_text(value) if _is_plain(value) else ""
    if _EPOCH_OR_COMPACT.fullmatch(text) or _MICROSOFT_DATE.fullmatch(text):
        return True
    return cells.kind_of(text) == cells.TIME


def _is_timed(columns: Columns) -> bool:
    return len(columns) > 1 and any(
        cells.TIME_NAME.search(cells.words(name)) or _is_stamp(values[0])
        for name, values in columns.items()
    )


def _search(node: Any, path: tuple[str, ...], facts: dict[str, Any]) -> Iterator[_Series]:
    """Each series at or below a node."""
    if len(path) > _DEEPEST or not node or _is_plain(node):
        return
    if isinstance(node, list):
        yield from _in_list(node, path, facts)
        return
    if columns := _by_time(node, path):
        yield _Series(path, columns, facts)
        return
    facts = facts | node
    if columns := _parallel(node):
        yield _Series(path, columns, facts)
        return
    below = [each for key, value in node.items() for each in _search(value, (*path, key), facts)]
    yield from _side_by_side(below, path)


def _in_list(items: list[Any], path: tuple[str, ...], facts: dict[str, Any]) -> Iterator[_Series]:
    if rows := [item for item in items if _is_plain_list(item)]:
        if columns := _from_rows(rows, path, facts):
            yield _Series(path, columns, facts)
        return
    records = [item for item in items if isinstance(item, dict) and item]
    if not records:
        return
    groups: dict[tuple[str, ...], list[_Series]] = {}
    if any(map(_holds_series, records[:1] + records[-1:])):
        for record in records:
            labels = _flat(record, in_lists=False)
            for each in _search(record, (*path, "*"), facts):
                if _is_timed(each.columns):
                    own = {key: [value] * each.length for key, value in labels.items()}
                    # A group's own times, such as its start, are not those of its rows.
                    own = {key: cell for key, cell in own.items() if not _is_stamp(cell[0])}
                    own = own | each.columns
                    groups.setdefault(each.path, []).append(each._replace(columns=own))
    for key, group in groups.items():
        inner = tuple(step for step in key if step != "*")
        yield _Series(inner, _stacked([each.columns for each in group]), group[0].facts)
    if not groups and (columns := _from_records(list(map(_flat, records)))):
        yield _Series(path, columns, facts)


def _holds_series(record: dict[str, Any]) -> bool:
    return any(_is_timed(each.columns) for each in _search_within(record))


def _search_within(record: dict[str, Any]) -> Iterator[_Series]:
    """A glimpse of the series in a record, from the first item of each list."""
    stack = [(record, 0)]
    while stack:
        node, depth = stack.pop()
        if columns := _parallel(node) or _by_time(node, ()):
            yield _Series((), columns, {})
        for value in node.values() if depth < _DEEPEST else ():
            first = value[0] if isinstance(value, list) and value else value
            if isinstance(first, dict) and first:
                stack.append((first, depth + 1))
            if isinstance(value, list) and isinstance(first, dict):
                yield _Series((), _from_records([_flat(first)]), {})
            elif isinstance(value, list) and _is_plain_list(first):
                yield _Series((), _from_rows([first], (), {}), {})


def _flat(record: dict[str, Any], in_lists: bool = True, depth: int = 0) -> dict[str, Any]:
    """A record's plain values. A nested one keeps its own key, unless that says too little."""
    flat = {}
    for key, value in record.items():
        if in_lists and isinstance(value, list) and len(value) == 1:
            value = value[0]
        if in_lists and isinstance(value, list):
            value = _by_label(value)
        if _is_plain(value):
            flat[key] = value
        elif isinstance(value, dict) and depth < _DEEPEST and in_lists:
            for inner, cell in _flat(value, in_lists, depth + 1).items():
                is_vague = inner in ("value", "unit", "units") or inner in flat or inner in record
                flat[f"{key} {inner}".removesuffix(" value") if is_vague else inner] = cell
    return flat


def _by_label(items: list[Any]) -> dict[str, Any]:
    """Records such as `{"fuel": "wind", "MW": 5}`, each of one name and one number, by name."""
    numbers = {}
    for item in items:
        values = list(item.values()) if isinstance(item, dict) else []
        names = [value for value in values if isinstance(value, str)]
        others = [value for value in values if not isinstance(value, str)]
        if len(names) != 1 or len(others) != 1 or _is_stamp(names[0]):
            return {}
        numbers[names[0]] = others[0]
    return numbers


def _from_records(records: list[dict[str, Any]]) -> Columns:
    names = dict.fromkeys(name for record in records for name in record)
    _check_size(len(records), len(names))
    return {name: [record.get(name) for record in records] for name in names}


def _stacked(tables: list[Columns]) -> Columns:
    lengths = [len(next(iter(table.values()))) for table in tables]
    stacked: Columns = {name: [] for table in tables for name in table}
    _check_size(sum(lengths), len(stacked))
    for table, length in zip(tables, lengths, strict=True):
        for name, values in stacked.items():
            values += table.get(name, [None] * length)
    return stacked


def _check_size(rows: int, columns: int) -> None:
    limits.check_limit(columns, limits.MOST_COLUMNS, "Keys of the JSON records", "Export fewer.")
    limits.check_limit(rows * columns, limits.MOST_CELLS, "Values in the JSON", "Export fewer.")


def _from_rows(rows: list[list[Any]], path: tuple[str, ...], facts: dict[str, Any]) -> Columns:
    """Lists of cells, named by the first of them or by a list of names nearby."""
    first = rows[0]
    names = _names_nearby(facts, len(first))
    if len(rows) > 1 and all(isinstance(cell, str) and not _is_stamp(cell) for cell in first):
        names = first
        rows = rows[1:]
    if names is None:
        if not any(map(_is_stamp, first)):
            return {}
        names = [f"column {at + 1}" for at in range(len(first))]
        if len(first) == 2 and _is_stamp(first[0]):
            names = ["time", _value_name(path)]
    columns = _from_records([dict(zip(names, row, strict=False)) for row in rows])
    index = facts.get("index", [])  # as pandas splits a frame
    if _is_plain_list(index) and len(index) == len(rows) and _is_stamp(index[0]):
        return {"time": index} | columns
    return columns


def _names_nearby(facts: dict[str, Any], count: int) -> list[str] | None:
    for key, value in reversed(facts.items()):
        if _NAMES_KEY.search(cells.plain(key)) and isinstance(value, list):
            names = [_label(each) if isinstance(each, dict) else each for each in value]
            if len(names) == count and all(isinstance(name, str) for name in names):
                return list(map(str, names))
    return None


def _label(record: dict[str, Any]) -> str | None:
    return next((record[key] for key in _LABEL_KEYS if isinstance(record.get(key), str)), None)


def _value_name(path: tuple[str, ...]) -> str:
    return next((key for key in reversed(path) if key != "*"), "value")


def _by_time(node: dict[str, Any], path: tuple[str, ...]) -> Columns:
    """An object whose keys are times, and whose values are numbers or flat records."""
    if not all(map(_is_stamp, node)):
        return {}
    if any(isinstance(value, list) for value in node.values()):
        return {}
    name = _value_name(path)
    records = [
        _flat(value) if isinstance(value, dict) else {name: value} for value in node.values()
    ]
    return {"time": list(node)} | _from_records(records)


def _parallel(node: dict[str, Any]) -> Columns:
    """A list of times, and the lists of its length: beside it, or one level down."""
    node = _without_row_numbers(node)
    lists = {key: value for key, value in node.items() if _is_plain_list(value)}
    times = [values for values in lists.values() if _is_stamp(values[0])]
    if not times:
        return {}
    length = max(map(len, times))
    for key, value in node.items():
        if isinstance(value, dict):
            lists |= {name: own for name, own in value.items() if name not in lists}
        for item in value if isinstance(value, list) and key not in lists else ():
            if isinstance(item, dict) and (label := _label(item)):
                own = [each for each in item.values() if _is_plain_list(each)]
                lists |= {label: own[0]} if len(own) == 1 else {}
    columns = {key: own for key, own in lists.items() if _is_plain_list(own) and len(own) == length}
    return columns if len(columns) > 1 else {}


def _without_row_numbers(node: dict[str, Any]) -> dict[str, Any]:
    """Columns as lists, where each is an object keyed by the same row numbers, as pandas writes."""
    first = next(iter(node.values()), None)
    if (
        not isinstance(first, dict)
        or not all(map(str.isdigit, first))
        or any(map(_is_stamp, first))
    ):
        return node
    if not all(
        isinstance(column, dict) and column.keys() == first.keys() for column in node.values()
    ):
        return node
    return {name: [column[row] for row in first] for name, column in node.items()}


def _side_by_side(series: list[_Series], path: tuple[str, ...]) -> list[_Series]:
    """Neighbours with the same times as one series, such as an object for each variable."""
    joined: dict[Any, _Series] = {}
    for each in series:
        times = each.columns.get("time")
        key = tuple(times) if times and len(each.columns) == 2 else each.path
        other = joined.get(key)
        if other is None:
            joined[key] = each
        elif other.columns.keys() & each.columns.keys() == {"time"}:
            joined[key] = _Series(path, other.columns | each.columns, other.facts)
        else:
            joined[each.path] = each
    return list(joined.values())


def _table(source: str, series: _Series) -> Table:
    units = _units(series)
    headings = [
        Heading(name, cells.as_unit(str(units.get(name))) or cells.unit_in(name))
        for name in series.columns
    ]
    columns = list(map(_column, series.columns.values()))
    table = Table.of(source, headings, columns, np.arange(1, series.length + 1))
    table.above = _facts_as_rows(series.facts)
    return table


def _units(series: _Series) -> dict[str, Any]:
    """The units that an object such as `hourly_units` gives, the series' own first."""
    units: dict[str, Any] = {}
    own = f"{_value_name(series.path)}_units"
    for key in sorted(series.facts, key=lambda key: key == own):
        if key.lower().endswith("units") and isinstance(series.facts[key], dict):
            units |= series.facts[key]
    return units


def _facts_as_rows(facts: dict[str, Any]) -> list[Row]:
    rows: list[Row] = []
    for key, value in _flat(facts).items():
        rows += [[key, cell_text(value)], []]  # so that no key stands below another
    return rows


def _column(values: list[Any]) -> pa.Array | pd.Series:
    """JSON's numbers have no doubt about their decimal mark, so they stay numbers."""
    if all(value is None or type(value) in (int, float) for value in values):
        return pd.to_numeric(pd.Series(values, dtype=object).map(cell_text), errors="coerce")
    texts = (_MICROSOFT_DATE.sub(r"\1", cell_text(value)) for value in values)
    return pa.array([text.encode(errors="replace").decode() for text in texts], pa.string())
