"""The whole job in one object: fit, predict, save and export."""

from __future__ import annotations

import copy
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import pandas as pd

from windzoo.data.plant import Plant, Time, check_plant
from windzoo.data.task import parse_quantiles
from windzoo.forecasting import history
from windzoo.forecasting.delivery.sampling import sample_table
from windzoo.forecasting.delivery.table import forecast_table
from windzoo.forecasting.fitted import Fitted
from windzoo.forecasting.fitting import adopt_network
from windzoo.forecasting.live import issuing
from windzoo.forecasting.live.costs import costs_at_hand
from windzoo.forecasting.live.files import read_for
from windzoo.forecasting.live.max_age import Limits
from windzoo.forecasting.planning import Earlier, learn
from windzoo.forecasting.reserve import own_or_reserve
from windzoo.forecasting.storage import saving
from windzoo.options import (
    DEFAULT_MODEL,
    DeliveryOptions,
    Options,
    Quantiles,
    as_callbacks,
    as_keywords,
    as_settings,
    check_whole_number,
    file_keywords,
    only,
    stored_keywords,
    training_keywords,
    with_options_described,
)
from windzoo.reading.side_files.cost_file import as_pair
from windzoo.reading.tables.formats import Source
from windzoo.registry import Model, get_entry
from windzoo.support.errors import WindzooError, listed, unknown, warn
from windzoo.support.files import PathLike
from windzoo.support.parallel import collecting_rarely, one_blas_thread
from windzoo.support.spans import Span

if TYPE_CHECKING:
    import keras
    from matplotlib.axes import Axes

    from windzoo.forecasting.explaining.explanation import Explanation
    from windzoo.windows import Batches


class _NotTrained(WindzooError, AttributeError):
    """Also an `AttributeError`, so that `hasattr(forecaster, "history_")` answers."""


