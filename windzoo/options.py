"""The options of `Forecaster`, each declared once.

`Forecaster` inherits these fields. Its docstring, the command line's flags, the keywords of
`backtest`, `tune` and `audit`, and what a saved model keeps all follow from them. To add an
option, declare it in its group, and read it where it is used.

`--help` imports this module, so it must not import pandas.
"""

# ruff: noqa: RUF009  (`_option` gives a dataclass's field, not a shared default)

from __future__ import annotations

import copy
import inspect
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from numbers import Integral
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from windzoo.support.errors import WindzooError, unknown

if TYPE_CHECKING:
    from windzoo.support.spans import Span, Steps

Quantiles = int | str | Sequence[float]
"""Levels such as `[0.1, 0.5, 0.9]`, or a count: 99 is 0.01 to 0.99."""

DEFAULT_MODEL = "default"
USUAL_QUANTILES = (0.1, 0.5, 0.9)

Group = TypeVar("Group")


class Declaration(NamedTuple):
    """How an option is shown to users.

    Attributes:
        metavar: Its value in `--help`, or None for a switch. This also decides how the command
            line reads the text: see `cli/flags.py`.
        help: What it means, in words that hold for the flag and for the argument.
        least: The least whole number that the command line takes.
    """

    metavar: str | None
    help: str
    least: int | None = None


def _option(default: Any, metavar: str | None, help: str, *, least: int | None = None) -> Any:
    return field(default=default, metadata={"declaration": Declaration(metavar, help, least)})


@dataclass(kw_only=True, eq=False)
class TimingOptions:
    """Which steps are forecast, and from which. `Task.parse` reads these against a plant."""

    horizon: Steps | None = _option(
        None,
        "N|SPAN",
        "How far to forecast: steps, or a span such as 6h. Default: the trailing rows that hold "
        "only known variables, or else a day.",
    )
    lookback: Steps | None = _option(
        None,
        "N|SPAN",
        "How much history a model sees. 0 uses known variables alone. Default: the model's own.",
    )
    gap: Steps = _option(0, "N|SPAN", "Skip the first steps after the issue time.")
    day_ahead: str | None = _option(
        None, "HH:MM", "At this local time, such as 09:00, forecast the next local day."
    )
    data_delay: Span | int = _option(0, "SPAN", "How late measurements arrive.")


@dataclass(kw_only=True, eq=False)
class DeliveryOptions:
    """What the forecast table holds. `Delivery.parse` reads these against a plant."""

    quantiles: Quantiles | None = _option(
        USUAL_QUANTILES,
        "LEVELS|N",
        "Levels, or a count: 99 is 0.01 to 0.99. None gives the expected value alone. "
        "Default: 0.1,0.5,0.9.",
    )
    total: bool = _option(False, None, "Add the sum of all sites, as the site `total`.")
    period: Span | None = _option(
        None, "SPAN", "Give a value for each local period, such as 15min, 1h or 1d."
    )
    energy: str | None = _option(None, "UNIT", "Give energy in this unit, such as MWh.")
    imbalance_cost: Any = _option(
        None,
        "SHORT,LONG|FILE",
        "The cost of a unit delivered too little, and of one too much; or a table with a time, "
        "`short` and `long`. Adds the column `bid`, which has the least expected cost.",
    )


@dataclass(kw_only=True, eq=False)
class ModelOptions:
    """How a model is built and trained. Only the seed carries over to another model."""

    preset: str | None = _option(None, "NAME", "The model's published settings, named by paper.")
    epochs: int | None = _option(None, "N", "How long a network trains.", least=1)
    settings: Mapping[str, Any] | None = _option(
        None,
        "KEY=VALUE",
        "Settings of the model and of its training, by name: a dict, or the flag once for each. In "
        "a backtest, MODEL.KEY is for one model alone.",
    )
    seed: int = _option(0, "N", "The same seed gives the same result, but for rounding.", least=0)
    start_from: Any = _option(
        None,
        "MODEL",
        "A saved model, whose options serve where none are given. It is brought up to date with "
        "new rows of its own plant, or else lends its weights to another.",
    )


@dataclass(kw_only=True, eq=False)
class ComputeOptions:
    """Where the work runs. These change no result, so nothing stores them."""

    jobs: int | None = _option(
        None, "N", "The most processes at once. Default: one for each core.", least=1
    )
    cluster: str | None = _option(None, "ADDRESS", "The address of a Ray cluster to train on.")


@dataclass(kw_only=True, eq=False)
class KerasOptions:
    """Keras's own objects, for a network. They are code, so they have no flags."""

    loss: Any = _option(
        None,
        None,
        "What a network minimises: a name, a Keras loss, or a function of (y_true, y_pred). "
        "Missing targets are skipped. Default: the model's own.",
    )
    callbacks: Any = _option(
        None, None, "Keras callbacks. They see each network in turn, in this process."
    )


