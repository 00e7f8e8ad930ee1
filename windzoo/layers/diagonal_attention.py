"""The graph attention of Mansoury et al. (2023), doi:10.11591/ijece.v13i6.pp6847-6854.

Equations are numbered as the paper's text refers to them.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import keras
import tensorflow as tf
from keras import ops

from windzoo.layers.base import Shape, Tensor, serializable
from windzoo.support.errors import WindzooError, unknown

_PROJECTIONS = ("time", "variables", "scalar")
_NEGATIVE_SLOPE = 0.2  # the paper's
_TINY = 1e-6  # keeps a logarithm and two divisions finite
_FIRST_NOISE = 0.1  # around the identity; chosen so that heads differ, and steps keep their order
# Above this many weights for one sample, a whole batch's would take hundreds of megabytes.
_MOST_AT_ONCE = 200_000


class _Projected(NamedTuple):
    """The terms of equation 6.

    Attributes:
        values: (..., head, variable, site, step) Wh. It has one step unless W is over time.
        own: (..., head, variable, site) The first half of aᵀ[Whᵢ ‖ Whⱼ].
        other: Its second half.
    """

    values: Tensor
    own: Tensor
    other: Tensor


@serializable
class DiagonalGraphAttention(keras.layers.Layer):
    """Attention between all sites, with one weight for each variable, over a learned graph.

    Maps (batch, ..., site, variable) to (batch, ..., site, heads * variable).

    Args:
        heads: The paper's K, the number of attention heads.
        adjacency_scores: Whether the logarithm of the learned adjacency is added to the scores.
            Attention by content alone cannot tell a site from the others.
        activation: The paper's σ.
        projection: The form of the paper's W. `"time"` is a matrix over the steps of (batch, time,
            site, variable), which scores each variable by its own window. The others treat each
            step alone. `"variables"` is a matrix over the variables, so that a weight belongs to
            a mixture of them. `"scalar"` is one factor for each variable.
    """

    def __init__(
        self,
        heads: int = 4,
        adjacency_scores: bool = True,
        activation: str | None = "elu",
        *,
        projection: str = "scalar",
        **kwargs: Any,
    ) -> None:
        super().__init__(**kwargs)
        if projection not in _PROJECTIONS:
            raise unknown("projection", projection, _PROJECTIONS)
        self.heads = heads
        self.adjacency_scores = adjacency_scores
        self.activation = activation
        self.projection = projection

    def build(self, input_shape: Shape) -> None:
        self._check(input_shape)
        sites, variables = input_shape[-2:]
        # Never in float16: the gradient of its logarithm reaches 1 / _TINY.
        self.graph = self.add_weight((sites, sites), "zeros", autocast=False, name="graph")
        if self.projection == "scalar":
            normal = keras.initializers.RandomNormal(0, 1)
            self.scale = self.add_weight((self.heads, variables), normal, name="scale")
        else:
            width = input_shape[1] if self.projection == "time" else variables
            self.kernel = self.add_weight((self.heads, width, width), _near_identity, name="kernel")
        if self.projection == "time":
            shape = (self.heads, 1, input_shape[1])
        else:
            shape = (self.heads, variables, variables)
        self.own = self.add_weight(shape, "glorot_uniform", name="own")
        self.other = self.add_weight(shape, "glorot_uniform", name="other")

    def adjacency(self) -> Tensor:
        """The learned graph, (site, source), between 0 and 1 (equation 5)."""
        identity = ops.eye(self.graph.shape[0], dtype=self.variable_dtype)
        if self.graph.shape[0] == 1:
            return identity + 0.0 * self.graph  # a lone entry has no range to scale by
        linked = self.graph + identity
        return (linked - ops.min(linked)) / ops.maximum(ops.max(linked) - ops.min(linked), _TINY)

    def attention(self, inputs: Tensor) -> Tensor:
        """The weights, (batch, ..., head, variable, site, source). They sum to 1 over sources.

        A projection over time gives one set of weights for a window, so they have no time axis.
        """
        projected = self._project(inputs)
        prior = ops.cast(self._prior(self.adjacency()), projected.own.dtype)
        return _weights(projected.own, projected.other, prior)

    def call(self, inputs: Tensor, training: bool = False) -> Tensor:
        adjacency = self.adjacency()
        prior = ops.cast(self._prior(adjacency), self.compute_dtype)
        drawn = self._drawn(self._project(inputs), prior, training)
        drawn = keras.activations.get(self.activation)(drawn)  # equation 7

        root = ops.rsqrt(ops.sum(adjacency, axis=1) + _TINY)
        normalised = ops.cast(root[:, None] * adjacency * root[None, :], self.compute_dtype)
        sites, variables = inputs.shape[-2:]
        by_site = ops.reshape(ops.swapaxes(drawn, -1, -2), (-1, sites))
        mixed = ops.matmul(by_site, ops.transpose(normalised))  # equation 9

        features = self.heads * variables  # the heads are joined, as in equation 8
        if self.projection == "time":
            joined = ops.reshape(mixed, (-1, features, inputs.shape[1], sites))
            return ops.moveaxis(joined, 1, -1)
        joined = ops.reshape(mixed, (-1, *inputs.shape[1:-2], features, sites))
        return ops.swapaxes(joined, -1, -2)

    def _check(self, input_shape: Shape) -> None:
        if self.projection == "time":
            fits = len(input_shape) == 4 and input_shape[1] is not None
            needed = "(batch, time, site, variable), with a fixed number of steps"
        else:
            fits = len(input_shape) >= 3
            needed = "(batch, ..., site, variable)"
        if not fits:
            raise WindzooError(f"{type(self).__name__} got shape {input_shape}. Give it {needed}.")

    def _project(self, inputs: Tensor) -> _Projected:
        if self.projection == "time":
            return self._project_windows(inputs)
        return self._project_steps(inputs)

    def _project_windows(self, inputs: Tensor) -> _Projected:
        _, steps, sites, variables = inputs.shape
        # All three terms are linear in the inputs, so that one product gives them.
        terms = [
            self.kernel,
            ops.matmul(self.own, self.kernel),
            ops.matmul(self.other, self.kernel),
        ]
        kernel = ops.reshape(ops.concatenate(terms, axis=1), (-1, steps))
        windows = ops.reshape(ops.swapaxes(inputs, 1, 3), (-1, steps))
        flat = ops.matmul(windows, ops.transpose(kernel))
        joined = ops.moveaxis(
            ops.reshape(flat, (-1, variables, sites, self.heads, steps + 2)), 3, 1
        )
        values, own, other = ops.split(joined, [steps, steps + 1], axis=-1)
        return _Projected(values, ops.squeeze(own, -1), ops.squeeze(other, -1))

    def _project_steps(self, inputs: Tensor) -> _Projected:
        sites, variables = inputs.shape[-2:]
        if self.projection == "scalar":
            factors = self.scale[:, None, :]
            matrix = factors * ops.eye(variables, dtype=factors.dtype)
        else:
            matrix = self.kernel
        terms = [matrix, ops.matmul(self.own, matrix), ops.matmul(self.other, matrix)]
        kernel = ops.concatenate(terms)
        flat = ops.matmul(inputs, ops.transpose(ops.reshape(kernel, (-1, variables))))
        shape = (-1, *inputs.shape[1:-2], self.heads, variables, sites)
        parts = ops.split(ops.swapaxes(flat, -1, -2), 3, axis=-2)
        values, own, other = (ops.reshape(part, shape) for part in parts)
        return _Projected(values[..., None], own, other)

    def _prior(self, adjacency: Tensor) -> Tensor:
        return ops.log(adjacency + _TINY) if self.adjacency_scores else ops.zeros_like(adjacency)

    def _drawn(self, projected: _Projected, prior: Tensor, training: bool) -> Tensor:
        """The sum in equation 7, (..., head, variable, site, step)."""
        weights_for_one_sample = projected.own.shape[1:].num_elements() * prior.shape[-1]
        if weights_for_one_sample <= _MOST_AT_ONCE:
            return _draw(*projected, prior)
        # One set of weights at a time, which fits the cache, and computed again for the gradient.
        draw = tf.recompute_grad(_draw) if training else _draw
        shape = (-1, *projected.own.shape[-3:])
        flat = _Projected(
            values=ops.reshape(projected.values, (*shape, projected.values.shape[-1])),
            own=ops.reshape(projected.own, shape),
            other=ops.reshape(projected.other, shape),
        )
        return tf.map_fn(
            lambda one: draw(one.values, one.own, one.other, prior),
            flat,
            fn_output_signature=projected.values.dtype,
            parallel_iterations=1,
        )

    def compute_output_shape(self, input_shape: Shape) -> Shape:
        return (*input_shape[:-1], self.heads * input_shape[-1])

    def get_config(self) -> dict[str, Any]:
        return super().get_config() | {
            "heads": self.heads,
            "adjacency_scores": self.adjacency_scores,
            "activation": self.activation,
            "projection": self.projection,
        }


def _near_identity(shape: tuple[int, ...], dtype: str | None = None) -> Tensor:
    noise = keras.initializers.RandomNormal(0, _FIRST_NOISE)(shape, dtype)
    return ops.eye(shape[-1], dtype=dtype) + noise


def _weights(own: Tensor, other: Tensor, prior: Tensor) -> Tensor:
    scores = tf.nn.leaky_relu(own[..., :, None] + other[..., None, :], _NEGATIVE_SLOPE) + prior
    rows = tf.reshape(scores, (-1, prior.shape[-1]))  # oneDNN's softmax takes five axes at most
    return tf.reshape(tf.nn.softmax(rows), tf.shape(scores))  # equation 6


def _draw(values: Tensor, own: Tensor, other: Tensor, prior: Tensor) -> Tensor:
    return ops.matmul(_weights(own, other, prior), values)
