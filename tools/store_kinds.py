"""Store one small forecaster of each kind, for every later release to open.

    python tools/store_kinds.py

Add a `Kind` for a new model or a new stored part, and run it. Only missing files are written: what
is stored stays as it is. `tools/store_release.py` does the same for a new version of the format.
"""

import contextlib
import json
import sys
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import keras
import numpy as np
import pandas as pd

import windzoo
from windzoo.forecasting.storage.saving import FORMAT_VERSION
from windzoo.support.errors import quietly
from windzoo.support.tables import write_csv

TESTS = Path(__file__).resolve().parents[1] / "tests"
FOLDER = TESTS / "release" / "stored" / f"kinds_{FORMAT_VERSION}"

DAYS = 12  # enough for held-out blocks, and few enough for physics to keep a share
HORIZON = 3  # [hours]
SPEED = "wind_speed_100m"
FACTS = {"capacity": 1000, "location": (48, 11)}
TINY = {"units": 4, "epochs": 1, "members": 1}
STACK = {**TINY, "stack": "ridge_bilstm,trees"}


@dataclass
class Kind:
    """A model, the files that it reads, and how it is read and fitted."""

    model: str
    files: dict[str, Any]
    reading: dict[str, Any] = field(default_factory=dict)
    options: dict[str, Any] = field(default_factory=dict)


def with_weather(source: str | None, *weather: str) -> dict[str, Any]:
    """Each weather file's name is that of its provider, if there are several."""
    named = {Path(each).stem: each for each in weather}
    return {"source": source, "weather": named if len(weather) > 1 else weather[0]}


WIND = with_weather("wind.csv", "speed.csv")
SOLAR = with_weather("solar.csv", "sun.csv")
HISTORY = {"source": "wind.csv"}
KINDS = {
    "stack_wind": Kind("default", WIND, FACTS, {"settings": STACK}),
    "stack_solar": Kind("default", SOLAR, FACTS, {"settings": STACK}),
    "young_from_history": Kind("default", HISTORY, {"kind": "wind"}, {"settings": TINY}),
    "first_day": Kind("default", with_weather(None, "sun.csv"), FACTS, {"horizon": 12}),
    "physical_wind": Kind("physical", WIND, FACTS),
    "physical_solar": Kind("physical", SOLAR, FACTS),
    "providers": Kind("ridge", with_weather("wind.csv", "speed.csv", "other.csv")),
    "updated": Kind("ridge", WIND),
    "portfolio": Kind(
        "default",
        with_weather("portfolio.csv", "both.csv"),
        {"site_file": "sites.csv"},
        {"settings": {**TINY, "stack": "none"}},
    ),
    **{
        name: Kind(name, WIND, options={"lookback": 32, "settings": {"epochs": 1, **sizes}})
        for name, sizes in {
            "dlinear": {},
            "tcn": {"units": 4},
            "tide": {"units": 4},
            "nhits": {"units": 4},
            "patchtst": {"units": 8, "layers": 1, "feed_forward": 8},
        }.items()
    },
}


def write_inputs() -> None:
    """Measurements and weather. The weather goes on for a horizon after the measurements."""
    sys.path.insert(0, str(TESTS))
    from new_plants import solar_rows, wind_rows

    noon = slice(0, 24 * DAYS + 10 + HORIZON)  # so that the solar forecasts are not of a night
    decimals = dict.fromkeys(["power", SPEED, "ghi"], 1)
    wind = wind_rows(DAYS + 1, "2024-04-01")[noon].round(decimals)
    solar = solar_rows(DAYS + 1, "2024-04-01")[noon].round(decimals)
    noise = np.random.default_rng(1).normal(0, 0.5, len(wind))
    columns = ["time", "site", "power"]
    measured = [each[columns][:-HORIZON] for each in (wind, solar)]
    sites = {"site": ["A", "S", "new"], "kind": ["wind", "solar", "wind"], "capacity": 1000}
    tables = {
        "wind.csv": measured[0],
        "solar.csv": measured[1],
        "portfolio.csv": pd.concat(measured),
        "sites.csv": pd.DataFrame(sites).assign(latitude=48, longitude=11),
        "speed.csv": wind[["time", SPEED]],
        "other.csv": wind[["time"]].assign(**{SPEED: (wind[SPEED] + noise).abs().round(1)}),
        "sun.csv": solar[["time", "ghi"]],
        "both.csv": wind[["time", SPEED]].assign(ghi=solar["ghi"]),
    }
    for name, table in tables.items():
        if not Path(name).exists():
            write_csv(table, name)


def store_forecaster(name: str, kind: Kind) -> None:
    target = {"target": "power", "site": "site"} if kind.files["source"] else {}
    plant = windzoo.read(**kind.files, **target, **kind.reading)
    options = {"horizon": HORIZON, "jobs": 1, **kind.options}
    forecaster = windzoo.Forecaster(kind.model, **options)
    if name == "updated":
        earlier = forecaster.fit(plant.rows(0, len(plant) * 2 // 3))
        forecaster = windzoo.Forecaster(start_from=earlier)
    forecaster.fit(plant).save(f"{name}.windzoo")
    write_csv(forecaster.predict(plant), f"{name}.forecast.csv")
    Path(f"{name}.files.json").write_text(json.dumps(kind.files) + "\n")


def store_network() -> None:
    """With pretrained weights, in mixed precision, and compiled with each of the metrics."""
    plant = windzoo.read("wind.csv", target="power", site="site", kind="wind")
    train, _, test = windzoo.make_windows(plant, lookback=24, horizon=HORIZON)
    levels = [0.1, 0.5, 0.9]
    keras.mixed_precision.set_global_policy("mixed_bfloat16")
    network = windzoo.create_model("default", train.spec, quantiles=levels, weights="wind", units=4)
    keras.mixed_precision.set_global_policy("float32")
    metrics = [getattr(windzoo.metrics, name)(quantiles=levels) for name in windzoo.metrics.__all__]
    network.compile("adam", windzoo.losses.Pinball(train.spec, levels), metrics=metrics)
    network.fit(train, verbose=0)
    network.save("network.keras")
    inputs, targets = test[0]
    np.savez("network.npz", output=network(inputs), targets=targets, **inputs)


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    with contextlib.chdir(FOLDER), quietly():
        write_inputs()
        for name, kind in KINDS.items():
            if not Path(f"{name}.windzoo").exists():
                store_forecaster(name, kind)
        if not Path("network.keras").exists():
            store_network()
