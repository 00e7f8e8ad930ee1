"""Short tables of a result, for people to read."""

from __future__ import annotations

import numpy as np
import pandas as pd

from windzoo.evaluation.report.verdict import format_p
from windzoo.evaluation.scoring import through_time
from windzoo.evaluation.scoring.comparison import METRICS, compare_models, seed_scores, summed_costs
from windzoo.evaluation.scoring.model_forecasts import ByModel, ModelForecasts
from windzoo.evaluation.scoring.rows import Rows
from windzoo.evaluation.scoring.score_table import ALL, pivot
from windzoo.support import metrics
from windzoo.support.tables import MISSING, decimals_for, format_number, format_spread

_TITLES = {
    "rmse": "RMSE",
    "mae": "MAE",
    "bias": "Bias",
    "nrmse": "NRMSE",
    "nmae": "NMAE",
    "r2": "R²",
    "skill": "Skill",
    "pinball": "Pinball",
    "coverage": "Coverage",
    "coverage_day": "By day",
    "width": "Width",
    "imbalance_cost": "Imbalance cost",
    "forecast": "Mean forecast",
    "observed": "Mean observed",
}
_PERCENTAGES = ("nrmse", "nmae")
_SHARES = ("skill", "coverage", "coverage_day")
_WORST_DAYS = 10
_DIGITS = 4  # of the smallest RMSE, which sets the decimals of all errors
_MOST_DECIMALS = 9  # so that an error of mere rounding does not widen the table


def model_table(scores: pd.DataFrame, models: ByModel) -> pd.DataFrame:
    """The pooled scores of each model and reference."""
    table = pooled_table(scores)
    labels = {name: _label(seeds[0]) for name, seeds in models.items()}
    return table.assign(Model=table["Model"].map(labels))


def pooled_table(scores: pd.DataFrame) -> pd.DataFrame:
    """The pooled scores, under the bare names."""
    return _readable(pivot(scores))


def site_table(scores: pd.DataFrame, model: str) -> pd.DataFrame:
    """One model's scores at each site."""
    scores = scores[scores["model"] == model]
    counts = scores[(scores["metric"] == "rmse") & (scores["step"] == ALL)].set_index("site")["n"]
    table = _readable(pivot(scores, "site")).drop(columns="Model")
    return table.assign(Values=table["Site"].map(counts))


def month_table(errors: pd.DataFrame) -> pd.DataFrame:
    """The scores of each month, from `row_errors`."""
    scores = through_time.summary(errors, errors["day"].dt.strftime("%Y-%m").rename("month"))
    table = _readable(scores.drop(columns="forecast"))
    return table.assign(Values=scores["n"].to_numpy())


def worst_days(errors: pd.DataFrame) -> pd.DataFrame:
    """The days with the highest RMSE, from `row_errors`."""
    scores = through_time.summary(errors, errors["day"]).nlargest(_WORST_DAYS, "rmse")
    return _readable(scores.rename(index=lambda day: f"{day:%Y-%m-%d}"))


def cost_table(rows: Rows, models: ByModel) -> pd.DataFrame:
    """What each model's bids cost in all, and what its expected values would have."""
    found = []
    for seeds in models.values():
        of_bids, of_forecasts = summed_costs(rows, seeds)
        found.append(
            {
                "Model": _label(seeds[0]),
                "Cost of the bids": of_bids,
                "Of the expected values": of_forecasts,
                "Saving": f"{1 - of_bids / of_forecasts:z.1%}" if of_forecasts else MISSING,
            }
        )
    return pd.DataFrame(found)


def provider_table(rows: Rows, model: ModelForecasts) -> pd.DataFrame:
    """Each weather provider's weight, and the RMSE with it alone and without it."""
    found = []
    for trial in model.providers:
        tried = rows.pooled & np.isfinite(trial.alone)
        with_all, alone, without = (
            metrics.rmse(rows.observed[tried], forecast[tried])
            for forecast in (model.forecast, trial.alone, trial.without)
        )
        found.append(
            {
                "Provider": trial.name,
                "Weight": MISSING if np.isnan(trial.weight) else f"{trial.weight:.0%}",
                "RMSE with all": with_all,
                "With it alone": alone,
                "Without it": without,
                "Worth": f"{1 - with_all / without:z.1%}" if without > 0 else MISSING,
            }
        )
    return pd.DataFrame(found)


