"""Values that have no times of their own, but count from a start that stands nearby."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
import pandas as pd

from windzoo.reading.json_files.shapes import Columns, is_plain, is_plain_list, value_name
from windzoo.reading.tables import cells

_START = re.compile(r"start(?:time|date|at)?|from|begin")
_STEP = re.compile(r"interval|step|resolution")
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_SPAN = re.compile(r"(?:pt)?([1-9]\d{0,3}) ?(s|m|min|h)")
_UNIT_SECONDS = {"s": 1, "m": 60, "min": 60, "h": 3600}
_SECONDS = re.compile(r"[0-9]{1,7}")  # longer numbers are dates, or seconds since 1970
_LEAST_SPACING = 60  # seconds: keys that lie closer may be the numbers of rows


def from_start(node: dict[str, Any], path: tuple[str, ...], facts: dict[str, Any]) -> Columns:
    """Lists beside a start and a step, or values by the seconds since a start."""
    lists = {key: value for key, value in node.items() if is_plain_list(value)}
    lengths = set(map(len, lists.values()))
    if len(lengths) == 1 and (span := _SPAN.fullmatch(_fact(node, _STEP).lower())):
        seconds = int(span[1]) * _UNIT_SECONDS[span[2]] * np.arange(lengths.pop())
        return _timed(_fact(node, _START), seconds, lists)
    if not all(map(_SECONDS.fullmatch, node)) or not all(map(is_plain, node.values())):
        return {}
    seconds = np.array(list(map(int, node)))
    if len(seconds) < 2 or np.median(np.diff(np.sort(seconds))) < _LEAST_SPACING:
        return {}
    named = tuple(key for key in path if key.lower() != "values")
    return _timed(_fact(facts, _START), seconds, {value_name(named): list(node.values())})


def _fact(facts: dict[str, Any], name: re.Pattern[str]) -> str:
    """The nearest text under such a key, or none."""
    keys = [key for key in reversed(facts) if name.fullmatch(cells.plain(key))]
    return next((facts[key] for key in keys if isinstance(facts[key], str)), "")


def _timed(start: str, seconds: np.ndarray, columns: Columns) -> Columns:
    if not _ISO_DATE.match(start):
        return {}
    try:
        times = pd.Timestamp(start) + pd.to_timedelta(seconds, "s")
    except (ValueError, OverflowError):
        return {}
    return {"time": [time.isoformat() for time in times]} | columns
