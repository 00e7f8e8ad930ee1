"""How much history the default model sees, and how it trains on the data that it is given.

These figures were chosen on the validation periods of the benchmark's tasks.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from windzoo.baselines.pretrained.group import LONGEST_HISTORY
from windzoo.data.plant import Plant
from windzoo.data.quality import learn_kind
from windzoo.physics.equipment import WIND
from windzoo.registry import Range
from windzoo.support.spans import DAY, YEAR_NS

SEARCH = {
    "units": Range(16, 64, log=True),
    "dropout": Range(0.0, 0.4),
    "learning_rate": Range(1e-3, 1e-2, log=True),
    "epochs": Range(3, 30),
}

_LOOKBACK_IN_DAYS = 16  # for daily data
_LOOKBACK_RANGE = (128, 288)  # [steps] a day, but enough for long trends and few enough to be quick

# With less history, physics or the pretrained weights make most of the forecast, and one network
# adds as much as a stack does.
_FEW_DAYS_WITH_WEATHER = 10
_FEW_DAYS_FROM_HISTORY = 60

_SITE_WINDOWS_WITH_WEATHER = 80  # in a batch
_BATCH_RANGE_WITH_WEATHER = (2, 8)  # [windows]
_SITE_WINDOWS_FROM_HISTORY = 256  # in a batch
_FEWEST_BATCHES = 32  # into which all windows are divided
_SMALLEST_BATCH = 4  # [windows]
_MOST_SITE_WINDOWS_IN_AN_EPOCH = 50_000  # which bounds the time of a fit
_DRAWS_OF_A_TARGET = 16  # in an epoch: with more, a lone site's network learns it by heart
_SITES_THAT_ADD_DRAWS = 4  # neighbours repeat one another, so each is drawn less


class _Epochs(NamedTuple):
    """More years bear more epochs before a network overfits."""

    least: int
    most: int
    per_year: int

    def at(self, plant: Plant) -> int:
        years = int(plant.has_target.sum()) * plant.step.value / YEAR_NS
        return int(np.clip(round(self.per_year * years), self.least, self.most))


_EPOCHS_WITH_WEATHER = _Epochs(least=12, most=30, per_year=24)
_EPOCHS_FROM_HISTORY = _Epochs(least=5, most=12, per_year=3)


def lookback(step: pd.Timedelta, horizon: int) -> int:
    """The steps of history."""
    if step >= DAY:
        return _LOOKBACK_IN_DAYS
    return int(np.clip(DAY // step, *_LOOKBACK_RANGE))


def training(plant: Plant, horizon: int) -> dict[str, Any]:
    """Settings of `Training` for this plant. Both networks share them, and so can be tuned."""
    settings = _with_weather(plant) if plant.known else _from_history(plant, horizon)
    few_days = _FEW_DAYS_WITH_WEATHER if plant.known else _FEW_DAYS_FROM_HISTORY
    if plant.has_target.sum() * plant.step < few_days * DAY:
        settings |= {"members": 1, "stack": None}
        if not plant.known and plant.step < DAY:
            # The last days must stand in for a climate.
            settings["lookback"] = LONGEST_HISTORY[learn_kind(plant) or WIND]
    return settings


def _with_weather(plant: Plant) -> dict[str, Any]:
    """Overlapping windows hold the same weather, so an epoch draws each target only once."""
    batch_size = _SITE_WINDOWS_WITH_WEATHER // len(plant.sites)
    is_solar = learn_kind(plant) == "solar"  # its weather gets noise, and so bears longer training
    return {
        "epochs": _EPOCHS_WITH_WEATHER.at(plant) if is_solar else _EPOCHS_WITH_WEATHER.least,
        "batch_size": int(np.clip(batch_size, *_BATCH_RANGE_WITH_WEATHER)),
        "learning_rate": 5e-3,
        "weight_decay": 0.5,
    }


def _from_history(plant: Plant, horizon: int) -> dict[str, Any]:
    """Each window of history is new, so an epoch draws many."""
    sites = len(plant.sites)
    rows = int(plant.has_target.sum())
    site_windows = rows * sites
    in_a_batch = min(_SITE_WINDOWS_FROM_HISTORY, site_windows // _FEWEST_BATCHES)
    stride_for_time = math.ceil(site_windows / _MOST_SITE_WINDOWS_IN_AN_EPOCH)
    draws = _DRAWS_OF_A_TARGET / math.sqrt(min(sites, _SITES_THAT_ADD_DRAWS))
    stride_for_overfitting = round(horizon / draws)
    return {
        "epochs": _EPOCHS_FROM_HISTORY.at(plant),
        "batch_size": max(in_a_batch // sites, _SMALLEST_BATCH),
        "stride": max(stride_for_time, stride_for_overfitting, 1),
        "learning_rate": 4e-3,
        "weight_decay": 0.1,
        "loss": "pinball+mse",
    }
