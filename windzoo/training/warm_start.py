"""An ensemble that begins with the weights of another plant's."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import keras

from windzoo.layers.saturation import SaturatingQuantiles
from windzoo.support.errors import note, warn
from windzoo.training.member import Job
from windzoo.training.transferring import carry_weights

_RATE = 0.3  # of the usual learning rate, so that training refines the weights and keeps them
_LEAST_KEPT = 0.1  # of the weights


def warm_started(
    job: Job, old: Sequence[Sequence[keras.Model]], stated: Mapping[str, Any], refits: bool
) -> Job:
    """The job with first weights, from the network of each learner of each `old` member.

    With `refits`, what is solved before training is solved again, on the new data.
    """
    first_weights = {}
    learners = list(job.learners)
    for at, learner in enumerate(job.learners):
        if not learner.training.epochs or at >= len(old[0]):  # trees are grown anew
            continue
        for member in range(job.members):
            keras.utils.set_random_seed(job.seed + member)
            network = job.network(at)
            kept = carry_weights(old[member % len(old)][at], network)
            for layer in network.layers:
                if isinstance(layer, SaturatingQuantiles):
                    layer.trust.assign(1.0)  # else the correction would get no gradient
            first_weights[at, member] = network.get_weights()
        tell = note if kept >= _LEAST_KEPT else warn
        tell(f"{learner.entry.name} begins with {kept:.0%} of its weights from --start-from.")
        training = learner.training
        rate = stated.get("learning_rate", _RATE * training.learning_rate)
        pretrain = training.pretrain and (refits or kept < _LEAST_KEPT)
        training = replace(training, learning_rate=rate, pretrain=pretrain)
        learners[at] = learner._replace(training=training)
    return replace(job, learners=tuple(learners), first_weights=first_weights)
