"""What is forecast from what: the steps around an issue time, and when forecasts are issued."""

from __future__ import annotations

import re
from dataclasses import dataclass
from numbers import Integral

import numpy as np
import pandas as pd

from windzoo.data.plant import Plant
from windzoo.options import Quantiles, TimingOptions
from windzoo.support.errors import WindzooError
from windzoo.support.spans import DAY, format_span, parse_span, parse_steps

# Limits that catch a slip of the keyboard before it fills the memory.
LONGEST_WINDOW = 20_000  # [steps]
_MOST_QUANTILES = 999
_CONTEXT_STEPS = 6  # enough to show how the weather leads into the horizon
_LONGEST_DEFAULT_HORIZON = 144  # a day of 10-minute steps
# More trailing rows than this, or than a tenth of the data, are unmeasured history and no horizon.
_LONGEST_IMPLIED_HORIZON = 400
_HISTORY_PER_IMPLIED_STEP = 10
_WEEK = 7 * DAY
_OVER_A_YEAR = 400 * DAY  # holds both clock changes, wherever the data ends


@dataclass(frozen=True)
class Task:
    """The shape of a window, in steps. The origin is the first interval to end after the issue.

    Attributes:
        lookback: Measured steps that a model sees. The last ends `delay` steps before the origin.
        horizon: Steps that are forecast. The first is `gap` steps after the origin.
        gap: Steps that are skipped.
        delay: Steps by which measurements arrive late.
        context: Steps of known variables that a model sees before the first forecast step.
        day_ahead: The local time `HH:MM` at which the next local day is forecast. The horizon
            then spans the longest such day, and `delivered` picks each day's own steps.
    """

    lookback: int
    horizon: int
    gap: int = 0
    delay: int = 0
    context: int = 0
    day_ahead: str | None = None

    @classmethod
    def parse(cls, plant: Plant, timing: TimingOptions) -> Task:
        """Read a user's options against a plant's step. A lookback that is not stated is 0."""
        skipped = parse_steps(timing.gap, plant.step, "--gap")
        day_ahead = None
        if timing.day_ahead is not None:
            if timing.horizon is not None or skipped:
                raise WindzooError(
                    "--day-ahead forecasts the next local day, which sets the horizon and the gap. "
                    "Leave out --horizon and --gap, or --day-ahead."
                )
            day_ahead = _parse_clock_time(timing.day_ahead)
            skipped, steps = _day_ahead_window(plant, day_ahead)
        elif timing.horizon is None:
            steps = _default_horizon(plant, skipped)
        else:
            steps = parse_steps(timing.horizon, plant.step, "--horizon", least=1)
        history = parse_steps(timing.lookback or 0, plant.step, "--lookback")
        for option, count in (("--horizon", steps), ("--lookback", history)):
            if count > LONGEST_WINDOW:
                raise WindzooError(
                    f"{option} is {count:,} steps of {format_span(plant.step)}, and the limit is "
                    f"{LONGEST_WINDOW:,}. Shorten it, or resample with --step."
                )
        return cls(
            lookback=history,
            horizon=steps,
            gap=skipped,
            delay=steps_to_cover(parse_span(timing.data_delay, "--data-delay"), plant.step),
            context=_CONTEXT_STEPS if plant.known else 0,
            day_ahead=day_ahead,
        )

    def first(self, plant: Plant, issued: np.ndarray) -> np.ndarray:
        """The grid index of the first forecast step, for each issue time [ns]."""
        return plant.index_at(issued) + self.gap

    def stop(self, plant: Plant, issued: np.ndarray) -> np.ndarray:
        """The grid index at which usable measurements end, exclusive, for each issue time [ns]."""
        return plant.index_at(issued) - self.delay

    def delivered(self, plant: Plant, issued: np.ndarray) -> np.ndarray:
        """(issue, horizon) Which steps of each window belong in its forecast."""
        if self.day_ahead is None:
            return np.ones((len(issued), self.horizon), bool)
        first, stop = _next_day(plant, issued)
        index = self.first(plant, issued)[:, None] + np.arange(self.horizon)
        return (index >= first[:, None]) & (index < stop[:, None])

    def schedule(self, plant: Plant, first_valid: int, every: int | None = None) -> np.ndarray:
        """The issue times [ns] that forecast from a grid index on, while whole forecasts fit.

        `every` is in steps, and defaults to the horizon, or to each day for a day-ahead task.
        """
        if self.day_ahead is None:
            firsts = np.arange(first_valid, len(plant) - self.horizon + 1, every or self.horizon)
            return plant.begins_at(firsts - self.gap)
        issued = daily_issues(plant, self.day_ahead, first_valid, len(plant))
        first, stop = _next_day(plant, issued)
        days = max(round(every * plant.step / DAY), 1) if every else 1
        return issued[(first >= first_valid) & (stop <= len(plant))][::days]


