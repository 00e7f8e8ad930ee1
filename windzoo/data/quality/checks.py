"""The fitted checks: which readings are masked in inputs, and which rows are flagged."""

from __future__ import annotations

from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np

from windzoo.data import roles
from windzoo.data.plant import Plant
from windzoo.data.quality import curve, daylight, sensors, strict_json
from windzoo.data.quality.kinds import common_kind, learn_kinds
from windzoo.data.quality.units.later import written_factors
from windzoo.data.quality.units.training import Stretch, in_last_unit
from windzoo.data.quality.weather.checks import WeatherChecks
from windzoo.data.sign import production_sign, with_positive_production, with_target
from windzoo.support.errors import warn
from windzoo.support.spans import DAY

FLAGS = ("frozen", "impossible", "outage", "dark_output")
_OVERLOAD = 1.3  # gusts and cloud edges carry output somewhat above its rating
_NOTHING = 0.002  # as a share of the peak
_FAR_FUTURE = 2**62  # [ns since 1970]
_DAYTIME_HOURS = 6  # on each side of noon


@dataclass(frozen=True, eq=False)
class Quality:
    """What sound measurements of a plant, and sound weather for it, look like.

    A row's verdict rests on itself and at most `memory` rows before it, never on a later one.
    So the first readings of a frozen run pass: nobody could have known yet. Only a new unit is
    remembered for longer. Methods take a plant with the sites and variables, in the same order,
    that `fit` saw.

    Attributes:
        kind: `"wind"`, `"solar"`, or None where nothing tells or there are both.
        day: The steps in a day.
        possible: (2, site, variable) The least and the most that a working sensor writes.
        moving: (2, site, variable) The written values between which a variable keeps moving.
        patience: (site, variable) How many equal readings in that range make a frozen sensor.
        peak: (site,) The usual maximum of production, which is positive whatever the `sign`.
        noon: The hour around which solar output gathers, on the grid's clock.
        driver: The position of the variable that output follows: wind speed or irradiance.
        bin_width: (site,) The width of the driver's bins.
        least: (site, bin) The least normal production in each bin.
        sign: -1 if production is written below zero, else 1.
        strays: (2, site, variable) The absolute values between which overflows and codes lie.
        stretches: The training rows that are in another unit than the last ones.
        end: When the training data ends [ns since 1970].
        weather: The checks of the weather. None in a model that was stored without them.
        past_units: The units that the headers of the other measured variables stated.
    """

    kind: str | None
    day: int
    possible: np.ndarray
    moving: np.ndarray
    patience: np.ndarray
    peak: np.ndarray
    noon: float | None
    driver: int | None
    bin_width: np.ndarray
    least: np.ndarray
    sign: int = 1
    strays: np.ndarray | None = None
    stretches: tuple[Stretch, ...] = ()
    end: int | None = None
    weather: WeatherChecks | None = None
    past_units: dict[str, str] = field(default_factory=dict)

    @classmethod
    def fit(cls, plant: Plant) -> Quality:
        """Learn from training data, and warn of a likely wrong time zone."""
        sign = production_sign(plant)
        upright, stretches = in_last_unit(with_positive_production(plant, sign))
        quality = _with_rhythm(_of_sensors(upright), upright)
        if doubt := daylight.clock_doubt(plant, quality.noon):
            warn(doubt)
        if sign < 0:
            for limits in (quality.possible, quality.moving):
                limits[:, :, 0] = -limits[::-1, :, 0]
        return replace(quality, sign=sign, stretches=stretches, weather=WeatherChecks.fit(plant))

    @property
    def memory(self) -> int:
        """How many earlier rows a row's verdict can depend on."""
        return sensors.longest_patience(self.day)

    @property
    def never_measured(self) -> np.ndarray:
        """(site, variable) The sensors of which training saw no reading but zero."""
        return (self.moving == 0).all(axis=0)

    def without_conversion(self) -> Quality:
        """The checks for a plant that is `in_trained_unit` already."""
        return replace(self, stretches=(), end=_FAR_FUTURE)

    def to_dict(self) -> dict[str, Any]:
        """The learned state as strict JSON."""
        state = {each.name: getattr(self, each.name) for each in fields(self)}
        for name, value in state.items():
            if isinstance(value, np.ndarray):
                state[name] = strict_json.written(value)
        state["stretches"] = [stretch._asdict() for stretch in self.stretches]
        state["weather"] = self.weather and self.weather.to_dict()
        return state

    @classmethod
    def from_dict(cls, state: dict[str, Any]) -> Quality:
        """The inverse of `to_dict`."""
        state = dict(state)
        state["stretches"] = tuple(Stretch(**each) for each in state.get("stretches", ()))
        for name, value in state.items():
            if isinstance(value, list):
                state[name] = strict_json.parsed(value)
        if state.get("weather"):
            state["weather"] = WeatherChecks.from_dict(state["weather"])
        state["patience"] = state["patience"].astype(np.int64)
        return cls(**state)

    def unit_factors(self, plant: Plant) -> np.ndarray | None:
        """(time, site) The written target over the same in the unit of training; None if all 1."""
        if plant.roles.get(plant.target) not in (None, roles.ENERGY):
            return None
        return written_factors(plant, self.sign, self.peak, self.stretches, self.end)

    def forecast_factors(self, plant: Plant, stops: np.ndarray) -> np.ndarray | None:
        """(window, site) What puts forecasts in the unit of the last rows before `stops`."""
        factors = self.unit_factors(plant)
        return None if factors is None else factors[(stops - 1).clip(0, len(plant) - 1)]

    def in_trained_unit(self, plant: Plant) -> Plant:
        """The plant with all of its target in the unit of the last training rows."""
        factors = self.unit_factors(plant)
        return plant if factors is None else with_target(plant, plant.target_values / factors)

    def faults(self, plant: Plant) -> dict[str, np.ndarray]:
        """(time, site, variable) The readings that are `"frozen"`, and those `"impossible"`."""
        return self._faults(self.in_trained_unit(plant))

    def clean(self, plant: Plant) -> Plant:
        """The plant as a model's inputs: in the unit of training, and with its faults masked."""
        plant = self.in_trained_unit(plant)
        plant = _masked(plant, self._faults(plant))
        return self.weather.clean(plant) if self.weather else plant

    def clean_rows(self, plant: Plant, first: int, stop: int) -> Plant:
        """`clean` for some rows, and for the weather up to `stop`, which may lie past the data.

        The first `memory` rows only serve to judge the others.
        """
        cut = self.in_trained_unit(plant).rows(first, stop)
        cut = _masked(cut, self._faults(cut))
        return self.weather.clean(cut, 0, stop - max(first, 0)) if self.weather else cut

    def flags(self, plant: Plant) -> dict[str, np.ndarray]:
        """(time, site) For each of `FLAGS`, the rows whose target it concerns.

        An outage covers curtailment too. One that `plant.availability` states is not flagged.
        """
        plant = self.in_trained_unit(plant)
        faults = self._faults(plant)
        sound = _masked(plant, faults)
        output = self.sign * sound.target_values
        outage = np.zeros(output.shape, bool)
        dark_output = np.zeros(output.shape, bool)
        if self.driver is not None:
            bins = curve.bin_of(sound.values[:, :, self.driver], self.bin_width)
            outage = output < self.least[np.arange(len(plant.sites)), bins]
        if self.kind == "solar":
            night = daylight.night(plant, self.noon)
            dark_output = night & (output > daylight.VISIBLE * self.peak) & (self.peak > 0)
            if self.noon is not None:
                idle = self.sign * plant.target_values <= _NOTHING * self.peak
                idle &= sensors.run_lengths(idle) >= self.day
                daytime = daylight.hours_from(plant, self.noon) < _DAYTIME_HOURS
                outage |= idle & ~night & daytime[:, None]
        return {
            "frozen": _of_target(faults["frozen"]),
            "impossible": _of_target(faults["impossible"]),
            "outage": outage & ~restricted(plant),
            "dark_output": dark_output,
        }

    def _faults(self, plant: Plant) -> dict[str, np.ndarray]:
        values = plant.values
        impossible = (values < self.possible[0]) | (values > self.possible[1]) | np.isinf(values)
        lengths = sensors.run_lengths(values)
        frozen = (lengths >= self.patience) & (values > self.moving[0]) & (values < self.moving[1])
        for at in roles.with_role(plant.variables, plant.roles, roles.WIND_SPEED):
            frozen[:, :, at] |= lengths[:, :, at] >= self.memory  # no calm is so still for so long
        if plant.availability:
            share, limit = plant.restrictions_at(np.arange(len(plant)))
            output = self.sign * plant.target_values
            most = (self.sign * _of_target(self.possible)).max(axis=0) * np.maximum(share, 1)
            _of_target(impossible)[(output > 0) & (output <= most)] = False
            rated = (self.sign * _of_target(self.moving)).max(axis=0) * share
            _of_target(frozen)[output >= np.minimum(rated, sensors.RATED * np.abs(limit))] = False
        if self.strays is not None and np.isfinite(self.strays).any():
            impossible |= (np.abs(values) >= self.strays[0]) & (np.abs(values) <= self.strays[1])
        return {"frozen": frozen & ~impossible, "impossible": impossible}


