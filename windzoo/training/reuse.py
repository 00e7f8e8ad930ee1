"""Traced trainers, kept for the next network of the same architecture in this process."""

from __future__ import annotations

from collections.abc import Hashable

import keras

from windzoo.data.description.spec import Spec
from windzoo.registry import Training
from windzoo.training.loop import Loss, Trainer
from windzoo.training.schedule import WarmCosine
from windzoo.training.settings import optimizer_for, rate_for

_KEPT_TRAINERS = 4  # chosen to bound memory, while a search among three widths keeps all three

# Each with the rate that it was traced with. The one used longest ago comes first.
_kept: dict[Hashable, tuple[Trainer, WarmCosine | float]] = {}


def trainer_for(
    architecture: Hashable,
    model: keras.Model,
    spec: Spec,
    training: Training,
    loss: Loss,
    *,
    batches: int,
    penalty: float = 1.0,
) -> Trainer:
    """A trainer at the weights of an untrained network. A kept one trains its own twin of that.

    Args:
        architecture: Alike for networks that differ only in their weights, and whose loss is alike.
        model: The network.
        spec: Its spec.
        training: Its settings. The rate and the epochs are no part of a trace.
        loss: What it minimises.
        batches: In an epoch.
        penalty: Multiplies the penalties of the network's regularisers.
    """
    key = (architecture, training.optimizer, training.weight_decay, training.schedule)
    if key in _kept:
        trainer, rate = _kept.pop(key)
    else:
        rate = rate_for(training, batches)
        trainer = Trainer(model, spec, loss, optimizer_for(training, rate))
    _kept[key] = trainer, rate
    if len(_kept) > _KEPT_TRAINERS:
        del _kept[next(iter(_kept))]
    if isinstance(rate, WarmCosine):
        rate.plan(training.learning_rate, batches * training.epochs)
        trainer.restart(model, penalty=penalty)
    else:
        trainer.restart(model, learning_rate=training.learning_rate, penalty=penalty)
    return trainer
