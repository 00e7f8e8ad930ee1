"""`audit`: change the future or cut it from the files, and see whether a forecast moves."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from windzoo.data.plant import Plant, Time
from windzoo.data.task import Task
from windzoo.evaluation.audit import cut_times
from windzoo.evaluation.audit.cutting import Files
from windzoo.evaluation.audit.file_checks import check_files
from windzoo.evaluation.audit.forecasts import Comparison, of_function, of_models
from windzoo.evaluation.audit.hindsight import measured_looking
from windzoo.evaluation.backtest.replay import fixed_task
from windzoo.options import DEFAULT_MODEL, parse_options
from windzoo.reading.read import read
from windzoo.reading.tables.formats import Source
from windzoo.support.errors import WindzooError, warn

_READING_OPTIONS = [name for name in inspect.signature(read).parameters if name != "source"]
# Another future is this much larger, plus noise of 0.2 to 1 times a variable's mean size. That
# is chosen to move any forecast that sees it, even where the true values are zero.
_GROWTH = 1.5
_NOISE = (0.2, 1.0)
_LEAST_SIZE = 1e-3


@dataclass(frozen=True)
class Audit:
    """What an audit found. Print it for a summary.

    Attributes:
        leaks: Whether a forecast or a reading changed when only its future did.
        findings: A line for each check.
        warnings: Known variables that look measured.
    """

    leaks: bool
    findings: tuple[str, ...]
    warnings: tuple[str, ...]

    def __repr__(self) -> str:
        if self.leaks:
            verdict = "LEAK: forecasts use the future."
        elif self.warnings:
            verdict = "No forecast moved, but a known variable looks measured."
        else:
            verdict = "No leak was found."
        return "\n".join((verdict, *self.findings))


def audit(
    plant: Plant | Source,
    function: Callable[..., Any] | None = None,
    *,
    at: Time | Sequence[Time] | None = None,
    **options: Any,
) -> Audit:
    """Change all that is measured or issued after a time, and compare the forecasts up to it.

    Given files, it also reads them without their later rows, and so finds leaks in the reading.

    Args:
        plant: From `windzoo.read`; or what that takes: a file, a folder, a DataFrame or a list.
        function: Your own code, training included. Either `function(plant)` returns a table with
            `issue_time`, or `function(plant, issue_time)` returns one forecast's values. It must
            give the same result each time.
        at: The times at which the future begins. By default, two in the later half of the data,
            and up to 40 more for the readings.
        **options: With files, arguments of `read`, such as `target` and `weather`. With no
            function, those of the `Forecaster` to audit, such as `model` and `horizon`.
    """
    reading = {name: options.pop(name) for name in _READING_OPTIONS if name in options}
    if function is not None and (options or not callable(function)):
        raise WindzooError("Give either a function of the plant, or options such as model=.")
    models = options.pop("model", DEFAULT_MODEL)
    parsed = parse_options(options, ["model", *_READING_OPTIONS])
    if parsed.start_from is not None:
        raise WindzooError(
            "An audit trains on data that it has changed, and cannot change what the model of "
            "--start-from has seen. Leave that out, and give the model's options."
        )
    files = None
    if not isinstance(plant, Plant):
        files = Files(plant, reading)
        plant = files.plant
    elif reading:
        raise WindzooError(
            f"{next(iter(reading))}= says how to read files, and the plant is read already. "
            "Give the files in its place, so that the reading is audited too."
        )
    task, fixed = fixed_task(plant, parsed)
    forecasts = of_models(task, models, fixed) if function is None else of_function(function)

    if at is None:
        cuts = cut_times.forecast_cuts(plant, task if function is None else None)
    else:
        times: Any = at if isinstance(at, list | tuple | pd.Index) else [at]
        cuts = [plant.parse_time(time, "at").value for time in times]
    comparison = Comparison(plant, forecasts)
    findings = [
        comparison.finding(with_other_future(plant, task, cut), cut, "With all after {} changed")
        for cut in cuts
    ]
    if files is not None:
        more = []
        if at is None:
            more = cut_times.reading_cuts(plant, files.numbers_by_row(), files.cells)
        # A function may count on later rows being there, so it is given no cut plant.
        findings += check_files(files, task, cuts, more, comparison if function is None else None)

    hindsight = measured_looking(plant)
    for warning in hindsight:
        warn(warning)
    leaks = any(finding.leaks for finding in findings)
    return Audit(leaks, tuple(finding.text for finding in findings), tuple(hindsight))


def with_other_future(plant: Plant, task: Task, instant: int) -> Plant:
    """The plant with other measurements and runs in place of those unknown at an instant [ns]."""
    random = np.random.default_rng(0)

    def changed(values: np.ndarray, later: Any) -> np.ndarray:
        by_variable = np.nan_to_num(np.abs(values)).reshape(-1, values.shape[-1])
        size = by_variable.mean(axis=0) + _LEAST_SIZE
        other = values.copy()
        other[later] = _GROWTH * values[later] + size * random.uniform(*_NOISE, values[later].shape)
        return other

    stop = max(int(task.stop(plant, np.array(instant))), 0)
    weather = tuple(
        replace(runs, values=changed(runs.values, runs.available > instant))
        for runs in plant.weather
    )
    return replace(plant, values=changed(plant.values, slice(stop, None)), weather=weather)
