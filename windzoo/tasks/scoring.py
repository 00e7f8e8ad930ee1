"""From the result of one model to the record of its run."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from windzoo.data.plant import Plant
from windzoo.evaluation.result import Result
from windzoo.evaluation.scoring.model_forecasts import ModelForecasts
from windzoo.evaluation.scoring.rows import UNFORECAST, instants
from windzoo.evaluation.scoring.score_table import ALL
from windzoo.support import metrics
from windzoo.support.errors import WindzooError
from windzoo.support.parallel import machine
from windzoo.support.spans import DAY_NS
from windzoo.tasks.record import MEAN_DAY, Record

SUNLIT_COVERAGE = "coverage_sunlit"
SUNLIT_SHARE = 0.05  # of a site's peak; chosen so that dawn's narrow bands about zero do not count
_KEPT = ("rmse", "mae", "bias", "pinball", "crps", "coverage", "width", "coverage_day")
_SIZES = ("parameters", "members", "trained_levels")


def with_scores(blank: Record, result: Result, metric: str, plant: Plant) -> Record:
    """The record, filled from a result that holds this run alone.

    Raises:
        WindzooError: If the model left out a value, since all must be scored on the same rows.
    """
    if lacking := result.left_out.get(UNFORECAST):
        raise WindzooError(
            f"{lacking:,} forecasts are not finite, and every model is scored on all rows. "
            "Lower the learning rate, or try the builder with windzoo.check_model."
        )
    table = result.scores
    pooled = table[(table["site"] == ALL) & (table["step"] == ALL) & table["metric"].isin(_KEPT)]
    scores = dict(zip(pooled["metric"], map(float, pooled["value"]), strict=True))
    counts = dict(zip(pooled["metric"], map(int, pooled["n"]), strict=True))

    measured = result.forecasts.dropna(subset="observed")
    if plant.kind == "solar" and "coverage" in scores and len(lit := sunlit(measured)):
        covered = metrics.coverage(lit["observed"], lit["q0.1"], lit["q0.9"])
        scores[SUNLIT_COVERAGE] = covered
        counts[SUNLIT_COVERAGE] = len(lit)

    [[made]] = result._scored.models.values()
    for size in _SIZES:
        if getattr(made, size) is not None:
            scores[size] = int(getattr(made, size))
            counts[size] = counts[metric]
    return replace(
        blank,
        scores=scores,
        counts=counts,
        days=_daily_losses(measured, metric),
        seconds=None if made.seconds is None else round(made.seconds, 2),
        made_with=f"{machine.versions()}; {machine.hardware()}",
    )


def sunlit(measured: pd.DataFrame) -> pd.DataFrame:
    """The rows whose band reaches well above zero. At night any band holds the outcome."""
    peak = measured.groupby("site")["observed"].transform("max")
    return measured[measured["q0.9"] > SUNLIT_SHARE * peak]


def _daily_losses(measured: pd.DataFrame, metric: str) -> list[int]:
    """The summed loss of the forecasts issued in each 24 hours, from the first on."""
    observed = measured["observed"].to_numpy(np.float64)
    losses = ModelForecasts.from_table("", measured).losses(observed, metric)
    issued = instants(measured["issue_time"])
    _, day = np.unique((issued - issued.min()) // DAY_NS, return_inverse=True)
    sums = np.bincount(day, losses)
    relative = sums / sums.mean() if sums.any() else sums
    return np.rint(MEAN_DAY * relative).astype(int).tolist()
