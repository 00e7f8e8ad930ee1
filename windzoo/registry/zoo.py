"""Adding a model to the zoo, finding it by name, and building it."""

from __future__ import annotations

import functools
import importlib
import inspect
import json
import re
from collections.abc import Callable, Mapping
from dataclasses import fields
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any

from windzoo.registry.builder_files import builder_in_file
from windzoo.registry.entry import Entry, Model, Training, as_space
from windzoo.registry.index import listings
from windzoo.support.errors import WindzooError, unknown

if TYPE_CHECKING:
    from windzoo.data.description.spec import Components, Spec
    from windzoo.options import Quantiles

_BUILT_IN_MODULES = {listing.name: listing.module for listing in listings()}
# A built-in model arrives here when its module is first imported.
_ENTRIES: dict[str, Entry] = {}


def register(
    builder: Callable[..., Any] | None = None,
    *,
    name: str | None = None,
    citation: str = "",
    presets: Mapping[str, Mapping[str, Any]] | None = None,
    search: Mapping[str, Any] | None = None,
    training: Training | Mapping[str, Any] | None = None,
    derive: Components | None = None,
    pretrain: Callable[..., Any] | None = None,
    adapt: Callable[..., Mapping[str, Any]] | None = None,
) -> Any:
    """Add a builder, `(spec, *, quantiles=None, **settings) -> keras.Model`, to the zoo.

    Use it as `@register`, or with keywords.

    Args:
        builder: The builder.
        name: Its name in the zoo; by default, its own.
        citation: The paper that it follows.
        presets: Named sets of settings, of the builder and of training.
        search: For each setting to tune, a list of choices or a tuple `(low, high)`.
        training: Defaults of training, such as `{"epochs": 20, "lookback": 48}`.
        derive: The EMD components that it takes as an input.
        pretrain: `(model, windows) -> None`, which sets weights before training.
        adapt: `(plant, horizon) -> dict`, defaults of training that depend on the data.
    """

    def add(builder: Callable[..., Any]) -> Callable[..., Any]:
        if not callable(builder):
            raise WindzooError(
                f"register takes a builder, and got {builder!r}. Give a name as a keyword: "
                "@windzoo.register(name=...)."
            )
        model_name = name or _snake_case(_name_of(builder))
        if model_name in _BUILT_IN_MODULES and _BUILT_IN_MODULES[model_name] != builder.__module__:
            raise WindzooError(
                f"The zoo has a model {model_name!r} already. Give yours another name."
            )
        if inspect.isfunction(builder):
            builder = _recording(builder, model_name)
        _ENTRIES[model_name] = Entry(
            name=model_name,
            builder=builder,
            citation=citation,
            presets=_as_presets(presets or {}),
            search=as_space(search or {}),
            training=_as_training(training or {}),
            derive=derive,
            pretrain=pretrain,
            adapt=adapt,
        )
        return builder

    return add if builder is None else add(builder)


def get_entry(model: Model) -> Entry:
    """The entry of a name, of `file.py:builder`, or of a builder, registered or not."""
    if isinstance(model, Entry):
        return model
    if isinstance(model, str) and ".py:" in model:
        file, _, name = model.rpartition(":")
        return _entry_of_builder(builder_in_file(file, name))
    if isinstance(model, str) and model.endswith(".py"):
        raise WindzooError(f"Name the builder in that file too, as in {model}:my_builder.")
    if isinstance(model, str):
        return _entry_named(model)
    return _entry_of_builder(model)


def list_models() -> list[str]:
    """The names of all models in the zoo, yours included."""
    return sorted({*_BUILT_IN_MODULES, *_ENTRIES})


def create_model(
    name: Model,
    spec: Spec,
    *,
    preset: str | None = None,
    quantiles: Quantiles | None = None,
    **settings: Any,
) -> Any:
    """Build a network of the zoo, untrained.

    Args:
        name: One of `list_models()`.
        spec: From `make_windows`, or from `Spec.from_arrays`.
        preset: Published settings, named by paper. `settings` override them.
        quantiles: Levels for a last axis of the output.
        **settings: The builder's keywords.
    """
    entry = get_entry(name)
    if not entry.is_network:
        raise WindzooError(
            f"{entry.name} is no Keras model. Use it as Forecaster({entry.name!r}), or in backtest."
        )
    chosen, _ = entry.resolve(preset, settings)
    if misplaced := sorted(set(settings) - set(chosen)):
        raise WindzooError(
            f"{misplaced[0]} is a setting of training, not of the network. Give it to "
            "make_windows, compile or fit."
        )
    if quantiles is not None:
        chosen["quantiles"] = quantiles
    return run_builder(entry, spec, chosen)


