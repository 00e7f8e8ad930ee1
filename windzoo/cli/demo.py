"""`windzoo demo`."""

from pathlib import Path
from typing import Annotated

import typer

from windzoo.cli.messages import say
from windzoo.cli.options import Compute
from windzoo.cli.outputs import check_out

STEP = "1h"  # for a short wait: the records are of 10 minutes
HORIZON = "6h"
TEST_FROM = "2015-01-01"


def demo(
    compute: Compute,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to write.")] = Path(
        "windzoo-demo"
    ),
) -> None:
    """Backtest the default model on a real wind farm, and write a report and a forecast."""
    check_out(out, [], folder=True)
    say(
        "La Haute Borne: 4 turbines of 2,050 kW, hourly (ENGIE, Etalab Open Licence 2.0).\n"
        f"Training on 2014, then forecasting {HORIZON} ahead through the first half of 2015."
    )

    from windzoo.datasets import la_haute_borne_extended
    from windzoo.evaluation.backtest.backtest import backtest
    from windzoo.support.tables import write_csv

    plant = la_haute_borne_extended(STEP)
    result = backtest(plant, test_from=TEST_FROM, horizon=HORIZON, **compute.arguments())
    result.save(out)
    print(result, end="\n\n", flush=True)

    forecasts = result.forecasts
    last = forecasts[forecasts["issue_time"] == forecasts["issue_time"].max()]
    write_csv(last.drop(columns="observed"), out / "forecast.csv")
    say(f"{out / 'forecast.csv'} holds the last forecast, as `windzoo forecast` writes one.")
    say(f"Open {out / 'report.html'} in a browser. For your own data: windzoo inspect FILE")
