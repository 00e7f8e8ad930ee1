"""`windzoo tune`."""

from pathlib import Path
from typing import Annotated

import typer

import windzoo
from windzoo.cli.messages import command_line, say
from windzoo.cli.options import Data, Files, Forecasting
from windzoo.cli.outputs import check_out
from windzoo.options import DEFAULT_MODEL


def tune(
    files: Files,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Keeps the search. It resumes here.")],
    data: Data,
    forecasting: Forecasting,
    trials: Annotated[int, typer.Option(metavar="N", min=1, help="The trials in all.")] = 20,
    test_from: Annotated[
        str | None, typer.Option(metavar="TIME", help="Leave out the data from this time on.")
    ] = None,
) -> None:
    """Search a model's settings on validation data, by Bayesian optimisation."""
    inputs = [*files, *data.paths(), *forecasting.paths()]
    check_out(out, inputs, folder=True, files=["trials.csv", "search.json"])
    arguments = forecasting.for_one_model()
    plant = data.read(files)

    from windzoo.support import tables
    from windzoo.tuning.search import is_worker

    found = windzoo.tune(plant, trials=trials, out=out, test_from=test_from, **arguments)
    if is_worker():
        say(f"This worker ran {len(found.trials)} trials. The chief has the result.")
        return
    print(tables.markdown(found.trials.dropna(axis="columns", how="all")))
    words = ["--model", arguments.get("model", DEFAULT_MODEL)]
    words += ["--preset", arguments["preset"]] if "preset" in arguments else []
    words += [word for pair in found.settings.items() for word in ("--set", "{}={}".format(*pair))]
    print(f"The best settings, for fit, forecast or backtest:\n{command_line(words)}")
    say(f"Wrote {out / 'trials.csv'}")
