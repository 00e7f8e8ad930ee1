"""Adapters for other forecasters. They need no windzoo, so they can run in their own environment.

    python benchmarks/peers.py NAME TASK.npz FORECASTS.npy

The task holds `past` and `known` as (time, site, variable), `clock` as (time, feature), the
`first` row of each forecast, and the `horizon`. The result is (forecast, step, site, level).
"""

import sys
from types import SimpleNamespace

import numpy as np
import pandas as pd

LEVELS = np.r_[0.01, np.arange(1, 20) / 20, 0.99].round(2)


def lightgbm(task):
    """With weather, a model for each quantile. From history, a model of the mean for each step."""
    import lightgbm

    def fitted(X, y, rounds, **settings):
        seen = np.isfinite(y)
        settings |= {"learning_rate": 0.05, "feature_fraction": 0.6, "verbose": -1}
        return lightgbm.train(settings, lightgbm.Dataset(X[seen], y[seen]), rounds)

    power, steps, stop = task.past[..., 0], np.arange(task.horizon), task.first[0]
    X = _weather_features(task) if task.known.size else _history_features(task)
    width = X.shape[-1]
    if task.known.size:
        train = X[:stop].reshape(-1, width), power[:stop].ravel(), 400
        test = X[task.first[:, None] + steps]
        each = (
            fitted(*train, objective="quantile", alpha=level, num_leaves=63, min_data_in_leaf=50)
            for level in LEVELS
        )
        values = np.stack([model.predict(test.reshape(-1, width)) for model in each], axis=-1)
        return values.reshape(*test.shape[:-1], -1)
    rows = np.arange(0, stop - task.horizon, power.shape[1])
    train, test = X[rows].reshape(-1, width), X[task.first - 1].reshape(-1, width)
    each = (
        fitted(train, power[rows + step + 1].ravel(), 100, num_leaves=15, min_data_in_leaf=200)
        for step in steps
    )
    return np.stack([model.predict(test).reshape(len(task.first), -1, 1) for model in each], axis=1)


def _shared_features(task):
    rows, sites = task.past.shape[:2]
    site = np.broadcast_to(np.arange(sites)[:, None], (rows, sites, 1))
    return [site, task.clock[:, None].repeat(sites, axis=1)]


def _weather_features(task):
    """The weather; for its most telling variable, also other hours and the other sites."""
    stop, (rows, sites, count) = task.first[0], task.known.shape
    training = pd.DataFrame(task.known[:stop].reshape(-1, count))
    telling = training.corrwith(pd.Series(task.past[:stop, :, 0].ravel())).abs().idxmax()
    driver = pd.DataFrame(task.known[..., telling])
    forecast = driver.groupby((np.arange(rows) - stop) // task.horizon)  # no look past its end
    around = [driver.shift(k) if k > 0 else forecast.shift(k) for k in range(-4, 5)]
    around = np.ma.masked_invalid(np.stack(around, axis=-1))
    smooth = [around[..., 4 - k : 5 + k].mean(axis=-1, keepdims=True).data for k in (1, 2, 4)]
    others = driver.to_numpy()[:, None].repeat(sites, axis=1)
    return np.concatenate([*_shared_features(task), task.known, around.data, *smooth, others], -1)


def _history_features(task):
    table = pd.DataFrame(task.past.reshape(len(task.past), -1)).ffill()
    means = [table.rolling(span, min_periods=1).mean() for span in (1, 3, 6, 24, 72)]
    parts = [means[0], *(means[0] - mean for mean in means[1:])]
    parts = [part.to_numpy().reshape(task.past.shape) for part in parts]
    return np.concatenate([*_shared_features(task), *parts], axis=-1)


def nhits(task):
    """NeuralForecast's NHITS. It always sees recent power."""
    from neuralforecast import NeuralForecast
    from neuralforecast.losses.pytorch import MQLoss
    from neuralforecast.models import NHITS

    stop, end = task.first[0], task.first[-1] + task.horizon
    sites, power = task.past.shape[1], task.past[:end, :, 0]
    clock = _shared_features(task)[1]
    groups = {"known": np.concatenate([task.known, clock], -1), "past": task.past[..., 1:]}
    size, columns = np.nanmax(power[:stop]), {}
    for group, values in groups.items():
        scores = (values - np.nanmean(values[:stop], (0, 1))) / np.nanstd(values[:stop], (0, 1))
        columns |= {f"{group}{at}": scores[:end, :, at] for at in range(values.shape[-1])}
    table = pd.DataFrame(
        {"unique_id": np.arange(sites).repeat(end), "ds": np.tile(np.arange(end), sites)}
        | {
            name: pd.DataFrame(values).ffill().fillna(0).to_numpy().T.ravel()
            for name, values in {"y": power / size, **columns}.items()
        }
    )
    model = NHITS(
        h=task.horizon,
        input_size=task.horizon,
        loss=MQLoss(quantiles=LEVELS.tolist()),
        futr_exog_list=[name for name in columns if name.startswith("known")],
        hist_exog_list=[name for name in columns if name.startswith("past")],
        max_steps=1000,
        windows_batch_size=256,
        early_stop_patience_steps=3,
        logger=False,
        enable_progress_bar=False,
    )
    found = NeuralForecast([model], freq=1).cross_validation(
        table, n_windows=len(task.first), step_size=task.horizon, val_size=30 * task.horizon
    )
    values = found.sort_values(["ds", "unique_id"]).filter(like="NHITS").to_numpy()
    return size * values.reshape(len(task.first), task.horizon, sites, -1)


def chronos2(task):
    """Chronos-2 with no training, on 512 steps of context. It always sees recent power."""
    from chronos import BaseChronosPipeline

    pipeline = BaseChronosPipeline.from_pretrained("amazon/chronos-2", device_map="cpu")
    sites, inputs = task.past.shape[1], []
    for first in task.first:
        before, ahead = slice(first - 512, first), slice(first, first + task.horizon)
        for site in range(sites):
            known = {f"known{at}": values for at, values in enumerate(task.known[:, site].T)}
            inputs.append(
                {
                    "target": task.past[before, site].T
                    if not known
                    else task.past[before, site, 0],
                    "past_covariates": {name: values[before] for name, values in known.items()},
                    "future_covariates": {name: values[ahead] for name, values in known.items()},
                }
            )
    quantiles, _ = pipeline.predict_quantiles(inputs, task.horizon, LEVELS.tolist())
    values = np.stack([each[0].numpy() for each in quantiles])
    return values.reshape(len(task.first), sites, task.horizon, -1).swapaxes(1, 2)


PEERS = {"lightgbm": lightgbm, "nhits": nhits, "chronos2": chronos2}

if __name__ == "__main__":
    name, source, out = sys.argv[1:]
    task = SimpleNamespace(**np.load(source))
    task.horizon, seen = int(task.horizon), task.past[: task.first[0], :, 0]
    np.save(out, np.sort(PEERS[name](task)).clip(np.nanmin(seen), np.nanmax(seen)))
