"""`compare`, which tests the models of one result or of several against a baseline."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd

from windzoo.evaluation.result import Result
from windzoo.evaluation.scoring.comparison import COST, compare_models
from windzoo.evaluation.scoring.joining import joined, on_shared_levels
from windzoo.evaluation.scoring.scored import Scored
from windzoo.evaluation.storage.opening import open_result
from windzoo.support.errors import WindzooError
from windzoo.support.files import PathLike

Given = Result | PathLike
"""A result, or the folder of a saved one."""


def compare(
    result: Given | Sequence[Given] | Mapping[str, Given],
    *others: Given,
    baseline: str | None = None,
    metric: str = "rmse",
) -> pd.DataFrame:
    """Test each model of one or more results against one baseline.

    The test is that of Diebold and Mariano (1995), with the correction of Harvey, Leybourne and
    Newbold (1997), on the losses of each issue time, pooled over sites and steps. It allows for
    overlapping horizons, for errors that last, and for the spread between seeds.

    Several results are compared on the rows that all of them scored. Models of one name count once
    if their forecasts are the same. If not, each gets its result's label, as in `default (2)`.

    Args:
        result: What `backtest`, `evaluate` or `score` returned, or the folder that it was saved
            in. Or a list of those, or a dict of them by label.
        *others: More results or folders. A folder's label is its name, and a result's its number.
        baseline: A model or reference. The default is the best reference, or with no references
            the first model.
        metric: `"rmse"`, `"mae"`, `"pinball"`, `"crps"` or `"imbalance_cost"`.

    Returns:
        A row for each other model: `model`, `baseline`, `metric`, its `value`, the `difference`
            from the baseline (below zero is better), the 95% interval of that from `low` to
            `high`, `statistic`, the two-sided `p_value`, and `p_holm`, adjusted for the number of
            rows. The last five are NaN where the test period is too short to tell.
    """
    results = {label: _scored(given) for label, given in _labelled(result, others).items()}
    several = len(results) > 1
    if several:
        rows, models = joined(results, costs=metric == COST)
    else:
        (scored,) = results.values()
        rows = scored.rows
        models = scored.models
    # Within one result, each pinball loss stays the one that its scores and its verdict give.
    if metric == "crps" or (several and metric == "pinball"):
        models = on_shared_levels(models)
    return compare_models(rows, models, baseline=baseline, metric=metric)


def _labelled(first: object, others: Sequence[object]) -> dict[str, object]:
    """The results by their keys, or else by their folders' names or their numbers."""
    if isinstance(first, Mapping):
        if others:
            raise WindzooError("Some results have a label and others none. Put all in the dict.")
        given = list(first.values())
        labels = [str(key) for key in first]
    else:
        given = [*first, *others] if isinstance(first, list | tuple) else [first, *others]
        labels = [_label(each, number) for number, each in enumerate(given, start=1)]
    if not given:
        raise WindzooError("There is no result to compare. Give one or more.")
    if len(set(labels)) < len(labels):
        labels = [str(number) for number in range(1, len(given) + 1)]
    return dict(zip(labels, given, strict=True))


def _label(given: object, number: int) -> str:
    if isinstance(given, str | os.PathLike):
        return Path(given).absolute().name
    return str(number)


def _scored(given: object) -> Scored:
    if isinstance(given, str | os.PathLike):
        given = open_result(given)
    if not isinstance(given, Result):
        raise WindzooError(
            f"A result is needed, not a {type(given).__name__}. Give what windzoo.backtest, "
            "evaluate or score returned, or the folder that it was saved in."
        )
    return given._scored
