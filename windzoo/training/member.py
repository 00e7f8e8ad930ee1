"""Training one network of an ensemble, and forecasting the time that it held back."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple
from uuid import UUID, uuid4

import keras
import numpy as np

from windzoo.data.description.spec import Spec
from windzoo.data.missing import drop_inputs
from windzoo.data.quantiles import mean_weights
from windzoo.data.splitting import hold_back
from windzoo.data.windowing import Windows
from windzoo.layers.encoding import Encode
from windzoo.layers.precision import full_precision, under_policy
from windzoo.layers.saturation import SaturatingQuantiles
from windzoo.models.default.quantile_trees import TREES
from windzoo.registry import Training
from windzoo.support.errors import WindzooError
from windzoo.support.progress import task_bar
from windzoo.training import settings
from windzoo.training.callbacks import for_one_of_several
from windzoo.training.learners import Learner
from windzoo.training.loop import Trainer
from windzoo.training.networks import build
from windzoo.training.reuse import trainer_for
from windzoo.uncertainty.held_back import FOLDS, HeldBack, Predict, sample_of
from windzoo.windows import Batches

_FEWEST_BATCHES = 24  # in an epoch, so that a few weeks of data still get enough steps
_VALIDATION_BATCH = 256  # [windows]
# Chosen so that a validation loss that is only shown costs a few hundredths of the training.
_SHOWN_VALIDATION_SHARE = 0.1  # of an epoch's windows

History = dict[str, list[float]]
"""Each epoch's losses by name, as in Keras."""


@dataclass(frozen=True, eq=False)
class Job:
    """What all networks of an ensemble share.

    Attributes:
        learners: The model, and then those that it is stacked with.
        spec: The training data's description.
        knot_levels: Of each network's output; empty for a point forecast.
        windows: All training windows.
        outages: (time, site) These are not trained on, but count in calibration: they will
            happen again.
        seed: From which each network's own is drawn.
        first_weights: By learner and member, those that training begins with, if not new ones.
        callbacks: The user's. With any, all networks train in the user's process.
        policy: Keras's dtype policy, which a worker process would not know.
        identity: Tells this fit from all others, in any process.
    """

    learners: tuple[Learner, ...]
    spec: Spec
    knot_levels: tuple[float, ...]
    windows: Windows
    outages: np.ndarray
    seed: int
    first_weights: Mapping[tuple[int, int], list[np.ndarray]] = field(default_factory=dict)
    callbacks: tuple[keras.callbacks.Callback, ...] = ()
    policy: str = field(default_factory=lambda: keras.config.dtype_policy().name)
    identity: UUID = field(default_factory=uuid4)

    @property
    def members(self) -> int:
        """How many of each learner are trained."""
        return self.learners[0].training.members

    @property
    def has_several_networks(self) -> bool:
        """Whether more than one is trained by descent, as trees are not."""
        return self.members * sum(each.training.epochs != 0 for each in self.learners) > 1

    def name(self, learner: int) -> str:
        """A learner's, with its place if an earlier one has the same."""
        *earlier, own = (each.entry.name for each in self.learners[: learner + 1])
        return f"{own}_{learner}" if own in earlier else own

    def network(self, learner: int, policy: str | None = None) -> keras.Model:
        """An untrained one. By default it has full precision, as all that are served have."""
        own = self.learners[learner]
        with under_policy(policy or full_precision()):
            return build(own.entry, self.spec, own.settings, self.knot_levels)


class Trained(NamedTuple):
    """One network, as it can leave a worker process."""

    weights: list[np.ndarray]
    history: History
    held_back: HeldBack


class _WithDropouts(Batches):
    """Training batches, from a few of whose windows inputs are taken away."""

    def __init__(self, *arguments: Any, seed: int, **options: Any) -> None:
        super().__init__(*arguments, seed=seed, **options)
        self._faults = np.random.default_rng([seed, 1])

    def __getitem__(self, index: int) -> tuple[Any, np.ndarray]:
        inputs, targets = super().__getitem__(index)
        if isinstance(inputs, dict):  # else the clock is the only input
            drop_inputs(inputs, self._faults)
        return inputs, targets


def train(job: Job, learner: int, member: int) -> Trained:
    """Train a learner's network for one member."""
    with under_policy(job.policy):
        _, trained = _train(job, learner, member)
    return trained


def train_alone(job: Job) -> tuple[keras.Model, Trained]:
    """Train the only network of a job, and give the network itself too."""
    model, trained = _train(job, 0, 0)
    is_mixed = job.policy != full_precision()
    if is_mixed or _outlives_fit(job, 0):  # a kept trainer will overwrite its weights
        model = job.network(0)
        model.set_weights(trained.weights)
    return model, trained


