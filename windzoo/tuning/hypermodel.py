"""`hypermodel`: a network of the zoo, for any tuner of keras-tuner."""

from __future__ import annotations

import copy
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from windzoo.data.description.spec import Spec
from windzoo.data.task import parse_quantiles
from windzoo.options import Quantiles
from windzoo.registry import Entry, Model, Range, Training, create_model, get_entry
from windzoo.support.errors import WindzooError, warn
from windzoo.tuning.space import Space, checked_space, declare

if TYPE_CHECKING:
    import keras
    import keras_tuner

_OF_OPTIMIZER = ("learning_rate", "optimizer", "weight_decay")
_OF_FIT = ("epochs", "batch_size")
# Why a tuner of one network cannot search the other settings of training.
_REASONS = {
    "lookback": "it is fixed by the windows",
    "stride": "it is fixed by the windows",
    "loss": "trials with different losses have no common val_loss",
}
_USUAL_REASON = "it belongs to a Forecaster's training, and not to model.fit"


def hypermodel(
    model: Model, spec: Spec, *, quantiles: Quantiles | None = None, space: Space | None = None
) -> keras_tuner.HyperModel:
    """A network and its search space, for any keras-tuner tuner with the objective `val_loss`.

    Args:
        model: A name from `list_models`, `"file.py:builder"`, or a builder.
        spec: From `make_windows`, or from `Spec.from_arrays`.
        quantiles: Levels for a last axis of the output, trained by pinball loss.
        space: As in `tune`. Beside the builder's settings it may hold `learning_rate`, `optimizer`,
            `weight_decay`, `epochs` and `batch_size`. Any other is refused.
    """
    import keras_tuner

    from windzoo import losses

    entry = get_entry(model)
    levels = parse_quantiles(quantiles)
    if not entry.is_network:
        raise WindzooError(f"{entry.name} is no Keras model. Search its settings with tune.")
    spec = getattr(spec, "spec", spec)
    ranges = checked_space(entry, space)
    of_training = _settings_of_training(entry, ranges)
    declare(keras_tuner.HyperParameters(), ranges)  # a wrong range is refused before any trial
    for name in ranges.get("optimizer", []) if "optimizer" in of_training else []:
        _optimizer(entry, {"optimizer": name})

    class ZooModel(keras_tuner.HyperModel):
        def build(self, hp: keras_tuner.HyperParameters) -> keras.Model:
            settings = declare(hp, ranges)
            training = {name: settings.pop(name) for name in of_training}
            network = create_model(entry.builder, spec, quantiles=quantiles, **settings)
            loss = losses.Pinball(spec, levels) if levels else losses.MaskedMSE(spec)
            network.compile(_optimizer(entry, training), loss)
            return network

        def fit(
            self, hp: keras_tuner.HyperParameters, model: keras.Model, *data: Any, **keywords: Any
        ) -> Any:
            values = declare(hp, ranges)
            chosen = {name: values[name] for name in _OF_FIT if name in of_training}
            for name in chosen.keys() & keywords.keys():
                _give_way(name, may=not space and isinstance(ranges[name], Range))
                hp.values[name] = keywords[name]  # so that the trial records what it ran with
                del chosen[name]
            data = data or (keywords.pop("x"),)
            if "batch_size" in chosen and not _holds_arrays(data[0]):
                data = (_in_batches_of(chosen.pop("batch_size"), data[0]), *data[1:])
            return model.fit(*data, **chosen, **keywords)

    return ZooModel(name=entry.name)


def _settings_of_training(entry: Entry, space: Space) -> list[str]:
    """Those names in the space that are not the builder's, if all can be searched."""
    names = [name for name in space if hasattr(Training, name) and not entry.takes(name)]
    for name in names:
        if name not in _OF_OPTIMIZER + _OF_FIT:
            raise WindzooError(
                f"A hypermodel cannot search {name}: {_REASONS.get(name, _USUAL_REASON)}. Give a "
                "space= without it, or search it with windzoo.tune."
            )
    return names


def _optimizer(entry: Entry, chosen: dict[str, Any]) -> keras.optimizers.Optimizer:
    """Adam with no weight decay, unless those are searched."""
    import keras

    from windzoo.training.settings import optimizer_name

    training = replace(entry.training, **{"optimizer": "adam", **chosen})
    config = {"learning_rate": float(training.learning_rate)}
    if "weight_decay" in chosen:
        config["weight_decay"] = training.weight_decay
    return keras.optimizers.get({"class_name": optimizer_name(training), "config": config})


def _give_way(name: str, may: bool) -> None:
    """The caller's value `may` replace the model's own range, but none that was asked for."""
    found = f"{name} is not searched, since tuner.search or the tuner itself sets it."
    if not may:
        raise _fatal(f"{found} Leave it out there, or give a space= without it.")
    warn(found)


def _fatal(message: str) -> Exception:
    """Of any other error keras-tuner would make a failed trial, and try again."""
    from keras_tuner.errors import FatalError

    class Refusal(WindzooError, FatalError):
        pass

    return Refusal(message)


def _holds_arrays(data: Any) -> bool:
    import keras

    return all(hasattr(each, "shape") for each in keras.tree.flatten(data))


def _in_batches_of(size: int, data: Any) -> Any:
    from windzoo.windows import Batches

    if not isinstance(data, Batches):
        raise _fatal(
            f"batch_size cannot be searched on a {type(data).__name__}, which makes its own "
            "batches. Give arrays or the windows of make_windows, or a space= without it."
        )
    rebatched = copy.copy(data)
    rebatched.batch_size = size
    return rebatched
