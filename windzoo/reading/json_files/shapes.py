"""The columns of one JSON node: records, rows, parallel lists or values by time."""

from __future__ import annotations

import re
from typing import Any

from windzoo.reading.tables import cells, limits
from windzoo.reading.tables.table import cell_text

Columns = dict[str, list[Any]]
DEEPEST = 40  # levels; real answers have fewer than ten
_EPOCH_OR_COMPACT = re.compile(r"\d{8,19}")
MICROSOFT_DATE = re.compile(r"/Date\((\d+)(?:[+-]\d{4})?\)/")
_NAMES_KEY = re.compile("columns?|fields|headers?|keys|names|labels|meta")
_DAY_LENGTHS = {hours * per_hour for hours in (23, 24, 25) for per_hour in (1, 2, 4, 12)}
_LABEL_KEYS = ("name", "label", "type", "id", "key", "parameter", "variable")


def is_plain(value: Any) -> bool:
    """Whether it is text, a number, a truth value or null."""
    return not isinstance(value, dict | list)


def is_plain_list(value: Any) -> bool:
    """Whether it is a list of plain values, and not empty."""
    return isinstance(value, list) and bool(value) and all(map(is_plain, value))


def is_stamp(value: Any) -> bool:
    """Whether it is a written time, or a number of the size of one."""
    text = cell_text(value) if is_plain(value) else ""
    if _EPOCH_OR_COMPACT.fullmatch(text) or MICROSOFT_DATE.fullmatch(text):
        return True
    return cells.kind_of(text) == cells.TIME


def flat(record: dict[str, Any], in_lists: bool = True, depth: int = 0) -> dict[str, Any]:
    """A record's plain values. A nested one keeps its own key, unless that says too little."""
    found = {}
    for key, value in record.items():
        if in_lists and isinstance(value, list) and len(value) == 1:
            value = value[0]
        if in_lists and _is_of_a_day(value) and sum(map(_is_of_a_day, record.values())) == 1:
            value = {f"period {number}": cell for number, cell in enumerate(value, 1)}
        if in_lists and isinstance(value, list):
            value = _by_label(value)
        if is_plain(value):
            found[key] = value
        elif isinstance(value, dict) and depth < DEEPEST and in_lists:
            for inner, cell in flat(value, in_lists, depth + 1).items():
                is_vague = inner in ("value", "unit", "units") or inner in found or inner in record
                found[f"{key} {inner}".removesuffix(" value") if is_vague else inner] = cell
    return found


def _is_of_a_day(value: Any) -> bool:
    """Whether it is a list with a number for each period of a day."""
    return is_plain_list(value) and len(value) in _DAY_LENGTHS and not is_stamp(value[0])


def _by_label(items: list[Any]) -> dict[str, Any]:
    """Records such as `{"fuel": "wind", "MW": 5}`, each of one number, by their first name."""
    numbers = {}
    for item in items:
        values = list(item.values()) if isinstance(item, dict) else []
        names = [value for value in values if isinstance(value, str)]
        others = [value for value in values if not isinstance(value, str)]
        if not names or len(others) != 1 or any(map(is_stamp, names)) or names[0] in numbers:
            return {}
        numbers[names[0]] = others[0]
    return numbers


def from_records(records: list[dict[str, Any]]) -> Columns:
    """A column for each key of these flat records."""
    names = dict.fromkeys(name for record in records for name in record)
    _check_size(len(records), len(names))
    return {name: [record.get(name) for record in records] for name in names}


def stacked(tables: list[Columns]) -> Columns:
    """The tables, one below the other."""
    lengths = [len(next(iter(table.values()))) for table in tables]
    columns: Columns = {name: [] for table in tables for name in table}
    _check_size(sum(lengths), len(columns))
    for table, length in zip(tables, lengths, strict=True):
        for name, values in columns.items():
            values += table.get(name, [None] * length)
    return columns


def _check_size(rows: int, columns: int) -> None:
    limits.check_limit(columns, limits.MOST_COLUMNS, "Keys of the JSON records", "Export fewer.")
    limits.check_limit(rows * columns, limits.MOST_CELLS, "Values in the JSON", "Export fewer.")


def from_rows(rows: list[list[Any]], path: tuple[str, ...], facts: dict[str, Any]) -> Columns:
    """Lists of cells, named by the first of them or by a list of names nearby."""
    first = rows[0]
    names = _names_nearby(facts, len(first))
    if len(rows) > 1 and all(isinstance(cell, str) and not is_stamp(cell) for cell in first):
        names = first
        rows = rows[1:]
    if names is None:
        if not any(map(is_stamp, first)):
            return {}
        names = [f"column {at + 1}" for at in range(len(first))]
        if len(first) == 2 and is_stamp(first[0]):
            names = ["time", value_name(path)]
        elif len(first) == 2:
            names = [value_name(path), "time"]
    columns = from_records([dict(zip(names, row, strict=False)) for row in rows])
    index = facts.get("index", [])  # as pandas splits a frame
    if is_plain_list(index) and len(index) == len(rows) and is_stamp(index[0]):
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


def value_name(path: tuple[str, ...]) -> str:
    """What to call values that have no name: the last key on the way to them."""
    return next((key for key in reversed(path) if key != "*"), "value")


def by_time(node: dict[str, Any], path: tuple[str, ...]) -> Columns:
    """An object whose keys are times, and whose values are numbers or flat records."""
    if not all(map(is_stamp, node)):
        return {}
    if any(isinstance(value, list) for value in node.values()):
        return {}
    name = value_name(path)
    records = [flat(value) if isinstance(value, dict) else {name: value} for value in node.values()]
    return {"time": list(node)} | from_records(records)


def parallel(node: dict[str, Any]) -> Columns:
    """A list of times, and the lists of its length: beside it, or one level down."""
    node = _without_row_numbers(node)
    lists = {key: value for key, value in node.items() if is_plain_list(value)}
    times = [values for values in lists.values() if is_stamp(values[0])]
    if not times:
        return {}
    length = max(map(len, times))
    for key, value in node.items():
        if isinstance(value, dict):
            lists |= {name: own for name, own in value.items() if name not in lists}
        for item in value if isinstance(value, list) and key not in lists else ():
            if isinstance(item, dict) and (label := _label(item)):
                own = [each for each in item.values() if is_plain_list(each)]
                lists |= {label: own[0]} if len(own) == 1 else {}
    columns = {key: own for key, own in lists.items() if is_plain_list(own) and len(own) == length}
    return columns if len(columns) > 1 else {}


def _without_row_numbers(node: dict[str, Any]) -> dict[str, Any]:
    """Columns as lists, where each is an object keyed by the same row numbers, as pandas writes."""
    first = next(iter(node.values()), None)
    if not isinstance(first, dict) or not all(map(str.isdigit, first)) or any(map(is_stamp, first)):
        return node
    if not all(
        isinstance(column, dict) and column.keys() == first.keys() for column in node.values()
    ):
        return node
    return {name: [column[row] for row in first] for name, column in node.items()}
