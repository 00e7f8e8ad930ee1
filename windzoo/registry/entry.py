"""What the zoo knows of one model: its builder, its presets, its search space and its training."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

from windzoo.registry.setting_checks import check_setting
from windzoo.support.errors import WindzooError, unknown

if TYPE_CHECKING:
    import numpy as np

    from windzoo.data.description.spec import Components
    from windzoo.data.windowing import Windows


class Estimator(Protocol):
    """A model that is no network. Its class takes `(spec, *, seed=0, **settings)`."""

    def fit(self, windows: Windows) -> object:
        """Learn from `windows.targets()`. Windows come at every offset: thin them at will."""

    def predict(self, windows: Windows) -> np.ndarray:
        """(window, horizon, site) Finite expected values."""

    def state(self) -> dict[str, np.ndarray]:
        """What was learned, as plain arrays."""

    def restore(self, state: dict[str, np.ndarray]) -> object:
        """Take back what `state` gave."""


@dataclass(frozen=True)
class Training:
    """How a Forecaster trains a model. Presets and `--set` may change any field."""

    lookback: int | str | Callable[..., int] = 24  # steps, a span, or a function of (step, horizon)
    epochs: int = 10
    batch_size: int = 32
    optimizer: str = "adamw"  # a Keras optimiser's name
    learning_rate: float = 3e-3
    weight_decay: float = 0.01  # for AdamW
    schedule: str = "cosine"  # or "constant"
    patience: int | None = None  # epochs without gain on held-back time, before stopping
    loss: str = "pinball"  # or "pinball+mse"; or "mse" or "mae", with quantiles from residuals
    stride: int | None = None  # an epoch is rows / stride windows; by default, rows / horizon
    members: int = 1  # seeds that are averaged; each holds back another fold of time
    pretrain: bool = True  # whether to run the entry's pretraining step, if it has one
    stack: str | None = None  # networks or "trees" that join each member, as in "tcn,trees"
    start: bool = False  # whether it starts from physics and the pretrained weights


class Range(NamedTuple):
    """A range to search: of whole numbers, if both ends are. A list is a choice."""

    low: float
    high: float
    log: bool = False
    step: float | None = None


def as_space(search: Mapping[str, Any]) -> dict[str, Any]:
    """A search space, with each plain tuple as a `Range`."""
    try:
        return {
            name: Range(*values) if type(values) is tuple else values
            for name, values in search.items()
        }
    except (AttributeError, TypeError):
        raise WindzooError(
            f"{search!r} is no search space. Give each setting a list of choices or a range, "
            "as in {'units': [16, 32], 'dropout': (0.0, 0.5)}."
        ) from None


@dataclass(frozen=True)
class Entry:
    """A registered model. See `register`."""

    name: str
    builder: Callable[..., Any]
    citation: str = ""
    presets: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    search: Mapping[str, Any] = field(default_factory=dict)
    training: Training = Training()
    derive: Components | None = None
    pretrain: Callable[..., Any] | None = None
    adapt: Callable[..., Mapping[str, Any]] | None = None

    @property
    def is_network(self) -> bool:
        """Whether the builder gives a Keras model, and not an `Estimator`."""
        return not (inspect.isclass(self.builder) and hasattr(self.builder, "restore"))

    def takes(self, name: str) -> bool:
        """Whether the builder has this keyword."""
        return name in inspect.signature(self.builder).parameters

    def resolve(
        self,
        preset: str | None = None,
        settings: Mapping[str, Any] | None = None,
        adapted: Mapping[str, Any] | None = None,
    ) -> tuple[dict[str, Any], Training]:
        """The builder's settings, and the training.

        `settings` override the preset, which overrides `adapted`, the defaults that suit the data.
        """
        if preset is not None and preset not in self.presets:
            raise unknown(f"preset of {self.name} named", preset, self.presets)
        published = {} if preset is None else self.presets[preset]
        chosen = {**(adapted or {}), **published, **(settings or {})}

        builder_defaults = self._builder_defaults()
        training_defaults = {
            part.name: getattr(self.training, part.name) for part in fields(Training)
        }
        defaults = training_defaults | builder_defaults
        for name, value in chosen.items():
            if name not in defaults and not self._takes_any_keyword():
                of_training = training_defaults if self.is_network else ["lookback"]
                choices = [*builder_defaults, *of_training]
                raise unknown(f"setting of {self.name} named", name, choices)
            if name != "lookback":  # which may be a span, and is checked against the data's step
                check_setting(self.name, name, value, defaults.get(name))

        for_builder = {
            name: value
            for name, value in chosen.items()
            if name in builder_defaults or name not in training_defaults
        }
        for_training = {name: value for name, value in chosen.items() if name in training_defaults}
        return for_builder, replace(self.training, **for_training)

    def _builder_defaults(self) -> dict[str, Any]:
        """The builder's own settings. The spec, the quantiles and the seed are given to it."""
        _spec, *parameters = inspect.signature(self.builder).parameters.values()
        return {
            parameter.name: parameter.default
            for parameter in parameters
            if parameter.kind is not parameter.VAR_KEYWORD
            and parameter.name not in ("quantiles", "seed")
        }

    def _takes_any_keyword(self) -> bool:
        parameters = inspect.signature(self.builder).parameters.values()
        return any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters)


Model = str | Callable[..., Any] | Entry
"""A registered name, `file.py:builder`, or a builder."""
