"""Keras metrics that skip missing targets, where Keras's own give NaN.

They are in the target's own unit. Each is a weighted mean over all measured targets of an epoch, so
the batches do not matter. Give them as `weighted_metrics` to have `sample_weight` count.
"""

from __future__ import annotations

from typing import Any

import keras
from keras import ops

from windzoo.data.description.spec import Spec
from windzoo.data.quantiles import mean_weights
from windzoo.data.task import parse_quantiles
from windzoo.layers.base import Tensor
from windzoo.layers.targets import check_output, pinball, target_weights
from windzoo.options import USUAL_QUANTILES, Quantiles
from windzoo.support.errors import WindzooError

__all__ = ["Coverage", "MaskedMAE", "MaskedMSE", "MaskedRMSE", "Pinball"]


def _serializable(metric: Any) -> Any:
    """The losses have the plain names. Stored models need these for good."""
    return keras.saving.register_keras_serializable("windzoo", f"{metric.__name__}Metric")(metric)


class _MaskedMean(keras.metrics.Metric):
    def __init__(self, quantiles: Quantiles | None, name: str, **kwargs: Any) -> None:
        super().__init__(name=name, **kwargs)
        if isinstance(quantiles, Spec):
            raise WindzooError(
                f"The metric {type(self).__name__} takes no spec, since it is in the target's own "
                "unit. Give it only the model's quantiles, if that has any."
            )
        self.levels = parse_quantiles(quantiles)
        self.total = self.add_variable((), "zeros", name="total")
        self.count = self.add_variable((), "zeros", name="count")

    def score(self, observed: Tensor, forecast: Tensor) -> Tensor:
        """That of each target."""
        raise NotImplementedError

    def update_state(self, y_true: Tensor, y_pred: Tensor, sample_weight: Tensor = None) -> None:
        observed = ops.cast(ops.convert_to_tensor(y_true), self.dtype)
        forecast = ops.cast(ops.convert_to_tensor(y_pred), self.dtype)
        way_out = "Give the metric the same quantiles as the model, or none if that has none."
        check_output(observed, forecast, len(self.levels), type(self).__name__, way_out)
        weights = target_weights(observed, sample_weight)
        scores = ops.where(weights != 0, self.score(observed, forecast), 0.0)
        self.total.assign_add(ops.sum(weights * scores))
        self.count.assign_add(ops.sum(weights))

    def result(self) -> Tensor:
        return ops.divide_no_nan(self.total, self.count)

    def get_config(self) -> dict[str, Any]:
        return super().get_config() | {"quantiles": list(self.levels) or None}


class _MaskedError(_MaskedMean):
    _direction = "down"  # as on Keras's own metrics: callbacks then need no `mode`

    def errors(self, observed: Tensor, forecast: Tensor) -> Tensor:
        """Those of the point forecast. Of quantiles, that is the mean that they imply."""
        if self.levels:
            forecast = ops.sum(forecast * mean_weights(self.levels), axis=-1)
        return observed - forecast


@_serializable
class MaskedMAE(_MaskedError):
    """The mean absolute error. With a model's `quantiles`, that of the mean that they imply."""

    def __init__(
        self, quantiles: Quantiles | None = None, *, name: str = "mae", **kwargs: Any
    ) -> None:
        super().__init__(quantiles, name, **kwargs)

    def score(self, observed: Tensor, forecast: Tensor) -> Tensor:
        return ops.abs(self.errors(observed, forecast))


@_serializable
class MaskedMSE(_MaskedError):
    """The mean squared error. With a model's `quantiles`, that of the mean that they imply."""

    def __init__(
        self, quantiles: Quantiles | None = None, *, name: str = "mse", **kwargs: Any
    ) -> None:
        super().__init__(quantiles, name, **kwargs)

    def score(self, observed: Tensor, forecast: Tensor) -> Tensor:
        return ops.square(self.errors(observed, forecast))


@_serializable
class MaskedRMSE(MaskedMSE):
    """The root of `MaskedMSE`."""

    def __init__(
        self, quantiles: Quantiles | None = None, *, name: str = "rmse", **kwargs: Any
    ) -> None:
        super().__init__(quantiles, name=name, **kwargs)

    def result(self) -> Tensor:
        return ops.sqrt(super().result())


@_serializable
class Pinball(_MaskedError):
    """The pinball loss, as a mean over a model's `quantiles`."""

    def __init__(
        self, quantiles: Quantiles = USUAL_QUANTILES, *, name: str = "pinball", **kwargs: Any
    ) -> None:
        super().__init__(quantiles, name, **kwargs)
        if not self.levels:
            raise WindzooError("Pinball needs quantiles. For a point forecast, use MaskedMAE.")

    def score(self, observed: Tensor, forecast: Tensor) -> Tensor:
        return ops.mean(pinball(observed[..., None] - forecast, self.levels), axis=-1)


@_serializable
class Coverage(_MaskedMean):
    """The share of targets from the lowest to the highest of a model's `quantiles`."""

    def __init__(
        self, quantiles: Quantiles = USUAL_QUANTILES, *, name: str = "coverage", **kwargs: Any
    ) -> None:
        super().__init__(quantiles, name, **kwargs)
        if len(self.levels) < 2:
            raise WindzooError("Coverage needs two quantiles or more, such as [0.1, 0.5, 0.9].")

    def score(self, observed: Tensor, forecast: Tensor) -> Tensor:
        inside = ops.logical_and(forecast[..., 0] <= observed, observed <= forecast[..., -1])
        return ops.cast(inside, self.dtype)
