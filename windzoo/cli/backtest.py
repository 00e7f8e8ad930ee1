"""`windzoo backtest`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import windzoo
from windzoo.cli.messages import say
from windzoo.cli.options import Data, Files, Forecasting, References, Seeds
from windzoo.cli.outputs import check_out
from windzoo.options import DEFAULT_MODEL

if TYPE_CHECKING:
    from windzoo.evaluation.result import Result

RESULT_FILES = (
    "forecasts.csv",
    "scores.csv",
    "report.html",
    "table.md",
    "table.tex",
    "result.store",
)

ResultOut = Annotated[
    Path,
    typer.Option("--out", metavar="DIR", help="For forecasts.csv, scores.csv and report.html."),
]
LeaveOut = Annotated[
    str,
    typer.Option(
        "--leave-out",
        metavar="A,B",
        help="Do not score rows with these flags: frozen, impossible, outage, dark_output.",
    ),
]
Every = Annotated[
    str | None,
    typer.Option(
        "--every", metavar="N|SPAN", help="From one issue time to the next. Default: the horizon."
    ),
]
Refit = Annotated[
    str | None,
    typer.Option("--refit", metavar="SPAN", help="Train again after each such span, such as 92d."),
]


def backtest(
    files: Files,
    test_from: Annotated[str, typer.Option(metavar="TIME", help="The first valid time.")],
    out: ResultOut,
    data: Data,
    forecasting: Forecasting,
    every: Every = None,
    refit: Refit = None,
    seeds: Seeds = None,
    references: References = None,
    leave_out: LeaveOut = "",
) -> None:
    """Replay the past as in operation, and score the forecasts beside references."""
    inputs = [*files, *data.paths(), *forecasting.paths()]
    check_out(out, inputs, folder=True, files=RESULT_FILES)
    options = forecasting.arguments()
    plant = data.read_after(files, options)

    result = windzoo.backtest(
        plant,
        options.pop("model", DEFAULT_MODEL),
        test_from=test_from,
        every=every,
        refit=refit,
        seeds=seeds,
        references=references,
        leave_out=leave_out,
        **options,
    )
    publish(result, out)


def publish(result: "Result", out: Path) -> None:
    """Write a result's files, and print its summary."""
    result.save(out)
    print(result, flush=True)
    say(f"Wrote {out}. Open {out / 'report.html'} in a browser.")
