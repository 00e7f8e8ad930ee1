"""A live forecast: when it is issued, and whether the data at hand is good enough for it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from windzoo.data.plant import Plant, Time
from windzoo.data.task import Task, daily_issues
from windzoo.forecasting.fitted import Fitted
from windzoo.forecasting.live import readiness
from windzoo.forecasting.live.aligning import align
from windzoo.forecasting.live.header_units import check_units
from windzoo.forecasting.live.max_age import Limits, within_age
from windzoo.forecasting.live.season import new_season
from windzoo.forecasting.live.sunshine import unlikely_sunshine
from windzoo.forecasting.live.unprepared import warn_if_inputs_are_missing
from windzoo.forecasting.live.weather import check_weather, in_trained_units
from windzoo.options import TimingOptions
from windzoo.support.errors import WindzooError, note, warn
from windzoo.support.spans import DAY, HOUR, format_span

_LONGEST_IN_HOURS = 72  # so that a day of 23 or 25 hours shows as such


def prepare(
    fitted: Fitted, plant: Plant, issue_time: Time | None, limits: Limits
) -> tuple[Plant, np.ndarray]:
    """Align a plant with a model, and tell what a forecast from it lacks.

    Args:
        fitted: The model.
        plant: The data at hand.
        issue_time: A time, `"now"`, or None for the end of the data.
        limits: How old measurements and weather may be. Age counts from the issue time if
            one is given, and else from the present: a stale file cannot vouch for itself.

    Returns:
        The plant as the model takes it, and its one issue time [ns since 1970] as an array.
    """
    spec = fitted.spec
    task = spec.task
    plant = align(spec, plant)
    check_units(plant.past_units, fitted.quality.past_units, "the measured")
    present = now(plant)
    asked, issued = _resolve(plant, task, issue_time)
    if asked != issued:
        note(
            f"This model issues at {task.day_ahead} for the next day, so the issue time is "
            f"{readiness.written(plant, issued)}."
        )
    if asked < issued and issue_time is not None:
        plant = _known_at(plant, task, asked)
    if issue_time is not None:
        plant.check_form_known(int(plant.index_at(np.array(min(asked, issued)))))
    else:
        plant.check_form_known(len(plant))  # a slice may end before its files had shown their form
    if limits.fallback and not fitted.can_fall_back:
        warn(
            "This model has no honest band for missing inputs, so --fallback only adds the column "
            "basis. Fit it again (`windzoo fit --like MODEL`), or give Forecaster.from_keras its "
            "validation windows."
        )
        limits = limits._replace(fallback=False)
    plant = in_trained_units(plant, fitted.quality.weather, limits.fallback)
    counted_from = present if issue_time is None else min(asked, issued)
    plant = within_age(fitted, plant, issued, counted_from, limits)
    if spec.restricted and not plant.availability:
        warn(
            "The model was trained with --availability, and none is given now. The forecast is "
            "for the whole plant at its first capacity."
        )
    check_weather(plant, spec, fitted.quality.weather, issued, limits.fallback)
    readiness.check_measurements(plant, task, fitted.quality, issued)
    if fitted.calibration.fallback is None and not limits.fallback:
        warn_if_inputs_are_missing(fitted.windows(plant, np.array([issued])))
    for check in (new_season, unlikely_sunshine):
        if message := check(fitted, plant, np.array([issued])):
            warn(message)
    if issued < fitted.trained_until and (spec.measured_days is None or spec.measured_days.any()):
        warn(
            f"The model was trained on data up to {readiness.written(plant, fitted.trained_until)}"
            ", after the issue time, so this forecast has hindsight. To test a model, use backtest."
        )
    first, stop = readiness.delivered_rows(plant, task, issued)
    begin, end = plant.begins_at(np.array([first, stop]))
    if begin + plant.step.value <= present:
        warn(
            f"The forecast is for {readiness.between(plant, first, stop)}, which lies "
            f"{'in' if end <= present else 'partly in'} the past. For the time to come, give "
            "newer data or --issue-time now."
        )
    return plant, np.array([issued])


def training_part(plant: Plant, issue_time: Time | None, timing: TimingOptions) -> Plant:
    """The rows that a model may be fitted on, if it is then to forecast at `issue_time`."""
    if issue_time is None and timing.day_ahead is None:
        return plant
    task = Task.parse(plant, timing)
    stop = int(task.stop(plant, np.array(min(_resolve(plant, task, issue_time)))))
    if stop <= 0 and plant.capacity is None:
        raise WindzooError(
            f"Nothing was measured before the issue time: the data begins at "
            f"{readiness.written(plant, plant.start.value)}. Choose a later --issue-time."
        )
    if issue_time is not None:
        plant.check_form_known(stop + task.delay)
    return plant.rows(0, stop)


def delivery_line(table: pd.DataFrame, plant: Plant) -> str:
    """Say which period a forecast table of this plant delivers."""
    if "period_start" in table:
        begin = table["period_start"].min()
        end = table["period_end"].max()
    else:
        to_begin = plant.step if plant.stamps == "end" else pd.Timedelta(0)
        begin = table["valid_time"].min() - to_begin
        end = table["valid_time"].max() - to_begin + plant.step
    hours = (end - begin) / HOUR
    length = (
        f"{hours:g}h" if hours <= _LONGEST_IN_HOURS and hours % 1 == 0 else format_span(end - begin)
    )
    return (
        f"Delivers {begin.isoformat()} to {end.isoformat()} ({length}), "
        f"issued at {table['issue_time'].iloc[0].isoformat()}."
    )


def now(plant: Plant) -> int:
    """The present [ns since 1970]. Stamps with no zone are taken to be on this computer's clock."""
    return pd.Timestamp.now(plant.start.tz).as_unit("ns").value


def _resolve(plant: Plant, task: Task, issue_time: Time | None) -> tuple[int, int]:
    """The time that was asked for and the issue time [ns]. They differ only for a day ahead."""
    if issue_time is None:
        asked = int(plant.begins_at(np.array(len(plant))))
    elif isinstance(issue_time, str) and issue_time.strip().lower() == "now":
        asked = now(plant)
        if task.day_ahead is None:
            asked = int(plant.begins_at(plant.index_at(np.array(asked))))
    else:
        asked = plant.parse_time(issue_time, "--issue-time").value
    if task.day_ahead is None:
        return asked, asked
    index = int(plant.index_at(np.array(asked)))
    delay = task.delay * plant.step.value
    daily = daily_issues(plant, task.day_ahead, index, index + task.delay + 1 + DAY // plant.step)
    # Data that ends at midnight ends on the day before.
    today = asked - 1 if issue_time is None else asked
    days = plant.times_from(np.r_[today, daily]).tz_localize(None).normalize()
    issued = daily[days[1:] >= days[0]][0]
    if issue_time is None:
        issued = max(issued, daily[daily <= asked + delay][-1])
    return asked, int(issued)


def _known_at(plant: Plant, task: Task, instant: int) -> Plant:
    """The plant without the measurements and runs that had not arrived at an instant [ns]."""
    stop = max(int(task.stop(plant, np.array(instant))), 0)
    values = plant.values
    if stop < len(plant):
        values = values.copy()
        values[stop:] = np.nan
    never = np.iinfo(np.int64).max
    weather = tuple(
        replace(runs, available=np.where(runs.available <= instant, runs.available, never))
        for runs in plant.weather
    )
    return replace(plant, values=values, weather=weather)
