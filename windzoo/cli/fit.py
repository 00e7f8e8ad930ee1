"""`windzoo fit`."""

from pathlib import Path
from typing import Annotated

import typer

from windzoo.cli.messages import say
from windzoo.cli.options import Data, Forecasting, OptionalFiles
from windzoo.cli.outputs import check_out


def fit(
    out: Annotated[Path, typer.Option(metavar="MODEL", help="The model file to write.")],
    data: Data,
    forecasting: Forecasting,
    files: OptionalFiles = None,
    like: Annotated[
        Path | None,
        typer.Option(metavar="MODEL", help="Reuse this model's settings, and compare with it."),
    ] = None,
) -> None:
    """Train a model and save it. It remembers how to read its files."""
    check_out(out, [*(files or []), *data.paths(), *forecasting.paths()])
    arguments = forecasting.for_one_model()

    from windzoo.evaluation.backtest.retraining import reading_like, retrain
    from windzoo.forecasting.forecaster import Forecaster, load

    if like is None:
        plant = data.read_after(files, arguments)
        Forecaster(**arguments).fit(plant).save(out)
    else:
        old = load(like)
        spec = old.fitted_.spec
        plant = reading_like(spec, data.read(files, spec.recipe))
        new, comparison = retrain(old, plant, **arguments)
        new.save(out)
        print(comparison, flush=True)
    say(f"Wrote {out}")
