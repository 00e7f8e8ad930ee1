"""Draw docs/timing.png: the spans around one day-ahead forecast, and two weather runs.

    python tools/draw_timing.py

The spans and the choice of run come from the code that cuts every window, so the drawing shows
what windzoo does. The table in docs/glossary.md gives the same times.
"""

from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

import windzoo
from windzoo.data.plant import Plant
from windzoo.data.task import Task
from windzoo.data.windowing import Windows
from windzoo.options import TimingOptions
from windzoo.support import plots

PICTURE = Path(__file__).resolve().parents[1] / "docs/timing.png"
HOUR = pd.Timedelta("1h")
MIDNIGHT = pd.Timestamp("2015-01-20")  # the axis counts hours from here
ISSUE_HOUR = 9
TIMING = TimingOptions(day_ahead="09:00", data_delay="2h", lookback="12h")
RUN_STARTS = (0, 6)  # [h]
WEATHER_DELAY = 5  # [h]
RUN_LENGTH = 54  # [h] past the end of the horizon, and off the right edge
HOURS_SHOWN = (-7, 50)
BAR_HEIGHT = 0.42  # of the distance between two rows

BLUE, RED, GREEN, _, ORANGE, *_ = plots.COLOURS
PALE = "#e4e7eb"


def made_up_plant() -> Plant:
    """Hourly rows around the issue time. Only their times matter."""
    times = pd.date_range(MIDNIGHT - 48 * HOUR, MIDNIGHT + 72 * HOUR, freq=HOUR)
    runs = []
    for hour in RUN_STARTS:
        start = MIDNIGHT + hour * HOUR
        valid = pd.date_range(start + HOUR, periods=RUN_LENGTH, freq=HOUR)
        runs.append(pd.DataFrame({"issue_time": start, "time": valid, "wind_speed": 8.0}))
    return windzoo.read(
        pd.DataFrame({"time": times, "power": np.sin(np.arange(len(times))) + 1}),
        weather=pd.concat(runs),
        weather_delay=WEATHER_DELAY * HOUR,
    )


def hours(instant: int) -> float:
    """An instant [ns] as a place on the axis."""
    return float((instant - MIDNIGHT.value) / HOUR.value)


def clock(hour: float) -> str:
    return f"{hour % 24:02.0f}:00"


def bar(axes: Axes, row: int, begin: float, end: float, text: str, colour: str = PALE) -> None:
    """A labelled span. Those that the forecast uses or gives have a colour."""
    axes.barh(row, end - begin, BAR_HEIGHT, begin, color=colour, edgecolor="white")
    middle = (begin + min(end, HOURS_SHOWN[1])) / 2
    ink = "white" if colour in (BLUE, GREEN) else plots.INK
    axes.text(middle, row, text, ha="center", va="center", color=ink)


def caption(axes: Axes, row: int, begin: float, end: float, text: str) -> None:
    """A label above a span that is too short to hold it. It ends where the span does."""
    axes.barh(row, end - begin, BAR_HEIGHT, begin, color="white", edgecolor=plots.GREY, hatch="///")
    axes.text(end - 0.3, row - BAR_HEIGHT / 2 - 0.03, text, ha="right", va="bottom")


def draw_window(axes: Axes, window: Windows) -> None:
    plant = window.plant
    measured_until = hours(plant.begins_at(window.stop[0]))
    first_step = hours(plant.begins_at(window.first[0]))
    bar(axes, 0, measured_until - window.task.lookback, measured_until, "lookback", BLUE)
    caption(axes, 0, measured_until, ISSUE_HOUR, "data delay")
    bar(axes, 1, ISSUE_HOUR, first_step, "gap")
    bar(axes, 1, first_step, first_step + window.task.horizon, "horizon: the next day", ORANGE)


def draw_runs(axes: Axes, window: Windows) -> None:
    (runs,) = window.plant.weather
    (newest,) = runs.newest(window.issued)
    for index, start in enumerate(RUN_STARTS):
        row = 2 + index
        arrival = hours(runs.available[index])
        caption(axes, row, start, arrival, "weather delay" if index == 0 else "")
        if index == newest:
            text = f"arrives at {clock(arrival)}, by the issue time: used"
            bar(axes, row, arrival, start + RUN_LENGTH, text, GREEN)
        else:
            text = f"arrives at {clock(arrival)}, after the issue time: not used"
            bar(axes, row, arrival, start + RUN_LENGTH, text)


def label_axes(axes: Axes) -> None:
    axes.axvline(ISSUE_HOUR, color=RED)
    axes.text(ISSUE_HOUR + 0.4, -0.55, f"issue time, {clock(ISSUE_HOUR)}", color=RED, weight="bold")
    rows = ["Measurements", "Forecast", *(f"Weather run\nof {clock(at)}" for at in RUN_STARTS)]
    axes.set_yticks(range(len(rows)), rows)
    days = {0: "\ntoday", 24: "\ntomorrow"}
    ticks = range(-6, 49, 6)
    axes.set_xticks(ticks, [clock(hour) + days.get(hour, "") for hour in ticks])
    axes.set(xlim=HOURS_SHOWN, ylim=(len(rows) - 0.5, -0.8))
    axes.grid(False, axis="y")
    axes.spines["left"].set_visible(False)
    axes.tick_params("y", length=0)


if __name__ == "__main__":
    plant = made_up_plant()
    issued = np.array([(MIDNIGHT + ISSUE_HOUR * HOUR).value])
    window = Windows(plant, Task.parse(plant, TIMING), issued)
    with plots.canvas(size=(9, 3.3)) as (figure, axes):
        draw_window(axes, window)
        draw_runs(axes, window)
        label_axes(axes)
    PICTURE.write_bytes(plots.render(figure, "png"))
