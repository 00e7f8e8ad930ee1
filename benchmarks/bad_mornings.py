"""How each model's error and band fare when one farm's inputs go wrong.

    python benchmarks/bad_mornings.py DATA [MODEL...] [--validation]

Four GEFCom2014 wind farms are forecast each midnight for the next 24 hours, from recent power and
daily weather runs. Training has a few gaps. Each fault strikes each farm in turn on every test
morning, and that farm is scored. The result goes to benchmarks/results/bad_mornings.csv and .md.
With --validation, the validation period is scored, and nothing is written.
"""

import sys
import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from farms import DAY, FARMS, four_farms
from measuring import RESULTS

import windzoo
from windzoo.forecasting.fitted import Fitted
from windzoo.support import metrics
from windzoo.support.files import write_text
from windzoo.support.tables import markdown, write_csv
from windzoo.tasks.catalogue import TASKS

MODELS = ["default", "gat_bilstm", "gat_alstm", "emd_bilstm_avrami", "s2sae_bilstm"]
MODELS += ["attention_bilstm", "ridge", "boosted_trees", "climatology"]
RUN_DAYS = 2
TRAINING_GAPS = 6  # of a few hours each
# Mornings this far apart share no input, so that one pass can spoil them all.
MORNINGS_APART = 12  # [days]
KM_PER_HOUR = 3.6  # in 1 m/s

Fault = Callable[[np.ndarray, np.ndarray], None]
"""Spoils one farm's (time,) power up to a morning, or its (run, time, variable) weather."""


def feed_dead(power: np.ndarray, weather: np.ndarray, steps: int) -> None:
    power[-steps:] = np.nan


def feed_frozen(power: np.ndarray, weather: np.ndarray) -> None:
    power[-2 * DAY :] = power[-2 * DAY]


def spike(power: np.ndarray, weather: np.ndarray) -> None:
    power[-1] = 50


def variable_lost(power: np.ndarray, weather: np.ndarray) -> None:
    weather[-2:, :, 2:] = np.nan  # U100 and V100


def weather_stale(power: np.ndarray, weather: np.ndarray) -> None:
    """The newest run is absent, and the one before it reaches to noon."""
    weather[-1] = np.nan
    weather[-2, DAY + DAY // 2 :] = np.nan


def weather_with_a_hole(power: np.ndarray, weather: np.ndarray) -> None:
    weather[-1, 6:12] = np.nan
    weather[-2, DAY + 6 : DAY + 12] = np.nan


def weather_lost(power: np.ndarray, weather: np.ndarray) -> None:
    weather[-2:] = np.nan


def weather_in_km_per_hour(power: np.ndarray, weather: np.ndarray) -> None:
    weather[-1] *= KM_PER_HOUR


FAULTS: dict[str, Fault] = {
    "clean": lambda power, weather: None,
    "feed 3 hours late": partial(feed_dead, steps=3),
    "feed dead for 1 day": partial(feed_dead, steps=DAY),
    "feed dead for 5 days": partial(feed_dead, steps=5 * DAY),
    "feed dead for 10 days": partial(feed_dead, steps=10 * DAY),
    "feed frozen for 2 days": feed_frozen,
    "a spike": spike,
    "100 m wind lost": variable_lost,
    "stale weather, to noon": weather_stale,
    "6 hours of weather lost": weather_with_a_hole,
    "a run in km/h": weather_in_km_per_hour,
    "no weather": weather_lost,
}


def with_gaps(plant: windzoo.Plant) -> windzoo.Plant:
    random = np.random.default_rng(0)
    values = plant.values.copy()
    for first in random.integers(len(plant), size=TRAINING_GAPS):
        values[first : first + random.integers(2, 7), random.integers(FARMS)] = np.nan
    return replace(plant, values=values)


def spoiled(
    plant: windzoo.Plant, fault: Fault, days: np.ndarray, farms: np.ndarray
) -> windzoo.Plant:
    (runs,) = plant.weather
    values = plant.values.copy()
    weather = runs.values.copy()
    for day, farm in zip(days, farms, strict=True):
        fault(values[: day * DAY, farm, 0], weather[: day + 1, :, farm])
    return replace(plant, values=values, weather=(replace(runs, values=weather),))


def scores(
    fitted: Fitted, plant: windzoo.Plant, fault: Fault, days: np.ndarray
) -> dict[str, float]:
    observed = []
    forecast = []
    quantiles = []
    for offset in range(MORNINGS_APART):
        mornings = days[offset::MORNINGS_APART]
        for farm in range(FARMS):
            bad = spoiled(plant, fault, mornings, np.full(len(mornings), farm))
            windows = fitted.windows(bad, plant.begins_at(mornings * DAY))
            predicted = fitted.run(windows)
            observed.append(plant.target_values[mornings[:, None] * DAY + np.arange(DAY), farm])
            forecast.append(predicted.mean[..., farm])
            quantiles.append(predicted.quantiles[..., farm, :])
    happened = np.concatenate(observed)
    low, high = np.moveaxis(np.concatenate(quantiles), -1, 0)
    return {
        "rmse": metrics.rmse(happened, np.concatenate(forecast)),
        "coverage": metrics.coverage(happened, low, high),
        "width": float(np.mean(high - low)),
    }


def readable(table: pd.DataFrame) -> pd.DataFrame:
    """A row for each fault and a column for each model: the RMSE, its rise, and the coverage."""
    clean = table["model"].map(table[table["fault"] == "clean"].set_index("model")["rmse"])
    cells = [
        f"{rmse:.3f} ({rmse / own - 1:+.0%}), {coverage:.0%}"
        for rmse, own, coverage in zip(table["rmse"], clean, table["coverage"], strict=True)
    ]
    wide = table.assign(cell=cells).pivot(index="fault", columns="model", values="cell")
    return wide.loc[list(FAULTS), table["model"].unique()].reset_index()


def main(data: Path, models: list[str], validation: bool) -> None:
    task = TASKS["gefcom_wind"]
    plant = four_farms(data, RUN_DAYS)
    test_from = plant.index_of_stamp(task.test_from, "test_from")
    first = plant.index_of_stamp(task.validate_from, "test_from") if validation else test_from
    stop = test_from if validation else len(plant)
    days = np.arange(first // DAY, stop // DAY)
    path = RESULTS / "bad_mornings.csv"
    table = pd.read_csv(path) if path.exists() and not validation else pd.DataFrame({"model": []})
    for model in models:
        forecaster = windzoo.Forecaster(model, horizon=DAY, quantiles=(0.1, 0.9))
        fitted = forecaster.fit(with_gaps(plant.rows(0, first))).fitted_
        rows = pd.DataFrame(
            {"model": model, "fault": name, **scores(fitted, plant, fault, days)}
            for name, fault in FAULTS.items()
        )
        print(markdown(rows), flush=True)
        table = pd.concat([table[table["model"] != model], rows], ignore_index=True)
        if not validation:
            write_csv(table.round(4), path)
            write_text(path.with_suffix(".md"), markdown(readable(table)))


if __name__ == "__main__":
    warnings.simplefilter("ignore", windzoo.WindzooWarning)
    folder, *names = [word for word in sys.argv[1:] if word != "--validation"]
    main(Path(folder), names or MODELS, "--validation" in sys.argv)
