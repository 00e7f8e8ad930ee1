"""The forecast table, made the same way live and in a backtest."""

from __future__ import annotations

import numpy as np
import pandas as pd

from windzoo.data.plant import Plant
from windzoo.data.quantiles import quantile_name, values_at
from windzoo.forecasting.delivery.availability import RestrictedPrediction
from windzoo.forecasting.delivery.basis import basis_column
from windzoo.forecasting.delivery.delivery import Delivery
from windzoo.forecasting.delivery.draws import table_draws
from windzoo.forecasting.delivery.layout import Layout
from windzoo.forecasting.delivery.periods import Periods
from windzoo.forecasting.delivery.totals import clip_total, quantiles_of, under_total_limit
from windzoo.forecasting.delivery.written_unit import observed_targets, unit_factors
from windzoo.forecasting.fitted import Fitted
from windzoo.options import DeliveryOptions
from windzoo.support.errors import WindzooError

_VALUES_AT_ONCE = 8_000_000  # 32 MB of knots and quantiles


def forecast_table(
    fitted: Fitted,
    options: DeliveryOptions,
    plant: Plant,
    issued: np.ndarray | int,
    observed: bool = False,
    *,
    levels: tuple[float, ...] | None = None,
    basis: bool = False,
) -> pd.DataFrame:
    """Forecast at each issue time. A forecast does not depend on which others are made with it.

    Args:
        fitted: The model.
        options: The total, period, unit and bid to deliver.
        plant: With the sites and variables of its training, in their order: see `live.prepare`.
        issued: Issue times [ns since 1970].
        observed: Whether to add what was then measured.
        levels: Those of the table's quantiles. By default, the model's.
        basis: Whether to add what each row rests on.
    """
    levels = fitted.levels if levels is None else levels
    task = fitted.spec.task
    sign = fitted.spec.sign
    layout = Layout.of(fitted.name, plant, task, options, issued)
    costs = layout.delivery.costs
    if costs or not set(levels) <= set(fitted.levels):
        _check_distribution(fitted)
    windows = fitted.windows(plant, layout.issued)
    factors = unit_factors(fitted, layout)
    width = task.horizon * len(plant.sites) * (len(fitted.knot_levels) + len(levels))
    size = max(_VALUES_AT_ONCE // max(width, 1), 1)
    parts = []
    for first in range(0, len(windows), size):
        batch = slice(first, first + size)
        own_factors = None if factors is None else factors[batch]
        predicted = RestrictedPrediction.predict(fitted, windows[batch], own_factors)
        parts += [
            _delivered(
                fitted,
                predicted[at],
                periods,
                layout.delivery,
                _levels(levels, layout, periods, sign),
            )
            for at, periods in enumerate(layout.periods[batch])
        ]
    names = ["forecast", *map(quantile_name, levels), *(["bid"] if costs else [])]
    columns = dict(zip(names, np.ascontiguousarray(layout.rows(parts).T), strict=True))
    last_columns = {"bid": columns.pop("bid")} if costs else {}
    if basis:
        last_columns["basis"] = basis_column(fitted, windows, layout)
    if observed:
        measured = observed_targets(fitted, layout)[..., None]
        columns["observed"] = layout.rows(
            [
                layout.delivery.with_total(periods.combine(values))
                for periods, values in zip(layout.periods, measured, strict=True)
            ]
        ).ravel()
    return layout.with_unit(layout.frame(columns)).assign(**last_columns)


def _check_distribution(fitted: Fitted) -> None:
    if len(fitted.knot_levels) < 2:
        raise WindzooError(
            f"{fitted.name} gives one value and no distribution, so it has no other quantiles and "
            "no bid. Make it with Forecaster.from_keras(model, validation_windows)."
        )


def _levels(asked: tuple[float, ...], layout: Layout, periods: Periods, sign: int) -> np.ndarray:
    """(period, level) The levels that were asked for, and last that of any bid."""
    levels = np.tile(np.array(asked, float), (len(periods.numbers), 1))
    if layout.delivery.costs is None:
        return levels
    costs = layout.delivery.costs.between(layout.plant, periods.edges[:-1], periods.edges[1:])
    return np.column_stack([levels, costs.best_level(sign)])


def _delivered(
    fitted: Fitted,
    predicted: RestrictedPrediction,
    periods: Periods,
    delivery: Delivery,
    levels: np.ndarray,
) -> np.ndarray:
    """(period, site, 1 + level) One forecast's expected values, and quantiles at `_levels`.

    Expected values add up. Quantiles do not, so those of any sum are read from scenarios.
    """
    mean, limited = under_total_limit(predicted, fitted)
    values = periods.combine(mean[..., None])
    if not levels.size:
        return clip_total(delivery.with_total(values), predicted, periods, delivery)
    quantiles = values_at(periods.combine(predicted.knots), fitted.knot_levels, levels)
    least = periods.combine(predicted.least[..., None])
    most = periods.combine(predicted.most[..., None])
    values = delivery.with_total(np.concatenate([values, quantiles.clip(least, most)], axis=-1))
    mixed = periods.mixed | periods.touch(limited)
    summed = delivery.total and mean.shape[1] > 1
    if summed or mixed.any():
        draws = table_draws(fitted, predicted.no_weather)
        scenarios = periods.combine(predicted.scenarios(draws))
        if mixed.any():
            of_sums = delivery.with_total(scenarios[mixed])
            values[mixed, :, 1:] = quantiles_of(of_sums, levels[mixed])
        if summed:
            values[:, -1, 1:] = quantiles_of(scenarios.sum(axis=1), levels)
    return clip_total(values, predicted, periods, delivery)