def difference_table(rows: Rows, models: ByModel) -> pd.DataFrame:
    """Each model's RMSE, tested against the best reference's."""
    tests = compare_models(rows, models)
    return pd.DataFrame(
        {
            "Model": tests["model"],
            f"RMSE minus that of {tests['baseline'][0]}": tests["difference"],
            "95% interval from": tests["low"],
            "to": tests["high"],
            "p (Holm)": tests["p_holm"].map(format_p),
        }
    )


def seed_table(rows: Rows, models: ByModel) -> pd.DataFrame:
    """Mean ± standard deviation over seeds, with each model's size, time and lookback."""
    table = pd.DataFrame([_seed_row(rows, seeds) for seeds in models.values()])
    firsts = [seeds[0] for seeds in models.values()]
    if any(first.levels for first in firsts):
        table[_with_unit("CRPS", rows)] = [
            _spread(rows, seeds, "crps") if seeds[0].levels else MISSING
            for seeds in models.values()
        ]
    table["Members"] = [_count(first.members) for first in firsts]
    table["Trained levels"] = [_count(first.trained_levels) for first in firsts]
    return table.fillna(MISSING)


def network_table(models: ByModel) -> pd.DataFrame:
    """The size of each model that is a network. It is empty if there is none."""
    return pd.DataFrame(
        {
            "Model": _label(first),
            "Parameters": _count(first.parameters),
            "Members": _count(first.members),
            "Trained levels": _count(first.trained_levels),
            "Lookback (steps)": _count(first.lookback),
        }
        for first, *_ in models.values()
        if first.members
    )


def _seed_row(rows: Rows, seeds: list[ModelForecasts]) -> dict[str, str]:
    first = seeds[0]
    row = {"Model": _label(first)}
    for metric in METRICS:
        if metric != "pinball" or first.levels:
            row[_with_unit(_TITLES[metric], rows)] = _spread(rows, seeds, metric)
    seconds = [each.seconds for each in seeds if each.seconds is not None]
    row["Seeds"] = _count(len(seeds))
    row["Parameters"] = _count(first.parameters)
    row["Time (s)"] = f"{np.mean(seconds):,.1f}" if seconds else MISSING
    row["Lookback (steps)"] = _count(first.lookback)
    return row


def _with_unit(title: str, rows: Rows) -> str:
    return f"{title} ({rows.unit})" if rows.unit else title


def _spread(rows: Rows, seeds: list[ModelForecasts], metric: str) -> str:
    values = pd.Series(seed_scores(rows, seeds, metric))
    return format_spread(values.mean(), values.std())


def _count(count: int | None) -> str:
    return MISSING if count is None else format_number(count)


def _label(model: ModelForecasts) -> str:
    if model.party:
        return f"{model.name} (other party)"
    return f"{model.name} (reference)" if model.reference else model.name


def _readable(scores: pd.DataFrame) -> pd.DataFrame:
    """Scores as text, with the same decimals all down a column."""
    errors = scores["rmse"][scores["rmse"] > 0]
    decimals = min(decimals_for(errors.min(), _DIGITS), _MOST_DECIMALS) if len(errors) else 0
    columns = {
        title: scores[metric].apply(_written, metric=metric, decimals=decimals)
        for metric, title in _TITLES.items()
        if metric in scores
    }
    return pd.DataFrame(columns).rename_axis(index=str.capitalize).reset_index()


def _written(value: float, metric: str, decimals: int) -> str:
    if np.isnan(value):
        return MISSING
    if metric in _PERCENTAGES:
        return f"{value:z.1f}%"
    if metric in _SHARES:
        return f"{value:z.1%}"
    if metric == "imbalance_cost":  # its unit is not that of the errors
        return format_number(value, _DIGITS)
    if metric == "r2":
        return f"{value:z,.3f}"
    return f"{value:z,.{decimals}f}"
