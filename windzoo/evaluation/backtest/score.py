"""`score`: the backtest's scores and report, for forecasts that were made elsewhere."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from windzoo.data.missing import count_without_weather
from windzoo.data.plant import TOTAL, Plant, check_plant
from windzoo.data.quality import learn_kind, scoring_faults
from windzoo.data.quantiles import quantile_columns
from windzoo.data.sites import first_measured_rows, with_sites
from windzoo.data.task import Task
from windzoo.data.windowing import Windows
from windzoo.evaluation.backtest import parties, scored_rows, scored_units, setups
from windzoo.evaluation.backtest.replay import Stage, replay
from windzoo.evaluation.backtest.setups import Models, Setup
from windzoo.evaluation.result import Result
from windzoo.evaluation.scoring.model_forecasts import ModelForecasts
from windzoo.evaluation.scoring.rows import KEYS, Intervals, Rows, flagged, instants
from windzoo.forecasting.delivery.delivery import Delivery
from windzoo.options import Options, TimingOptions
from windzoo.reading.side_files.forecasts import read_forecasts
from windzoo.reading.tables.formats import Source
from windzoo.support.errors import WindzooError, warn
from windzoo.support.named_files import by_name
from windzoo.support.spans import Span
from windzoo.support.wording import worded

_PERIOD = ["period_start", "period_end"]
_SHORTEST_DAY = pd.Timedelta(hours=23)  # when the clock goes forward


def score(
    forecasts: Source,
    plant: Plant,
    *,
    energy: str | None = None,
    data_delay: Span | int = 0,
    references: Models | None = None,
    leave_out: str | Sequence[str] = (),
    against: Mapping[str, Source] | Sequence[str] | None = None,
    imbalance_cost: Any = None,
) -> Result:
    """Score forecasts against what was then measured, beside the references.

    Args:
        forecasts: Files or DataFrames with a valid time and a forecast. They may have the forecast
            table's other columns too. References need `issue_time`.
        plant: The measurements. Those before the first issue time train the references,
            which use its weather if it has any.
        energy: The forecasts' unit, if they are energy and do not say so. Forecasts that state
            another unit of energy are converted to this one.
        data_delay: How late measurements arrive, for the references.
        references: As in `backtest`.
        leave_out: As in `backtest`.
        against: Other parties' forecasts, by name. They need no issue times, and may have other
            steps and another unit.
        imbalance_cost: As in `Forecaster`. Adds the score `imbalance_cost`.
    """
    check_plant(plant)
    given = read_forecasts(forecasts, plant)
    stated = given.attrs.get("unit") or None
    given, energy = scored_units.in_scored_unit(given, stated, energy, plant)
    others = _parties(against, plant, taken=set(given["model"]))
    if others:
        given = parties.with_shared_sites(given, others, plant)
    dated = "issue_time" in given
    if not dated:
        given = given.assign(issue_time=_beginnings(given, plant))
    given = given.sort_values(["issue_time", "valid_time"], kind="stable")
    total = TOTAL in set(given["site"]) - set(plant.sites)
    partial_totals = scored_rows.totals_are_of_listed_sites(given, plant)
    if partial_totals:
        plant = with_sites(plant, set(given["site"]))
    options = Options(
        total=total,
        period=_period(given),
        energy=energy,
        data_delay=data_delay,
        imbalance_cost=imbalance_cost,
    )
    delivery = Delivery.parse(plant, _task_holding(options.period, plant), options)
    table, horizon = _scored_table(given, plant, delivery)
    if partial_totals:
        table = scored_rows.with_totals_of_listed_sites(table)
    models = [
        scored_rows.on_rows(str(own["model"].iloc[0]), own, table)
        for _, own in given.groupby(
            [name for name in ("model", "seed") if name in given], sort=False, dropna=False
        )
    ]
    _check_sizes(
        models, table, plant, delivery, units_known=bool(plant.unit and (stated or energy))
    )

    notes: list[str] = []
    placed = [parties.on_own_rows(party, table, plant, delivery, notes) for party in others]
    for party, own in zip(others, placed, strict=True):
        models.append(scored_rows.on_rows(party.name, own, table, party=True))
        if not (plant.unit and party.unit):
            _check_sizes(models[-1:], table, plant, delivery, units_known=False)
    if dated:
        # The references forecast from the issue time on, which the costs need not cover.
        costs = delivery.costs and delivery.costs.with_mean_elsewhere()
        levels = models[0].levels or None
        options = replace(options, horizon=horizon, quantiles=levels, imbalance_cost=costs)
        chosen = setups.choose([], references, options, taken=[each.name for each in models])
        stages = _stages(table, plant, Task.parse(plant, options), total and not partial_totals)
        models += _references(plant, table, chosen, stages, notes)
    else:
        notes.append("The forecasts have no issue_time, so no reference can be held against them.")
        warn(notes[-1])
    history = int(plant.index_at(instants(table["issue_time"]).min()))
    flags = flagged(plant, history if history > 0 else len(plant), leave_out)
    notes += _faults(plant, table, history, tuple(flags))
    solar = learn_kind(plant) == "solar"
    rows = Rows.of(
        table,
        plant,
        models,
        delivery,
        energy=energy,
        solar=solar,
        flags=flags,
        totals_of_listed=partial_totals,
    )
    shown = _as_forecast_table(pd.concat([given, *placed]), table, energy)
    return Result(shown, rows, models, notes, _caveat(plant, table, models, horizon))


def _parties(against: Any, plant: Plant, taken: set[str]) -> list[parties.Party]:
    named = {} if against is None else by_name(against, "--against")
    found = []
    for name, sources in named.items():
        if name is None or name in taken:
            raise WindzooError(
                "Each party needs a name of letters and digits, which no scored model has. Give "
                "one, as in --against vendor=vendor.csv."
            )
        found += parties.read_party(name, sources, plant)
    return found


def _caveat(
    plant: Plant, table: pd.DataFrame, models: Sequence[ModelForecasts], horizon: int
) -> str:
    """What the verdict must say if the references lacked weather."""
    references = [each for each in models if each.reference]
    if not references:
        return ""
    if not any(each.uses_weather for each in references):
        way_out = "" if plant.weather else worded(" Give them some with --weather.")
        return f"The references had no weather forecast, so a lead over them says little.{way_out}"
    issued = np.unique(instants(table["issue_time"]))
    lacking = count_without_weather(Windows(plant, Task(0, horizon), issued))
    if not lacking:
        return ""
    return (
        f"The references had no weather forecast at {lacking:,} of {len(issued):,} issue times, "
        "which flatters a lead over them."
    )


def _beginnings(forecasts: pd.DataFrame, plant: Plant) -> pd.Series:
    """When the interval of each row begins."""
    if "period_start" in forecasts:
        return forecasts["period_start"]
    if plant.stamps == "end":
        return forecasts["valid_time"] - plant.step
    return forecasts["valid_time"]


def _period(forecasts: pd.DataFrame) -> pd.Timedelta | None:
    """The usual length of the table's periods, if it has any."""
    if "period_start" not in forecasts:
        return None
    length = (forecasts["period_end"] - forecasts["period_start"]).mode().iloc[0]
    return length.round("D") if length >= _SHORTEST_DAY else length


