"""One model's errors day by day: by month, its worst days, and whether it has got worse."""

from __future__ import annotations

import numpy as np
import pandas as pd

from windzoo.evaluation.scoring.model_forecasts import Band, ModelForecasts, choose_band
from windzoo.evaluation.scoring.rows import Rows
from windzoo.support.tables import format_number

_RECENT_DAYS = (14, 28)  # a sudden fault shows in the first, and a slight one in the second
_FEWEST_DAYS = 7
_EARLIER_DAYS = 56  # with no band to judge by. More would reach into another season
# Chosen on validation periods, so that a spell of hard weather seldom raises the alarm.
_STANDARD_ERRORS = 2.5
_TIMES_OUTSIDE = 1.75  # the share of observations that a band should miss
_TIMES_ON_ONE_SIDE = 2.5
_TIMES_THE_RMSE = 1.5
_BIAS_SHARE = 0.25  # of the mean observation
_STANDARD_ERRORS_OF_BIAS = 4  # a calm or a windy spell lasts for days, so the days' biases agree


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
    for days in _RECENT_DAYS:
        recent = daily.tail(days)
        earlier = daily.iloc[:-days].tail(_EARLIER_DAYS)
        found = _beyond_band(recent, band) if band else _beyond_earlier(recent, earlier)
        if found := found or _biased(recent):
            yardstick = "those of the held-back time" if band else "those of a sound forecast"
            return (
                f"The recent errors of {model.name} have left {yardstick}. In the last "
                f"{len(recent)} days, from {recent.index[0]:%Y-%m-%d}, {found}. "
                f"{_sizes(recent, earlier, rows.unit)} Check the plant and the weather for a "
                "change, state any outage with --availability, and fit again."
            )
    return None


def _beyond_band(recent: pd.DataFrame, band: Band) -> str | None:
    limits = {
        "below": (band.low, _TIMES_ON_ONE_SIDE),
        "above": (1 - band.high, _TIMES_ON_ONE_SIDE),
        "outside": (1 - band.nominal, _TIMES_OUTSIDE),
    }
    for side, (expected, times) in limits.items():
        shares = recent[side].dropna()
        if shares.mean() > times * expected and _clearly_above(shares, expected):
            return (
                f"{shares.mean():.0%} of the observations fell {side} its {band}, where "
                f"{expected:.0%} should"
            )
    return None


def _beyond_earlier(recent: pd.DataFrame, earlier: pd.DataFrame) -> str | None:
    usual = earlier["squared"].mean()
    if len(earlier) < len(recent) or not _clearly_above(recent["squared"], usual):
        return None
    return "they were far larger" if _rmse(recent) > _TIMES_THE_RMSE * _rmse(earlier) else None


def _biased(recent: pd.DataFrame) -> str | None:
    """A wide band hides a plant that has lost a third of its output."""
    excess = recent["forecast"].abs() - recent["observed"].abs()
    bias = excess.mean()
    if abs(bias) <= _BIAS_SHARE * recent["observed"].abs().mean():
        return None
    if not _clearly_above(np.sign(bias) * excess, 0, _STANDARD_ERRORS_OF_BIAS):
        return None
    forecast, observed = (format_number(recent[name].mean()) for name in ("forecast", "observed"))
    return f"it forecast {forecast} on average, and {observed} was observed"


def _clearly_above(daily: pd.Series, expected: float, errors: float = _STANDARD_ERRORS) -> bool:
    """Whether the mean of some days lies so many standard errors above a value."""
    return len(daily) >= _FEWEST_DAYS and daily.mean() - expected > errors * daily.sem()


def _rmse(daily: pd.DataFrame) -> float:
    return float(np.sqrt(daily["squared"].mean()))


def _sizes(recent: pd.DataFrame, earlier: pd.DataFrame, unit: str) -> str:
    now = f"Its RMSE was {format_number(_rmse(recent))} {unit}".rstrip()
    if len(earlier) < _FEWEST_DAYS:
        return f"{now}."
    return f"{now}, against {format_number(_rmse(earlier))} in the {len(earlier)} days before."
