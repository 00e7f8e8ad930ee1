"""The published values that ours are far from, on a paper's own data, and why."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from math import isfinite
from typing import NamedTuple

import numpy as np
import pandas as pd

from windzoo.papers.experiments.experiment import AS_PUBLISHED
from windzoo.papers.tables.explanations import Explanation
from windzoo.papers.tables.metrics import score
from windzoo.papers.tables.results import Results
from windzoo.papers.tables.table import Cell, rows_by_cell
from windzoo.papers.tables.training import count_unlearned
from windzoo.support.tables import format_number

NEAR = "near"
AMONG_SEEDS = "within our seeds' range"
MEASURED = "measured cause"
PARTLY = "partly explained"
UNEXPLAINED = "unexplained"

TOLERANCE = 0.2  # of the published value; chosen as more than another seed usually changes
_COLUMNS = ["table", "model", "case", "metric", "published", AS_PUBLISHED, "status", "tried"]

METHOD = (
    f"A cause counts as measured if a run with it comes within {TOLERANCE:.0%} of the published "
    "value, and as partly explaining it if that run closes half of the gap without passing it. "
    "A cause that fits need not be what the authors did."
)


class _Finding(NamedTuple):
    status: str
    tried: str


def gaps_frame(
    results: Results, explanations: Sequence[Explanation], stand_ins: Collection[str]
) -> pd.DataFrame:
    """The contents of `gaps.csv`: each value that a paper published on data that we have."""
    tables = {table.name: table for table in results.tables}
    lines = []
    for cell, row in rows_by_cell(results.tables):
        table = tables[cell.table]
        repeats_another_table = table.varies == "protocol"
        if row.experiment.data in stand_ins or repeats_another_table:
            continue
        for metric in table.metrics:
            if metric not in row.published:
                continue
            published = row.published[metric]
            offered = [each for each in explanations if each.covers(cell, metric)]
            finding = _finding(results, cell, metric, published, offered)
            lines.append((*cell, metric, published, _mean(results, cell, metric), *finding))
    return pd.DataFrame(lines, columns=_COLUMNS)


def _finding(
    results: Results, cell: Cell, metric: str, published: float, offered: Sequence[Explanation]
) -> _Finding:
    gap = _mean(results, cell, metric) - published
    allowed = TOLERANCE * abs(published)
    if abs(gap) <= allowed:
        return _Finding(NEAR, "")

    tried = []
    gaps_left = []
    for explanation in offered:
        tried.append(explanation.text)
        if explanation.shown_by is None:
            continue
        value = _mean(results, explanation.shown_by, metric)
        if isfinite(value):
            tried.append(f"That gives {format_number(value)}.")
            gaps_left.append(value - published)

    outcomes = results.outcomes(cell, AS_PUBLISHED)
    scores = [score(outcome, metric) for outcome in outcomes]
    unlearned = count_unlearned(outcomes)
    status = UNEXPLAINED
    if any(abs(left) <= allowed for left in gaps_left):
        status = MEASURED
    elif scores and not unlearned and min(scores) <= published <= max(scores):
        status = AMONG_SEEDS
        tried.append(
            f"Our seeds give {format_number(min(scores))} to {format_number(max(scores))}."
        )
    elif any(0 <= left / gap <= 0.5 for left in gaps_left):
        status = PARTLY
    if unlearned:
        tried.append(f"{unlearned} of our {len(outcomes)} seeds did not learn.")
    return _Finding(status, " ".join(tried) or "Nothing was tried.")


def _mean(results: Results, cell: Cell, metric: str) -> float:
    scores = [score(outcome, metric) for outcome in results.outcomes(cell, AS_PUBLISHED)]
    return float(np.mean(scores)) if scores else np.nan