def steps_to_cover(span: pd.Timedelta, step: pd.Timedelta) -> int:
    """The fewest whole steps that last as long as a span."""
    whole, rest = divmod(span, step)
    return whole + 1 if rest else whole


def parse_quantiles(quantiles: Quantiles | None) -> tuple[float, ...]:
    """Read quantile levels, and put them in rising order. None asks for none."""
    if quantiles is None or (isinstance(quantiles, str) and quantiles.lower() == "none"):
        return ()
    try:
        if isinstance(quantiles, Integral) or re.fullmatch(r"\s*\d+\s*", str(quantiles)):
            count = int(str(quantiles))
            if not 0 < count <= _MOST_QUANTILES:
                raise ValueError(count)
            return tuple(round(rank / (count + 1), 10) for rank in range(1, count + 1))
        parts = quantiles.split(",") if isinstance(quantiles, str) else np.ravel(quantiles)
        levels = sorted({round(float(str(part)), 10) for part in parts})
        if not all(0 < level < 1 for level in levels) or len(levels) > _MOST_QUANTILES:
            raise ValueError(levels)
    except (TypeError, ValueError) as error:
        raise WindzooError(
            f"--quantiles {quantiles} cannot be read. Give levels between 0 and 1, such as "
            f"0.1,0.5,0.9, or a count of up to {_MOST_QUANTILES}, such as 99."
        ) from error
    return tuple(levels)


def daily_issues(plant: Plant, clock_time: str, first: int, stop: int) -> np.ndarray:
    """The instants [ns] of a local time on each day, from two before row `first` to `stop`."""
    ends = plant.times_from(plant.begins_at(np.array([first, stop]))).tz_localize(None).normalize()
    days = pd.date_range(ends[0] - 2 * DAY, ends[1])
    return _instants(plant, days + pd.Timedelta(f"{clock_time}:00"))


def _instants(plant: Plant, local: pd.DatetimeIndex) -> np.ndarray:
    """Local clock times as instants [ns]. A repeated one is its first; a skipped one, the next."""
    if plant.start.tz is not None:
        local = local.tz_localize(
            plant.timezone or "UTC",
            ambiguous=np.ones(len(local), bool),
            nonexistent="shift_forward",
        )
    return local.as_unit("ns").asi8


def _next_day(plant: Plant, issued: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The grid indices, first and exclusive last, of the local day after each issue time."""
    today = plant.times_from(issued).tz_localize(None).normalize()
    begins = _instants(plant, today + DAY)
    ends = _instants(plant, today + 2 * DAY)
    if plant.step >= DAY:
        noon = plant.index_at((begins + ends) // 2)
        return noon, noon + 1
    return plant.index_at(begins), plant.index_at(ends - 1) + 1


def _day_ahead_window(plant: Plant, clock_time: str) -> tuple[int, int]:
    """The gap and the horizon that hold every next day, across both clock changes."""
    issued = daily_issues(plant, clock_time, 0, len(plant) + _OVER_A_YEAR // plant.step)
    first, stop = (edge - plant.index_at(issued) for edge in _next_day(plant, issued))
    return int(first.min()), int(stop.max() - first.min())


def _parse_clock_time(text: str) -> str:
    match = re.fullmatch(r"([01]?\d|2[0-3]):([0-5]\d)", str(text).strip())
    if not match:
        raise WindzooError(f"--day-ahead {text!r} is not a time of day. Write it like 09:00.")
    return f"{int(match[1]):02}:{match[2]}"


def _default_horizon(plant: Plant, gap: int) -> int:
    """The trailing rows that hold only known variables; else a day, or a week of daily data."""
    longest = _LONGEST_IMPLIED_HORIZON
    if plant.has_target.any():
        longest = min(longest, len(plant) // _HISTORY_PER_IMPLIED_STEP)
    for runs in plant.weather:
        if runs.dated or not len(runs.first):
            continue
        held = np.flatnonzero(np.isfinite(runs.values[-1]).any(axis=(1, 2)))
        if len(held):
            known_until = int(runs.first[-1] + held[-1] + 1)
            trailing = known_until - len(plant) - gap
            if 0 < trailing <= longest:
                return trailing
    if plant.step >= DAY:
        return max(_WEEK // plant.step, 1)
    return min(DAY // plant.step, _LONGEST_DEFAULT_HORIZON)
