"""One model's forecasts, as arrays that line up with the scored rows."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from windzoo.data.quantiles import quantile_columns, values_at
from windzoo.support import metrics

_USUAL_BAND = 0.8  # P10 to P90, the band of the default quantiles
QUANTILE_LOSSES = {"pinball": metrics.pinball_losses, "crps": metrics.crps_losses}


class Band(NamedTuple):
    """The two quantile levels between which coverage and width are scored."""

    low: float
    high: float

    @property
    def nominal(self) -> float:
        """The share of observations that should lie inside."""
        return round(self.high - self.low, 9)

    def __str__(self) -> str:
        return f"{100 * self.nominal:g}% band"


def choose_band(levels: Sequence[float]) -> Band | None:
    """The central band nearest to 80%, else the outermost levels."""
    if len(levels) < 2:
        return None
    bands = [Band(low, high) for low, high in combinations(levels, 2)]
    central = [band for band in bands if math.isclose(band.low + band.high, 1, abs_tol=1e-6)]
    outermost = Band(levels[0], levels[-1])
    return min(central, key=lambda band: abs(band.nominal - _USUAL_BAND), default=outermost)


class ProviderTrial(NamedTuple):
    """A weather provider's weight, and a model's (row,) forecasts with it alone and without it.

    The weight is NaN if it has no effect, since no variable is shared with another provider.
    """

    name: str
    weight: float
    alone: np.ndarray
    without: np.ndarray


@dataclass(frozen=True, eq=False)
class ModelForecasts:
    """The forecasts of one model with one seed.

    Attributes:
        name: The model's name.
        forecast: (row,) Expected values.
        quantiles: (row, level).
        levels: The quantiles' levels, in rising order. A point forecast has none.
        reference: Whether it is a yardstick, and not a model that was asked for.
        parameters: The trainable weights of one member, if it is a network.
        seconds: The time that fitting and forecasting took [s], where that is known.
        lookback: How much history it sees [steps], likewise.
        uses_weather: Whether it was given weather forecasts, likewise.
        bid: (row,) Its bids, if it made any.
        party: Whether it is another party's, and so neither a model nor a reference.
        providers: The trials of the weather's named providers.
        members: How many networks were trained and are averaged, if it is a network.
        trained_levels: How many quantile levels each was trained to give, likewise. It is 0 for
            a point forecast, whose band comes from the calibration alone.
    """

    name: str
    forecast: np.ndarray
    quantiles: np.ndarray
    levels: tuple[float, ...]
    reference: bool = False
    parameters: int | None = None
    seconds: float | None = None
    lookback: int | None = None
    uses_weather: bool | None = None
    bid: np.ndarray | None = None
    party: bool = False
    providers: Sequence[ProviderTrial] = ()
    members: int | None = None
    trained_levels: int | None = None

    @classmethod
    def from_table(cls, name: str, table: pd.DataFrame, **facts: Any) -> ModelForecasts:
        """Take the values of a forecast table."""
        columns = quantile_columns(table.columns)
        # Column by column in memory, which is how the scores walk through them.
        quantiles = np.asfortranarray(table[list(columns.values())].to_numpy())
        bid = table["bid"].to_numpy() if "bid" in table else None
        return cls(name, table["forecast"].to_numpy(), quantiles, tuple(columns), bid=bid, **facts)

    @property
    def asked(self) -> bool:
        """Whether it is one of the models that the result is about."""
        return not self.reference and not self.party

    def take(self, rows: np.ndarray) -> ModelForecasts:
        """The forecasts of these rows."""
        return replace(
            self,
            forecast=self.forecast[rows],
            quantiles=self.quantiles[rows],
            bid=None if self.bid is None else self.bid[rows],
            providers=[
                trial._replace(alone=trial.alone[rows], without=trial.without[rows])
                for trial in self.providers
            ],
        )

    def bids(self, levels: np.ndarray) -> np.ndarray:
        """(row,) Its own bids; or else its quantiles at these levels; or else its forecast."""
        implied = self.forecast
        if len(self.levels) > 1 and (self.bid is None or np.isnan(self.bid).any()):
            within = levels.clip(self.levels[0], self.levels[-1])
            implied = values_at(self.quantiles, self.levels, within[:, None]).ravel()
        return implied if self.bid is None else np.where(np.isnan(self.bid), implied, self.bid)

    def edges(self) -> tuple[np.ndarray, np.ndarray] | None:
        """The lower and upper edge of the scored band, if the levels make one."""
        band = choose_band(self.levels)
        if band is None:
            return None
        low = self.quantiles[:, self.levels.index(band.low)]
        high = self.quantiles[:, self.levels.index(band.high)]
        return low, high

    def losses(self, observed: np.ndarray, metric: str) -> np.ndarray:
        """Each row's part in `rmse` (its squared error), `mae`, `pinball` or `crps`."""
        if metric in QUANTILE_LOSSES:
            return QUANTILE_LOSSES[metric](observed, self.quantiles, self.levels)
        error = self.forecast - observed
        return error**2 if metric == "rmse" else np.abs(error)


ByModel = dict[str, list[ModelForecasts]]
"""Each model's forecasts by its name, one for each seed."""


def by_name(model_forecasts: Sequence[ModelForecasts]) -> ByModel:
    """Group the seeds of each model."""
    models: ByModel = {}
    for each in model_forecasts:
        models.setdefault(each.name, []).append(each)
    return models
