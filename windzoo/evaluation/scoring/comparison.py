"""Whether one model is really better than another."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from windzoo.evaluation.scoring import significance
from windzoo.evaluation.scoring.model_forecasts import QUANTILE_LOSSES, ByModel, ModelForecasts
from windzoo.evaluation.scoring.rows import Rows, instants
from windzoo.evaluation.scoring.significance import Uncertainty
from windzoo.support.errors import WindzooError, listed, unknown

METRICS = {"rmse": "RMSE", "mae": "MAE", "pinball": "pinball loss"}
COST = "imbalance_cost"  # a metric too, where there are costs
_COMPARABLE = (*METRICS, "crps", COST)


def compare_models(
    rows: Rows, models: ByModel, *, baseline: str | None = None, metric: str = "rmse"
) -> pd.DataFrame:
    """The table that `windzoo.compare` describes."""
    if metric == COST and rows.costs is None:
        raise WindzooError("This result has no costs to compare. Make it with --imbalance-cost.")
    models = _comparable(models, baseline, metric)
    scores = {name: seed_scores(rows, seeds, metric) for name, seeds in models.items()}
    if baseline is None:
        references = [name for name, seeds in models.items() if seeds[0].reference]
        baseline = min(references, key=lambda name: scores[name].mean(), default=next(iter(models)))
    issues = _Issues(rows)
    losses = {name: issues.losses(seeds, metric) for name, seeds in models.items()}
    tests = []
    for name in models:
        if name == baseline:
            continue
        of_period = issues.uncertainty(losses[name] - losses[baseline])
        uncertainty = uncertainty_of_difference(of_period, scores[name], scores[baseline], metric)
        difference = scores[name].mean() - scores[baseline].mean()
        tests.append(
            {
                "model": name,
                "baseline": baseline,
                "metric": metric,
                "value": scores[name].mean(),
                "difference": difference,
                **significance.t_test(difference, uncertainty)._asdict(),
            }
        )
    table = pd.DataFrame(tests)
    return table.assign(p_holm=significance.holm(table["p_value"].to_numpy()))


def seed_scores(rows: Rows, seeds: Sequence[ModelForecasts], metric: str) -> np.ndarray:
    """The pooled score of each seed."""
    means = np.array([rows.losses(each, metric)[rows.pooled].mean() for each in seeds])
    return np.sqrt(means) if metric == "rmse" else means


def summed_costs(rows: Rows, seeds: Sequence[ModelForecasts]) -> tuple[float, float]:
    """The imbalance cost of all pooled rows: of a model's bids, and of its expected values."""
    of_bids = [rows.losses(each, COST)[rows.pooled].sum() for each in seeds]
    of_forecasts = [rows.cost_of(each.forecast)[rows.pooled].sum() for each in seeds]
    return float(np.mean(of_bids)), float(np.mean(of_forecasts))


def _comparable(models: ByModel, baseline: str | None, metric: str) -> ByModel:
    """The models that have this metric."""
    if metric not in _COMPARABLE:
        raise unknown("metric to compare", metric, _COMPARABLE)
    if baseline is not None and baseline not in models:
        raise unknown("model", baseline, models)
    if metric in QUANTILE_LOSSES:
        models = {name: seeds for name, seeds in models.items() if seeds[0].levels}
    if len(models) < 2 or (baseline is not None and baseline not in models):
        raise WindzooError(
            f"Comparing by {metric} needs a baseline and another model with that score, but only "
            f"these have it: {listed(models) or 'none'}. Add a model or a reference."
        )
    return models


def uncertainty_of_difference(
    of_period: Uncertainty, own: np.ndarray, other: np.ndarray, metric: str
) -> Uncertainty:
    """The uncertainty of a difference in score, from that of the test period and of the seeds."""
    if metric == "rmse" and of_period.standard_error > 0:
        # The losses are squares, and a - b = (a² - b²) / (a + b).
        in_unit = of_period.standard_error / (own.mean() + other.mean())
        of_period = Uncertainty(in_unit, of_period.degrees)
    of_seeds = [significance.uncertainty_of_seeds(each) for each in (own, other) if len(each) > 1]
    return significance.combined([of_period, *of_seeds])


class _Issues:
    """The scored rows, grouped by issue time."""

    def __init__(self, rows: Rows) -> None:
        self._rows = rows
        issue_times = instants(rows.table["issue_time"])[rows.pooled]
        issued, self._issue = np.unique(issue_times, return_inverse=True)
        self._counts = np.bincount(self._issue)
        ends = pd.Series(rows.intervals.end[rows.pooled]).groupby(self._issue).max().to_numpy()
        issued_before_end = np.searchsorted(rows.plant.index_at(issued), ends)
        # How many later forecasts are issued before each one's last outcome is known.
        later = issued_before_end - np.arange(len(issued)) - 1
        self._overlap = max(int(later.max()), 0)

    def losses(self, seeds: Sequence[ModelForecasts], metric: str) -> np.ndarray:
        """(issue time,) The summed loss, averaged over seeds."""
        losses = (self._rows.losses(each, metric)[self._rows.pooled] for each in seeds)
        return np.mean([np.bincount(self._issue, each) for each in losses], axis=0)

    def uncertainty(self, sums: np.ndarray) -> Uncertainty:
        """That of the mean of all rows, from each issue time's sum. Their counts may differ."""
        mean = sums.sum() / self._counts.sum()
        deviations = (sums - mean * self._counts) / self._counts.mean()
        return significance.uncertainty_of_mean(deviations, self._overlap)
