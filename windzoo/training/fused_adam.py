"""Adam and AdamW as one TensorFlow kernel for each weight.

Keras builds each weight's update from some forty small operations, and evaluates the schedule again
for each one's decay. Tracing those took more than half of the time of tracing a training step.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import keras
import tensorflow as tf

# Keras's defaults, so that this gives what `keras.optimizers.Adam` and `AdamW` give.
_BETA_1 = 0.9
_BETA_2 = 0.999
_EPSILON = 1e-7


class FusedAdam(keras.optimizers.Optimizer):
    """Kingma and Ba (2015), with the decoupled weight decay of Loshchilov and Hutter (2019).

    Args:
        learning_rate: A number or a schedule.
        decoupled_decay: Each step shrinks a weight by this share, times the learning rate.
    """

    def __init__(self, learning_rate: Any, decoupled_decay: float = 0.0, **kwargs: Any) -> None:
        super().__init__(learning_rate, **kwargs)
        self.decoupled_decay = decoupled_decay

    def build(self, variables: Sequence[keras.Variable]) -> None:
        """Give each weight its two moments."""
        if self.built:
            return
        super().build(variables)
        self._places = {weight.value.ref(): at for at, weight in enumerate(variables)}
        self._means = [self.add_variable_from_reference(each, "mean") for each in variables]
        self._squares = [self.add_variable_from_reference(each, "square") for each in variables]

    def update_step(self, gradient: Any, variable: tf.Variable, learning_rate: Any) -> None:
        """Move one weight."""
        at = self._places[variable.ref()]
        rate = tf.cast(learning_rate, variable.dtype)
        step = tf.cast(self.iterations.value + 1, variable.dtype)
        if self.decoupled_decay:
            variable.assign_sub(variable * (self.decoupled_decay * rate))
        tf.raw_ops.ResourceApplyAdam(
            var=variable.handle,
            m=self._means[at].value.handle,
            v=self._squares[at].value.handle,
            beta1_power=tf.pow(tf.constant(_BETA_1, variable.dtype), step),
            beta2_power=tf.pow(tf.constant(_BETA_2, variable.dtype), step),
            lr=rate,
            beta1=_BETA_1,
            beta2=_BETA_2,
            epsilon=_EPSILON,
            grad=tf.convert_to_tensor(gradient),  # an embedding's comes in slices
        )

    def get_config(self) -> dict[str, Any]:
        """The arguments of this optimiser."""
        return super().get_config() | {"decoupled_decay": self.decoupled_decay}
