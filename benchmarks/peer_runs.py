"""A peer on a task: the arrays that it is given, its process, and windzoo's scores of it."""

import os
import subprocess
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from peers.exchange import LEVELS, Arrays, Forecasts

import windzoo
from windzoo.data import roles
from windzoo.data.quality import Quality
from windzoo.data.quantiles import interpolation, mean_weights, quantile_columns
from windzoo.evaluation.scoring.rows import KEYS, instants
from windzoo.support.errors import quietly
from windzoo.support.parallel import WORKER_ENVIRONMENT, machine
from windzoo.support.spans import DAY, DAY_NS, YEAR_NS
from windzoo.tasks.catalogue import BenchmarkTask
from windzoo.tasks.record import Record
from windzoo.tasks.scoring import with_scores

HERE = Path(__file__).resolve().parent
_YEAR = 365 * DAY


def run_peer(blank: Record, task: BenchmarkTask, plant: windzoo.Plant, python: str, steps: int):
    """The record of one run, on one thread as the zoo's are. `steps` is that of `Arrays`."""
    rows = task_rows(task, plant)
    arrays = replace(arrays_of(task, plant, rows), seed=blank.seed, steps=steps)
    with tempfile.TemporaryDirectory() as scratch:
        source = Path(scratch, "task.npz")
        out = Path(scratch, "forecasts.npz")
        arrays.save(source)
        ended = subprocess.run(
            [python, "-m", "peers", blank.model, source, out],
            cwd=scratch,
            env=os.environ | WORKER_ENVIRONMENT | {"PYTHONPATH": str(HERE)},
            capture_output=True,
            text=True,
        )
        if ended.returncode:
            return replace(blank, failure=f"Exit code {ended.returncode}.\n{ended.stderr}")
        try:
            return scored(blank, task, plant, rows, Forecasts.load(out))
        except windzoo.WindzooError as error:
            return replace(blank, failure=str(error))


def task_rows(task: BenchmarkTask, plant: windzoo.Plant) -> pd.DataFrame:
    """The forecast table of a backtest, so that a peer fills the very rows that the zoo does."""
    with quietly():
        options = {"test_from": task.test_from, "references": "none", "jobs": 1}
        return windzoo.backtest(plant, "climatology", **options, **task.options).forecasts


def arrays_of(task: BenchmarkTask, plant: windzoo.Plant, rows: pd.DataFrame) -> Arrays:
    """Faulty weather measurements are masked, as they are for windzoo's own models."""
    first = np.unique(plant.index_at(instants(rows["issue_time"])))
    end = first[-1] + task.horizon
    with quietly():
        cleaned = Quality.fit(plant.rows(0, first[0])).clean(plant)
    past = _to_length(cleaned.values[..., 1:], end)
    known = past[..., :0]
    if plant.weather:
        known = _to_length(np.concatenate([runs.values[0] for runs in plant.weather], -1), end)
    pairs = roles.wind_pairs(plant.known, plant.roles)
    eastward = known[..., [u for u, _ in pairs]]
    northward = known[..., [v for _, v in pairs]]
    speeds = np.hypot(eastward, northward)
    return Arrays(
        power=_to_length(plant.target_values, end),
        past=_with_sines(past, plant.variables[1:], plant),
        known=np.concatenate([_with_sines(known, plant.known, plant), speeds], axis=-1),
        directions=np.arctan2(eastward, northward),
        clock=_clock(plant, first[0], end),
        first=first,
        horizon=task.horizon,
        day=DAY // plant.step,
        solar=plant.kind == "solar",
    )


def scored(
    blank: Record, task: BenchmarkTask, plant: windzoo.Plant, rows: pd.DataFrame, found: Forecasts
) -> Record:
    """A peer's forecasts as a forecast table, through `windzoo.score`."""
    # A forecast table runs by issue time, then site, then step.
    values = found.values.swapaxes(1, 2).reshape(len(rows), -1)
    if values.shape[1] == 1:
        columns = {"forecast": values[:, 0]}
    else:
        names = quantile_columns(rows.columns)
        quantiles = values @ interpolation(LEVELS.tolist(), list(names))
        columns = {"forecast": values @ mean_weights(LEVELS.tolist())}
        columns |= dict(zip(names.values(), quantiles.T, strict=True))
    if not np.isfinite(values[rows["observed"].notna()]).all():
        raise windzoo.WindzooError("Some forecasts are not finite, and all rows must be scored.")
    table = pd.concat([rows[KEYS], pd.DataFrame(columns)], axis=1)
    with quietly():
        result = windzoo.score(table, plant, references="none")
    record = with_scores(blank, result, task.metric, plant)
    return replace(
        record,
        scores=record.scores | found.sizes,
        counts=record.counts | dict.fromkeys(found.sizes, record.counts[task.metric]),
        seconds=round(found.seconds, 2),
        made_with=f"{found.library}; {machine.hardware()}",
        sees_recent_power=found.sees_recent_power and task.lookback == 0,
    )


def _to_length(values: np.ndarray, length: int) -> np.ndarray:
    """Cut, or padded with NaN: the last forecast may reach past the last measurement."""
    lacking = np.full((max(length - len(values), 0), *values.shape[1:]), np.nan, values.dtype)
    return np.concatenate([values[:length], lacking])


def _with_sines(values: np.ndarray, names: tuple[str, ...], plant: windzoo.Plant) -> np.ndarray:
    angles = roles.with_role(names, plant.roles, roles.ANGLE)
    turns = np.radians(values[..., angles])
    return np.concatenate([np.delete(values, angles, axis=-1), np.sin(turns), np.cos(turns)], -1)


def _clock(plant: windzoo.Plant, stop: int, end: int) -> np.ndarray:
    """The sun's seasons show in one year. With one year of wind, a date only names its weather."""
    years_needed = 1 if plant.kind == "solar" else 2
    periods = [DAY_NS]
    if stop * plant.step >= years_needed * _YEAR:
        periods.append(YEAR_NS)
    turns = 2 * np.pi * (plant.begins_at(np.arange(end))[:, None] % periods) / periods
    return np.column_stack([np.sin(turns), np.cos(turns)])
