"""Losses that skip missing targets, and measure errors in each site's own scale.

A learning rate or an L2 weight then means the same for a plant in W as for one in MW.

`sample_weight` has a weight for each window, (batch,); for each step, (batch, horizon); or for each
step and site. As in Keras, it multiplies the costs, and their sum is divided by their count.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import keras
from keras import ops
from numpy.typing import ArrayLike

from windzoo.data.description.spec import Spec
from windzoo.data.task import parse_quantiles
from windzoo.layers.base import Tensor, constant, serializable
from windzoo.layers.targets import check_output, pinball, target_weights
from windzoo.options import Quantiles
from windzoo.support.errors import WindzooError

__all__ = ["MaskedMAE", "MaskedMSE", "Pinball"]

_LEAST_SHARE = 1e-12  # of measured targets, so that a batch with none costs 0 and not NaN
_WAY_OUT = (
    "A model with quantiles takes Pinball with the same quantiles; one without takes MaskedMSE or "
    "MaskedMAE."
)


class _Weighted(NamedTuple):
    """Targets, and a weight for each."""

    observed: Tensor
    weights: Tensor


def _window_means(values: Tensor) -> Tensor:
    return ops.mean(ops.reshape(values, (ops.shape(values)[0], -1)), axis=1)


def _measured_share(measured: Tensor) -> Tensor:
    return ops.maximum(ops.mean(measured), _LEAST_SHARE)


class _MaskedLoss(keras.losses.Loss):
    levels: tuple[float, ...] = ()

    def __init__(self, spec: Spec | ArrayLike, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.scale = constant(spec.scale if isinstance(spec, Spec) else spec)

    def cost(self, errors: Tensor) -> Tensor:
        """The cost of each scaled error, observed minus forecast."""
        raise NotImplementedError

    def __call__(self, y_true: Tensor, y_pred: Tensor, sample_weight: Tensor = None) -> Tensor:
        if sample_weight is None:
            return super().__call__(y_true, y_pred)
        observed = ops.cast(ops.convert_to_tensor(y_true), self.dtype)
        weights = target_weights(observed, sample_weight)
        # Keras weighs only what `call` gives, a cost for each window. So a window gets the mean of
        # its weights, and `call` gets how they are spread within it.
        of_window = _window_means(weights)
        within = ops.divide_no_nan(weights, target_weights(observed, of_window))
        measured_share = _measured_share(target_weights(observed, None))
        return super().__call__(_Weighted(observed, within), y_pred, of_window / measured_share)

    def call(self, y_true: Tensor | _Weighted, y_pred: Tensor) -> Tensor:
        if isinstance(y_true, _Weighted):
            return _window_means(self._costs(y_true.observed, y_pred) * y_true.weights)
        weights = target_weights(y_true, None)
        return _window_means(self._costs(y_true, y_pred) * weights / _measured_share(weights))

    def _costs(self, y_true: Tensor, y_pred: Tensor) -> Tensor:
        """The cost of each target. That of a missing one is a number with no meaning."""
        check_output(y_true, y_pred, len(self.levels), type(self).__name__, _WAY_OUT)
        # NaN is replaced before the subtraction: masking afterwards gives NaN gradients.
        observed = ops.where(ops.isfinite(y_true), y_true, 0.0)
        inverse = 1 / self.scale
        if self.levels:
            return ops.mean(self.cost((observed[..., None] - y_pred) * inverse[..., None]), -1)
        return self.cost((observed - y_pred) * inverse)

    def get_config(self) -> dict[str, Any]:
        return super().get_config() | {"spec": self.scale.tolist()}


@serializable
class MaskedMSE(_MaskedLoss):
    """The mean squared error over measured targets. It takes the model's spec."""

    def cost(self, errors: Tensor) -> Tensor:
        return ops.square(errors)


@serializable
class MaskedMAE(_MaskedLoss):
    """The mean absolute error over measured targets. It takes the model's spec."""

    def cost(self, errors: Tensor) -> Tensor:
        return ops.abs(errors)


@serializable
class Pinball(_MaskedLoss):
    """The mean pinball loss over measured targets. It takes the model's spec and quantiles."""

    def __init__(
        self, spec: Spec | ArrayLike, quantiles: Quantiles = (0.1, 0.5, 0.9), **kwargs: Any
    ) -> None:
        super().__init__(spec, **kwargs)
        self.levels = parse_quantiles(quantiles)
        if not self.levels:
            raise WindzooError("Pinball needs quantiles. For a point forecast, use MaskedMSE.")

    def cost(self, errors: Tensor) -> Tensor:
        return pinball(errors, self.levels)

    def get_config(self) -> dict[str, Any]:
        return super().get_config() | {"quantiles": list(self.levels)}
