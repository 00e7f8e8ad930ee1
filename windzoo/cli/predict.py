"""`windzoo predict`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, ClassVar

import typer

from windzoo.cli.flags import Flag, Group, flags_of
from windzoo.cli.messages import say
from windzoo.cli.options import Data, ForecastOut, OptionalFiles, SavedModel
from windzoo.cli.outputs import check_forecast_outputs, cost_files
from windzoo.options import DeliveryOptions

if TYPE_CHECKING:
    from windzoo.data.plant import Plant
    from windzoo.forecasting.forecaster import Forecaster

Plot = Annotated[
    Path | None,
    typer.Option("--plot", metavar="FILE", help="Also draw the forecast, as png, svg or html."),
]


class Issuing(Group):
    """The arguments of `Forecaster.predict` that say when, and from how old inputs."""

    panels: ClassVar = {
        "Issuing": (
            Flag(
                "issue_time", "TIME|now", "When the forecast is made. Default: the end of the data."
            ),
            Flag("max_age", "SPAN", "Refuse measurements or weather older than this."),
            Flag("max_weather_age", "SPAN", "The same for the weather alone. Default: --max-age."),
            Flag(
                "fallback",
                None,
                "Go on without inputs that are missing or too old. Adds the column `basis`.",
                bool,
            ),
        )
    }


class Levels(Group):
    """Its arguments that change what is delivered, with no new fit."""

    panels: ClassVar = {
        "Delivery": tuple(
            flag
            for flag in flags_of(DeliveryOptions)
            if flag.name in ("quantiles", "imbalance_cost")
        )
    }


def predict(
    model: SavedModel,
    out: ForecastOut,
    data: Data,
    issuing: Issuing,
    levels: Levels,
    files: OptionalFiles = None,
    plot: Plot = None,
) -> None:
    """Forecast with a saved model. It reads new files as it read those that it was trained on."""
    arguments = issuing.arguments() | levels.arguments()
    if "quantiles" in arguments and arguments["quantiles"] is None:
        arguments["quantiles"] = "none"  # to `predict`, None means the model's own
    costs = cost_files(arguments.get("imbalance_cost"))
    check_forecast_outputs(out, plot, [model, *(files or []), *data.paths(), *costs])

    from windzoo.forecasting.forecaster import load
    from windzoo.forecasting.live.files import read_for

    forecaster = load(model)
    fitted = forecaster.fitted_
    fallback = "fallback" in arguments and fitted.can_fall_back
    source = files[0] if files and len(files) == 1 else files or None
    plant = read_for(fitted.spec, source, data.arguments(), fallback)
    deliver(forecaster, plant, arguments, out, plot)


def deliver(
    forecaster: "Forecaster",
    plant: "Plant",
    arguments: dict[str, Any],
    out: Path,
    plot: Path | None,
) -> None:
    """Write one forecast, and say which period it covers."""
    from windzoo.forecasting.live.issuing import delivery_line
    from windzoo.support.tables import write_csv

    table = forecaster.predict(plant, **arguments)
    write_csv(table, out)
    print(delivery_line(table, plant), flush=True)
    say(f"Wrote {out}")
    if plot is not None:
        from windzoo.evaluation.report.picture import save_plot

        save_plot(table, plant, plot)
        say(f"Wrote {plot}")