# A dataclass takes its bases' fields from the last to the first.
@dataclass(kw_only=True, eq=False)
class Options(KerasOptions, ComputeOptions, ModelOptions, DeliveryOptions, TimingOptions):
    """All the options. A function that needs one group is annotated with that group alone."""


def declarations(group: type) -> dict[str, Declaration]:
    """A group's options by name."""
    return {each.name: each.metadata["declaration"] for each in fields(group)}


def with_options_described(docstring: str | None) -> str:
    """A docstring that ends in `Args`, with a line for each declared option."""
    lines = [
        textwrap.fill(
            f"{name}: {each.help}", 100, initial_indent=" " * 4, subsequent_indent=" " * 8
        )
        for name, each in declarations(Options).items()
    ]
    return "\n".join([inspect.cleandoc(docstring or ""), *lines])


def parse_options(keywords: Mapping[str, Any], others: Iterable[str] = ()) -> Options:
    """A function's `**options` as a record. `others` are its own keywords, for suggestions."""
    names = declarations(Options)
    for name in keywords:
        if name not in names:
            raise unknown("option", name, [*names, *others])
    if as_callbacks(keywords.get("callbacks")):
        raise WindzooError(
            "callbacks follow one fit, and this makes many, in other processes. Give them to a "
            "Forecaster. To stop early here, use the setting patience."
        )
    return Options(**keywords)


def as_keywords(options: object, group: type = Options) -> dict[str, Any]:
    """The values of one group's options, or of all, by name."""
    return {name: getattr(options, name) for name in declarations(group)}


def only(group: type[Group], options: object) -> Group:
    """A plain record of one group's options."""
    return group(**as_keywords(options, group))


def stored_keywords(options: Options) -> dict[str, Any]:
    """The options that a saved forecaster keeps."""
    local = [*declarations(ComputeOptions), "start_from", "callbacks"]
    return {name: value for name, value in as_keywords(options).items() if name not in local}


def training_keywords(options: Options) -> dict[str, Any]:
    """A copy of the stored options that only a new fit can change."""
    stored = stored_keywords(options)
    loss = stored.pop("loss")  # a user's own may not bear copying
    delivery = declarations(DeliveryOptions)
    copies = {name: copy.copy(value) for name, value in stored.items() if name not in delivery}
    return copies | {"loss": loss}


def file_keywords(options: Options) -> dict[str, Any]:
    """The stored options, as a file holds them."""
    return stored_keywords(options) | {"loss": loss_as_text(options.loss)}


def for_another_model(options: Options) -> Options:
    """The options without those that were meant for one model."""
    blank = as_keywords(ModelOptions(seed=options.seed), ModelOptions)
    return replace(options, **blank, **as_keywords(KerasOptions(), KerasOptions))


def as_settings(settings: Mapping[str, Any] | None) -> dict[str, Any]:
    """The option `settings` as a dict of its own."""
    try:
        return dict(settings or {})
    except (TypeError, ValueError):
        raise WindzooError(
            f"--set is {settings!r}. Give each setting's name and value, as in --set units=64."
        ) from None


def as_callbacks(callbacks: Any) -> list[Any]:
    """The option `callbacks` as a list of its own. A lone one needs no list."""
    if callbacks is None:
        return []
    return list(callbacks) if isinstance(callbacks, list | tuple) else [callbacks]


def loss_as_text(loss: Any) -> Any:
    """A loss as a file holds it. Code leaves only a description, in angle brackets."""
    if not callable(loss):
        return loss
    name = getattr(loss, "__name__", type(loss).__name__).strip("<>")
    config = loss.get_config() if hasattr(loss, "get_config") else {}
    # Keras numbers the names that it makes up, so they differ from run to run.
    arguments = [f" {key}={value!r}" for key, value in config.items() if key != "name"]
    return f"<{name}{''.join(arguments)}>"


def stated_settings(options: Options) -> dict[str, Any]:
    """`settings`, with the settings that are also options of their own."""
    settings = as_settings(options.settings)
    if options.epochs is not None:
        settings["epochs"] = options.epochs
    if options.lookback is not None:
        settings["lookback"] = options.lookback
    if options.loss is not None:
        settings["loss"] = options.loss
    return settings


def check_whole_number(option: str, value: Any, least: int) -> None:
    """Refuse a count or a seed that is none. `option` names it in the error."""
    if not isinstance(value, Integral) or int(value) < least:
        raise WindzooError(f"{option} is {value!r}. Give a whole number of {least} or more.")