def _task_holding(period: Span | None, plant: Plant) -> Task:
    """A task whose horizon holds a whole period, wherever that begins."""
    steps = 1 if period is None else 1 + 2 * pd.Timedelta(period) // plant.step
    return Task.parse(plant, TimingOptions(horizon=steps))


def _scored_table(
    given: pd.DataFrame, plant: Plant, delivery: Delivery
) -> tuple[pd.DataFrame, int]:
    """The rows that any model forecast, with `step` and `observed`; and their horizon [steps]."""
    columns = [*KEYS, *(name for name in _PERIOD if name in given)]
    table = given[columns].drop_duplicates(KEYS).reset_index(drop=True)
    intervals = Intervals.of(table, plant, delivery)
    if delivery.period is None and (intervals.begin % 1).any():
        raise WindzooError(
            "The forecasts' valid times lie between the stamps of the measurements. Check --stamps "
            "and --timezone, or add the columns period_start and period_end."
        )
    steps = np.ceil(intervals.end).astype(int) - plant.index_at(instants(table["issue_time"]))
    if late := int((steps < 1).sum()):
        warn(f"{late:,} values were issued after their time had passed, and are scored.")
    horizon = max(int(steps.max()), 1)
    if delivery.period is not None:
        steps = np.ceil((table["period_end"] - table["issue_time"]) / delivery.period).astype(int)
    return table.assign(step=steps, observed=intervals.observed(plant.target_values)), horizon


