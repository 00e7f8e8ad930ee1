"""`windzoo forecast`."""

import warnings

from windzoo.cli.options import Data, Forecasting, ForecastOut, OptionalFiles
from windzoo.cli.outputs import check_forecast_outputs
from windzoo.cli.predict import Issuing, Plot, deliver
from windzoo.options import TimingOptions, only


def forecast(
    out: ForecastOut,
    data: Data,
    forecasting: Forecasting,
    issuing: Issuing,
    files: OptionalFiles = None,
    plot: Plot = None,
) -> None:
    """Train on your files, then forecast what comes next."""
    check_forecast_outputs(out, plot, [*(files or []), *data.paths(), *forecasting.paths()])
    arguments = forecasting.for_one_model()
    plant = data.read_after(files, arguments)

    from windzoo.data.quality.latest import NAMED_IN_TRAINING
    from windzoo.forecasting.forecaster import Forecaster, inherited
    from windzoo.forecasting.live.issuing import training_part

    if "start_from" in arguments:  # its timing decides where training ends
        arguments |= inherited(arguments["start_from"], arguments)
    forecaster = Forecaster(**arguments)
    issue_time = issuing.arguments().get("issue_time")
    forecaster.fit(training_part(plant, issue_time, only(TimingOptions, forecaster)))
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", NAMED_IN_TRAINING)
        deliver(forecaster, plant, issuing.arguments(), out, plot)
