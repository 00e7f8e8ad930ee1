"""`windzoo demo`."""

from pathlib import Path
from typing import Annotated

import typer

from windzoo import sample
from windzoo.cli.messages import say
from windzoo.cli.options import Compute
from windzoo.cli.outputs import check_out
from windzoo.cli.predict import deliver

MODELS = ["default", "gat_bilstm"]
MEMBERS = 1  # half of the default ensemble, for a short wait
HORIZON = "6h"
TEST_FROM = "2015-01-01"


def demo(
    compute: Compute,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to write.")] = Path(
        "windzoo-demo"
    ),
) -> None:
    """Backtest two networks on a real wind farm, write a report, and make a forecast."""
    check_out(out, [], folder=True)
    say(
        "La Haute Borne: 4 turbines of 2,050 kW (ENGIE, Etalab Open Licence 2.0).\n"
        f"Training on January to March 2014, and forecasting January 2015, {HORIZON} ahead."
    )

    from windzoo.evaluation.backtest.backtest import backtest
    from windzoo.forecasting.forecaster import Forecaster
    from windzoo.reading.read import read

    plant = read(sample.SCADA, **sample.OPTIONS)
    options = {"horizon": HORIZON, **compute.arguments()}
    result = backtest(
        plant, MODELS, test_from=TEST_FROM, settings={"default.members": MEMBERS}, **options
    )
    result.save(out)
    print(result, end="\n\n", flush=True)

    say("Training on all of the sample, to forecast what follows it.")
    forecaster = Forecaster(settings={"members": MEMBERS}, **options).fit(plant)
    deliver(forecaster, plant, {}, out / "forecast.csv", None)
    say(f"Open {out / 'report.html'} in a browser. For your own data: windzoo inspect FILE")
