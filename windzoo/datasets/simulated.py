"""A made-up solar or wind plant with weather forecasts, for teaching.

The weather is a few random series with a standard normal distribution. A forecast is the same
series mixed with noise, the more so the longer its lead, so it is always weather that could occur.

The panels and turbines follow other equations than the `physical` model does, so that model errs
here as it does on a real plant. Every number is a usual value, and none was fitted to data.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from windzoo.data.plant import Plant
from windzoo.options import check_whole_number
from windzoo.physics import sun
from windzoo.physics.equipment import SOLAR, WIND
from windzoo.reading.read import read
from windzoo.support.errors import WindzooError, quietly, unknown
from windzoo.support.spans import DAY_NS, HOUR_NS, YEAR_NS

_Columns = dict[str, np.ndarray]

_ZONE = "Europe/Paris"
_LATITUDE = 47.0
_LONGITUDE = 2.0
_SITES = ("simulated-1", "simulated-2", "simulated-3")
_SITE_SPACING = 0.01  # [degrees of longitude] about 750 m
_TARGET = "simulated_power"
_MOST_DAYS = 7305  # twenty years
_STREAM = 47  # joins the seed, so that no other simulation with that seed has these draws

# Hours count from the start of the first weather run, a day before the measurements begin.
_ORIGIN = pd.Timestamp("2022-12-31", tz="UTC").as_unit("ns")
_FIRST_MEASURED = 23  # the hour that begins at local midnight on 1 January
_RUN_HOURS = 72
_RUN_DELAY = 6  # [h] from a run's start until it arrives, as for global weather models
_FIRST_ERROR = 0.2  # a run's noise against its signal, at its start
_ERROR_GROWTH = 0.004  # the same, for each hour of lead
_ERROR_MEMORY = 8  # [h]
_SHARED_ERROR = 0.6  # of its variance: one weather model errs alike from run to run

_COLDEST = 0.05  # of the year: mid-January, which is the cloudiest and windiest too
_MEAN_AIR = 12.0  # [°C]
_YEARLY_AIR = 8.0  # [K] an amplitude, as is the next
_DAILY_AIR = 4.0
_AIR_SPREAD = 3.0  # [K] a standard deviation
_AIR_MEMORY = 100  # [h]
_WARMEST = 0.6  # of the day in UTC

# The sky of Kasten and Czeplak (1980), with N for the cloud cover and h for the sun's height:
# global = (910 sin h - 30) (1 - 0.75 N^3.4), of which 0.3 + 0.7 N^2 is diffuse.
_CLEAR_SLOPE = 910.0  # [W/m²]
_CLEAR_OFFSET = 30.0  # [W/m²]
_OVERCAST_LOSS = 0.75
_COVER_POWER = 3.4
_CLEAR_DIFFUSE = 0.3
_CLOUD_MEMORY = 24  # [h]
_MEAN_CLOUD = 0.9  # the cover is a logistic function of a sum of these parts
_YEARLY_CLOUD = 0.7
_CLOUD_SPREAD = 2.2
_LOCAL_CLOUD = 0.5  # at one site, which no weather model resolves
_LOCAL_MEMORY = 2  # [h]
_SUN_SAMPLES = 6  # in an hour

_SOLAR_CAPACITY = np.array([2000.0, 1200.0, 800.0])  # [kW] of the inverters
_TILT = np.radians([30, 20, 35])
_WEST_OF_SOUTH = np.radians([0, -35, 30])
_PANELS_OVER_INVERTER = 1.4  # after losses, so that bright hours are clipped
_RATED_IRRADIANCE = 1000.0  # [W/m²]
_RATED_CELL = 25.0  # [°C]
_CELL_HEATING = 0.028  # [K per W/m²] over the air
_HEAT_LOSS = 0.0035  # [1/K]
_INVERTER_START = 12.0  # [W/m²] which only cover its own needs
_ALBEDO = 0.2

_WIND_CAPACITY = np.full(len(_SITES), 3000.0)  # [kW]
_WESTERLY = 2.5  # [m/s] the mean of the eastward wind
_WIND_SPREAD = 5.2  # [m/s] of each component
_WIND_MEMORY = 48  # [h]
_YEARLY_WIND = 0.15  # of the speed, as are the next three
_DAILY_WIND = 0.06  # at the hub, nights are windier
_LOCAL_WIND = 0.06
_EXPOSURE = np.array([1.05, 0.97, 1.0])  # of each hub, over the weather model's 100 m
_LOCAL_TURN = 4.0  # [degrees]
_WAKE_LOSS = np.array([0.0, 0.12, 0.17])  # of the speed. The turbines stand from west to east
_WAKE_DIRECTION = 270.0  # [degrees]
_WAKE_WIDTH = 18.0  # [degrees]
_HALF_POWER = 8.6  # [m/s] the middle of a logistic power curve
_CURVE_WIDTH = 1.45  # [m/s]
_CURVE_OVERSHOOT = 0.015  # it is stretched by this and clipped, for a cut-in and a rated speed
_CUT_OUT = 25.0  # [m/s]
_THINNING = 0.0012  # [1/K] warm air acts as a wind that is slower by this
_POWER_NOISE = 0.02  # of the output, and for wind most at the middle of the curve
_SENSOR_NOISE = 0.01  # of the reading


class _Weather(NamedTuple):
    """One random series: as it was (hour, 1), and as each run foresaw it (run, lead)."""

    actual: np.ndarray
    forecast: np.ndarray


class _Simulation:
    """The hours and the random series. Each series has its own draws, so more days only append."""

    def __init__(self, days: int, seed: int) -> None:
        self.hours = _FIRST_MEASURED + np.arange(24 * days)[:, None]
        self.run_hours = 24 * np.arange(days + 1)[:, None] + np.arange(_RUN_HOURS)
        self._random = np.random.default_rng([_STREAM, seed])

    def weather(self, memory: float) -> _Weather:
        """A series that forgets by a factor of e in `memory` hours."""
        count = self.run_hours.max() + 1
        actual = _with_memory(self._draw(count), memory)
        shared = _with_memory(self._draw(count), _ERROR_MEMORY)[self.run_hours]
        own = _with_memory(self._draw(*self.run_hours.shape).T, _ERROR_MEMORY).T
        noise = np.sqrt(_SHARED_ERROR) * shared + np.sqrt(1 - _SHARED_ERROR) * own
        error = _FIRST_ERROR + _ERROR_GROWTH * np.arange(_RUN_HOURS)
        forecast = (actual[self.run_hours] + error * noise) / np.hypot(1, error)
        return _Weather(actual[self.hours], forecast)

    def local(self) -> np.ndarray:
        """(hour, site) What no forecast knows."""
        return _with_memory(self._draw(len(self.hours), len(_SITES)), _LOCAL_MEMORY)

    def _draw(self, *shape: int) -> np.ndarray:
        (random,) = self._random.spawn(1)
        return random.standard_normal(shape)


def simulated_plant(kind: str = SOLAR, *, days: int = 365, seed: int = 0) -> Plant:
    """A simulated plant for teaching. Its scores say nothing about a real one.

    Three sites in central France with hourly power [kW] from 1 January 2023, measured weather, and
    a weather run of 72 hours that arrives at 06:00 UTC each day. Its error grows with the lead.

    Args:
        kind: `"solar"` or `"wind"`.
        days: How long the measurements last. A longer plant begins as a shorter one does.
        seed: Another seed gives other weather.
    """
    kinds = {SOLAR: (_solar, _SOLAR_CAPACITY), WIND: (_wind, _WIND_CAPACITY)}
    if kind not in list(kinds):
        raise unknown("kind of plant", str(kind), kinds)
    check_whole_number("`days`", days, least=1)
    check_whole_number("--seed", seed, least=0)
    if days > _MOST_DAYS:
        raise WindzooError(f"`days` is {days:,}, and the limit is {_MOST_DAYS:,}. Ask for fewer.")
    simulate, capacity = kinds[kind]
    simulation = _Simulation(days, seed)
    measured, forecast = simulate(simulation)
    arrivals = simulation.run_hours[:, :1] + _RUN_DELAY
    sites = {
        "site": _SITES,
        "latitude": _LATITUDE,
        "longitude": _LONGITUDE + _SITE_SPACING * np.arange(len(_SITES)),
        "capacity": capacity,
    }
    with quietly():  # its notes would tell of files that the user never gave
        return read(
            _table({"time": _times(simulation.hours + 1), "site": np.array(_SITES)}, measured),
            target=_TARGET,
            site="site",
            unit="kW",
            past=[name for name in measured if name != _TARGET],
            weather=_table(
                {"issue_time": _times(arrivals), "time": _times(simulation.run_hours + 1)}, forecast
            ),
            site_file=pd.DataFrame(sites),
            kind=kind,
            timezone=_ZONE,
            stamps="end",
        )


def _solar(simulation: _Simulation) -> tuple[_Columns, _Columns]:
    """The measured columns, and the forecast ones."""
    hours = simulation.hours
    run_hours = simulation.run_hours
    cloud = simulation.weather(_CLOUD_MEMORY)
    warmth = simulation.weather(_AIR_MEMORY)
    cover = _cover(hours, _CLOUD_SPREAD * cloud.actual + _LOCAL_CLOUD * simulation.local())
    air = _air(hours, warmth.actual)
    on_panels = _on_panels(hours, cover)
    cell = air + _CELL_HEATING * on_panels
    share = _PANELS_OVER_INVERTER * (on_panels - _INVERTER_START) / _RATED_IRRADIANCE
    share *= 1 - _HEAT_LOSS * (cell - _RATED_CELL)
    share *= 1 + _POWER_NOISE * simulation.local()
    measured = {
        _TARGET: _SOLAR_CAPACITY * share.clip(0, 1),
        "poa_irradiance [W/m2]": on_panels * (1 + _SENSOR_NOISE * simulation.local()),
        "temperature [°C]": air,
    }
    forecast_cover = _cover(run_hours, _CLOUD_SPREAD * cloud.forecast)
    forecast_ghi = _global(_sun(run_hours).up, forecast_cover).mean(axis=0)
    forecast = {
        "ghi_forecast [W/m2]": forecast_ghi,
        "cloud_cover_forecast [%]": 100 * forecast_cover,
        "temperature_forecast [°C]": _air(run_hours, warmth.forecast),
    }
    return measured, forecast


def _cover(hours: np.ndarray, cloudiness: np.ndarray) -> np.ndarray:
    return _logistic(_MEAN_CLOUD + _YEARLY_CLOUD * _winter(hours) + cloudiness)


class _Sun(NamedTuple):
    """The unit vector to the sun, at some moments of each hour: each part is (moment, ...)."""

    up: np.ndarray
    south: np.ndarray
    west: np.ndarray


def _sun(hours: np.ndarray) -> _Sun:
    moments = (np.arange(_SUN_SAMPLES) + 0.5) / _SUN_SAMPLES
    instants = _ORIGIN.value + HOUR_NS * np.add.outer(moments, hours)
    noon = 0.5 - _LONGITUDE / 360
    towards = sun.direction(instants / DAY_NS % 1 - noon, instants / YEAR_NS % 1)
    latitude = np.radians(_LATITUDE)
    return _Sun(
        up=np.sin(latitude) * towards.pole + np.cos(latitude) * towards.meridian,
        south=np.sin(latitude) * towards.meridian - np.cos(latitude) * towards.pole,
        west=towards.west,
    )


def _global(up: np.ndarray, cover: np.ndarray) -> np.ndarray:
    """Irradiance on level ground [W/m²]."""
    clear = np.maximum(_CLEAR_SLOPE * up - _CLEAR_OFFSET, 0)
    return clear * (1 - _OVERCAST_LOSS * cover**_COVER_POWER)


def _on_panels(hours: np.ndarray, cover: np.ndarray) -> np.ndarray:
    """(hour, site) Mean irradiance in the panels' plane [W/m²], under an isotropic sky."""
    up, south, west = _sun(hours)
    ghi = _global(up, cover)
    diffuse = ghi * (_CLEAR_DIFFUSE + (1 - _CLEAR_DIFFUSE) * cover**2)
    beam = np.divide(ghi - diffuse, up, out=np.zeros_like(ghi), where=ghi > 0)
    ahead = np.cos(_WEST_OF_SOUTH) * south + np.sin(_WEST_OF_SOUTH) * west
    incidence = np.maximum(np.cos(_TILT) * up + np.sin(_TILT) * ahead, 0)
    sky_view = (1 + np.cos(_TILT)) / 2
    on_panels = beam * incidence + diffuse * sky_view + _ALBEDO * ghi * (1 - sky_view)
    return on_panels.mean(axis=0)


