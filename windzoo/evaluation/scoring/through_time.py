"""One model's errors day by day: by month, its worst days, and whether it has got worse."""

from __future__ import annotations

import numpy as np
import pandas as pd

from windzoo.evaluation.scoring.model_forecasts import Band, ModelForecasts, choose_band
from windzoo.evaluation.scoring.rows import Rows
from windzoo.support.tables import format_number

_RECENT_DAYS = 14  # several spells of weather
_FEWEST_DAYS = 7
_EARLIER_DAYS = 56  # with no band to judge by. More would reach into another season
# Chosen on validation periods, so that a spell of hard weather seldom raises the alarm.
_STANDARD_ERRORS = 2.5
_TIMES_OUTSIDE = 1.75  # the share of observations that a band should miss
_TIMES_ON_ONE_SIDE = 2.5
_TIMES_THE_RMSE = 1.5
_BIAS_SHARE = 0.25  # of the mean observation
_ERRORS_OF_A_BIAS = 4  # a calm or a windy spell lasts for days, so the days' biases agree
_NEW_SEASON = (
    " With under a year of training data, a new season is a likely cause: then fit more often."
)


def row_errors(rows: Rows, model: ModelForecasts) -> pd.DataFrame:
    """A row for each pooled one: its local `day`, `observed`, `forecast`, `error` and `squared`.

    With a band also `below`, `above` and `outside`, which are NaN in a solar plant's nights. With
    imbalance costs also `cost`.
    """
    plant = rows.plant
    middles = plant.start.value + (rows.intervals.begin + rows.intervals.end) / 2 * plant.step.value
    observed = rows.observed
    error = model.forecast - observed
    table = pd.DataFrame(
        {
            "day": plant.times_from(middles).tz_localize(None).normalize(),
            "observed": observed,
            "forecast": model.forecast,
            "error": error,
            "squared": error**2,
        }
    )
    if edges := model.edges():
        low, high = edges
        counts = 1.0 if rows.by_day is None else np.where(rows.by_day, 1.0, np.nan)
        table["below"] = counts * (observed < low)
        table["above"] = counts * (observed > high)
        table["outside"] = table["below"] + table["above"]
    if rows.costs is not None:
        table["cost"] = rows.losses(model, "imbalance_cost")
    return table[rows.pooled]


def summary(errors: pd.DataFrame, by: pd.Series) -> pd.DataFrame:
    """The scores of each group of `row_errors`, named as among the metrics."""
    groups = errors.assign(absolute=errors["error"].abs()).drop(columns="day").groupby(by)
    means = groups.mean()
    scores = {"rmse": np.sqrt(means["squared"]), "mae": means["absolute"], "bias": means["error"]}
    if "outside" in means:
        scores["coverage"] = 1 - means["outside"]
    if "cost" in means:
        scores["imbalance_cost"] = means["cost"]
    return pd.DataFrame(scores).assign(
        forecast=means["forecast"], observed=means["observed"], n=groups.size()
    )


def drift(rows: Rows, model: ModelForecasts) -> str | None:
    """A warning if the model's recent errors are larger than it was known to make.

    A band states the errors of the held-back time, for the weather and the season at hand. So it
    is the yardstick. A model with no band is held to its own earlier errors.
    """
    daily = row_errors(rows, model).groupby("day").mean()
    band = choose_band(model.levels)
    recent = daily.tail(_RECENT_DAYS)
    earlier = daily.iloc[:-_RECENT_DAYS].tail(_EARLIER_DAYS)
    found = _beyond_band(daily, band) if band else _beyond_earlier(daily, earlier)
    found = found or _biased(daily)
    if found is None:
        return None
    yardstick = "those of the held-back time" if band else "those of a sound forecast"
    season = "" if rows.by_day is None else _NEW_SEASON
    return (
        f"The recent errors of {model.name} have left {yardstick}. In the last {len(recent)} "
        f"days, from {recent.index[0]:%Y-%m-%d}, {found}. {_sizes(recent, earlier, rows.unit)} "
        f"Check the plant and the weather for a change, state any outages, and fit again.{season}"
    )


def _beyond_band(daily: pd.DataFrame, band: Band) -> str | None:
    limits = {
        "outside": (1 - band.nominal, _TIMES_OUTSIDE),
        "below": (band.low, _TIMES_ON_ONE_SIDE),
        "above": (1 - band.high, _TIMES_ON_ONE_SIDE),
    }
    for side, (expected, times) in limits.items():
        share = _recent_mean(daily[side])
        if share > times * expected and _clearly_above(daily[side].dropna(), expected):
            return (
                f"{share:.0%} of the observations fell {side} its {band}, where {expected:.0%} "
                "should"
            )
    return None


def _beyond_earlier(daily: pd.DataFrame, earlier: pd.DataFrame) -> str | None:
    usual = earlier["squared"].mean()
    is_larger = _recent_mean(daily["squared"]) > _TIMES_THE_RMSE**2 * usual
    if len(earlier) >= _RECENT_DAYS and is_larger and _clearly_above(daily["squared"], usual):
        return "they were far larger"
    return None


def _biased(daily: pd.DataFrame) -> str | None:
    """A wide band hides a plant that has lost a third of its output."""
    forecast = _recent_mean(daily["forecast"])
    observed = _recent_mean(daily["observed"])
    if abs(forecast - observed) <= _BIAS_SHARE * abs(observed):
        return None
    if not _clearly_above(np.sign(forecast - observed) * daily["error"], 0, _ERRORS_OF_A_BIAS):
        return None
    return (
        f"it forecast {format_number(forecast)} on average, for {format_number(observed)} observed"
    )


def _recent_mean(daily: pd.Series) -> float:
    return float(daily.tail(_RECENT_DAYS).mean())


def _clearly_above(daily: pd.Series, expected: float, errors: float = _STANDARD_ERRORS) -> bool:
    """Whether the recent days, or twice as many, lie so many standard errors above a value."""
    spans = (daily.tail(days) for days in (_RECENT_DAYS, 2 * _RECENT_DAYS))
    enough = len(daily) >= _FEWEST_DAYS
    return enough and any(span.mean() - expected > errors * span.sem() for span in spans)


def _rmse(daily: pd.DataFrame) -> float:
    return float(np.sqrt(daily["squared"].mean()))


def _sizes(recent: pd.DataFrame, earlier: pd.DataFrame, unit: str) -> str:
    now = f"Its RMSE was {format_number(_rmse(recent))} {unit}".rstrip()
    if len(earlier) < _FEWEST_DAYS:
        return f"{now}."
    return f"{now}, against {format_number(_rmse(earlier))} in the {len(earlier)} days before."
