"""Scores for each model, site and step."""

from __future__ import annotations

from operator import itemgetter
from typing import NamedTuple

import numpy as np
import pandas as pd

from windzoo.evaluation.scoring.model_forecasts import ByModel, ModelForecasts, choose_band
from windzoo.evaluation.scoring.rows import Rows
from windzoo.support import metrics

ALL = "all"
_SKILLS = {"skill": "rmse", "pinball_skill": "pinball"}
_ROUNDING = 1e-12  # a variance below this share of the mean square is float64's rounding


class _Score(NamedTuple):
    """One metric as (site, step) arrays, whose first row and column are pooled."""

    value: np.ndarray
    n: np.ndarray

    @property
    def pooled(self) -> float:
        """The value for all sites and steps."""
        return self.value[0, 0]

    def as_fact(self, value: float) -> _Score:
        """A number that holds for all sites and steps, with this score's count."""
        return _Score(np.array([[value]]), self.n[:1, :1])


_Scores = dict[str, _Score]
"""One model's scores, by metric."""


class _Grid:
    """Averages rows for each site and step, and for all of them."""

    def __init__(self, rows: Rows) -> None:
        _, first_rows, site = np.unique(rows.intervals.site, return_index=True, return_inverse=True)
        steps, step = np.unique(rows.table["step"].to_numpy(), return_inverse=True)
        self.sites = [ALL, *(site_label(name) for name in rows.table["site"].iloc[first_rows])]
        self.steps = [ALL, *map(str, steps)]
        self._shape = (len(first_rows), len(steps))
        self._cell = site * len(steps) + step
        self._poolable = rows.poolable[first_rows]
        self.unpooled = 1 + np.flatnonzero(~self._poolable)  # the place of any total in `sites`
        self._scored = np.isfinite(rows.observed)

    def mean(self, values: np.ndarray, where: np.ndarray | bool = True) -> _Score:
        """The mean of the scored rows that have a value."""
        kept = self._scored & np.isfinite(values) & where
        cell = self._cell[kept]
        count = self._sum(cell, None)
        return _Score(_ratio(self._sum(cell, values[kept]), count), count)

    def within_sites(self, score: _Score) -> np.ndarray:
        """A score's values, with those of `all` as the mean of the sites' own."""
        counts = score.n[1:][self._poolable]
        sums = np.nansum(score.value[1:][self._poolable] * counts, axis=0)
        return np.vstack([_ratio(sums, counts.sum(axis=0)), score.value[1:]])

    def _sum(self, cell: np.ndarray, values: np.ndarray | None) -> np.ndarray:
        sums = np.bincount(cell, values, np.prod(self._shape)).reshape(self._shape)
        sums = np.vstack([sums[self._poolable].sum(axis=0), sums])
        return np.column_stack([sums.sum(axis=1), sums])


def site_label(site: str) -> str:
    """A site's name in the scores, where `all` means the pooled sites."""
    return f"{site} (site)" if site == ALL else str(site)


def score_table(rows: Rows, models: ByModel) -> pd.DataFrame:
    """`model, site, step, metric, value, n`. Several seeds give the mean of their scores."""
    grid = _Grid(rows)
    scores = {
        name: _mean_of([_scores(each, rows, grid) for each in seeds])
        for name, seeds in models.items()
    }
    references = [scores[name] for name, seeds in models.items() if seeds[0].reference]
    for name, own in scores.items():
        own |= _skills(own, references, grid)
        facts = _facts(rows, models[name][0].levels)
        own |= {metric: own["rmse"].as_fact(value) for metric, value in facts.items()}
    return _as_table(scores, grid)


def pivot(scores: pd.DataFrame, *keys: str) -> pd.DataFrame:
    """The metrics as columns, by model and `keys`. A key that is not named is pooled."""
    for key in ("site", "step"):
        pooled = scores[key] == ALL
        scores = scores[~pooled] if key in keys else scores[pooled]
    return scores.pivot_table("value", ["model", *keys], "metric", "first", sort=False)


