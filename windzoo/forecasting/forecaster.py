"""The whole job in one object: fit, predict, save and export."""

from __future__ import annotations

import inspect
import os
import textwrap
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import pandas as pd

from windzoo.data.plant import Plant, Time, check_plant
from windzoo.data.sites import with_reporting_providers
from windzoo.data.splitting import training_windows
from windzoo.data.task import Task, parse_quantiles, steps_to_cover
from windzoo.forecasting.delivery.delivery import Delivery
from windzoo.forecasting.delivery.sampling import sample_table
from windzoo.forecasting.delivery.table import forecast_table
from windzoo.forecasting.fitted import Fitted
from windzoo.forecasting.fitting import adopt_network, fit_model
from windzoo.forecasting.live import issuing
from windzoo.forecasting.live.aligning import align
from windzoo.forecasting.live.costs import costs_at_hand
from windzoo.forecasting.live.max_age import Limits
from windzoo.forecasting.new_plant.fitting import can_start, fit_to_facts
from windzoo.forecasting.new_plant.sites import with_forecast_sites
from windzoo.forecasting.reserve import own_or_reserve
from windzoo.forecasting.starting.choosing import Way, choose_way, with_facts_of
from windzoo.forecasting.starting.relation import is_same_plant
from windzoo.forecasting.starting.updating import updated
from windzoo.forecasting.storage import saving
from windzoo.options import (
    DEFAULT_MODEL,
    DeliveryOptions,
    Options,
    Quantiles,
    as_keywords,
    check_whole_number,
    declarations,
    only,
    stated_settings,
    stored_keywords,
)
from windzoo.reading.side_files.cost_file import as_pair
from windzoo.registry import Entry, Model, get_entry
from windzoo.support.errors import TooLittleHistory, WindzooError, listed, warn
from windzoo.support.files import PathLike
from windzoo.support.parallel import collecting_rarely
from windzoo.support.spans import Span, parse_span

if TYPE_CHECKING:
    import keras

    from windzoo.forecasting.explaining.explanation import Explanation
    from windzoo.windows import Batches

# A model's own lookback must not use up a short history: it takes at most this share of it.
_MOST_LOOKBACK_SHARE = 0.25


