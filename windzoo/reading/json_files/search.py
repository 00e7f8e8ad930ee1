"""Each series in a JSON document, at any depth."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from windzoo.reading.json_files.offsets import from_start
from windzoo.reading.json_files.shapes import (
    DEEPEST,
    Columns,
    by_time,
    flat,
    from_records,
    from_rows,
    is_plain,
    is_plain_list,
    is_stamp,
    parallel,
    stacked,
)
from windzoo.reading.tables import cells


class Series(NamedTuple):
    """Columns of one length, the keys that lead to them, and the facts on that way."""

    path: tuple[str, ...]
    columns: Columns
    facts: dict[str, Any]

    @property
    def length(self) -> int:
        return len(next(iter(self.columns.values())))


def is_timed(columns: Columns) -> bool:
    """Whether they hold a time, and something beside it."""
    return len(columns) > 1 and any(
        cells.TIME_NAME.search(cells.words(name)) or is_stamp(values[0])
        for name, values in columns.items()
    )


def search(node: Any, path: tuple[str, ...], facts: dict[str, Any]) -> Iterator[Series]:
    """Each series at or below a node."""
    if len(path) > DEEPEST or not node or is_plain(node):
        return
    if isinstance(node, list):
        yield from _in_list(node, path, facts)
        return
    if columns := by_time(node, path):
        yield Series(path, columns, facts)
        return
    facts = facts | node
    if columns := parallel(node) or from_start(node, path, facts):
        yield Series(path, columns, facts)
        return
    if all(map(is_stamp, node)):  # a list for each day
        yield from _in_list(
            [{"date": day, "values": own} for day, own in node.items()], path, facts
        )
        return
    below = [each for key, value in node.items() for each in search(value, (*path, key), facts)]
    yield from _side_by_side(below, path)


def _in_list(items: list[Any], path: tuple[str, ...], facts: dict[str, Any]) -> Iterator[Series]:
    if rows := [item for item in items if is_plain_list(item)]:
        if columns := from_rows(rows, path, facts):
            yield Series(path, columns, facts)
        return
    items = [each for item in items for each in (item if isinstance(item, list) else [item])]
    records = [item for item in items if isinstance(item, dict) and item]
    if not records:
        return
    groups: dict[tuple[str, ...], list[Series]] = {}
    if any(map(_holds_series, records[:1] + records[-1:])):
        for record in records:
            for each in search(record, (*path, "*"), facts):
                if is_timed(each.columns):
                    labels = _labels(record, each.columns)
                    own = {key: [value] * each.length for key, value in labels.items()}
                    own = own | each.columns
                    groups.setdefault(each.path, []).append(each._replace(columns=own))
    for key, group in groups.items():
        inner = tuple(step for step in key if step != "*")
        yield Series(inner, stacked([each.columns for each in group]), group[0].facts)
    if not groups and (columns := from_records(list(map(flat, records)))):
        yield Series(path, columns, facts)


def _labels(record: dict[str, Any], series: Columns) -> dict[str, Any]:
    """What a record says of each row of its series. Its own time counts if those have no date."""
    labels = flat(record, in_lists=False)
    if not labels:  # they may have an object of their own
        labels = {key: cell for key, cell in flat(record).items() if isinstance(cell, str)}
    dates = [cell for cell in labels.values() if _is_date(cell)]
    if dates and not any(_is_date(values[0]) for values in series.values()):
        names = {key: cell for key, cell in labels.items() if isinstance(cell, str)}
        return {"date": dates[0]} | {key: cell for key, cell in names.items() if not is_stamp(cell)}
    return {key: cell for key, cell in labels.items() if not is_stamp(cell)}


def _is_date(value: Any) -> bool:
    return is_stamp(value) and not re.match(cells.CLOCK_PATTERN, str(value))


def _holds_series(record: dict[str, Any]) -> bool:
    return any(is_timed(each.columns) for each in _search_within(record))


def _search_within(record: dict[str, Any]) -> Iterator[Series]:
    """A glimpse of the series in a record, from the first item of each list."""
    stack = [(record, 0)]
    while stack:
        node, depth = stack.pop()
        if columns := parallel(node) or by_time(node, ()) or from_start(node, (), node):
            yield Series((), columns, {})
        for value in node.values() if depth < DEEPEST else ():
            first = value[0] if isinstance(value, list) and value else value
            if isinstance(first, dict) and first:
                stack.append((first, depth + 1))
            if isinstance(value, list) and isinstance(first, dict):
                yield Series((), from_records([flat(first)]), {})
            elif isinstance(value, list) and is_plain_list(first):
                yield Series((), from_rows([first], (), {}), {})


def _side_by_side(series: list[Series], path: tuple[str, ...]) -> list[Series]:
    """Neighbours with the same times as one series, such as an object for each variable."""
    joined: dict[Any, Series] = {}
    for each in series:
        times = each.columns.get("time")
        key = tuple(times) if times and len(each.columns) == 2 else each.path
        other = joined.get(key)
        if other is None:
            joined[key] = each
        elif other.columns.keys() & each.columns.keys() == {"time"}:
            joined[key] = Series(path, other.columns | each.columns, other.facts)
        else:
            joined[each.path] = each
    return list(joined.values())
