"""The serving model: an ensemble, its calibration, its bounds and its mean as one Keras model."""

from __future__ import annotations

import json
from collections.abc import Sequence

import keras
import numpy as np

from windzoo.data.description.spec import Spec
from windzoo.layers.calibrate import Calibrate
from windzoo.layers.precision import full_precision
from windzoo.layers.stack import Stack
from windzoo.training.networks import feed
from windzoo.uncertainty.calibration import Calibration


def serving_model(
    members: Sequence[Sequence[keras.Model]],
    spec: Spec,
    calibration: Calibration,
    climatology: np.ndarray | None,
    weights: np.ndarray | None = None,
) -> keras.Model:
    """From the spec's inputs, by name, to `forecast`, `knots` and any `quantiles`.

    Args:
        members: For each member, the network of each learner.
        spec: Their spec.
        calibration: Of their mean.
        climatology: The table, if the calibration needs it.
        weights: (learner, step) Their shares, if there are several learners.
    """
    inputs = {name: keras.Input(shape, name=name) for name, shape in spec.input_shapes.items()}
    outputs = []
    for number, networks in enumerate(members):
        for learner, network in enumerate(networks):
            name = f"partner_{number}_{learner}" if learner else f"member_{number}"
            # The same layers in a model of its own name, and with no optimiser to store.
            bare = keras.Model(network.input, network.output, name=name)
            outputs.append(bare(feed(bare, inputs)))
    if len(outputs) == 1:
        (mean,) = outputs
    elif weights is None or len(weights) == 1:
        mean = keras.layers.Average(dtype=full_precision())(outputs)
    else:
        mean = Stack(np.tile(weights, (len(members), 1)), name="stack")(outputs)
    shape = None if climatology is None else climatology.shape
    calibrate = Calibrate(json.dumps(calibration.to_dict()), list(inputs), shape, name="calibrate")
    if calibrate.climatology is not None:
        calibrate.climatology.assign(climatology)
    return keras.Model(inputs, calibrate([mean, *inputs.values()]), name="forecaster")


def recalibrated(serving: keras.Model, calibration: Calibration) -> keras.Model:
    """A serving model with another calibration. It shares the networks of the old one."""
    old = serving.get_layer("calibrate")
    stored = {"calibration": json.dumps(calibration.to_dict())}
    names = {"input_names": [tensor.name for tensor in old.input[1:]]}  # format 1 has none
    new = Calibrate.from_config(old.get_config() | stored | names)
    new.set_weights(old.get_weights())
    return keras.Model(serving.input, new(old.input), name=serving.name)