def _spacing(table: pd.DataFrame) -> pd.Timedelta | None:
    """The least time between the rows of a forecast, or between forecasts of one row each."""
    gaps = table.groupby(["site", "issue_time"])["valid_time"].diff().dropna()
    if gaps.empty:
        gaps = table["valid_time"].drop_duplicates().sort_values().diff().dropna()
    return None if gaps.empty else gaps.min()


def _check_sizes(
    models: Sequence[ModelForecasts],
    table: pd.DataFrame,
    plant: Plant,
    delivery: Delivery,
    *,
    units_known: bool,
) -> None:
    """Tell of forecasts that seem to be of other steps, or in another unit, than the data."""
    spacing = _spacing(table) if delivery.period is None else None
    coarser = spacing is not None and spacing > plant.step
    for each in models:
        sizes = scored_units.Sizes.of(each.forecast, table)
        if sizes is None:
            continue
        if coarser and delivery.adds:
            scored_units.check_energy_steps(sizes.ratio, spacing, plant)
        if not units_known:
            length = delivery.period or spacing or plant.step
            scored_units.warn_of_another_unit(each.name, sizes, length, plant)
    if coarser:
        warn(
            "The forecasts are further apart than the measurements, and each is compared with one "
            "of those. If they are means over longer steps, resample the data with --step."
        )


def _stages(table: pd.DataFrame, plant: Plant, task: Task, total_of_all: bool) -> list[Stage]:
    """A fit before the first issue time, and another as each new site reports and is forecast."""
    issue_times = instants(table["issue_time"])
    issued = np.unique(issue_times)
    stops = task.stop(plant, issued)
    first_forecast = pd.Series(issue_times).groupby(table["site"]).min()
    starts = {0}
    for site, first_row in first_measured_rows(plant).items():
        reported = int(np.searchsorted(stops, first_row, side="right"))
        if reported == 0:
            continue
        if total_of_all:
            starts.add(reported)
        elif site in first_forecast:
            starts.add(max(reported, int(np.searchsorted(issued, first_forecast[site]))))
    edges = sorted(starts | {len(issued)})
    return [Stage(int(stops[first]), issued[first:stop]) for first, stop in pairwise(edges)]


def _references(
    plant: Plant,
    table: pd.DataFrame,
    chosen: Sequence[Setup],
    stages: Sequence[Stage],
    notes: list[str],
) -> list[ModelForecasts]:
    """The references' forecasts on the table's rows. How they were fitted is added to `notes`."""
    try:
        plant.check_form_known(stages[0].stop)
        runs = replay(plant, chosen, stages)
    except WindzooError as error:
        if plant.weather:
            notes.append(f"The references go without weather. {error}")
            warn(notes[-1])
            return _references(replace(plant, weather=()), table, chosen, stages, notes)
        notes.append(
            f"There are no references: give measurements from before the forecasts. {error}"
        )
        warn(notes[-1])
        return []
    notes.append("The references were fitted on the data before the first issue time.")
    if len(stages) > 1:
        notes.append("They were fitted again as each new site joined.")
    return [scored_rows.reference_on_rows(run, table) for run in runs]


def _faults(
    plant: Plant, table: pd.DataFrame, history: int, left_out: tuple[str, ...]
) -> list[str]:
    """Warn of faults in the measurements from row `history` to the table's end, and list them."""
    ends = instants(table.get("period_end", table["valid_time"]))
    last_row = int(plant.index_at(ends.max()))
    if last_row < 0 or history >= len(plant):
        return []  # nothing can be scored, which is an error of its own
    faults = scoring_faults(plant.rows(0, last_row + 1), history, left_out)
    for fault in faults:
        warn(fault)
    return faults


def _as_forecast_table(
    given: pd.DataFrame, table: pd.DataFrame, energy: str | None
) -> pd.DataFrame:
    """The submitted forecasts with the columns of a backtest's."""
    of_rows = [name for name in ("step", "observed", *_PERIOD) if name in table]
    shown = given.drop(columns=_PERIOD, errors="ignore").merge(table[KEYS + of_rows], on=KEYS)
    order = ["model", *KEYS, "step", "forecast", *quantile_columns(shown).values(), "observed"]
    if energy is not None:
        shown = shown.assign(unit=energy)
    return shown[order + [name for name in ("seed", *_PERIOD, "unit", "bid") if name in shown]]
