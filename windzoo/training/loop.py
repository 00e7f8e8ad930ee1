"""The one training loop, behind every `Forecaster` and every reproduction of a paper.

It keeps Keras's protocol of callbacks, losses and optimisers. It is not `model.fit`, which traces
far more than one step, and again for each model: that would dominate a short run.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import Any, Protocol

import keras
import numpy as np
import tensorflow as tf

from windzoo.data.description.spec import Spec
from windzoo.support.errors import WindzooError
from windzoo.training.networks import Inputs, feed, input_signature, runner

Loss = Callable[[Any, Any], Any]
"""From observed and forecast values to their cost, as any Keras loss gives it."""

RATE_SETTERS = (keras.callbacks.LearningRateScheduler, keras.callbacks.ReduceLROnPlateau)
_MOST_HALVINGS = 100  # of Keras's first loss scale, 2**15: enough for a loss in W² of any plant


class BatchSource(Protocol):
    """Batches of `(inputs, targets)`, as a `keras.utils.PyDataset` gives them."""

    def __len__(self) -> int: ...

    def __getitem__(self, index: int) -> tuple[Any, np.ndarray]: ...

    def on_epoch_end(self) -> None:
        """Draw the next epoch's batches."""


class Trainer:
    """A network with its loss and its optimiser, traced once.

    Attributes:
        model: The network. It is never compiled: a file of it would then hold the optimiser's
            state, and could not be opened without the code of the loss.
    """

    def __init__(
        self, model: keras.Model, spec: Spec, loss: Loss, optimizer: keras.optimizers.Optimizer
    ) -> None:
        self.model = model
        self._spec = spec
        self._loss = loss
        self._follows_schedule = isinstance(optimizer.get_config()["learning_rate"], dict)
        self._steps_taken = optimizer.iterations
        if model.compute_dtype == "float16":  # as `compile` does: small gradients would vanish
            optimizer = keras.optimizers.LossScaleOptimizer(optimizer)
        self._optimizer = optimizer
        self._penalty = tf.Variable(1.0, trainable=False)
        if model.trainable_weights:
            optimizer.build(model.trainable_weights)
        self._untrained_state = [variable.numpy() for variable in optimizer.variables]

    @cached_property
    def _step(self) -> Callable[..., tf.Tensor]:
        return tf.function(self._descend, autograph=False).get_concrete_function(
            input_signature(self._spec), tf.TensorSpec((None, *self._spec.output_shape))
        )

    @cached_property
    def predict(self) -> Callable[[Inputs], Any]:
        """The network as a function of named arrays. It is traced on first use."""
        return runner(self.model, self._spec)

    def fit(
        self,
        batches: BatchSource,
        *,
        epochs: int,
        validation: BatchSource | None = None,
        callbacks: Sequence[keras.callbacks.Callback] = (),
    ) -> keras.callbacks.History:
        """Train the network in place.

        Returns:
            As `model.fit` does: each epoch's `loss`, and with `validation` its `val_loss`. Neither
            holds the penalties of regularisers, so that the two can be compared.
        """
        self._check_rate_can_be_set(callbacks)
        history = keras.callbacks.History()
        listeners = keras.callbacks.CallbackList(
            [*callbacks, history], model=self.model, epochs=epochs, steps=len(batches), verbose=0
        )
        logs: dict[str, float] = {}
        self.model.stop_training = False
        with self._optimizer_on_model():
            listeners.on_train_begin()
            for epoch in range(epochs):
                listeners.on_epoch_begin(epoch)
                logs = {"loss": self._train_epoch(batches, listeners)}
                if validation is not None and len(validation) > 0:
                    logs["val_loss"] = self._validation_loss(validation, listeners)
                listeners.on_epoch_end(epoch, logs)
                batches.on_epoch_end()
                if self.model.stop_training:
                    break
            listeners.on_train_end(logs)
        return history

    def restart(
        self, twin: keras.Model, *, learning_rate: float | None = None, penalty: float = 1.0
    ) -> None:
        """Forget all training, and take the weights and the random state of an untrained twin.

        Another run of the same architecture then needs no new trace.

        Args:
            twin: A network of the same builder, spec and settings.
            learning_rate: A constant rate, in place of the one that the optimiser began with.
            penalty: Multiplies the penalties of the network's regularisers.
        """
        for own, given in zip(self.model.variables, twin.variables, strict=True):
            own.assign(given)
        for variable, value in zip(self._optimizer.variables, self._untrained_state, strict=True):
            variable.assign(value)
        if learning_rate is not None:
            self._optimizer.learning_rate = learning_rate
        self._penalty.assign(penalty)

    def _check_rate_can_be_set(self, callbacks: Sequence[keras.callbacks.Callback]) -> None:
        """Keras would fail only when such a callback first acts, which may be many epochs in."""
        for callback in callbacks:
            if self._follows_schedule and isinstance(callback, RATE_SETTERS):
                raise WindzooError(
                    f"{type(callback).__name__} sets the learning rate, which follows a schedule "
                    "already. Change the setting schedule to 'constant', or leave the callback out."
                )

    @contextmanager
    def _optimizer_on_model(self) -> Iterator[None]:
        """Callbacks look for the optimiser there."""
        own = getattr(self.model, "optimizer", None)
        self.model.optimizer = self._optimizer
        try:
            yield
        finally:
            del self.model.optimizer
            if own is not None:
                self.model.optimizer = own

    def _train_epoch(self, batches: BatchSource, listeners: keras.callbacks.CallbackList) -> float:
        """One pass over the batches. It gives the mean loss of their rows."""
        total = 0.0
        rows = 0
        mean = np.nan
        for index in range(len(batches)):
            listeners.on_train_batch_begin(index)
            inputs, targets = batches[index]
            tensors = {name: _tensor(array) for name, array in self._named(inputs).items()}
            total += len(targets) * self._train_batch(tensors, _tensor(targets))
            rows += len(targets)
            mean = total / rows
            listeners.on_train_batch_end(index, {"loss": mean})
            if self.model.stop_training:
                break
        return mean

    def _train_batch(self, inputs: dict[str, tf.Tensor], targets: tf.Tensor) -> float:
        """One step. It gives the batch's loss.

        In float16 a step that overflows is skipped, and halves the loss's scale. A loss in W²
        would lose dozens of batches so, and therefore the first one repeats until it is taken.
        """
        loss = float(self._step(inputs, targets))
        if isinstance(self._optimizer, keras.optimizers.LossScaleOptimizer):
            for _ in range(_MOST_HALVINGS):
                if int(self._steps_taken.numpy()) > 0 or not np.isfinite(loss):
                    break
                loss = float(self._step(inputs, targets))
        return loss

    def _validation_loss(
        self, batches: BatchSource, listeners: keras.callbacks.CallbackList
    ) -> float:
        listeners.on_test_begin()
        observed = []
        forecast = []
        for index in range(len(batches)):
            listeners.on_test_batch_begin(index)
            inputs, targets = batches[index]
            observed.append(_tensor(targets))
            forecast.append(self.predict(self._named(inputs)))
            listeners.on_test_batch_end(index)
        # At once, since a mean over batches would give too much weight to those with gaps.
        costs = self._loss(tf.concat(observed, 0), tf.concat(forecast, 0))
        loss = float(tf.reduce_mean(costs))
        listeners.on_test_end({"loss": loss})
        return loss

    def _descend(self, inputs: dict[str, tf.Tensor], targets: tf.Tensor) -> tf.Tensor:
        """One step of descent. It gives the batch's loss."""
        with tf.GradientTape() as tape:
            forecast = self.model(feed(self.model, inputs), training=True)
            loss = tf.reduce_mean(self._loss(targets, forecast))
            penalised = loss + self._penalty * sum(self.model.losses)
            penalised = self._optimizer.scale_loss(penalised)
        weights = self.model.trainable_weights
        gradients = tape.gradient(penalised, weights) if weights else []
        updates = [
            (gradient, weight)
            for gradient, weight in zip(gradients, weights, strict=True)
            if gradient is not None
        ]
        if updates:
            self._optimizer.apply_gradients(updates)
        return loss

    def _named(self, inputs: Any) -> dict[str, np.ndarray]:
        """A batch of a spec with one input is a bare array."""
        if isinstance(inputs, dict):
            return inputs
        return dict.fromkeys(self._spec.input_shapes, inputs)


def _tensor(array: np.ndarray) -> tf.Tensor:
    return tf.constant(array, tf.float32)
