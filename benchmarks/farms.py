"""Four GEFCom2014 wind farms with daily weather runs, as several benchmarks use them."""

import sys
import warnings
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from measuring import record

import windzoo
from windzoo.data.runs import Runs
from windzoo.forecasting.fitted import Fitted
from windzoo.support.tables import markdown
from windzoo.tasks.catalogue import TASKS

FARMS = 4
DAY = 24  # [steps]
MODELS = ["default", "ridge"]


def four_farms(data: Path, run_days: int) -> windzoo.Plant:
    """With the weather as a run each midnight, and made-up places for the graphs."""
    plant = TASKS["gefcom_wind"].read(data)
    (undated,) = plant.weather
    firsts = np.arange(0, len(plant), DAY)
    rows = (firsts[:, None] + np.arange(run_days * DAY)).clip(max=len(plant) - 1)
    runs = Runs(
        undated.names, plant.begins_at(firsts), firsts, undated.values[0][rows][:, :, :FARMS]
    )
    return replace(
        plant,
        values=plant.values[:, :FARMS],
        sites=plant.sites[:FARMS],
        weather=(runs,),
        capacity=np.ones(FARMS),
        coordinates=np.c_[np.arange(FARMS) * 1000.0, np.zeros(FARMS)],
        geographic=False,
    )


class Farms(NamedTuple):
    """A plant, the row at which its training ends, and each later midnight [ns] that is scored."""

    plant: windzoo.Plant
    stop: int
    issued: np.ndarray

    @classmethod
    def split(cls, plant: windzoo.Plant, validation: bool) -> "Farms":
        task = TASKS["gefcom_wind"]
        test_from = plant.index_of_stamp(task.test_from, "test_from")
        first = plant.index_of_stamp(task.validate_from, "test_from") if validation else test_from
        stop = test_from if validation else len(plant)
        return cls(plant, first, plant.begins_at(np.arange(first // DAY, stop // DAY) * DAY))

    def fit(self, model: str, plant: windzoo.Plant) -> Fitted:
        """A day-ahead model of this plant's training rows, which sees no recent power."""
        forecaster = windzoo.Forecaster(model, horizon=DAY, lookback=0, jobs=1)
        return forecaster.fit(plant.rows(0, self.stop)).fitted_


def run(
    name: str, measure: Callable[[Path, str, bool], list[dict[str, Any]]], keys: list[str]
) -> None:
    """Measure each model of the command line `DATA [MODEL...] [--validation]`, and record that."""
    warnings.simplefilter("ignore", windzoo.WindzooWarning)
    validation = "--validation" in sys.argv
    folder, *models = [word for word in sys.argv[1:] if word != "--validation"]
    for model in models or MODELS:
        rows = measure(Path(folder), model, validation)
        if validation:
            print(markdown(pd.DataFrame(rows)), flush=True)
        else:
            record(name, rows, keys)