def _train(job: Job, learner: int, member: int) -> tuple[keras.Model, Trained]:
    spec = job.spec
    entry = job.learners[learner].entry
    training = job.learners[learner].training
    entropy = np.random.SeedSequence([job.seed, member, learner])
    seed = int(entropy.generate_state(1)[0] >> 1)  # an int32
    keras.utils.set_random_seed(seed)
    untrained = job.network(learner, job.policy)
    if (learner, member) in job.first_weights:
        untrained.set_weights(job.first_weights[learner, member])
    rest, back = hold_back(job.windows, member, max(FOLDS, job.members))
    batches = _training_batches(job, training, rest, seed, with_dropouts=_fills_gaps(untrained))
    loss = settings.loss_for(training, spec, job.knot_levels)
    if entry.pretrain and training.pretrain:
        entry.pretrain(untrained, batches)

    architecture = _architecture(job, learner)
    trainer = trainer_for(architecture, untrained, spec, training, loss, batches=len(batches))
    sample = sample_of(back, job.members)
    with _callbacks(job, learner, member) as callbacks:
        history = _fit(trainer, entry.name, training, batches, sample, callbacks)

    def predict(windows: Windows) -> np.ndarray:
        return trainer.predict(windows.inputs(spec))

    for layer in trainer.model.layers:
        if isinstance(layer, SaturatingQuantiles):
            _weigh_correction(layer, predict, sample, job.knot_levels)
    held_back = HeldBack.of(
        spec,
        predict,
        trained_on=rest,
        held_back=back,
        knot_levels=job.knot_levels,
        members=job.members,
    )
    gives_numbers = all(np.isfinite(each.values).all() for each in held_back.cases.values())
    if not gives_numbers and entry.builder is not TREES.builder:
        raise WindzooError(
            f"{entry.name} gives values that are no numbers after training. Lower its "
            "learning_rate with --set. A builder of your own must take its inputs from "
            "windzoo.layers.encode, since they hold NaN."
        )
    return trainer.model, Trained(trainer.model.get_weights(), history, held_back)


def _callbacks(
    job: Job, learner: int, member: int
) -> AbstractContextManager[Sequence[keras.callbacks.Callback]]:
    """The user's callbacks, as they apply to this network."""
    if job.learners[learner].training.epochs == 0:
        return nullcontext([])
    if not job.has_several_networks:
        return nullcontext(job.callbacks)
    name = f"{job.name(learner)}_{member}"
    return for_one_of_several(job.callbacks, name, is_first=learner == member == 0)


def _fit(
    trainer: Trainer,
    name: str,
    training: Training,
    batches: Batches,
    held_back: Windows,
    given: Sequence[keras.callbacks.Callback],
) -> History:
    callbacks = [*given, *settings.early_stopping(training.patience)]
    if not callbacks:  # then nothing depends on the validation loss
        affordable = int(_SHOWN_VALIDATION_SHARE * len(batches) * batches.batch_size)
        held_back = held_back.thinned(max(affordable, _VALIDATION_BATCH))
    validation = Batches(held_back, batches.spec, _VALIDATION_BATCH)
    epochs: list[dict[str, Any]] = []
    callbacks.append(
        keras.callbacks.LambdaCallback(on_epoch_end=lambda _, logs: epochs.append(dict(logs)))
    )
    with task_bar(f"Training {name}", len(batches) * training.epochs) as advance:
        callbacks.append(settings.after_each_batch(advance))
        trainer.fit(batches, epochs=training.epochs, validation=validation, callbacks=callbacks)
    # Not Keras's own history, which loses its place where a callback logs in some epochs only.
    keys = dict.fromkeys(key for logs in epochs for key in logs)
    return {key: [_as_number(logs.get(key)) for logs in epochs] for key in keys}


def _as_number(logged: Any) -> float:
    try:
        return float(logged)
    except (TypeError, ValueError):
        return np.nan


def _outlives_fit(job: Job, learner: int) -> bool:
    """Whether its trace suits later fits too.

    A user's code may build something else next time, and a callback may keep or change its model.
    """
    own = job.learners[learner]
    is_built_in = getattr(own.entry.builder, "__module__", "").startswith("windzoo.models.")
    return is_built_in and isinstance(own.training.loss, str) and not job.callbacks


def _architecture(job: Job, learner: int) -> Hashable:
    """What decides the trace of a learner's network and loss."""
    own = job.learners[learner]
    if not _outlives_fit(job, learner):
        return job.identity, learner
    chosen = repr(sorted(own.settings.items()))
    spec = job.spec.to_json()
    return own.entry.builder, chosen, own.training.loss, job.knot_levels, spec, job.policy


def _training_batches(
    job: Job, training: Training, windows: Windows, seed: int, with_dropouts: bool
) -> Batches:
    """An epoch is about rows / stride windows, at fresh offsets."""
    windows = replace(windows, truth=np.where(job.outages, np.nan, windows.target_series))
    stride = training.stride or job.spec.horizon
    per_epoch = max(windows.measured_rows // stride, _FEWEST_BATCHES * training.batch_size)
    kind = _WithDropouts if with_dropouts else Batches
    return kind(windows, job.spec, training.batch_size, seed=seed, per_epoch=per_epoch)


def _fills_gaps(layer: keras.Layer) -> bool:
    """Whether a network begins with `encode`. A user's need not, if the data is complete."""
    return isinstance(layer, Encode) or any(map(_fills_gaps, getattr(layer, "layers", [])))


def _weigh_correction(
    layer: SaturatingQuantiles, predict: Predict, held_back: Windows, knot_levels: tuple[float, ...]
) -> None:
    """Keep the share of a network's correction that is best on held-back time, by least squares."""

    def mean_with(share: float) -> np.ndarray:
        layer.trust.assign(share)
        values = np.concatenate([predict(batch) for batch in held_back.batches()])
        return values @ mean_weights(knot_levels) if knot_levels else values

    observed = held_back.targets()
    seen = np.isfinite(observed)
    linear = mean_with(0.0)[seen]
    correction = mean_with(1.0)[seen] - linear
    needed = observed[seen] - linear
    best = needed @ correction / max(correction @ correction, np.finfo(np.float32).tiny)
    layer.trust.assign(np.clip(best, 0, 1))