def _wind(simulation: _Simulation) -> tuple[_Columns, _Columns]:
    """The measured columns, and the forecast ones."""
    hours = simulation.hours
    run_hours = simulation.run_hours
    east = simulation.weather(_WIND_MEMORY)
    north = simulation.weather(_WIND_MEMORY)
    warmth = simulation.weather(_AIR_MEMORY)
    free, direction = _speed_and_direction(hours, east.actual, north.actual)
    wake = _WAKE_LOSS * np.exp(-np.square((direction - _WAKE_DIRECTION) / _WAKE_WIDTH))
    speed = free * _EXPOSURE * (1 - wake) * (1 + _LOCAL_WIND * simulation.local())
    air = _air(hours, warmth.actual)
    felt = speed * (1 - _THINNING * (air - _MEAN_AIR))
    share = _logistic((felt - _HALF_POWER) / _CURVE_WIDTH)
    share += _POWER_NOISE * np.sqrt(share * (1 - share)) * simulation.local()
    share += _CURVE_OVERSHOOT * (2 * share - 1)
    measured = {
        _TARGET: _WIND_CAPACITY * np.where(speed < _CUT_OUT, share.clip(0, 1), 0),
        "wind_speed [m/s]": speed * (1 + _SENSOR_NOISE * simulation.local()),
        "wind_direction [deg]": (direction + _LOCAL_TURN * simulation.local()) % 360,
        "temperature [°C]": air,
    }
    forecast_speed, forecast_direction = _speed_and_direction(
        run_hours, east.forecast, north.forecast
    )
    forecast = {
        "wind_speed_100m_forecast [m/s]": forecast_speed,
        "wind_direction_100m_forecast [deg]": forecast_direction,
        "temperature_forecast [°C]": _air(run_hours, warmth.forecast),
    }
    return measured, forecast


