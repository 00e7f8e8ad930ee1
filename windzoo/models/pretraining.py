"""Layer-wise pretraining of the stacked autoencoders (mughees2023, section 3.1)."""

from __future__ import annotations

from math import ceil
from typing import Any

import keras
import numpy as np
from keras import ops
from keras.layers import Dense, RepeatVector

from windzoo.layers import PerSite
from windzoo.layers.base import Tensor
from windzoo.support.errors import WindzooError, without_tensorflow_log

_MOST_VALUES = 10_000_000  # of the widest layer's outputs, which are held in memory
_LONGEST_GRADIENT = 1.0  # the usual bound on its norm; ReLU cells can spike
_BATCH_SIZE = 64
_LEARNING_RATE = 3e-3
# Chosen on mughees2023's validation week: after 26 steps for each layer, its L2 penalty still took
# a network to a constant, and after 130 it took none.
_ENOUGH_STEPS = 130
_MOST_EPOCHS = 10  # the widest preset's sample needs so many; fewer sequences would be memorised


class _Autoencoder(keras.Model):
    """One layer with its mirror. Its loss is equation 1, which holds no penalty.

    An inner layer's inputs are small, so an L2 penalty would outweigh their error and erase it.
    """

    def compute_loss(
        self,
        x: Tensor,
        y: Tensor,
        y_pred: Tensor,
        sample_weight: Tensor = None,
        training: bool = True,
    ) -> Tensor:
        """The mean squared error of the reproduction."""
        return ops.mean(ops.square(y - ops.cast(y_pred, y.dtype)))


def pretrain(
    model: keras.Model,
    windows: Any,
    *,
    epochs: int = 1,
    batch_size: int = _BATCH_SIZE,
    learning_rate: float = _LEARNING_RATE,
) -> list[list[float]]:
    """Train a stacked autoencoder's layers one at a time, in place. Then fine-tune it with `fit`.

    Each encoder layer learns, with its mirror in the decoder, to reproduce what the layer before
    it gives (equation 1). No target is used.

    Args:
        model: An `s2sae_*` network.
        windows: The training set of `make_windows`, or your own `X`.
        epochs: For each layer. An epoch is every site's windows, or a sample of very many.
        batch_size: The sequences in a batch.
        learning_rate: Adam's.

    Returns:
        For each encoder layer, the mean squared error of the reproduction in each epoch.
    """
    if "autoencoder" not in [layer.name for layer in getattr(model, "layers", [])]:
        raise WindzooError(
            f"{getattr(model, 'name', model)!r} has no stacked autoencoder to pretrain. Give a "
            "network such as windzoo.models.s2sae_bilstm(spec), or go straight to fit."
        )
    if min(epochs, batch_size) < 1:
        raise WindzooError("pretrain needs epochs and batch_size of 1 or more.")
    return _train_layers(model, _sequences(model, windows), epochs, batch_size, learning_rate)


def pretrain_enough(model: keras.Model, windows: Any) -> None:
    """`pretrain`, for as many epochs as a stack needs to survive its L2 penalty."""
    sequences = _sequences(model, windows)
    epochs = min(ceil(_ENOUGH_STEPS / ceil(len(sequences) / _BATCH_SIZE)), _MOST_EPOCHS)
    _train_layers(model, sequences, epochs, _BATCH_SIZE, _LEARNING_RATE)


def _side(model: keras.Model, side: str) -> list[keras.Model]:
    """The stages of the encoder or of the decoder, in order."""
    stack = model.get_layer("autoencoder").layer
    return [layer for layer in stack.layers if layer.name.startswith(side)]


def _train_layers(
    model: keras.Model, sequences: np.ndarray, epochs: int, batch_size: int, learning_rate: float
) -> list[list[float]]:
    encoders = _side(model, "encoder")
    decoders = _side(model, "decoder")
    # A decoder layer mirrors the encoder layer whose output is as wide as its input.
    mirrors = [[], *([layer] for layer in decoders[:1:-1]), decoders[:2]]
    steps, width = sequences.shape[1:]
    losses = []
    for encoder, mirror in zip(encoders, mirrors, strict=True):
        h = inputs = keras.Input((steps, width))
        h = encoder(h)
        if len(h.shape) == 2:
            h = RepeatVector(steps)(h)
        for layer in mirror:
            h = layer(h)
        stage = _Autoencoder(inputs, Dense(width)(h), name="pretraining")
        stage.compile(keras.optimizers.Adam(learning_rate, clipnorm=_LONGEST_GRADIENT))
        with without_tensorflow_log("retracing"):  # each stage is a new model
            fitted = stage.fit(
                sequences, sequences, batch_size=batch_size, epochs=epochs, verbose=0
            )
        losses.append(fitted.history["loss"])
        if encoder is not encoders[-1]:
            sequences = np.asarray(encoder(sequences), np.float32)
            width = sequences.shape[-1]
    return losses


def _sequences(model: keras.Model, windows: Any) -> np.ndarray:
    """(sequence, time, feature) What the autoencoder gets from the windows."""
    width = _side(model, "encoder")[0].output_shape[-1]
    encoded = model.get_layer("autoencoder").input
    inputs = {tensor.name: tensor for tensor in model.inputs}
    name = "past" if "past" in inputs else "known"
    sequence = inputs[name]
    most = max(_MOST_VALUES // (encoded.shape[1] * encoded.shape[2] * width), 1)
    if hasattr(windows, "windows"):
        sample = windows.windows.thinned(min(most, len(windows) * windows.batch_size))
        raw: Tensor = sample.past() if name == "past" else sample.known()
    else:
        raw = np.asarray(windows, np.float32) if isinstance(windows, np.ndarray | list) else None
    if raw is None or raw.shape[1:] != sequence.shape[1:] or not len(raw):
        raise WindzooError(
            f"pretrain needs the windows that the model was built for, of shape "
            f"{sequence.shape}. Give it the training set of make_windows, or your X."
        )
    raw = raw[:: ceil(len(raw) / most)]
    return np.asarray(PerSite.fold(keras.Model(sequence, encoded)(raw)))
