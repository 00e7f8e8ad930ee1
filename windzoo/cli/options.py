"""The arguments and the groups of flags that commands share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, ClassVar

import typer

from windzoo.cli import values
from windzoo.cli.flags import Flag, Group, flags_of
from windzoo.cli.outputs import cost_files
from windzoo.options import (
    DEFAULT_MODEL,
    ComputeOptions,
    DeliveryOptions,
    ModelOptions,
    TimingOptions,
)
from windzoo.support.named_files import split_name

if TYPE_CHECKING:
    from windzoo.data.plant import Plant

Files = Annotated[
    list[Path], typer.Argument(metavar="FILE", help="Measurement files, a pattern or a folder.")
]
OptionalFiles = Annotated[
    list[Path] | None,
    typer.Argument(
        metavar="[FILE]",
        help="Measurement files, a pattern or a folder. A plant with none yet needs --weather.",
        show_default=False,
    ),
]
SavedModel = Annotated[
    Path, typer.Argument(metavar="MODEL", help="A model that `windzoo fit` wrote.")
]
ForecastOut = Annotated[Path, typer.Option("--out", metavar="CSV", help="The table to write.")]
Seeds = Annotated[
    int | None, typer.Option("--seeds", metavar="N", min=1, help="Repeat with this many seeds.")
]
References = Annotated[
    str | None,
    typer.Option(
        "--references", metavar="A,B|none", help="The references to score beside the models."
    ),
]


_MEASUREMENTS = (
    Flag("time", "COL", "The time column, or its parts: A,B.", list[str], values.name_or_names),
    Flag(
        "target",
        "COL",
        "The column to forecast. A,B makes each column a site.",
        list[str],
        values.name_or_names,
    ),
    Flag("site", "COL", "The column that names the site; A,B for several; `file` for file names."),
    Flag("past", "A,B", "Other measured columns to use.", list[str], values.names),
    Flag(
        "known",
        "A,B",
        "Columns that are known ahead, such as a weather forecast.",
        list[str],
        values.names,
    ),
    Flag("sheet", "NAME", "The sheet of a workbook, or the series of a JSON file."),
    Flag("decimal", "MARK", "The decimal mark, for numbers such as 1.234 that do not show it."),
    Flag("site_file", "FILE", "A table of sites, with coordinates, capacity and equipment.", Path),
    Flag("location", "LAT,LON", "Where the plant stands.", convert=values.location),
    Flag("capacity", "X", "Each site's capacity, in the target's unit.", float),
    Flag("power_curve", "FILE", "A table of wind speed and one turbine's power.", Path),
    Flag(
        "availability",
        "FILE",
        "Outages and limits: site, start, end, and a share or a limit.",
        Path,
    ),
    Flag("unit", "UNIT", "The target's unit, such as kW."),
    Flag("kind", "wind|solar", "The kind of plant. Default: learned from the data."),
    Flag(
        "roles",
        "COL=ROLE",
        "What a column is, such as Wa=angle. Repeatable.",
        list[str],
        values.roles,
    ),
    Flag("timezone", "ZONE", "The zone of stamps with no offset, and of the output."),
    Flag("stamps", "start|end", "The edge of its interval that a stamp names."),
    Flag("dayfirst", None, "How to read a date such as 01/02/2024.", bool, opposite="--monthfirst"),
    Flag("step", "SPAN", "Resample to this step, such as 1h."),
    Flag("origin", "DATE", "The date of day 1, or the year of dates that have none."),
    Flag("hold", None, "Each value holds until the next row, as in a log of changes.", bool),
)
_WEATHER = (
    Flag(
        "weather",
        "[NAME=]FILE",
        "Weather forecasts, under their provider's name if there are several. Repeatable.",
        list[Path],
    ),
    Flag("issued", "COL", "The column that says when each weather run was issued."),
    Flag("weather_delay", "SPAN", "How long after that stamp a run arrives."),
    Flag("weather_time", "COL", "The weather's time column, if it differs."),
    Flag("weather_timezone", "ZONE", "The weather's zone, if it differs."),
)
_MODEL = Flag("model", "NAME", "One of `windzoo models`, or file.py:builder. A backtest takes A,B.")


class Data(Group):
    """The arguments of `windzoo.read`. A test holds these to its signature."""

    panels: ClassVar = {"Data": _MEASUREMENTS, "Weather": _WEATHER}

    def read(self, files: list[Path] | None, recipe: dict[str, Any] | None = None) -> "Plant":
        """Read the files, if there are any. Flags that were given override a model's `recipe`."""
        from windzoo.reading.read import read

        source = files[0] if files and len(files) == 1 else files or None
        return read(source, **{**(recipe or {}), **self.arguments()})

    def read_after(self, files: list[Path] | None, arguments: dict[str, Any]) -> "Plant":
        """Read the files as the model of `start_from` did, if they are of its plant.

        That model is opened, and takes the place of its path among the `arguments`.
        """
        if arguments.get("start_from") is None:
            return self.read(files)
        from windzoo.forecasting.forecaster import load
        from windzoo.forecasting.starting.relation import is_same_plant
        from windzoo.support.errors import WindzooError, note, quietly

        arguments["start_from"] = old = load(arguments["start_from"])
        recipe = old.fitted_.spec.recipe
        try:
            with quietly():
                is_its_own = is_same_plant(old.fitted_, self.read(files, recipe))
        except WindzooError:  # they have other columns
            is_its_own = False
        if is_its_own:
            note("The files are read as those of the model of --start-from were.")
        return self.read(files, recipe if is_its_own else None)

    def paths(self) -> list[Path]:
        """The input files that these flags name."""
        paths = []
        for value in self.arguments().values():
            given = value if isinstance(value, list) else [value]
            paths += [split_name(each)[1] for each in given if isinstance(each, Path)]
        return paths


class Compute(Group):
    """Where the work runs."""

    panels: ClassVar = {"Compute": flags_of(ComputeOptions)}


class Forecasting(Group):
    """The arguments of `Forecaster`, as `windzoo.options` declares them."""

    panels: ClassVar = {
        "Timing": flags_of(TimingOptions),
        "Delivery": flags_of(DeliveryOptions),
        "Model": (_MODEL, *flags_of(ModelOptions)),
        **Compute.panels,
    }

    def for_one_model(self) -> dict[str, Any]:
        """The arguments, with the model's name taken off any `--set MODEL.KEY`."""
        arguments = self.arguments()
        if "settings" in arguments:
            _, _, name = arguments.get("model", DEFAULT_MODEL).rpartition(":")
            arguments["settings"] = {
                key.removeprefix(f"{name}."): value for key, value in arguments["settings"].items()
            }
        return arguments

    def paths(self) -> list[Path]:
        """Those of the builders that `--model` names as `file.py:builder`, and any of costs."""
        arguments = self.arguments()
        return builder_files(arguments.get("model")) + cost_files(arguments.get("imbalance_cost"))


def builder_files(models: str | None) -> list[Path]:
    """The files in a comma list of models, such as `ridge,mine.py:net`."""
    names = [name.strip() for name in (models or "").split(",")]
    return [Path(name.rsplit(":", 1)[0]) for name in names if ".py:" in name]
