"""A model's prediction for the whole plant, turned into one for the plant that is available."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace

import numpy as np

from windzoo.data.availability import on_grid, total_limit, without_total_limits
from windzoo.data.plant import Plant
from windzoo.data.windowing import Windows
from windzoo.forecasting.fitted import Fitted
from windzoo.uncertainty.scenarios import Draws


@dataclass(frozen=True, eq=False)
class RestrictedPrediction:
    """Forecasts with stated shares and limits applied. Each array is (window, step, site, ...).

    Attributes:
        mean: The expected value.
        knots: The model's own quantiles, on a last axis. The limit does not cap them: between
            two knots it holds only once a value has been interpolated.
        least: The least value that a scenario may take.
        most: The greatest.
        total_limit: (window, step) The limit on the sum of the sites, or infinity. It holds for
            `scenarios`, and for the mean after `totals.under_total_limit`.
        no_weather: Where all weather is missing, if the model has a dependence for that.
        sign: -1 if production is written below zero. A limit then bounds the values from below.
    """

    mean: np.ndarray
    knots: np.ndarray
    least: np.ndarray
    most: np.ndarray
    total_limit: np.ndarray
    no_weather: np.ndarray
    sign: int

    @classmethod
    def predict(
        cls, fitted: Fitted, windows: Windows, unit_factors: np.ndarray | None = None
    ) -> RestrictedPrediction:
        """Run the model on its windows, and apply their plant's availability.

        `unit_factors` (window, site) lead from the unit of training to that of the latest rows.
        """
        spec = fitted.spec
        plant = windows.plant
        prediction = fitted.run(windows)
        mean = prediction.mean
        knots = prediction.knots
        sign = spec.sign
        top = np.where(np.isnan(spec.capacity), spec.peak, spec.capacity)
        lowest, highest = (spec.floor, top) if sign > 0 else (-top, -spec.floor)
        least = np.fmin(lowest.astype(np.float32), knots.min(axis=-1))
        most = np.fmax(highest.astype(np.float32), knots.max(axis=-1))
        index = windows.forecast_rows
        no_weather = np.zeros(mean.shape, bool)
        if fitted.dependence_without_weather is not None:
            no_weather = np.isnan(windows.known()[:, spec.task.context :]).all(axis=-1)
        if not plant.availability and unit_factors is None:
            no_limit = np.full(index.shape, np.inf, np.float32)
            return cls(mean, knots, least, most, no_limit, no_weather, sign)
        share, limit, on_total = _stated(plant, index)
        if unit_factors is not None:
            share = share * unit_factors[:, None].astype(np.float32)
        knots = knots * share[..., None]
        levels = np.asarray(fitted.knot_levels)
        if sign > 0:
            mean = _capped_mean(mean * share, knots, levels, limit)
        else:  # the quantile of -X at the level p is minus that of X at 1 - p
            mean = -_capped_mean(-mean * share, -knots[..., ::-1], 1 - levels[::-1], limit)
        return cls(
            mean=mean,
            knots=knots,
            least=capped(least * share, limit, sign),
            most=capped(most * share, limit, sign),
            total_limit=on_total,
            no_weather=no_weather,
            sign=sign,
        )

    def __getitem__(self, window: int) -> RestrictedPrediction:
        arrays = [field.name for field in fields(self) if field.name != "sign"]
        return replace(self, **{name: getattr(self, name)[window] for name in arrays})

    def scenarios(self, draws: Draws) -> np.ndarray:
        """(step, site, scenario) Those of one window, within every limit."""
        return self.cut_pro_rata(draws.within(self.knots, self.least, self.most))

    def cut_pro_rata(self, values: np.ndarray) -> np.ndarray:
        """One window's (step, site, scenario) values, all sites cut alike to fit `total_limit`."""
        if np.isinf(self.total_limit).all():
            return values
        total = self.sign * values.sum(axis=1, keepdims=True)
        allowed = self.total_limit[:, None, None]
        return values * np.divide(allowed, total, out=np.ones_like(total), where=total > allowed)


def capped(values: np.ndarray, limit: np.ndarray, sign: int) -> np.ndarray:
    """Values whose production, of this sign, is at most the limit."""
    return np.minimum(values, limit) if sign > 0 else np.maximum(values, -limit)


def _stated(plant: Plant, index: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The share and the limit of each site, and the limit of their sum, at these grid indices."""
    rows = plant.availability
    begins = plant.begins_at(index)
    # A lone site is the total, and the limit on a site needs no scenarios.
    for_sites = rows if len(plant.sites) == 1 else without_total_limits(rows)
    share, limit = on_grid(for_sites, plant.sites, begins, plant.step.value)
    on_total = total_limit(rows if len(plant.sites) > 1 else (), begins, plant.step.value)
    return share.astype(np.float32), limit.astype(np.float32), on_total.astype(np.float32)


def _capped_mean(
    mean: np.ndarray, knots: np.ndarray, levels: np.ndarray, limit: np.ndarray
) -> np.ndarray:
    """E[min(X, limit)], which is below both the free mean and the limit.

    X is uniform between each two knots, and the tails' mass lies on the outer knots.
    """
    binds = limit < knots.max(axis=-1)
    cap = limit[binds][:, None]
    edges = np.pad(knots[binds], ((0, 0), (1, 1)), mode="edge")
    low = edges[:, :-1]
    high = edges[:, 1:]
    mass = np.diff(levels, prepend=0, append=1)

    # The part of each piece that lies under the limit: all or none, for a piece with no width.
    under = np.where(low < cap, 1.0, 0.0)
    np.divide(cap - low, high - low, out=under, where=high > low)
    under = under.clip(0, 1)
    mean_under = (low + np.minimum(high, cap)) / 2
    expected = (under * mean_under + (1 - under) * cap) @ mass

    # The model's mean need not be that of its knots. The gap counts where the limit does not bind.
    gap = mean[binds] - (low + high) / 2 @ mass
    result = mean.copy()
    lowest = np.minimum(mean[binds], edges.min(axis=1))
    result[binds] = np.maximum(expected + gap * (under @ mass), lowest)
    return np.minimum(result, limit)
