"""`windzoo benchmark`."""

from pathlib import Path
from typing import Annotated, ClassVar

import typer

import windzoo
from windzoo.cli import values
from windzoo.cli.backtest import Refit
from windzoo.cli.flags import Group, flags_of
from windzoo.cli.messages import printable, say
from windzoo.cli.options import Compute, References, Seeds
from windzoo.options import DEFAULT_MODEL, ModelOptions
from windzoo.support.wording import counted


class Settings(Group):
    """How the models are built and trained. The tasks fix all else."""

    panels: ClassVar = {
        "Model": tuple(flag for flag in flags_of(ModelOptions) if flag.name != "seed")
    }


def benchmark(
    out: Annotated[
        Path,
        typer.Option(
            metavar="DIR", help="For benchmark.csv and the leaderboard. Runs resume here."
        ),
    ],
    settings: Settings,
    compute: Compute,
    task: Annotated[
        list[str] | None,
        typer.Option(
            metavar="A,B",
            help="gefcom_wind, gefcom_solar, pvod, la_haute_borne, al_wind, state_grid or nz_wind. "
            "Default: all. `sample` is a trial that needs no download.",
        ),
    ] = None,
    model: Annotated[
        list[str] | None,
        typer.Option(
            metavar="A,B|none",
            help="Names from `windzoo models`, or file.py:builder. Default: default. "
            "`none` gives the zoo's scores alone.",
        ),
    ] = None,
    seeds: Seeds = None,
    data: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Holds the data sets. What it lacks is downloaded."),
    ] = None,
    validation: Annotated[
        bool,
        typer.Option("--validation", help="Score the validation periods, to choose settings."),
    ] = False,
    refit: Refit = None,
    references: References = None,
    beside: Annotated[
        list[str] | None,
        typer.Option(metavar="A,B|none", help="The rows of the zoo to show. Default: all."),
    ] = None,
) -> None:
    """Backtest models on public tasks, and rank them beside the zoo's scores."""
    board = windzoo.benchmark(
        values.names(model) if model else DEFAULT_MODEL,
        values.names(task) if task else None,
        seeds=seeds,
        data=data,
        out=out,
        validation=validation,
        refit=refit,
        references=references,
        beside=values.names(beside) if beside else None,
        **settings.arguments(),
        **compute.arguments(),
    )
    print(printable(board), flush=True)
    say(f"Wrote {out}. Open {out / 'leaderboard.html'} in a browser.")
    if len(board.failures):
        say(f"{counted(len(board.failures), 'run')} failed. The same command tries again.")
        raise typer.Exit(1)
