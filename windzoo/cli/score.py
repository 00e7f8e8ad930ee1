"""`windzoo score`."""

from pathlib import Path
from typing import Annotated

import typer

import windzoo
from windzoo.cli import values
from windzoo.cli.backtest import RESULT_FILES, LeaveOut, ResultOut, publish
from windzoo.cli.options import Data, Files, References
from windzoo.cli.outputs import check_out, cost_files
from windzoo.support.named_files import split_name


def score(
    forecasts: Annotated[
        Path, typer.Argument(metavar="FORECASTS", help="A table of forecasts, or a folder of them.")
    ],
    files: Files,
    out: ResultOut,
    data: Data,
    energy: Annotated[
        str | None,
        typer.Option(
            metavar="UNIT", help="The forecasts' unit, if they are energy and do not say so."
        ),
    ] = None,
    data_delay: Annotated[
        str, typer.Option(metavar="SPAN", help="How late measurements reach the references.")
    ] = "0",
    references: References = None,
    leave_out: LeaveOut = "",
    against: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=FILE", help="Another party's forecasts. Repeatable."),
    ] = None,
    imbalance_cost: Annotated[
        str | None,
        typer.Option(
            metavar="SHORT,LONG|FILE",
            help="The cost of a unit delivered too little, and of one too much.",
        ),
    ] = None,
) -> None:
    """Score forecasts that were made earlier or by someone else, beside the references."""
    others = [Path(split_name(each)[1]) for each in against or []]
    inputs = [forecasts, *files, *data.paths(), *others, *cost_files(imbalance_cost)]
    check_out(out, inputs, folder=True, files=RESULT_FILES)
    plant = data.read(files)

    result = windzoo.score(
        forecasts,
        plant,
        energy=energy,
        data_delay=values.steps(data_delay),
        references=references,
        leave_out=leave_out,
        against=against,
        imbalance_cost=imbalance_cost,
    )
    publish(result, out)