@dataclass(eq=False)
class Forecaster(Options):
    """Trains a model of the zoo on a plant, and gives calibrated forecasts.

    The options are those of the command line, with `_` for `-`. They are checked in `fit`.

    Args:
        model: A name from `list_models`, `"file.py:builder"`, or a builder.
    """

    model: Model = DEFAULT_MODEL
    _fitted: Fitted | None = field(default=None, init=False, repr=False)
    _trained_with: dict[str, Any] = field(default_factory=dict, init=False, repr=False)

    def __repr__(self) -> str:
        defaults = as_keywords(Options())
        changed = (
            f"{name}={value!r}"
            for name, value in self.options.items()
            if name not in defaults or repr(value) != repr(defaults[name])
        )
        return f"Forecaster({', '.join(changed)})"

    @property
    def options(self) -> dict[str, Any]:
        """The arguments that make another forecaster like this one."""
        return {"model": self.model, **as_keywords(self)}

    @property
    def fitted_(self) -> Fitted:
        """What was learned. Its parts are internal, and may change."""
        if self._fitted is None:
            raise _NotTrained("This forecaster is not trained yet. Call fit(plant) first.")
        return self._fitted

    @property
    def history_(self) -> pd.DataFrame:
        """A row for each network and epoch: `network, learner, member, epoch, loss, val_loss`."""
        return history.history_table(self.fitted_)

    @property
    def networks_(self) -> list[keras.Model]:
        """The trained Keras models, named as in `history_`. They share the forecaster's weights."""
        return history.named_networks(self.fitted_)

    def plot_history(self, ax: Axes | None = None) -> Any:
        """Draw each network's training and validation loss by epoch. Gives the figure, or `ax`."""
        return history.plot_history(self.history_, ax)

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """The `options`, as scikit-learn asks for them."""
        return self.options

    def set_params(self, **params: Any) -> Forecaster:
        """Change options, and return the forecaster. What it has learned stays until `fit`."""
        for name in params.keys() - self.options.keys():
            raise unknown("option", name, self.options)
        vars(self).update(params)
        return self

    def __sklearn_clone__(self) -> Forecaster:
        # scikit-learn would copy each option deeply, which untrains the model of `start_from`, and
        # fails on a callback that has run.
        options = self.options
        for name, value in options.items():
            if isinstance(value, list | dict):
                options[name] = value.copy()
        return type(self)(**options)

    @classmethod
    def from_keras(cls, model: keras.Model, windows: Batches | None = None) -> Forecaster:
        """Wrap a network that you trained with `model.fit`. It shares the network's weights.

        Of a network with mixed precision it holds a float32 copy.

        Args:
            model: A network that was built on the spec of `make_windows`.
            windows: Its validation windows. With them, its quantiles are calibrated, a point
                forecast gains quantiles, and `sample` works.
        """
        fitted = adopt_network(model, windows)
        task = fitted.spec.task
        forecaster = cls(
            fitted.name,
            horizon=task.horizon,
            lookback=task.lookback,
            quantiles=fitted.levels or None,
            gap=task.gap,
            data_delay=pd.Timedelta(task.delay * (fitted.spec.step or 0)),
        )
        return forecaster._with_learned(fitted)

    def _with_learned(self, fitted: Fitted) -> Forecaster:
        """Keep what was learned, and the options that it was learned with."""
        self._fitted = fitted
        self._trained_with = {"model": self.model, **training_keywords(self)}
        return self

    def _as_trained(self) -> Forecaster:
        """A twin with the options of training, which `set_params` may have changed since."""
        twin = copy.copy(self)
        vars(twin).update(self._trained_with)
        return twin

    def fit(self, plant: Plant, *, callbacks: Any = None) -> Forecaster:
        """Train on all of a plant's data, and return the forecaster.

        A site with no measurement of the target is forecast from physics, if it has a capacity
        and weather. If not, it is left out, with a warning.

        Args:
            plant: From `windzoo.read`.
            callbacks: Keras callbacks for this fit alone. They follow the forecaster's own.
        """
        check_plant(plant)
        check_whole_number("--seed", self.seed, least=0)
        earlier = None
        if self.start_from is not None:
            old = opened(self.start_from)
            earlier = Earlier(old.fitted_, old)
            self.set_params(**inherited(old, self.options))
        options = only(Options, self)
        options.callbacks = as_callbacks(self.callbacks) + as_callbacks(callbacks)
        with collecting_rarely(), one_blas_thread():
            fitted = learn(plant, get_entry(self.model), options, earlier)
        return self._with_learned(fitted)

    def read(
        self, source: Source | None = None, *, fallback: bool = False, **options: Any
    ) -> Plant:
        """Read new files as those of training were read, for `predict`.

        Args:
            source: A file, a folder or a DataFrame, or a list of them. None, to forecast from
                `weather` alone.
            fallback: Leave out files that cannot be read, for `predict(..., fallback=True)`.
            **options: Arguments of `windzoo.read`, such as `weather`. They override the model's.
        """
        fitted = self.fitted_
        return read_for(fitted.spec, source, options, fallback and fitted.can_fall_back)

    def predict(
        self,
        plant: Plant,
        issue_time: Time | None = None,
        *,
        max_age: Span | None = None,
        max_weather_age: Span | None = None,
        fallback: bool = False,
        quantiles: Quantiles | None = None,
        imbalance_cost: Any = None,
    ) -> pd.DataFrame:
        """Forecast from what was known at the issue time.

        Args:
            plant: Recent measurements and weather, read as in training.
            issue_time: A time, or `"now"`. By default, the end of the data.
            max_age: Refuse measurements or weather that are older than this span.
            max_weather_age: The same for the weather alone. By default, `max_age`.
            fallback: Go on without inputs that are missing or too old, and add the column `basis`.
            quantiles: Other levels than the forecaster's own, or `"none"`. No new fit is needed.
            imbalance_cost: Other costs than the forecaster's own.

        Returns:
            `model, site, issue_time, valid_time, step, forecast`, and a column for each quantile.
                After those come any of `period_start, period_end, unit, bid, basis`.
        """
        check_plant(plant)
        fitted = self.fitted_
        levels = parse_quantiles(self.quantiles if quantiles is None else quantiles)
        options = only(DeliveryOptions, self)
        if imbalance_cost is not None:
            options.imbalance_cost = imbalance_cost
        limits = Limits(max_age, max_weather_age, fallback)
        plant, issued = issuing.prepare(fitted, plant, issue_time, limits)
        if fallback and fitted.reserve is not None:
            fitted = own_or_reserve(fitted, fitted.windows(plant, issued))
        if fallback and options.imbalance_cost is not None:
            options.imbalance_cost = costs_at_hand(
                options.imbalance_cost, self.imbalance_cost, plant, fitted.spec.task, issued[0]
            )
        return forecast_table(fitted, options, plant, issued, levels=levels, basis=fallback)

    def sample(
        self, plant: Plant, count: int = 100, *, issue_time: Time | None = None, seed: int = 0
    ) -> pd.DataFrame:
        """Draw `count` scenarios that keep the dependence of errors across sites and steps."""
        check_plant(plant)
        if self.fitted_.dependence is None:
            raise WindzooError(
                "This forecaster has not learned how its errors move together. Make it with "
                "Forecaster.from_keras(model, validation_windows)."
            )
        plant, issued = issuing.prepare(self.fitted_, plant, issue_time, Limits())
        return sample_table(self.fitted_, only(DeliveryOptions, self), plant, issued, count, seed)

    def explain(self, plant: Plant) -> Explanation:
        """Labelled tables, with plots, of what the model attends to on this plant's data."""
        from windzoo.forecasting.explaining.explanation import explain

        check_plant(plant)
        return explain(self.fitted_, plant)

    def save(self, path: PathLike) -> None:
        """Write one file, which `windzoo.load` opens. It holds no callbacks, and no loss's code."""
        trained = self._as_trained()
        options = file_keywords(trained)
        present = file_keywords(self)
        changed = [name for name in options if repr(options[name]) != repr(present[name])]
        if trained.model != self.model:
            changed.insert(0, "model")
        if changed:
            warn(
                f"These options changed after training: {listed(changed)}. The file holds the "
                "model and its options as they were trained. Call fit to apply the change."
            )
        if options["loss"] is None:  # without this option, an earlier release opens it too
            del options["loss"]
        if self.imbalance_cost is not None:
            options["imbalance_cost"] = as_pair(self.imbalance_cost)
            if options["imbalance_cost"] is None:
                warn("A model keeps no table of costs. Give --imbalance-cost to predict too.")
        saving.write(path, options, self.fitted_)

    def export(self, path: PathLike, format: str = "savedmodel") -> None:
        """Write a folder with a model that runs without windzoo: `"savedmodel"` or `"onnx"`."""
        from windzoo.forecasting.storage.export import export
        from windzoo.layers.precision import under_policy

        with under_policy("float32"):  # a model that is no network is made into layers
            export(self.fitted_, path, format)


