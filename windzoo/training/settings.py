"""From the settings of `Training` to Keras's loss, optimiser and callbacks."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import keras
from keras import ops

from windzoo import losses
from windzoo.data.description.spec import Spec
from windzoo.data.quantiles import mean_weights
from windzoo.registry import Training
from windzoo.support.errors import unknown
from windzoo.training.fused_adam import FusedAdam
from windzoo.training.loop import Loss
from windzoo.training.schedule import WarmCosine

_LOSSES = ("pinball", "pinball+mse", "mse", "mae")
_SCHEDULES = ("cosine", "constant")
_OPTIMIZERS = ("adamw", "adam", "adamax", "nadam", "rmsprop", "sgd", "adagrad", "adadelta")
_WEIGHT_OF_MEAN = 0.5  # of the expected value's squared error; chosen on validation periods


def loss_for(training: Training, spec: Spec, knot_levels: Sequence[float]) -> Loss:
    """The loss of a network that gives knots at these levels, or with none a point forecast."""
    if callable(training.loss):
        return training.loss if knot_levels else _skipping_gaps(training.loss)
    name = _chosen("loss", training.loss, _LOSSES)
    if not knot_levels:
        return losses.MaskedMAE(spec) if name == "mae" else losses.MaskedMSE(spec)
    pinball = losses.Pinball(spec, knot_levels)
    if name != "pinball+mse":
        return pinball
    squared = losses.MaskedMSE(spec)
    to_mean = mean_weights(knot_levels)[:, None]

    def pinball_and_mse(observed: Any, knots: Any) -> Any:
        mean = (knots @ to_mean)[..., 0]
        return pinball(observed, knots) + _WEIGHT_OF_MEAN * squared(observed, mean)

    return pinball_and_mse


def rate_for(training: Training, batches: int) -> WarmCosine | float:
    """The learning rate, or its schedule over `training.epochs` of so many batches."""
    if _chosen("schedule", training.schedule, _SCHEDULES) == "cosine":
        return WarmCosine(training.learning_rate, batches * training.epochs)
    return float(training.learning_rate)


def optimizer_for(training: Training, rate: WarmCosine | float) -> keras.optimizers.Optimizer:
    """The optimiser."""
    name = _chosen("optimizer", training.optimizer, _OPTIMIZERS)
    if name == "adamw":
        return FusedAdam(rate, decoupled_decay=training.weight_decay)
    if name == "adam":
        return FusedAdam(rate)
    return keras.optimizers.get({"class_name": name, "config": {"learning_rate": rate}})


def early_stopping(patience: int | None) -> list[keras.callbacks.Callback]:
    """The callback that stops after `patience` epochs with no gain, and keeps the best epoch."""
    if patience is None:
        return []
    return [keras.callbacks.EarlyStopping(patience=patience, mode="min", restore_best_weights=True)]


def after_each_batch(advance: Callable[[], None]) -> keras.callbacks.Callback:
    """The callback that moves a progress bar."""
    return keras.callbacks.LambdaCallback(on_train_batch_end=lambda *_, **__: advance())


def _skipping_gaps(loss: Loss) -> Loss:
    """A loss of point forecasts that knows nothing of gaps, as a mean over measured targets."""

    def over_measured(observed: Any, forecast: Any) -> Any:
        measured = ops.isfinite(observed)
        # In a gap both sides hold the same constant, which gives no error and no gradient.
        constant = ops.stop_gradient(forecast)
        costs = loss(
            ops.where(measured, observed, constant), ops.where(measured, forecast, constant)
        )
        share_measured = ops.mean(ops.cast(measured, "float32"))
        return ops.divide_no_nan(costs, share_measured)

    return over_measured


def _chosen(setting: str, value: object, choices: Sequence[str]) -> str:
    name = str(value).lower()
    if name not in choices:
        raise unknown(setting, name, choices)
    return name
