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
from windzoo.support.errors import WindzooError, unknown
from windzoo.training.fused_adam import FusedAdam
from windzoo.training.loop import Loss
from windzoo.training.schedule import WarmCosine

_LOSSES = ("pinball", "pinball+mse", "mse", "mae")
_USUAL_KERAS_LOSSES = ("huber", "log_cosh", "mean_squared_error", "mean_absolute_error")
_SCHEDULES = ("cosine", "constant")
_OPTIMIZERS = ("adamw", "adam", "adamax", "nadam", "rmsprop", "sgd", "adagrad", "adadelta")
_WEIGHT_OF_MEAN = 0.5  # of the expected value's squared error; chosen on validation periods


def check_loss(loss: Any) -> None:
    """Refuse a loss that a forecaster cannot train with, before any network is built."""
    if isinstance(loss, losses.Pinball):
        raise WindzooError(
            "A Forecaster chooses the levels that its networks learn, so it makes its own Pinball. "
            "Give loss='pinball', and the levels that you want as --quantiles."
        )
    if str(loss).lower() not in _LOSSES:
        _keras_loss(loss)


def gives_knots(loss: Any) -> bool:
    """Whether a network learns quantiles by this loss. By any other it learns a point forecast."""
    return isinstance(loss, str) and loss.lower().startswith("pinball")


def loss_for(training: Training, spec: Spec, knot_levels: Sequence[float]) -> Loss:
    """The loss of a network that gives knots at these levels, or with none a point forecast."""
    if callable(training.loss) and knot_levels:
        return training.loss
    name = str(training.loss).lower()
    if name not in _LOSSES:
        return _skipping_gaps(_keras_loss(training.loss))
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


def optimizer_name(training: Training) -> str:
    """The setting `optimizer`, as Keras spells it."""
    return _chosen("optimizer", training.optimizer, _OPTIMIZERS)


def optimizer_for(training: Training, rate: WarmCosine | float) -> keras.optimizers.Optimizer:
    """The optimiser."""
    name = optimizer_name(training)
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


def _keras_loss(loss: Any) -> Loss:
    if isinstance(loss, type):
        raise WindzooError(f"The loss is a class. Give an object of it: {loss.__name__}().")
    if callable(loss):
        return loss
    if not isinstance(loss, str):
        raise WindzooError(
            f"The loss is {loss!r}. Give a name such as 'mae', a Keras loss, or a function of "
            "(y_true, y_pred)."
        )
    if loss.startswith("<"):
        raise WindzooError(
            f"This model was trained with the loss {loss}, and a saved model holds no code. To "
            "train it again, give a loss: `loss=` in Python, or `--set loss=NAME`."
        )
    try:
        return keras.losses.get(loss)
    except ValueError:
        raise unknown("loss", loss, _LOSSES + _USUAL_KERAS_LOSSES) from None


def _skipping_gaps(loss: Loss) -> Loss:
    """A loss of point forecasts that knows nothing of gaps, as a mean over measured targets."""

    def over_measured(observed: Any, forecast: Any) -> Any:
        measured = ops.isfinite(observed)
        share_measured = ops.mean(ops.cast(measured, "float32"))
        # In a gap both sides hold the same constant, which gives no error and no gradient. It is
        # the mean target, since a loss may divide by it, or take its logarithm.
        constant = ops.divide_no_nan(ops.mean(ops.where(measured, observed, 0.0)), share_measured)
        costs = loss(
            ops.where(measured, observed, constant), ops.where(measured, forecast, constant)
        )
        return ops.divide_no_nan(costs, share_measured)

    return over_measured


def _chosen(setting: str, value: object, choices: Sequence[str]) -> str:
    name = str(value).lower()
    if name not in choices:
        raise unknown(setting, name, choices)
    return name
