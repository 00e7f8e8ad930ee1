"""Small made-up plants for tests."""

from dataclasses import replace

import numpy as np
import pandas as pd

from windzoo.data.plant import Plant
from windzoo.data.runs import ALWAYS, Runs

HOUR = pd.Timedelta("1h").as_unit("ns")
START = pd.Timestamp("2024-01-01", tz="UTC").as_unit("ns")


def drifting(random, rows, columns, memory=0.95):
    """Autoregressive noise with a spread of 1."""
    noise = random.normal(size=(rows, columns))
    for row in range(1, rows):
        noise[row] = memory * noise[row - 1] + np.sqrt(1 - memory**2) * noise[row]
    return noise


def wind_plant(days=30, sites=2, weather=None, seed=0, **changes):
    """Hourly power (capacity 100), speed and direction.

    `weather` is None, "plain" for one undated run, or "runs" for a 48-hour run each 12 hours.
    The weather reaches two days beyond the measurements.
    """
    random, rows = np.random.default_rng(seed), days * 24
    speed = np.abs(
        7 + 3 * drifting(random, rows + 48, 1) + 0.5 * drifting(random, rows + 48, sites)
    )
    power = 100 * (1 - np.exp(-((speed / 9) ** 4))) + random.normal(0, 2, speed.shape)
    direction = (200 + 80 * drifting(random, rows + 48, sites)) % 360
    runs = ()
    if weather is not None:
        first = np.arange(0, rows + 1, 12) if weather == "runs" else np.array([0])
        truth = speed[first[:, None] + np.arange(48 if weather == "runs" else rows + 48)]
        forecast = np.abs(truth + random.normal(0, 0.7, truth.shape))[..., None].astype(np.float32)
        available = START.value + first * HOUR.value if weather == "runs" else np.array([ALWAYS])
        runs = (Runs(("forecast_speed",), available, first, forecast),)
    plant = Plant(
        start=START,
        step=HOUR,
        values=np.stack([power.clip(0, 100), speed, direction], -1)[:rows].astype(np.float32),
        sites=tuple("ABCDEFGHIJKLMNOPQRSTUVWXYZ"[:sites]),
        variables=("power", "speed", "direction"),
        weather=runs,
        roles={"speed": "wind_speed", "direction": "angle"}
        | ({"forecast_speed": "wind_speed"} if runs else {}),
        unit="kW",
        capacity=np.full(sites, 100.0),
        coordinates=np.c_[np.full(sites, 48.0), 5 + 0.01 * np.arange(sites)],
    )
    return replace(plant, **changes)


def solar_plant(days=30, sites=1, weather=None, seed=0, **changes):
    """Hourly power (capacity 100), zero from 18:00 to 06:00. `weather` is None or "plain"."""
    random, rows = np.random.default_rng(seed), days * 24
    sun = np.sin((np.arange(rows + 48) % 24 - 5.5) * np.pi / 12).clip(0)[:, None]
    clear = (0.7 + 0.25 * drifting(random, rows + 48, 1)).clip(0.05, 1)
    power = 90 * sun * (clear + random.normal(0, 0.03, (rows + 48, sites))).clip(0)
    runs = ()
    if weather is not None:
        forecast = 1000 * sun * (clear + random.normal(0, 0.08, clear.shape)).clip(0)
        values = forecast[None, :, :, None].astype(np.float32)
        runs = (Runs(("forecast_ghi",), np.array([ALWAYS]), np.array([0]), values),)
    plant = Plant(
        start=START,
        step=HOUR,
        values=power[:rows, :, None].astype(np.float32),
        sites=tuple("ABCDEFGHIJKLMNOPQRSTUVWXYZ"[:sites]),
        variables=("power",),
        weather=runs,
        roles={"forecast_ghi": "irradiance"} if runs else {},
        unit="kW",
        capacity=np.full(sites, 100.0),
    )
    return replace(plant, **changes)


def aging_runs(plant, seed, spread=0.7, growth=0.0, provider=None):
    """A 72-hour run of the measured speed each 12 hours, with an error that grows by the day."""
    first = np.arange(0, len(plant), 12)
    truth = plant.values[(first[:, None] + np.arange(72)).clip(max=len(plant) - 1), :, 1:2]
    error = np.random.default_rng(seed).normal(size=(len(first), 12, *truth.shape[2:]))
    error = error.repeat(6, axis=1) * (spread + growth * np.arange(72) / 24)[:, None, None]
    values = np.abs(truth + error).astype(np.float32)
    return Runs(("forecast_speed",), plant.begins_at(first), first, values).of_provider(provider)


def with_weather(plant, *weather):
    """The plant with these runs, whose variables are all wind speeds."""
    speeds = {name: "wind_speed" for runs in weather for name in runs.names}
    return replace(plant, weather=weather, roles=plant.roles | speeds)
