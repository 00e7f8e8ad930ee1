"""Which models run on a task, with which settings, and under which names."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from windzoo.evaluation.backtest import setups
from windzoo.evaluation.backtest.setups import REFERENCES, Models, Setup
from windzoo.options import Options, as_settings
from windzoo.registry import Entry, Model, get_entry, listings
from windzoo.support.errors import WindzooError
from windzoo.tasks.catalogue import BenchmarkTask
from windzoo.tasks.record import Record, Role

ModelWithSettings = tuple[Model, Mapping[str, Any]]
Entries = Model | ModelWithSettings | Sequence[Model | ModelWithSettings]
"""As `Models`, and a pair `(model, settings)` in place of any of them."""


def choose_models(models: Entries, references: Models, options: Options) -> list[Setup]:
    """The models, then the references. A wrong name or setting is refused here, before any run.

    Args:
        models: A model may come several times, with other settings.
        references: `"none"` for none.
        options: Their preset and settings are shared out as in a backtest.
    """
    pairs = [(get_entry(model), settings) for model, settings in _as_pairs(models)]
    if not pairs and (options.settings or options.preset):
        raise WindzooError("There are settings, and no model to take them. Name one with --model.")
    shared = setups.choose([entry for entry, _ in pairs], references, options)
    by_builder = {id(setup.entry.builder): setup for setup in shared}
    chosen = []
    for entry, own in pairs:
        setup = by_builder[id(entry.builder)]
        settings = as_settings(setup.options.settings) | as_settings(own)
        setup = setup.with_options(settings=dict(sorted(settings.items())))
        setup.training()
        chosen.append(setup)
    chosen += [setup for setup in shared if setup.reference]
    return list({(setup.name, _changes(setup)): setup for setup in chosen}.values())


def blank_record(setup: Setup, task: BenchmarkTask) -> Record:
    """A record that says what is run, and has no scores yet unless it can have none."""
    record = Record(task.name, setup.name, _role(setup), setup.options.seed, _changes(setup))
    if is_built_in(setup.entry) and setup.entry.name in _barred_references(task):
        return replace(record, not_applicable="needs recent power")
    return record


def is_built_in(entry: Entry) -> bool:
    """Whether this is a model of the zoo, and not a user's builder of the same name."""
    module = getattr(entry.builder, "__module__", None)
    return any((each.name, each.module) == (entry.name, module) for each in listings())


def _as_pairs(models: Entries) -> list[ModelWithSettings]:
    given: list[Any]
    if isinstance(models, str):
        given = [name.strip() for name in models.split(",") if name.strip()]
    elif _is_pair(models) or not isinstance(models, Sequence):
        given = [models]
    else:
        given = list(models)
    if given == ["none"]:
        return []
    return [each if _is_pair(each) else (each, {}) for each in given]


def _is_pair(given: object) -> bool:
    return isinstance(given, tuple) and len(given) == 2 and isinstance(given[1], Mapping)


def _role(setup: Setup) -> Role:
    built_in = is_built_in(setup.entry)
    usual = built_in and setup.name in REFERENCES and not _changes(setup)
    if setup.reference or usual:
        return "reference"
    return "zoo" if built_in else "new"


def _changes(setup: Setup) -> str:
    preset = {} if setup.options.preset is None else {"preset": setup.options.preset}
    settings = preset | as_settings(setup.options.settings)
    return ", ".join(f"{name}={value}" for name, value in settings.items())


def _barred_references(task: BenchmarkTask) -> set[str]:
    """Those that would read recent power where the task withholds it."""
    allowed = setups.choose([], None, Options(lookback=task.lookback))
    return set(REFERENCES) - {setup.name for setup in allowed}
