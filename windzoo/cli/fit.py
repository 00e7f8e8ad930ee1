"""`windzoo fit`."""

from pathlib import Path
from typing import Annotated

import typer

from windzoo.cli.messages import say
from windzoo.cli.options import Compute, Data, Files, Model, Task, check_out, forecaster_arguments


def fit(
    files: Files,
    out: Annotated[Path, typer.Option(metavar="MODEL", help="The model file to write.")],
    data: Data,
    task: Task,
    model: Model,
    compute: Compute,
) -> None:
    """Train a model and save it. It remembers how to read its files."""
    check_out(out, [*files, *data.paths()])
    arguments = forecaster_arguments(task, model, compute)
    plant = data.read(files)

    from windzoo.forecasting.forecaster import Forecaster

    Forecaster(**arguments).fit(plant).save(out)
    say(f"Wrote {out}")