def _scores(model: ModelForecasts, rows: Rows, grid: _Grid) -> _Scores:
    observed = rows.observed
    error = model.forecast - observed
    scores = _error_scores(error, grid)
    of_capacity = _error_scores(_ratio(100 * error, rows.capacity), grid)
    scores |= {f"n{metric}": score for metric, score in of_capacity.items()}
    scores["mape"] = grid.mean(metrics.percentage_errors(observed, model.forecast))
    scores["r2"] = _r2(observed, scores["rmse"], grid)
    if rows.costs is not None:
        scores["imbalance_cost"] = grid.mean(rows.losses(model, "imbalance_cost"))
    if model.levels:
        scores["pinball"] = grid.mean(model.losses(observed, "pinball"))
        scores["crps"] = grid.mean(model.losses(observed, "crps"))
    if edges := model.edges():
        low, high = edges
        band = {"coverage": metrics.inside(observed, low, high), "width": high - low}
        scores |= {metric: grid.mean(values) for metric, values in band.items()}
        if (day := rows.by_day) is not None:
            scores |= {f"{metric}_day": grid.mean(values, day) for metric, values in band.items()}
    return scores


def _error_scores(error: np.ndarray, grid: _Grid) -> _Scores:
    squared = grid.mean(error**2)
    return {
        "mae": grid.mean(np.abs(error)),
        "rmse": _Score(np.sqrt(squared.value), squared.n),
        "bias": grid.mean(error),
    }


def _r2(observed: np.ndarray, rmse: _Score, grid: _Grid) -> _Score:
    """NaN where the observations are constant.

    The pooled variance is that about each site's own mean. To know which site is large is no skill.
    """
    centred = observed - np.nanmean(observed)
    mean_square = grid.mean(centred**2).value
    variance = mean_square - grid.mean(centred).value ** 2
    variance = grid.within_sites(_Score(variance, rmse.n))
    variance[variance <= _ROUNDING * mean_square] = np.nan
    return _Score(1 - rmse.value**2 / variance, rmse.n)


def _mean_of(seeds: list[_Scores]) -> _Scores:
    return {
        metric: _Score(np.mean([each[metric].value for each in seeds], axis=0), score.n)
        for metric, score in seeds[0].items()
    }


def _skills(own: _Scores, references: list[_Scores], grid: _Grid) -> _Scores:
    """The cut in error from that of the best reference: over all sites, or for a total its own."""
    skills = {}
    for skill, metric in _SKILLS.items():
        of_references = [each[metric] for each in references if metric in each]
        if of_references and metric in own:
            best = min(of_references, key=lambda score: score.pooled)
            errors = best.value.copy()
            for total in grid.unpooled:
                errors[total] = min(
                    (each.value[total] for each in of_references), key=itemgetter(0)
                )
            skills[skill] = _Score(1 - _ratio(own[metric].value, errors), own[metric].n)
    return skills


def _facts(rows: Rows, levels: tuple[float, ...]) -> dict[str, float]:
    """What a reader of the scores must know, by the name that it has among the metrics."""
    facts: dict[str, float] = {f"left_out_{reason}": n for reason, n in rows.left_out.items()}
    facts["mape_left_out"] = int(np.count_nonzero(rows.observed[rows.pooled] == 0))
    if band := choose_band(levels):
        facts["nominal_coverage"] = band.nominal
    return facts


def _ratio(above: np.ndarray, below: np.ndarray) -> np.ndarray:
    return above / np.where(below > 0, below, np.nan)


def _as_table(scores: dict[str, _Scores], grid: _Grid) -> pd.DataFrame:
    """A row for each finite score. Labels are sorted by their positions, not by their text."""
    metric_names = list(dict.fromkeys(metric for own in scores.values() for metric in own))
    metric_names.sort(key=lambda metric: metric == "crps")  # last, so the others keep their places
    parts = []
    for model, own in enumerate(scores.values()):
        for metric, score in own.items():
            site, step = np.nonzero(np.isfinite(score.value))
            part = {
                "model": model,
                "site": site,
                "step": step,
                "metric": metric_names.index(metric),
                "value": score.value[site, step].astype(float),
                "n": score.n[site, step],
            }
            parts.append(pd.DataFrame(part))
    labels = {"model": list(scores), "site": grid.sites, "step": grid.steps, "metric": metric_names}
    table = pd.concat(parts).sort_values(list(labels), ignore_index=True)
    return table.assign(**{key: pd.Index(names).take(table[key]) for key, names in labels.items()})
