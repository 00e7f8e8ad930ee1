"""What a search's trials gave, as records and as a table."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd


@dataclass(frozen=True)
class TrialResult:
    """One trial. If it failed, its score is NaN and `error` says why."""

    number: int
    settings: dict[str, Any]
    score: float
    error: str | None


def best_first(results: Iterable[TrialResult]) -> list[TrialResult]:
    """By rising score, and failed trials last. Of two equal trials the earlier is first."""
    return sorted(results, key=lambda each: (math.inf if each.error else each.score, each.number))


def trials_table(results: Sequence[TrialResult]) -> pd.DataFrame:
    """The columns `trial`, `score`, one for each setting, and `error`."""
    columns: dict[str, Any] = {
        "trial": [result.number for result in results],
        "score": [result.score for result in results],
    }
    for name in dict.fromkeys(name for result in results for name in result.settings):
        cells = [_cell(result.settings.get(name)) for result in results]
        columns[name] = pd.Series(cells, dtype=object)
    columns["error"] = pd.Series([result.error for result in results], dtype="str")
    return pd.DataFrame(columns).infer_objects()


def _cell(value: Any) -> Any:
    return str(value) if isinstance(value, list | tuple | dict) else value
