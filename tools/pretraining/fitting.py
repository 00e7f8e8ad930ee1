"""Fitting a network's weights to examples, through the code that forecasts with them."""

from __future__ import annotations

import keras
import numpy as np
import tensorflow as tf
from keras import ops

from pretraining.examples import Examples
from windzoo.baselines.pretrained import network
from windzoo.baselines.pretrained.features import Features
from windzoo.baselines.pretrained.model import DECIMALS
from windzoo.data.quantiles import KNOT_LEVELS, mean_weights

# The widths of the layers, which keep a network near 10,000 weights.
_HISTORY_UNITS = 64
_STATE_UNITS = 48
_HIDDEN_UNITS = 32
_QUIET_LAYERS = ("gate", "output")  # they start near zero
_QUIET = 0.1

_BATCH = 256
_LEARNING_RATE = 6e-3
_WARM_UP = 0.03  # of all steps
_WEIGHT_DECAY = 0.03
_SQUARED_ERROR = 1.0  # its weight beside the pinball loss, which is about as large
_LEAK = 0.01  # of a quantile beyond a bound: a hard bound would stop its gradient


def fit(examples: Examples, epochs: int, random: np.random.Generator) -> dict[str, np.ndarray]:
    """Minimise the pinball loss plus the squared error of the mean, with AdamW."""
    weights = {name: keras.Variable(each) for name, each in _untrained(examples, random).items()}
    variables = list(weights.values())
    batches = len(examples.history) // _BATCH
    steps = epochs * batches
    warm_up = int(_WARM_UP * steps)
    rate = keras.optimizers.schedules.CosineDecay(
        0.0, steps - warm_up, warmup_target=_LEARNING_RATE, warmup_steps=warm_up
    )
    optimizer = keras.optimizers.AdamW(rate, weight_decay=_WEIGHT_DECAY)
    optimizer.build(variables)

    @tf.function(jit_compile=True)
    def step(batch: Examples) -> tf.Tensor:
        with tf.GradientTape() as tape:
            loss = _loss(weights, batch)
        optimizer.apply(tape.gradient(loss, variables), variables)
        return loss

    for epoch in range(epochs):
        order = random.permutation(len(examples.history))[: batches * _BATCH]
        losses = [
            float(step(Examples(*(each[rows] for each in examples))))
            for rows in order.reshape(batches, _BATCH)
        ]
        print(f"Epoch {epoch + 1} of {epochs}: loss {np.mean(losses):.5f}", flush=True)
    return {
        name: each.numpy().astype(float).round(DECIMALS).astype(np.float32)
        for name, each in weights.items()
    }


def _untrained(examples: Examples, random: np.random.Generator) -> dict[str, np.ndarray]:
    ahead = examples.ahead.shape[-1]
    shapes = {
        "history": (examples.history.shape[-1], _HISTORY_UNITS),
        "state": (_HISTORY_UNITS, _STATE_UNITS),
        "gate": (ahead, _STATE_UNITS),
        "ahead": (ahead, _STATE_UNITS),
        "hidden": (_STATE_UNITS, _HIDDEN_UNITS),
        "output": (_HIDDEN_UNITS, network.PARAMETERS + 1),
    }
    weights = {}
    for name, (inputs, outputs) in shapes.items():
        spread = (_QUIET if name in _QUIET_LAYERS else 1) / np.sqrt(inputs)
        weights[name] = random.normal(0, spread, (inputs, outputs)).astype(np.float32)
        weights[f"{name}_bias"] = np.zeros(outputs, np.float32)
    return weights


def _loss(weights: network.Weights, batch: Examples) -> tf.Tensor:
    found = Features(batch.history, batch.ahead, batch.latest, light=None)
    ratios = network.ratios(network.parameters(weights, found, ops), KNOT_LEVELS, ops)
    bounded = ops.minimum(ops.maximum(ratios, batch.floor) * batch.unit, batch.ceiling)
    beyond = ratios * batch.unit - bounded
    knots = bounded + _LEAK * beyond
    errors = batch.observed - knots
    levels = np.array(KNOT_LEVELS, np.float32)
    pinball = ops.mean(ops.maximum(levels * errors, (levels - 1) * errors), -1, keepdims=True)
    squared = ops.square(ops.sum(errors * mean_weights(KNOT_LEVELS), -1, keepdims=True))
    return ops.sum(batch.weight * (pinball + _SQUARED_ERROR * squared)) / ops.sum(batch.weight)
