"""The models of several results as one set, on the rows that all of them scored."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from windzoo.evaluation.scoring.model_forecasts import ByModel, ModelForecasts
from windzoo.evaluation.scoring.rows import Rows
from windzoo.evaluation.scoring.scored import Scored
from windzoo.evaluation.scoring.shared_rows import shared_rows
from windzoo.support.errors import WindzooError, listed, note, warn

_ROUNDING = 1e-6  # as a share: a few steps of single precision

_Versions = dict[str, list[ModelForecasts]]
"""The different forecasts of one name, each by the label of the first result that has it."""


def joined(results: Mapping[str, Scored], *, costs: bool) -> tuple[Rows, ByModel]:
    """The shared rows of labelled results, and all models' forecasts of them.

    Models of one name count once if their forecasts are the same. If not, each gets the label of
    its result. With `costs`, the results must have the same imbalance costs.
    """
    positions = shared_rows({label: each.rows for label, each in results.items()}, costs=costs)
    first = next(iter(results))
    rows = results[first].rows.take(positions[first])
    counts = [int(each.rows.pooled.sum()) for each in results.values()]
    if any(count != len(rows.table) for count in counts):
        what = "values of the total" if rows.only_total else "values"
        warn(
            f"The results scored {', '.join(f'{count:,}' for count in counts)} values. They are "
            f"compared on the {len(rows.table):,} {what} that all of them scored."
        )
    by_name: dict[str, _Versions] = {}
    for label, result in results.items():
        for name, seeds in result.models.items():
            _add(by_name.setdefault(name, {}), label, [one.take(positions[label]) for one in seeds])
    return rows, _named_apart(by_name)


def on_shared_levels(models: ByModel) -> ByModel:
    """The models with only the quantiles that all have, since a score depends on the levels."""
    own_levels = {seeds[0].levels for seeds in models.values() if seeds[0].levels}
    if len(own_levels) < 2:
        return models
    shared = tuple(sorted(set.intersection(*map(set, own_levels))))
    if not shared:
        raise WindzooError(
            "The models have no quantile level in common. Make their forecasts with the same "
            "--quantiles, or compare by rmse or mae."
        )
    warn(
        "The models have different quantile levels. They are compared on those that all have: "
        f"{', '.join(f'{level:g}' for level in shared)}."
    )
    return {name: [_at_levels(each, shared) for each in seeds] for name, seeds in models.items()}


def _at_levels(model: ModelForecasts, levels: tuple[float, ...]) -> ModelForecasts:
    if not model.levels:
        return model
    columns = [model.levels.index(level) for level in levels]
    return replace(model, quantiles=model.quantiles[:, columns], levels=levels)


def _add(versions: _Versions, label: str, seeds: list[ModelForecasts]) -> None:
    """Add a result's model, unless it is there already. A reference anywhere stays a reference."""
    for earlier, known in versions.items():
        for fuller, part in ((known, seeds), (seeds, known)):
            if len(fuller) == len(part) and all(map(_holds, fuller, part)):
                reference = known[0].reference or seeds[0].reference
                versions[earlier] = [replace(each, reference=reference) for each in fuller]
                return
    versions[label] = seeds


def _holds(fuller: ModelForecasts, part: ModelForecasts) -> bool:
    """Whether it has every value of `part`. It may have more levels, and bids besides."""
    if not set(part.levels) <= set(fuller.levels):
        return False
    columns = [fuller.levels.index(level) for level in part.levels]
    pairs = [(fuller.forecast, part.forecast), (fuller.quantiles[:, columns], part.quantiles)]
    if part.bid is not None:
        if fuller.bid is None:
            return False
        pairs.append((fuller.bid, part.bid))
    slack = _ROUNDING * np.abs(part.forecast).mean()
    return all(np.allclose(*pair, rtol=_ROUNDING, atol=slack, equal_nan=True) for pair in pairs)


def _named_apart(by_name: Mapping[str, _Versions]) -> ByModel:
    models: ByModel = {}
    for name, versions in by_name.items():
        for label, seeds in versions.items():
            shown = name if len(versions) == 1 else f"{name} ({label})"
            if shown in models:
                raise WindzooError(
                    f"Two models would be called {shown!r}. Give the results other labels, as in "
                    "compare({'before': one, 'after': other})."
                )
            models[shown] = [replace(each, name=shown) for each in seeds]
    if differing := [name for name, versions in by_name.items() if len(versions) > 1]:
        note(
            f"The forecasts of {listed(differing)} differ between the results, and are kept apart."
        )
    return models
