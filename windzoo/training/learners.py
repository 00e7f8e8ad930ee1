"""The learners of a stack, from the setting `stack`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from windzoo.data.plant import Plant
from windzoo.models.default.quantile_trees import TREES
from windzoo.registry import Entry, Training, get_entry
from windzoo.support.errors import WindzooError


class Learner(NamedTuple):
    """A network's entry, with the settings of its builder and of its training."""

    entry: Entry
    settings: Mapping[str, Any]
    training: Training


def with_partners(
    first: Learner, stated: Mapping[str, Any], plant: Plant, horizon: int
) -> tuple[Learner, ...]:
    """A learner, and those that its `stack` names. Each takes the `stated` settings that it has."""
    learners = [first]
    for name in _names(first.training.stack):
        if name == TREES.name:
            learners.append(Learner(TREES, {}, TREES.training))
            continue
        entry = get_entry(name)
        _check_partner(entry, first.entry)
        own = {
            key: value
            for key, value in stated.items()
            if entry.takes(key) or hasattr(Training, key)
        }
        adapted = entry.adapt(plant, horizon) if entry.adapt else None
        settings, training = entry.resolve(None, own, adapted)
        # One loss for all, so that all give knots or none does.
        learners.append(Learner(entry, settings, replace(training, loss=first.training.loss)))
    return tuple(learners)


def at_constant_rate(learner: Learner) -> Learner:
    """The learner with no schedule of its own, so that a callback can set its learning rate."""
    return learner._replace(training=replace(learner.training, schedule="constant"))


def _names(stack: object) -> list[str]:
    if stack is None or stack is False:
        return []
    names = stack.split(",") if isinstance(stack, str) else stack
    if not isinstance(names, list | tuple) or not all(isinstance(name, str) for name in names):
        raise WindzooError(
            f"The setting stack is {stack!r}. Name networks and trees, as in stack=tcn,trees, or "
            "give stack=none."
        )
    stripped = dict.fromkeys(name.strip() for name in names)
    return [name for name in stripped if name.lower() not in ("", "none")]


def _check_partner(entry: Entry, first: Entry) -> None:
    if not entry.is_network:
        raise WindzooError(
            f"{entry.name} is no network, so it cannot join a stack. For boosted trees, which "
            "start from a ridge forecast, name trees."
        )
    if entry.derive not in (None, first.derive):
        raise WindzooError(
            f"{entry.name} needs EMD components, which {first.name} is not given. Turn the stack "
            f"round: --model {entry.name} --set stack={first.name}."
        )