def restricted(plant: Plant) -> np.ndarray:
    """(time, site) Where the availability file states less than the whole plant."""
    if not plant.availability:
        return np.zeros(plant.target_values.shape, bool)
    share, limit = plant.restrictions_at(np.arange(len(plant)))
    return (share < 1) | np.isfinite(limit)


def _of_sensors(plant: Plant) -> Quality:
    """The checks of each sensor on its own, for a plant whose production is positive."""
    shape = plant.values.shape[1:]
    day = max(DAY // plant.step, 1)
    possible, strays, moving = np.zeros((3, 2, *shape))
    patience = np.zeros(shape, np.int64)
    peaks = np.zeros(shape)
    for site, at in np.ndindex(shape):
        name = plant.variables[at]
        series = plant.values[:, site, at].copy()
        sensor = sensors.learn_sensor(series, plant.roles.get(name), name == plant.target, day)
        possible[:, site, at] = sensor.possible
        strays[:, site, at] = sensor.strays
        moving[:, site, at] = sensor.moving
        patience[site, at] = sensor.patience
        peaks[site, at] = sensor.peak
    peak = _of_target(peaks)
    if plant.capacity is not None:
        most = _OVERLOAD * np.abs(plant.capacity)
        # A capacity that training often exceeds is itself the fault; findings say so.
        _of_target(possible)[1, peak <= most] = most[peak <= most]
    return Quality(
        kind=None,
        day=day,
        possible=possible,
        moving=moving,
        patience=patience,
        peak=peak,
        noon=None,
        driver=None,
        bin_width=np.ones(len(plant.sites)),
        least=np.full((len(plant.sites), curve.BINS + 1), -np.inf),
        strays=strays,
        end=plant.end.value,
        past_units=dict(plant.past_units),
    )


def _with_rhythm(quality: Quality, plant: Plant) -> Quality:
    """The checks with the plant's kind, noon and power curve, learned from its sound readings."""
    sound = quality.clean(plant)
    kind = common_kind(learn_kinds(sound))
    driver = curve.find_driver(sound, kind)
    if driver is not None:
        output = np.where(restricted(plant), np.nan, sound.target_values)
        for site, peak in enumerate(quality.peak):
            width, least = curve.least_output(sound.values[:, site, driver], output[:, site], peak)
            quality.bin_width[site] = width
            quality.least[site] = least
    noon = daylight.learn_noon(sound) if kind == "solar" else None
    return replace(quality, kind=kind, noon=noon, driver=driver)


def _masked(plant: Plant, faults: dict[str, np.ndarray]) -> Plant:
    faulty = faults["frozen"] | faults["impossible"]
    return replace(plant, values=np.where(faulty, np.nan, plant.values)) if faulty.any() else plant


def _of_target(by_variable: np.ndarray) -> np.ndarray:
    """A view of the target's part of an array whose last axis is the variables."""
    return by_variable[..., 0]
