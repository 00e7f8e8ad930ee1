"""The leak that we infer: a network that gives the next hour at each step of a whole sequence.

The input at step t + 1 is the target of step t, so a backward pass has read it.

    input    x[0]  x[1]  x[2]
    target   x[1]  x[2]  x[3]
"""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import dataclass, fields, replace

import keras
import numpy as np
import pandas as pd
from keras.layers import RNN, Bidirectional, InputLayer

from windzoo.data.description.spec import Spec
from windzoo.papers.experiments.run import Outcome, Run
from windzoo.papers.methods.inputs import spec_of, windows_of
from windzoo.papers.methods.records import training_record
from windzoo.registry import get_entry
from windzoo.training.loop import Trainer
from windzoo.training.networks import build
from windzoo.training.reuse import trainer_for
from windzoo.training.settings import early_stopping, loss_for
from windzoo.windows import Batches

_BATCHES_TO_A_CHECK = 50  # MATLAB's default ValidationFrequency; its patience counts checks

Batch = tuple[np.ndarray, np.ndarray]
"""Inputs and targets, each (sequence, time, 1)."""


class _SpecOfSequences(Spec):
    """Sequences of any length go in, and come out."""

    @property
    def input_shapes(self) -> dict[str, tuple]:
        return {"past": (None, 1)}

    @property
    def output_shape(self) -> tuple:
        return (None, 1)


@dataclass(frozen=True)
class _Series:
    """A run's one series as z-scores, (time, 1)."""

    z_scores: np.ndarray
    mean: np.ndarray
    scale: np.ndarray

    def sequences(self, last_rows: np.ndarray, length: int) -> Batch:
        """The sequences whose last targets are these rows. An input's gap takes the last value."""
        rows = last_rows[:, None] + np.arange(1 - length, 1)
        filled = pd.DataFrame(self.z_scores).ffill().fillna(0).to_numpy()
        return filled[rows - 1], self.z_scores[rows]

    def raw(self, z_scores: np.ndarray) -> np.ndarray:
        """Z-scores in the target's unit."""
        return z_scores * self.scale + self.mean


class _OneBatch:
    """Epochs of a single batch, which is drawn anew for each."""

    def __init__(self, draw: Callable[[], Batch]) -> None:
        self._draw = draw

    def __len__(self) -> int:
        return 1

    def __getitem__(self, index: int) -> Batch:
        return self._draw()

    def on_epoch_end(self) -> None:
        """Nothing is kept between epochs."""


def with_each_output(model: keras.Model) -> keras.Model:
    """An `s2sae_*` network without its repeat vector: from z-scores to the next at each step."""
    stack = model.get_layer("autoencoder").layer
    stages = [layer for layer in stack.layers if isinstance(layer, keras.Model)]
    layers = [layer for stage in stages for layer in stage.layers]
    sequence = keras.Input((None, 1), name="past")
    h = sequence
    for layer in (*layers, model.get_layer("linear_output")):
        if isinstance(layer, InputLayer):
            continue
        copy = _giving_sequences(layer)
        h = copy(h)
        copy.set_weights(layer.get_weights())
    return keras.Model(sequence, h)


def _giving_sequences(layer: keras.Layer) -> keras.Layer:
    """A new layer of the same settings, which has an output at each step."""
    if isinstance(layer, Bidirectional):
        return Bidirectional(_giving_sequences(layer.forward_layer))
    config = layer.get_config() | {"name": None}
    if isinstance(layer, RNN):
        config["return_sequences"] = True
    return type(layer).from_config(config)


def learn_each_step(run: Run) -> Outcome:
    """Train on the mean squared error of all steps, and read the test period in one pass.

    An epoch is one batch of sequences as long as the lookback, drawn at random. Beside the usual
    arrays, the outcome has `forecast_of_last_epoch`, and `forecast_from_the_past`: what the same
    weights give at the end of a window that stops at the issue time.
    """
    spec = spec_of(run)
    z_scores = (run.plant.target_values - spec.mean) / spec.scale
    series = _Series(z_scores.astype(np.float32), spec.mean, spec.scale)
    trainer = _untrained(run, spec)

    random = np.random.default_rng(run.seed)
    length = run.lookback
    last_rows = run.train[length - 1 :]  # so that each sequence lies within the training rows
    size = min(run.training.batch_size, len(last_rows))
    batches = _OneBatch(lambda: series.sequences(random.choice(last_rows, size, False), length))
    held_back = series.sequences(run.validation[::-length], length)

    def in_one_pass() -> np.ndarray:
        first = run.test[0]
        inputs, _ = series.sequences(run.test[-1:], run.test[-1] - first + 1)
        (outputs,) = trainer.predict({"past": inputs})
        return series.raw(outputs[run.test - first])

    def at_the_last_step(rows: np.ndarray) -> np.ndarray:
        inputs, _ = series.sequences(rows, length)
        return series.raw(trainer.predict({"past": inputs})[:, -1])

    of_last_epoch: Outcome = {}
    keep_last_epoch = keras.callbacks.LambdaCallback(
        on_train_end=lambda _: of_last_epoch.update(forecast_of_last_epoch=in_one_pass())
    )
    patience = run.training.patience
    keep_best_epoch = early_stopping(patience and patience * _BATCHES_TO_A_CHECK)
    began = time.process_time()
    history = trainer.fit(
        batches,
        epochs=run.training.epochs,
        validation=_OneBatch(lambda: held_back),
        callbacks=[keep_last_epoch, *keep_best_epoch],  # in this order
    )
    seconds = time.process_time() - began

    inputs, targets = batches[0]
    fitted = trainer.predict({"past": inputs})
    return {
        **run.outcome(in_one_pass()),
        **of_last_epoch,
        "forecast_from_the_past": at_the_last_step(run.test),
        **training_record(targets.reshape(-1, 1), fitted.reshape(-1, 1)),
        "epochs": np.array(len(history.epoch)),
        "stopped_early": np.array(len(history.epoch) < run.training.epochs),
        "training_loss": np.array(history.history["loss"]),
        "validation_loss": np.array(history.history["val_loss"]),
        "seconds": np.array(seconds),
    }


def _untrained(run: Run, spec: Spec) -> Trainer:
    """A trainer at the run's first weights. It holds no statistics, so any series can reuse it."""
    entry = get_entry(run.model)
    settings, _ = entry.resolve(run.preset, run.settings)
    training = run.training
    keras.utils.set_random_seed(run.seed)
    model = build(entry, spec, settings, ())
    if training.pretrain and entry.pretrain:
        windows = windows_of(run, run.train)
        entry.pretrain(model, Batches(windows, spec, training.batch_size, seed=run.seed))

    network = with_each_output(model)
    unscaled = replace(spec, scale=np.ones(1, np.float32))
    shapes = _SpecOfSequences(**{part.name: getattr(unscaled, part.name) for part in fields(spec)})
    architecture = (with_each_output, entry.builder, repr(sorted(settings.items())), training.loss)
    loss = loss_for(training, shapes, ())
    return trainer_for(
        architecture, network, shapes, training, loss, batches=1, penalty=run.penalty
    )
