"""LightGBM, with the features that an expert would give it. No setting is tuned."""

import lightgbm
import numpy as np
import pandas as pd

from peers.exchange import LEVELS, Arrays, Forecasts

_SHARED = {"feature_fraction": 0.6, "verbose": -1}
_QUANTILE_TREES = {"learning_rate": 0.05, "num_leaves": 63, "min_data_in_leaf": 50}
_QUANTILE_ROUNDS = 400
# History says little, so these trees are small.
_MEAN_TREES = {"learning_rate": 0.04, "num_leaves": 15, "min_data_in_leaf": 400}
_MEAN_ROUNDS = 150
_MOST_ROWS = 100_000  # for each step; neighbouring windows are nearly the same
_NEIGHBOURS = 4  # steps of weather on each side of the forecast one
_SMOOTHING_RADII = (1, 2, 4)  # [steps]
_POWER_LAGS = 6  # [steps]
_MEAN_SPANS = (3, 6, 18, 36, 144)  # [steps]
_CHANGE_SPANS = (1, 3, 6, 24)  # [steps]
_SITE = 0  # the column that numbers the site


def forecast(task: Arrays) -> Forecasts:
    """With weather, a model for each quantile. From history, a model of the mean for each step."""
    if task.known.size:
        return Forecasts(_from_weather(task), "lightgbm", sees_recent_power=False)
    return Forecasts(_from_history(task), "lightgbm", sees_recent_power=True)


def _from_weather(task: Arrays) -> np.ndarray:
    features = _weather_features(task)
    train = features[: task.stop]
    test = features[task.first[:, None] + np.arange(task.horizon)]
    quantiles = []
    for level in LEVELS:
        settings = {**_QUANTILE_TREES, "objective": "quantile", "alpha": level}
        model = _fit(task, train, task.power[: task.stop], settings, _QUANTILE_ROUNDS)
        quantiles.append(_predict(model, test))
    return np.stack(quantiles, axis=-1)


def _from_history(task: Arrays) -> np.ndarray:
    features = _history_features(task)
    stride = max(task.stop * task.sites // _MOST_ROWS, 1)
    last_seen = np.arange(0, task.stop - task.horizon, stride)
    train = features[last_seen]
    test = features[task.first - 1]
    steps = []
    for lead in range(1, task.horizon + 1):
        model = _fit(task, train, task.power[last_seen + lead], _MEAN_TREES, _MEAN_ROUNDS)
        steps.append(_predict(model, test))
    return np.stack(steps, axis=1)[..., None]


def _fit(task, features, power, settings, rounds):
    measured = np.isfinite(power)
    rows = lightgbm.Dataset(features[measured], power[measured], categorical_feature=[_SITE])
    return lightgbm.train({**_SHARED, **settings, "seed": task.seed}, rows, task.steps or rounds)


def _predict(model, features):
    return model.predict(features.reshape(-1, features.shape[-1])).reshape(features.shape[:-1])


def _site_and_clock(task: Arrays) -> list[np.ndarray]:
    site = np.broadcast_to(np.arange(task.sites)[:, None], (*task.power.shape, 1))
    return [site, task.clock_by_site]


def _weather_features(task: Arrays) -> np.ndarray:
    """The weather; for its most telling variable, also other steps and the other sites."""
    training = pd.DataFrame(task.known[: task.stop].reshape(-1, task.known.shape[-1]))
    telling = training.corrwith(pd.Series(task.power[: task.stop].ravel())).abs().idxmax()
    driver = pd.DataFrame(task.known[..., telling])
    # A forecast sees no weather past its own end.
    own_forecast = driver.groupby((np.arange(len(driver)) - task.stop) // task.horizon)
    earlier = [driver.shift(steps) for steps in range(_NEIGHBOURS, 0, -1)]
    later = [own_forecast.shift(-steps) for steps in range(1, _NEIGHBOURS + 1)]
    around = np.ma.masked_invalid(np.stack([*earlier, driver, *later], axis=-1))
    smooth = [
        around[..., _NEIGHBOURS - radius : _NEIGHBOURS + radius + 1].mean(axis=-1, keepdims=True)
        for radius in _SMOOTHING_RADII
    ]
    in_time = [part.filled(np.nan) for part in (around, *smooth)]
    other_sites = driver.to_numpy()[:, None].repeat(task.sites, axis=1)
    parts = [*_site_and_clock(task), task.known, task.directions, *in_time, other_sites]
    return np.concatenate(parts, axis=-1)


def _history_features(task: Arrays) -> np.ndarray:
    """Recent values, their means and changes, and the whole plant's mean."""
    power = pd.DataFrame(task.power).ffill()
    others = [pd.DataFrame(values).ffill() for values in np.moveaxis(task.past, -1, 0)]
    features = [power.shift(lag) for lag in range(_POWER_LAGS)]
    features += others
    for series in [power, *others[:1]]:
        features += [series.rolling(span, min_periods=1).mean() for span in _MEAN_SPANS]
        features.append(pd.concat([series.mean(axis=1)] * task.sites, axis=1))
    features += [series.diff(span) for series in others for span in _CHANGE_SPANS]
    if task.solar:
        features += [power.shift(task.day - lead) for lead in (0, task.horizon // 2, task.horizon)]
    return np.concatenate([*_site_and_clock(task), np.stack(features, axis=-1)], axis=-1)
