"""Training a run's network with the loop that every `Forecaster` uses. It imports TensorFlow.

A reproduction trains hundreds of networks, many for less time than it takes to trace them. So a
process keeps its latest trainers, and a later run of the same architecture restarts one of them.
"""

from __future__ import annotations

import time
from math import ceil
from typing import Any

import keras
import numpy as np

from windzoo.data.description.spec import Spec
from windzoo.data.windowing import Windows
from windzoo.papers.experiments.run import Outcome, Run
from windzoo.papers.methods.inputs import first_step, windows_of
from windzoo.papers.methods.records import training_record
from windzoo.registry import Entry
from windzoo.training.networks import build, feed
from windzoo.training.reuse import trainer_for
from windzoo.training.settings import early_stopping, loss_for
from windzoo.windows import Batches

_WINDOWS_AT_ONCE = 2048  # outside training; chosen to fit in memory
_CHECKED_WINDOWS = 500  # of training; chosen as enough to tell a network from a constant


class GatheredBatches:
    """Every window once in an epoch, in a fresh order, in batches of nearly equal size.

    Inputs are gathered once. `Batches` would decompose each window again in each epoch.
    With `part`, an epoch takes only that slice of its order.
    """

    def __init__(
        self, windows: Windows, spec: Spec, batch_size: int, seed: int, part: slice = slice(None)
    ) -> None:
        self._part = part
        self._inputs = windows.inputs(spec)
        self._targets = windows.targets()
        self._count = ceil(len(windows[part]) / batch_size)
        self._random = np.random.default_rng(seed)
        self.on_epoch_end()

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, index: int) -> tuple[dict[str, np.ndarray], np.ndarray]:
        return self._taken(self._rows[index])

    def sample(self, most: int) -> tuple[dict[str, np.ndarray], np.ndarray]:
        """A batch of at most so many windows, drawn at random."""
        return self._taken(np.concatenate(self._rows)[:most])

    def _taken(self, rows: np.ndarray) -> tuple[dict[str, np.ndarray], np.ndarray]:
        return {name: values[rows] for name, values in self._inputs.items()}, self._targets[rows]

    def on_epoch_end(self) -> None:
        """Draw the next epoch's batches."""
        order = self._random.permutation(len(self._targets))
        self._rows = np.array_split(order[self._part], self._count)


def redrawn_split(run: Run, spec: Spec) -> tuple[GatheredBatches, GatheredBatches]:
    """Training and validation batches that divide their rows anew when both end an epoch."""
    windows = windows_of(run, np.union1d(run.train, run.validation))
    cut = len(run.train)
    # With one seed, both draw the same order.
    batches = GatheredBatches(windows, spec, run.training.batch_size, run.seed, slice(cut))
    validation = GatheredBatches(windows, spec, _WINDOWS_AT_ONCE, run.seed, slice(cut, None))
    return batches, validation


def train_network(
    run: Run, entry: Entry, spec: Spec, settings: dict[str, Any]
) -> tuple[keras.Model, Outcome]:
    """The run's trained network, which the next run may overwrite, and its history.

    With validation rows and a patience, the network has the weights of its best epoch.
    """
    training = run.training
    windows = windows_of(run, run.train)
    batches = GatheredBatches(windows, spec, training.batch_size, run.seed)
    validation = None
    callbacks = []
    if run.redraws:
        batches, validation = redrawn_split(run, spec)
        draw = validation.on_epoch_end  # the loop ends only the training batches' epoch
        redraw = keras.callbacks.LambdaCallback(on_epoch_end=lambda *_: draw())
        callbacks = [redraw, *early_stopping(patience=training.epochs)]
    elif len(run.validation) > 0:
        held_back = windows_of(run, run.validation)
        validation = GatheredBatches(held_back, spec, _WINDOWS_AT_ONCE, run.seed)
        callbacks = early_stopping(training.patience)

    keras.utils.set_random_seed(run.seed)
    model = build(entry, spec, settings, ())
    if training.pretrain and entry.pretrain:
        entry.pretrain(model, Batches(windows, spec, training.batch_size, seed=run.seed))
    architecture = (entry.builder, repr(sorted(settings.items())), training.loss, spec.to_json())
    loss = loss_for(training, spec, ())
    trainer = trainer_for(
        architecture, model, spec, training, loss, batches=len(batches), penalty=run.penalty
    )

    began = time.process_time()
    history = trainer.fit(
        batches, epochs=training.epochs, validation=validation, callbacks=callbacks
    )
    seconds = time.process_time() - began
    inputs, targets = batches.sample(_CHECKED_WINDOWS)
    fitted = trainer.model(feed(trainer.model, inputs), training=False).numpy()
    return trainer.model, {
        **training_record(first_step(targets), first_step(fitted)),
        "epochs": np.array(len(history.epoch)),
        "stopped_early": np.array(len(history.epoch) < training.epochs),
        "training_loss": np.array(history.history["loss"]),
        "validation_loss": np.array(history.history.get("val_loss", []), float),
        "seconds": np.array(seconds),
    }


def predict(model: keras.Model, windows: Windows, spec: Spec) -> np.ndarray:
    """(window, horizon, site) It runs eagerly, which for a few large batches beats tracing."""
    batches = (feed(model, batch.inputs(spec)) for batch in windows.batches(_WINDOWS_AT_ONCE))
    return np.concatenate([model(inputs, training=False).numpy() for inputs in batches])
