"""NeuralForecast's models, at their own sizes and learning rates, with all inputs they take."""

import math

import numpy as np
import pandas as pd
from neuralforecast import NeuralForecast, models
from neuralforecast.losses.pytorch import MQLoss

from peers.exchange import LEVELS, Arrays, Forecasts

_SHORTEST_INPUT = 24  # [steps] as windzoo's usual lookback
_INPUT_OF_POWER_ALONE = 96  # [steps] the shortest in the papers of DLinear and PatchTST
_HELD_BACK_SHARE = 0.1  # the end of the training period, for early stopping
_PATIENCE = 3  # checks, which come each 100 steps
_BATCH = 256  # windows; the library's 1,024 is meant for a GPU
_MOST_COPIED = 60_000_000  # values: with several sites, it copies all windows at each step


def forecast(name: str, task: Arrays) -> Forecasts:
    """One fit, then a forecast at each issue time. These models always see recent power."""
    kind = getattr(models, name)
    end = task.first[-1] + task.horizon
    known = _columns("known", np.concatenate([task.known, task.clock_by_site], axis=-1), task)
    past = _columns("past", task.past, task)
    # Sites differ, as in their power curves. A model must be told which one it forecasts.
    sites = pd.DataFrame(np.eye(task.sites)).add_prefix("site")

    centre = np.nanmean(task.power[: task.stop])
    scale = np.nanstd(task.power[: task.stop])
    series = {
        "unique_id": np.broadcast_to(np.arange(task.sites), task.power.shape),
        "ds": np.broadcast_to(np.arange(len(task.power))[:, None], task.power.shape),
        "y": _filled((task.power - centre) / scale),
        "available_mask": np.isfinite(task.power).astype(np.float32),
    }
    settings = {}
    if kind.EXOGENOUS_FUTR:
        series |= known
        settings["futr_exog_list"] = list(known)
    if kind.EXOGENOUS_HIST:
        series |= past
        settings["hist_exog_list"] = list(past)
    if kind.EXOGENOUS_STAT and task.sites > 1:
        settings["stat_exog_list"] = list(sites)
    if task.steps:
        settings |= {"max_steps": task.steps, "val_check_steps": task.steps}

    input_size = _input_size(kind, task)
    model = kind(
        h=task.horizon,
        input_size=input_size,
        step_size=_stride(task, (input_size + task.horizon) * len(series)),
        loss=MQLoss(quantiles=LEVELS.tolist()),
        scaler_type="identity",  # scaling each window would hide how strong its wind is
        windows_batch_size=_BATCH,
        early_stop_patience_steps=_PATIENCE,
        random_seed=task.seed,
        logger=False,
        enable_progress_bar=False,
        enable_model_summary=False,
        **settings,
    )
    found = NeuralForecast([model], freq=1).cross_validation(
        pd.DataFrame({column: values[:end].T.ravel() for column, values in series.items()}),
        static_df=sites.assign(unique_id=range(task.sites)),
        n_windows=len(task.first),
        step_size=task.horizon,
        val_size=int(_HELD_BACK_SHARE * task.stop),
    )
    values = found.sort_values(["ds", "unique_id"]).filter(like=name).to_numpy()
    values = centre + scale * values.reshape(len(task.first), task.horizon, task.sites, -1)
    weights = sum(each.numel() for each in model.parameters() if each.requires_grad)
    sizes = {"parameters": weights, "members": 1, "trained_levels": len(LEVELS)}
    return Forecasts(values, "neuralforecast", sees_recent_power=True, sizes=sizes)


def _input_size(kind: type, task: Arrays) -> int:
    shortest = _SHORTEST_INPUT if kind.EXOGENOUS_FUTR else _INPUT_OF_POWER_ALONE
    return max(shortest, task.horizon, task.day if task.solar else 0)


def _stride(task: Arrays, window_values: int) -> int:
    """The steps between training windows. They still begin at every time of day."""
    if task.sites == 1:
        return 1
    stride = math.ceil(task.stop * task.sites * window_values / _MOST_COPIED)
    while math.gcd(stride, task.day) > 1:
        stride += 1
    return stride


def _columns(prefix: str, values: np.ndarray, task: Arrays) -> dict[str, np.ndarray]:
    """(time, site) for each variable, as z-scores of the training period."""
    training = values[: task.stop]
    spread = np.nanstd(training, axis=(0, 1))
    scores = (values - np.nanmean(training, axis=(0, 1))) / np.where(spread > 0, spread, 1)
    return {f"{prefix}{at}": _filled(scores[..., at]) for at in range(values.shape[-1])}


def _filled(scores: np.ndarray) -> np.ndarray:
    """A gap takes the value before it, and a leading one the mean."""
    return pd.DataFrame(scores).ffill().fillna(0).to_numpy()
