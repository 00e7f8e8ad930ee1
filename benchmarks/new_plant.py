"""The default model on plants with little or no history, beside its references.

    python benchmarks/new_plant.py DATA [CASE...]

A case is TASK:DAYS, such as pvod:14 or gefcom_wind:all; `winter`; `update`; or `figure`. The
results go to benchmarks/results/new_plant.csv and .md, update.csv and .md, and docs/new-plant.png.
"""

import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from measuring import RESULTS, record

import windzoo
from windzoo.cli.messages import on_stderr
from windzoo.data.sites import with_sites
from windzoo.datasets.sources import GEFCOM_SOLAR
from windzoo.evaluation.scoring.score_table import pivot
from windzoo.support import metrics
from windzoo.support.errors import quietly
from windzoo.support.spans import DAY
from windzoo.tasks.catalogue import TASKS
from windzoo.tasks.scoring import sunlit

DAYS = ["0", "7", "14", "30", "90", "all"]
CURVES = {"gefcom_wind": "Wind: GEFCom2014, 10 farms", "pvod": "Solar: PVOD, 7 stations"}
CASES = [
    *(f"{task}:{days}" for task in CURVES for days in DAYS),
    "la_haute_borne:14",
    "winter",
    "figure",
    "update",
]
CAPACITY = {"gefcom_wind": 1.0, "pvod": 1.0, "la_haute_borne": 2050.0}
TEST_UNTIL = {"gefcom_wind": "2013-04-01T01:00"}
FIGURE = Path(__file__).resolve().parents[1] / "docs" / "new-plant.png"
SHOWN = ["default", "physical", "boosted_trees", "ridge", "climatology"]


def young_plant(data: str, name: str, days: str) -> windzoo.Plant:
    """A task's plant with its capacity, and only so many days before its test period."""
    task = TASKS[name]
    plant = task.read(data)
    first = plant.index_of_stamp(task.test_from, "test_from")
    begin = 0 if days == "all" else first - int(days) * (DAY // plant.step)
    end = plant.index_of_stamp(TEST_UNTIL[name], "end") if name in TEST_UNTIL else len(plant)
    capacity = np.full(len(plant.sites), CAPACITY[name])
    plant = plant.rows(begin, end)
    if name == "la_haute_borne":  # its power alone
        plant = replace(plant, values=plant.values[..., :1], variables=plant.variables[:1])
    return replace(plant, capacity=capacity)


def band_coverage(rows: pd.DataFrame, is_solar: bool) -> float:
    rows = rows.dropna(subset="observed")
    rows = sunlit(rows) if is_solar else rows
    return metrics.coverage(rows["observed"], rows["q0.1"], rows["q0.9"])


def with_days(data: str, name: str, days: str) -> None:
    task = TASKS[name]
    plant = young_plant(data, name, days)
    options = task.options | {"quantiles": 19, "test_from": task.test_from, "references": "none"}
    models = SHOWN if plant.weather else ["default", "blend", "ridge", "persistence"]
    result = windzoo.backtest(plant, models[:2] if days == "0" else models, **options)
    scores = pivot(result.scores)[task.metric]
    rows = [
        {
            "case": name,
            "days": days,
            "model": model,
            "metric": task.metric,
            "score": scores[model],
            "coverage": band_coverage(own, plant.kind == "solar"),
        }
        for model, own in result.forecasts.groupby("model")
    ]
    record("new_plant", rows, ["case", "days", "model"])


def from_winter(data: str) -> None:
    """GEFCom2014's first solar plant, trained on May to July 2013, forecasts that December."""
    weather = ["VAR169", "VAR164", "VAR167"]  # irradiance, cloud and temperature
    plant = windzoo.read(
        GEFCOM_SOLAR.fetch(data), target="Power", known=weather, location=(-35.3, 149.1)
    )
    plant = with_sites(plant, plant.sites[:1])
    begin, end = (
        plant.index_of_stamp(f"{day}T01:00", "day") for day in ("2013-05-01", "2014-01-01")
    )
    options = {"horizon": 24, "lookback": 0, "references": "none"}
    result = windzoo.backtest(plant.rows(begin, end), test_from="2013-08-01T01:00", **options)
    december = result.forecasts.query("valid_time > '2013-12-01'").dropna(subset="observed")
    row = {
        "case": "winter",
        "days": "92",
        "model": "default",
        "metric": "energy_ratio",
        "score": december["forecast"].sum() / december["observed"].sum(),
        "coverage": band_coverage(december, is_solar=True),
    }
    record("new_plant", [row], ["case", "days", "model"])


def update(data: str, name: str) -> None:
    """A model that is a month old, updated, beside a full fit. Each is timed up to its file."""
    from windzoo.forecasting.delivery.table import forecast_table

    task = TASKS[name]
    plant = task.read(data)
    first = plant.index_of_stamp(task.test_from, "test_from")
    month = 30 * (DAY // plant.step)
    issued = plant.begins_at(np.arange(first, len(plant) - task.horizon + 1, task.horizon))
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        fits = {
            "a month old": (first - month, task.options),
            "updated": (first, {"start_from": Path(folder, "a month old")}),
            "full fit": (first, task.options),
        }
        for way, (stop, options) in fits.items():
            began = time.perf_counter()
            forecaster = windzoo.Forecaster(**options).fit(plant.rows(0, stop))
            forecaster.save(Path(folder, way))
            seconds = time.perf_counter() - began
            table = forecast_table(forecaster.fitted_, forecaster, plant, issued)
            score = pivot(windzoo.score(table, plant, references="none").scores)[task.metric]
            rows.append({"task": name, "way": way, "score": score.iloc[0], "seconds": seconds})
    record("update", rows, ["task", "way"])


def draw() -> None:
    import matplotlib.pyplot as plt

    table = pd.read_csv(RESULTS / "new_plant.csv", dtype={"days": str})
    figure, axes = plt.subplots(2, 2, figsize=(9, 5.6), sharex=True, layout="constrained")
    for (name, title), (above, below) in zip(CURVES.items(), axes.T, strict=True):
        for model in SHOWN:
            own = table[(table["case"] == name) & (table["model"] == model)]
            own = own.set_index("days").reindex(DAYS)
            style = {"marker": "o", "markersize": 4, "linewidth": 2.5 if model == "default" else 1}
            above.plot(DAYS, own["score"], label=model, **style)
            below.plot(DAYS, 100 * own["coverage"], **style)
        above.set(title=title, ylabel="Pinball loss [share of capacity]", ylim=(0, None))
        below.axhline(80, color="grey", linestyle=":")
        below.set(xlabel="Days of history", ylabel="Inside the 80% band [%]", ylim=(0, 100))
    figure.legend(*above.get_legend_handles_labels(), loc="outside lower center", ncols=len(SHOWN))
    figure.savefig(FIGURE, dpi=110)


def measure(data: str, case: str) -> None:
    name, _, detail = case.partition(":")
    if name == "winter":
        from_winter(data)
    elif name == "update":
        update(data, detail or "gefcom_wind")
    elif name == "figure":
        draw()
    else:
        with_days(data, name, detail)


if __name__ == "__main__":
    with on_stderr(), quietly():
        for each in sys.argv[2:] or CASES:
            measure(sys.argv[1], each)
