"""`evaluate`: a network that was trained with `model.fit`, scored beside the references."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from windzoo.errors import WindzooError
from windzoo.evaluation import entrants
from windzoo.evaluation.contender import Contender
from windzoo.evaluation.entrants import Models
from windzoo.evaluation.replay import Stage, facts_of, replay
from windzoo.evaluation.result import Result
from windzoo.evaluation.rows import Rows
from windzoo.forecasting.forecaster import Forecaster
from windzoo.forecasting.readiness import written
from windzoo.forecasting.table import forecast_table
from windzoo.forecasting.totals import Delivery

if TYPE_CHECKING:
    import keras

    from windzoo.windows import WindowSet


def evaluate(
    model: keras.Model | Forecaster, windows: WindowSet, *, references: Models | None = None
) -> Result:
    """Score a trained network on a set of `make_windows`, beside the references.

    Args:
        model: A network that was built on the spec of these windows, or its `Forecaster`.
        windows: The validation or the test set.
        references: As in `backtest`. They are fitted on the training part of the split.
    """
    from windzoo.windows import WindowSet

    if not isinstance(windows, WindowSet):
        raise WindzooError(
            "evaluate needs the validation or test set of make_windows. For your own arrays, "
            "use model.evaluate(X, y)."
        )
    forecaster = model if isinstance(model, Forecaster) else Forecaster.from_keras(model)
    fitted, plant, task = forecaster.fitted_, windows.plant, windows.windows.task
    if fitted.spec.task != task or fitted.spec.sites != plant.sites:
        raise WindzooError(
            "The model was built for other windows. Give the sets of the make_windows call whose "
            "spec it was built on."
        )
    issued, stop = windows.windows.issued, windows.split[0]
    if windows.windows.first[0] < stop:
        raise WindzooError("These are the training windows. Give the validation or the test set.")
    table = forecast_table(forecaster, plant, issued, observed=True)
    options: dict[str, Any] = {
        "horizon": task.horizon,
        "lookback": task.lookback,
        "gap": task.gap,
        "data_delay": task.delay * plant.step,
        "quantiles": fitted.quantiles or None,
        "jobs": 1,
    }
    chosen = entrants.choose([], references, options, taken=[fitted.name])
    runs = replay(plant, chosen, [Stage(min(stop, int(task.stop(plant, issued).min())), issued)])
    contenders = [Contender.from_table(fitted.name, table, **facts_of(fitted))]
    contenders += [
        Contender.from_table(run.entrant.name, run.table, reference=True, **run.facts)
        for run in runs
    ]
    solar = fitted.spec.kind == "solar"
    rows = Rows.of(table, plant, contenders, Delivery.parse(plant, task), solar=solar)
    until = written(plant, int(plant.begins_at(np.array(stop))))
    notes = [f"The references were fitted on the data before {until}, like the model."]
    return Result(pd.DataFrame(table), rows, contenders, notes)
