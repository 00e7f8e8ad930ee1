"""Which models and references take part in a comparison, and with which options."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import count
from typing import Any

from windzoo.forecasting.forecaster import Forecaster
from windzoo.options import Options, as_keywords, as_settings, for_another_model
from windzoo.registry import Entry, Model, Training, get_entry
from windzoo.support.errors import WindzooError, listed, unknown

REFERENCES = ("persistence", "yesterday", "climatology", "blend", "ridge", "boosted_trees")
_NEED_HISTORY = ("persistence", "yesterday", "blend")

Models = Model | Sequence[Model]
"""One model, or several: a list, or names with commas between."""


@dataclass(frozen=True, eq=False)
class Setup:
    """A model with its own options.

    Attributes:
        name: Its name in the results.
        entry: The model. Unlike a registered name, it means the same in a worker process.
        options: The other arguments of its `Forecaster`.
        reference: Whether it is a yardstick, and not a model that was asked for.
        tries_providers: Whether it also forecasts without each weather provider.
    """

    name: str
    entry: Entry
    options: Options
    reference: bool = False
    tries_providers: bool = False

    def training(self) -> Training:
        """How it is trained. A preset or a setting that it lacks is an error."""
        _, training = self.entry.resolve(self.options.preset, self.options.settings)
        return training

    def with_options(self, **changes: Any) -> Setup:
        """The same model, with some options changed."""
        return replace(self, options=replace(self.options, **changes))

    def forecaster(self) -> Forecaster:
        """An untrained forecaster."""
        return Forecaster(self.entry, **as_keywords(self.options))


def choose(
    models: Models,
    references: Models | None,
    options: Options,
    taken: Sequence[str] = (),
    usual: Sequence[str] = REFERENCES,
) -> list[Setup]:
    """The models, then the references, each with its share of the options.

    Args:
        models: The models that were asked for.
        references: None for the usual ones, or `"none"`.
        options: A preset or a setting goes to the models that have it, and a setting `MODEL.KEY`
            to that model or reference alone.
        taken: The names of forecasts that were made elsewhere, and are scored beside these.
        usual: The usual references of this plant.
    """
    asked = _entries(models)
    # References are held to what the models may know, but keep their own length of history.
    no_history = str(options.lookback) == "0"
    for_references = replace(for_another_model(options), lookback=0 if no_history else None)
    if references is None:
        references = [name for name in usual if not (no_history and name in _NEED_HISTORY)]
    setups = [Setup(entry.name, entry, options) for entry in asked]
    setups += [
        Setup(entry.name, entry, for_references, reference=True)
        for entry in _entries(references)
        if not any(entry.builder is other.builder for other in asked)
    ]
    setups = _with_distinct_names(setups, taken)
    if any(entry.is_network for entry in asked):  # else the first fit refuses a loss
        setups = [
            each if each.entry.is_network else each.with_options(loss=None) for each in setups
        ]
    setups = _with_preset(setups, options.preset)
    setups = _with_settings(setups, as_settings(options.settings))
    for each in setups:
        each.training()  # a wrong setting of the last model must not wait for the first one's fit
    return setups


def started_only(setups: list[Setup], name: str) -> list[Setup]:
    """The setups, of which only the model of this name keeps `start_from`, if it is among them."""
    if all(each.reference or each.entry.name != name for each in setups):
        return setups  # the first fit then says what is wrong
    return [
        each if each.entry.name == name else each.with_options(start_from=None) for each in setups
    ]


def _entries(models: Models) -> list[Entry]:
    """The models' entries, each once."""
    if isinstance(models, str):
        names = [name.strip() for name in models.split(",") if name.strip()]
        models = [] if names == ["none"] else names
    entries = map(get_entry, models if isinstance(models, Sequence) else [models])
    return list({id(entry.builder): entry for entry in entries}.values())


def _with_distinct_names(setups: list[Setup], taken: Sequence[str]) -> list[Setup]:
    """A name that is in use gets a number, as the second of two lambdas does."""
    used = set(taken)
    distinct = []
    for each in setups:
        name = each.name
        numbers = count(2)
        while name in used:
            name = f"{each.name}_{next(numbers)}"
        used.add(name)
        distinct.append(replace(each, name=name))
    return distinct


def _with_preset(setups: list[Setup], preset: str | None) -> list[Setup]:
    offered = {name for each in setups if not each.reference for name in each.entry.presets}
    if preset is not None and preset not in offered:
        raise unknown("preset of these models named", preset, sorted(offered))
    return [
        each if preset in each.entry.presets else each.with_options(preset=None) for each in setups
    ]


def _with_settings(setups: list[Setup], settings: Mapping[str, Any]) -> list[Setup]:
    own: dict[str, dict[str, Any]] = {each.name: {} for each in setups}
    asked = [each for each in setups if not each.reference]
    for key, value in settings.items():
        if "." not in key:
            # If no model has it, the first one's error lists the settings that there are.
            takers = [each for each in asked if _has_setting(each.entry, key)] or asked
            for each in takers:
                own[each.name][key] = value
    # A setting for one model comes last, and so wins over one for all.
    for text, value in settings.items():
        if "." in text:
            name, _, key = text.rpartition(".")
            if name not in own:
                raise WindzooError(
                    f"The setting {text} is for {name!r}, which takes no part. "
                    f"Choose from {listed(own)}."
                )
            own[name][key] = value
    return [each.with_options(settings=own[each.name] or None) for each in setups]


def _has_setting(entry: Entry, key: str) -> bool:
    of_training = key == "lookback" or (entry.is_network and hasattr(Training, key))
    return of_training or entry.takes(key)