def _speed_and_direction(
    hours: np.ndarray, east: np.ndarray, north: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """[m/s], and whence it blows [degrees]. Normal components give about Rayleigh's speeds."""
    u = _WESTERLY + _WIND_SPREAD * east
    v = _WIND_SPREAD * north
    cycles = 1 + _YEARLY_WIND * _winter(hours) - _DAILY_WIND * _afternoon(hours)
    return np.hypot(u, v) * cycles, np.degrees(np.arctan2(-u, -v)) % 360


def _air(hours: np.ndarray, warmth: np.ndarray) -> np.ndarray:
    """[°C]"""
    usual = _MEAN_AIR - _YEARLY_AIR * _winter(hours) + _DAILY_AIR * _afternoon(hours)
    return usual + _AIR_SPREAD * warmth


def _winter(hours: np.ndarray) -> np.ndarray:
    """1 in midwinter, and -1 in midsummer."""
    return np.cos(2 * np.pi * (hours * HOUR_NS / YEAR_NS - _COLDEST))


def _afternoon(hours: np.ndarray) -> np.ndarray:
    """1 at the warmest time of day, and -1 at the coldest."""
    return np.cos(2 * np.pi * (hours / 24 - _WARMEST))


def _logistic(x: np.ndarray) -> np.ndarray:
    return 1 / (1 + np.exp(-x))


def _with_memory(noise: np.ndarray, hours: float) -> np.ndarray:
    """White noise made autoregressive along its first axis. Its variance stays 1."""
    kept = np.exp(-1 / hours)
    series = np.sqrt(1 - kept**2) * noise
    series[0] = noise[0]
    for row in range(1, len(series)):
        series[row] += kept * series[row - 1]
    return series


def _times(hours: np.ndarray) -> np.ndarray:
    """In UTC."""
    return (_ORIGIN.value + hours * HOUR_NS).astype("datetime64[ns]")


def _table(keys: _Columns, values: _Columns) -> pd.DataFrame:
    """A long table as a logger would write it, from columns that broadcast against each other."""
    columns = keys | {name: column.round(3) for name, column in values.items()}
    flat = (column.ravel() for column in np.broadcast_arrays(*columns.values()))
    table = pd.DataFrame(dict(zip(columns, flat, strict=True)))
    times = table.select_dtypes("datetime")
    return table.assign(**{name: times[name].dt.tz_localize("UTC") for name in times})