@dataclass(eq=False)
class Forecaster(Options):
    """Trains a model of the zoo on a plant, and gives calibrated forecasts.

    The options are those of the command line, with `_` for `-`. They are checked in `fit`.

    Args:
        model: A name from `list_models`, `"file.py:builder"`, or a builder.
    """

    model: Model = DEFAULT_MODEL
    _fitted: Fitted | None = field(default=None, init=False, repr=False)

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
            raise WindzooError("This forecaster is not trained yet. Call fit(plant) first.")
        return self._fitted

    @classmethod
    def from_keras(cls, model: keras.Model, windows: Batches | None = None) -> Forecaster:
        """Wrap a network that you trained with `model.fit`. It shares the network's weights.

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
        forecaster._fitted = fitted
        return forecaster

    def fit(self, plant: Plant) -> Forecaster:
        """Train on all of a plant's data, and return the forecaster.

        A site with no measurement of the target is forecast from physics, if it has a capacity
        and weather. If not, it is left out, with a warning.
        """
        with collecting_rarely():
            self._fitted = self._learned_from(plant)
        return self

    def _learned_from(self, plant: Plant) -> Fitted:
        check_plant(plant)
        check_whole_number("--seed", self.seed, least=0)
        old = None if self.start_from is None else opened(self.start_from)
        if old is not None:
            for name, value in inherited(old, self.options).items():
                setattr(self, name, value)
            if is_same_plant(old.fitted_, plant):
                plant = with_facts_of(old.fitted_.spec, plant)
        plant = with_forecast_sites(plant, len(plant))
        plant = with_reporting_providers(plant, len(plant))
        options = only(Options, self)
        entry = get_entry(self.model)
        quantiles = parse_quantiles(self.quantiles)
        task = _task(plant, entry, options)
        shortened = _shortened(task, plant, options)
        Delivery.parse(plant, task, options)  # what cannot be delivered is refused before training
        way = Way.AFRESH
        if old is not None:
            way = choose_way(old.fitted_, plant, entry, task, _trains_alike(self, old, task))
            if way is Way.UPDATE:
                return updated(old.fitted_, align(old.fitted_.spec, plant))
        try:
            training_windows(plant, shortened)
        except TooLittleHistory as error:
            if way is Way.AFRESH and can_start(entry, self.preset, stated_settings(options)):
                return fit_to_facts(plant, task, entry, quantiles, str(error))
            raise
        return fit_model(
            plant,
            shortened,
            entry,
            preset=self.preset,
            stated=stated_settings(options),
            quantiles=quantiles,
            seed=self.seed,
            jobs=self.jobs,
            cluster=self.cluster,
            lender=old.fitted_ if old and way is Way.TRANSFER else None,
        )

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
        """Write one file, which `windzoo.load` opens."""
        options = stored_keywords(self)
        if self.imbalance_cost is not None:
            options["imbalance_cost"] = as_pair(self.imbalance_cost)
            if options["imbalance_cost"] is None:
                warn("A model keeps no table of costs. Give --imbalance-cost to predict too.")
        saving.write(path, options, self.fitted_)

    def export(self, path: PathLike, format: str = "savedmodel") -> None:
        """Write a folder with a model that runs without windzoo: `"savedmodel"` or `"onnx"`."""
        from windzoo.forecasting.storage.export import export

        export(self.fitted_, path, format)


def _with_options(docstring: str | None) -> str:
    """A docstring that ends in `Args`, with a line for each declared option."""
    lines = [
        textwrap.fill(
            f"{name}: {each.help}", 100, initial_indent=" " * 4, subsequent_indent=" " * 8
        )
        for name, each in declarations(Options).items()
    ]
    return "\n".join([inspect.cleandoc(docstring or ""), *lines])


Forecaster.__doc__ = _with_options(Forecaster.__doc__)


def load(path: PathLike) -> Forecaster:
    """Open a forecaster that `Forecaster.save` or `windzoo fit` wrote. No stored code is run."""
    with collecting_rarely():
        options, fitted = saving.read(path)
    if strangers := sorted(options.keys() - Forecaster().options.keys()):
        raise WindzooError(
            f"{path} was saved by a newer windzoo, with options that this one lacks: "
            f"{listed(strangers)}. Upgrade windzoo to open it."
        )
    forecaster = Forecaster(**options)
    forecaster._fitted = fitted
    return forecaster


def opened(start_from: Any) -> Forecaster:
    """The forecaster that the option `start_from` names."""
    if isinstance(start_from, Forecaster):
        return start_from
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
    return {name: value for name, value in options.items() if name not in stated}


def _trains_alike(new: Forecaster, old: Forecaster, task: Task) -> bool:
    """Whether both ask for the same model, with the same levels."""
    settings = stated_settings(new)
    old_settings = stated_settings(old)
    old_settings.pop("lookback", None)  # it may be written as steps or as a span
    if settings.pop("lookback", None) is not None and task.lookback != old.fitted_.spec.lookback:
        return False
    ask_the_same = (new.preset, settings) == (old.preset, old_settings)
    return ask_the_same and parse_quantiles(new.quantiles) == old.fitted_.levels


def _task(plant: Plant, entry: Entry, options: Options) -> Task:
    """The task, with the lookback that is stated, or else the model's own."""
    settings = stated_settings(options)
    task = Task.parse(plant, replace(options, lookback=settings.get("lookback")))
    adapted = entry.adapt(plant, task.horizon) if entry.adapt else None
    _, training = entry.resolve(options.preset, settings, adapted)
    if "lookback" in settings:
        return task
    lookback = training.lookback
    if callable(lookback):
        lookback = lookback(plant.step, task.horizon)
    elif isinstance(lookback, str):
        lookback = steps_to_cover(parse_span(lookback, "lookback"), plant.step)
    return replace(task, lookback=int(lookback))


def _shortened(task: Task, plant: Plant, options: Options) -> Task:
    """The task with a lookback that leaves history to train on, unless it is stated."""
    if "lookback" in stated_settings(options):
        return task
    longest = max(int(_MOST_LOOKBACK_SHARE * plant.has_target.sum()), 1)
    return replace(task, lookback=min(task.lookback, longest))
