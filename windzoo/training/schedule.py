"""The learning rate over a run: a short rise, then half a cosine (Loshchilov and Hutter 2017)."""

from __future__ import annotations

import math
from typing import Any

import keras
import tensorflow as tf

# Adam's first steps rest on poor estimates of the gradient's size, so they are kept small.
_WARM_UP_SHARE = 0.05  # of all steps
_FIRST_RATE = 0.1  # of the highest


class WarmCosine(keras.optimizers.schedules.LearningRateSchedule):
    """Keras's `CosineDecay` with its warm-up. Its numbers are a variable, so no part of a trace."""

    def __init__(self, highest: float, steps: int) -> None:
        self._numbers = tf.Variable(tf.zeros(3), trainable=False)
        self.plan(highest, steps)

    def plan(self, highest: float, steps: int) -> None:
        """Follow another highest rate, over another count of steps."""
        self._config = {"highest": float(highest), "steps": steps}
        warm_up = max(round(_WARM_UP_SHARE * steps), 1)
        self._numbers.assign([highest, warm_up, max(steps - warm_up, 1)])

    def __call__(self, step: Any) -> tf.Tensor:
        highest, warm_up, decay = tf.unstack(self._numbers)
        step = tf.cast(step, tf.float32)
        rise = _FIRST_RATE + (1 - _FIRST_RATE) * tf.minimum(step / warm_up, 1.0)
        decayed = tf.clip_by_value((step - warm_up) / decay, 0.0, 1.0)
        return highest * rise * (1 + tf.cos(math.pi * decayed)) / 2

    def get_config(self) -> dict[str, Any]:
        """The arguments of this schedule."""
        return self._config
