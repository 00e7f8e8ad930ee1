"""What a second weather provider costs or gains, and whether the band holds with poorer weather.

    python benchmarks/providers.py DATA [MODEL...] [--validation]

Four GEFCom2014 wind farms are forecast each midnight for the next 24 hours, from daily weather runs
and no recent power. A made-up provider is the real weather forecast plus noise. The results go to
benchmarks/results/providers.csv and .md. With --validation, the validation period is scored, and
nothing is written.
"""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from farms import DAY, Farms, four_farms, run
from scipy.signal import lfilter

import windzoo
from windzoo.data.missing import without_known
from windzoo.data.runs import Runs
from windzoo.data.windowing import Windows
from windzoo.forecasting.fitted import Fitted
from windzoo.support import metrics

RUN_DAYS = 3
LASTING = 0.9  # the correlation of lasting noise from one hour to the next
GROWTH = 1.0  # [m/s] by which an independent provider's error grows with each day of lead


def noisy(runs: Runs, seed: int, spread: float, memory: float = 0.0, growth: float = 0.0) -> Runs:
    """The runs plus noise [m/s] that is the same at 10 m and at 100 m, but for their ratio."""
    count, length, sites, _ = runs.values.shape
    shocks = np.random.default_rng(seed).normal(size=(count, DAY + length, sites, 2))
    noise = lfilter([np.sqrt(1 - memory**2)], [1, -memory], shocks, axis=1)[:, DAY:]
    noise *= (spread + growth * np.arange(length) / DAY)[:, None, None]
    ratio = runs.values[..., :2].std() / runs.values[..., 2:].std()
    noise = np.concatenate([ratio * noise, noise], axis=-1)
    return replace(runs, values=(runs.values + noise).astype(np.float32))


def with_providers(plant: windzoo.Plant, **providers: Runs) -> windzoo.Plant:
    weather = tuple(runs.of_provider(name) for name, runs in providers.items())
    roles = {
        name: plant.roles[own]
        for runs in weather
        for name, own in zip(runs.names, runs.own_names, strict=True)
    }
    return replace(plant, weather=weather, roles=roles)


def from_older_runs(windows: Windows, days: int) -> Windows:
    """With the first days of each run blank, every morning must take an older run."""
    is_early = (np.arange(RUN_DAYS * DAY) < days * DAY)[:, None, None]
    weather = [
        replace(runs, values=np.where(is_early, np.nan, runs.values))
        for runs in windows.plant.weather
    ]
    return replace(windows, plant=replace(windows.plant, weather=tuple(weather)))


def scores(fitted: Fitted, windows: Windows) -> dict[str, float]:
    predicted = fitted.run(windows)
    observed = windows.targets()
    low, _, high = np.moveaxis(predicted.quantiles, -1, 0)
    return {
        "rmse": round(metrics.rmse(observed, predicted.mean), 5),
        "pinball": round(metrics.pinball(observed, predicted.quantiles, fitted.levels), 5),
        "coverage": round(metrics.coverage(observed, low, high), 3),
    }


def measure(data: Path, model: str, validation: bool) -> list[dict[str, Any]]:
    farms = Farms.split(four_farms(data, RUN_DAYS), validation)
    (real,) = farms.plant.weather
    one, other = (noisy(real, seed, 1.0, LASTING, GROWTH) for seed in (1, 2))
    cases = {
        "the real forecast": {"real": real},
        "beside itself plus white noise of 0.5 m/s": {"copy": noisy(real, 3, 0.5), "real": real},
        "beside itself plus lasting noise of 2 m/s": {
            "copy": noisy(real, 4, 2, LASTING),
            "real": real,
        },
        "A": {"A": one},
        "B": {"B": other},
        "A and B": {"A": one, "B": other},
    }
    rows = []
    for case, providers in cases.items():
        plant = with_providers(farms.plant, **providers)
        fitted = farms.fit(model, plant)
        windows = fitted.windows(plant, farms.issued)
        mornings = {"complete": windows}
        if case == "A and B":
            lacking = without_known(windows.plant, fitted.spec.blend.of_provider("B"))
            mornings["B is absent"] = replace(windows, plant=lacking)
            mornings["runs are 1 day old"] = from_older_runs(windows, days=1)
            mornings["runs are 2 days old"] = from_older_runs(windows, days=2)
        weights = " ".join(f"{weight:.2f}" for weight in fitted.spec.blend.weights)
        rows += [
            {"model": model, "weather": case, "morning": name, "weights": weights}
            | scores(fitted, own)
            for name, own in mornings.items()
        ]
    return rows


if __name__ == "__main__":
    run("providers", measure, ["model", "weather", "morning"])
