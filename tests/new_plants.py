"""Simulated plants with a weather forecast, made without the physical model's own code."""

import numpy as np
import pandas as pd
import pvlib
from plants import drifting

import windzoo
from windzoo.support.errors import quietly

PLACE = (48.0, 11.0)
CAPACITY = 1000.0


def hours(days, start):
    return pd.date_range(start, periods=24 * days, freq="1h", tz="UTC") + pd.Timedelta("1h")


def wind_rows(days=40, start="2024-01-01", seed=0, gain=1.0, site="A", capacity=CAPACITY):
    """The true speed is `gain` times the forecast one, plus an error."""
    random = np.random.default_rng(seed)
    time = hours(days, start)
    speed = np.hypot(*(5 * drifting(np.random.default_rng(0), len(time), 2).T) + 1)
    true = gain * speed + drifting(random, len(time), 1, 0.7)[:, 0]
    power = capacity * np.clip((true.clip(0) / 10.5) ** 3 - 0.02, 0, 0.97)
    return pd.DataFrame(
        {"time": time, "site": site, "power": power, "wind_speed_100m": speed, "ghi": 0.0}
    )


def solar_rows(days=40, start="2024-04-01", seed=0, site="S", tilt=30, azimuth=180):
    random = np.random.default_rng(seed)
    time = hours(days, start)
    middle = time - pd.Timedelta("30min")
    sun = pvlib.solarposition.ephemeris(middle, *PLACE)
    clear = pvlib.clearsky.haurwitz(sun["apparent_zenith"])["ghi"].to_numpy()
    sky = 0.8 + 1.2 * drifting(random, len(time), 1)[:, 0]
    error = 0.7 * drifting(random, len(time), 1, 0.7)[:, 0]
    true = pd.Series(clear / (1 + np.exp(-sky - error)), middle)
    split = pvlib.irradiance.erbs(true, sun["apparent_zenith"], middle)
    on_panels = pvlib.irradiance.get_total_irradiance(
        tilt, azimuth, sun["apparent_zenith"], sun["azimuth"], split["dni"], true, split["dhi"]
    )["poa_global"]
    power = 0.85 * CAPACITY * on_panels.fillna(0).to_numpy() / 1000
    forecast = clear / (1 + np.exp(-sky))
    return pd.DataFrame(
        {"time": time, "site": site, "power": power, "wind_speed_100m": 5.0, "ghi": forecast}
    )


def plant_of(rows, known, **options):
    """`known` is "wind_speed_100m", "ghi", or a list."""
    options = {"capacity": CAPACITY, "location": PLACE, **options}
    with quietly():
        return windzoo.read(rows, target="power", site="site", known=known, **options)


def replayed(forecaster, plant, first):
    """Daily forecasts from a row on, beside what happened."""
    from windzoo.forecasting.delivery.table import forecast_table

    issued = plant.begins_at(np.arange(first, len(plant) - 23, 24))
    return forecast_table(forecaster.fitted_, forecaster, plant, issued, observed=True)


def fitted(model, plant, days, **options):
    options = {"horizon": 24, "lookback": 0, "jobs": 1, **options}
    with quietly():
        return windzoo.Forecaster(model, **options).fit(plant.rows(0, 24 * days))


def rmse(table):
    return float(np.sqrt(np.mean(np.square(table["forecast"] - table["observed"]))))


def coverage(table):
    table = table[table["q0.9"] > 0.05 * CAPACITY]
    return table["observed"].between(table["q0.1"], table["q0.9"]).mean()
