"""Chronos-2, with no training."""

import numpy as np
import pandas as pd
from chronos import BaseChronosPipeline

from peers.exchange import LEVELS, Arrays, Forecasts

_CONTEXT = 512  # [steps] it takes 8,192, which would take days on a CPU
_BATCH = 128  # series
# Each variable costs as much as the target, so near copies are left out.
_MOST_VARIABLES = 5
_NEAR_COPY = 0.9  # a correlation


def forecast(task: Arrays) -> Forecasts:
    """With weather, each site on its own; from history, all together. It sees recent power."""
    pipeline = BaseChronosPipeline.from_pretrained("amazon/chronos-2", device_map="cpu")
    inputs = _with_weather(task) if task.known.size else _from_history(task)
    quantiles, _ = pipeline.predict_quantiles(
        inputs, task.horizon, LEVELS.tolist(), batch_size=_BATCH
    )
    values = np.stack([each[: task.sites].numpy() for each in quantiles])
    values = values.reshape(len(task.first), task.sites, task.horizon, -1).swapaxes(1, 2)
    weights = sum(each.numel() for each in pipeline.model.parameters())
    sizes = {"parameters": weights, "members": 1, "trained_levels": len(pipeline.quantiles)}
    return Forecasts(values, "chronos-forecasting", sees_recent_power=True, sizes=sizes)


def _with_weather(task: Arrays) -> list[dict]:
    chosen = _telling(task.known, task)
    inputs = []
    for first in task.first:
        before = slice(max(first - _CONTEXT, 0), first)
        ahead = slice(first, first + task.horizon)
        for site in range(task.sites):
            known = {f"known{at}": task.known[:, site, at] for at in chosen}
            inputs.append(
                {
                    "target": task.power[before, site],
                    "past_covariates": {name: each[before] for name, each in known.items()},
                    "future_covariates": {name: each[ahead] for name, each in known.items()},
                }
            )
    return inputs


def _from_history(task: Arrays) -> list[np.ndarray]:
    """The sites' power comes first. A lone site has its other measurements beside it."""
    series = task.power
    if task.sites == 1:
        series = np.column_stack([series, task.past[:, 0, _telling(task.past, task)]])
    series = pd.DataFrame(series).ffill().to_numpy()
    return [series[max(first - _CONTEXT, 0) : first].T for first in task.first]


def _telling(values: np.ndarray, task: Arrays) -> list[int]:
    """The variables that correlate most with the power in training, without near copies."""
    rows = task.stop * task.sites
    training = pd.DataFrame(values[: task.stop].reshape(rows, values.shape[-1]))
    with_power = training.corrwith(pd.Series(task.power[: task.stop].ravel())).abs()
    with_each_other = training.corr().abs()
    chosen: list[int] = []
    for variable in with_power.sort_values(ascending=False).index:
        if not (with_each_other.loc[variable, chosen] > _NEAR_COPY).any():
            chosen.append(variable)
    return chosen[:_MOST_VARIABLES]