def run_builder(entry: Entry, spec: Spec, keywords: Mapping[str, Any]) -> Any:
    """An entry's network. If the entry is in the zoo, the network knows its name and settings."""
    model = entry.builder(spec, **keywords)
    is_registered = entry.name in _ENTRIES and _ENTRIES[entry.name].builder is entry.builder
    if is_registered and not inspect.isfunction(entry.builder):  # a function records by itself
        _record(model, entry.name, keywords)
    return model


def _recording(builder: Callable[..., Any], name: str) -> Callable[..., Any]:
    """The builder, whose networks then hold what `transfer` needs to build them again."""

    @functools.wraps(builder)
    def recording(*arguments: Any, **keywords: Any) -> Any:
        model = builder(*arguments, **keywords)
        parameters = list(inspect.signature(builder).parameters)
        given = dict(zip(parameters, arguments, strict=False)) | keywords
        given.pop(parameters[0], None)  # the spec
        _record(model, name, given)
        return model

    return recording


def _record(model: Any, name: str, keywords: Mapping[str, Any]) -> None:
    settings = {}
    unrecorded = []
    for key, value in keywords.items():
        if key == "quantiles":  # the output holds its levels already
            continue
        try:
            settings[key] = json.loads(json.dumps(value, default=_as_number))
        except (TypeError, ValueError):
            unrecorded.append(key)
    origin = json.dumps({"builder": name, "settings": settings, "unrecorded": unrecorded})
    # Not in nested models: those are another builder's, and may still be in use.
    for layer in getattr(model, "layers", []):
        if hasattr(layer, "record_origin"):
            layer.record_origin(origin)


def _as_number(value: Any) -> int | float:
    """A NumPy number, for JSON."""
    if isinstance(value, Real):
        return int(value) if isinstance(value, Integral) else float(value)
    raise TypeError(f"JSON holds no {type(value).__name__}")


def _entry_named(name: str) -> Entry:
    if name in _BUILT_IN_MODULES and name not in _ENTRIES:
        importlib.import_module(_BUILT_IN_MODULES[name])
    if name not in _ENTRIES:
        raise unknown("model", name, list_models())
    return _ENTRIES[name]


def _entry_of_builder(builder: Callable[..., Any]) -> Entry:
    if hasattr(builder, "layers"):
        raise WindzooError(
            "This is a Keras model, and a builder is needed: a function of the spec. For a model "
            "that is trained already, use Forecaster.from_keras or evaluate."
        )
    if not callable(builder):
        raise WindzooError(f"{builder!r} is no model. Give a name from list_models, or a builder.")
    for entry in _ENTRIES.values():
        if entry.builder is builder:
            return entry
    for entry in _ENTRIES.values():  # `register(builder)` leaves the caller with the bare function
        if getattr(entry.builder, "__wrapped__", None) is builder:
            return entry
    return Entry(_name_of(builder), builder)


def _name_of(builder: Callable[..., Any]) -> str:
    function = getattr(builder, "func", builder)  # inside a `functools.partial`
    return getattr(function, "__name__", "custom").strip("<>")  # as of "<lambda>"


def _snake_case(name: str) -> str:
    """A class's name as a model's: `RandomForest` becomes `random_forest`."""
    if not name[0].isupper():
        return name
    return re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "_", name).lower()


def _as_presets(presets: Mapping[str, Mapping[str, Any]]) -> Mapping[str, Mapping[str, Any]]:
    if isinstance(presets, Mapping) and all(isinstance(each, Mapping) for each in presets.values()):
        return presets
    raise WindzooError(
        f"presets is {presets!r}. Give each preset's name and settings, as in "
        "{'wide': {'units': 64}}."
    )


def _as_training(training: Training | Mapping[str, Any]) -> Training:
    if isinstance(training, Training):
        return training
    names = [part.name for part in fields(Training)]
    for name in training:
        if name not in names:
            raise unknown("setting of training named", name, names)
    return Training(**training)
