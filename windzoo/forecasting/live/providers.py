"""A morning's weather providers, matched with those that a model was trained on."""

from __future__ import annotations

from dataclasses import replace

from windzoo.data.description.spec import Spec
from windzoo.data.plant import Plant
from windzoo.support.errors import WindzooError, listed, warn


def with_trained_providers(spec: Spec, plant: Plant) -> Plant:
    """The plant, with its weather under the names of training. A lone provider needs no name."""
    trained = spec.providers
    if not trained and plant.providers and spec.known:
        return _renamed(plant, _lone_provider(plant), None)
    unnamed = [runs for runs in plant.weather if not set(runs.names) & set(spec.weather_names)]
    if trained and unnamed and not plant.providers:
        if len(trained) > 1:
            raise WindzooError(
                f"The model was trained on the weather of {listed(trained)}, and this weather has "
                f"no name. Say whose it is, as in --weather {trained[0]}=weather.csv."
            )
        weather = [
            runs.of_provider(trained[0]) if runs in unnamed else runs for runs in plant.weather
        ]
        return replace(plant, weather=tuple(weather))
    if trained and (strangers := [name for name in plant.providers if name not in trained]):
        warn(
            f"The weather of {listed(strangers)} is not used: the model knows {listed(trained)}. "
            "Check the name, or fit a new model to add a provider."
        )
    return plant


def _lone_provider(plant: Plant) -> str:
    if len(plant.providers) > 1:
        raise WindzooError(
            "The model was trained on weather with no provider's name, and is given that of "
            f"{listed(plant.providers)}. Give only the one that it knows, or fit a new model."
        )
    return plant.providers[0]


def _renamed(plant: Plant, old: str, new: str | None) -> Plant:
    weather = [runs.of_provider(new) if runs.provider == old else runs for runs in plant.weather]
    return replace(plant, weather=tuple(weather))