Forecaster.__doc__ = with_options_described(Forecaster.__doc__)


def load(path: PathLike) -> Forecaster:
    """Open a forecaster that `Forecaster.save` or `windzoo fit` wrote. No stored code is run."""
    with collecting_rarely():
        options, fitted = saving.read(path)
    if strangers := sorted(options.keys() - Forecaster().options.keys()):
        raise WindzooError(
            f"{path} was saved by a newer windzoo, with options that this one lacks: "
            f"{listed(strangers)}. Upgrade windzoo to open it."
        )
    return Forecaster(**options)._with_learned(fitted)


def opened(start_from: Any) -> Forecaster:
    """The forecaster that the option `start_from` names, with its options of training."""
    if isinstance(start_from, Forecaster):
        return start_from._as_trained()
    if isinstance(start_from, str | os.PathLike):
        return load(start_from)
    raise WindzooError(
        f"--start-from is a {type(start_from).__name__}. Give a saved model's path, or a trained "
        "Forecaster. For a Keras model, use windzoo.transfer."
    )


def inherited(old: Forecaster, given: Mapping[str, Any]) -> dict[str, Any]:
    """The old forecaster's options, for those that are not given or are at their defaults."""
    defaults = Forecaster().options
    stated = {name for name, value in given.items() if repr(value) != repr(defaults.get(name))}
    options = {"model": old.model, **stored_keywords(old)}
    if options["horizon"] is None and options["day_ahead"] is None:
        options["horizon"] = old.fitted_.spec.horizon
    if "day_ahead" in stated:  # it sets both
        stated |= {"horizon", "gap"}
    if stated & {"horizon", "gap"}:
        stated.add("day_ahead")
    if "loss" in as_settings(given.get("settings")):
        stated.add("loss")
    return {name: value for name, value in options.items() if name not in stated}
