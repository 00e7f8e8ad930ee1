"""The rows on which all models are scored, and those that are left out."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from windzoo.data.costs import UnitCosts
from windzoo.data.plant import Plant
from windzoo.data.quality import FLAGS, Quality
from windzoo.data.sign import production_sign
from windzoo.evaluation.scoring.model_forecasts import ModelForecasts
from windzoo.forecasting.delivery.delivery import Delivery
from windzoo.support.errors import WindzooError, unknown
from windzoo.support.spans import DAY

KEYS = ["site", "issue_time", "valid_time"]
UNMEASURED = "unmeasured"
UNFORECAST = "unforecast"
_DAYLIGHT_DAYS = 21  # chosen to outlast a dull spell, and to follow the seasons
_DAYLIGHT_SHARE = 0.01  # of the peak: less is taken for an inverter's noise at night
_PEAK_LEVEL = 0.99  # the peak is this quantile, so that a spike does not set it
_ROUNDING = 1e-9  # of a step: an overlap below this is none


def instants(times: pd.Series) -> np.ndarray:
    """Times as ns since 1970."""
    return pd.DatetimeIndex(times).as_unit("ns").asi8


def edges_of(table: pd.DataFrame, plant: Plant) -> tuple[np.ndarray, np.ndarray]:
    """(row,) When each interval of a forecast table begins and ends [ns since 1970]."""
    if "period_start" in table:
        return instants(table["period_start"]), instants(table["period_end"])
    begin = instants(table["valid_time"]) - (plant.step.value if plant.stamps == "end" else 0)
    return begin, begin + plant.step.value


def flagged(plant: Plant, stop: int, leave_out: str | Sequence[str]) -> dict[str, np.ndarray]:
    """(time, site) The rows that each named flag marks, by checks fitted before row `stop`."""
    names = leave_out.split(",") if isinstance(leave_out, str) else leave_out
    names = [name.strip() for name in names if name.strip()]
    for name in names:
        if name not in FLAGS:
            raise unknown("quality flag", name, FLAGS)
    flags = Quality.fit(plant.rows(0, stop)).flags(plant) if names else {}
    return {name: flags[name] for name in names}


@dataclass(frozen=True, eq=False)
class Intervals:
    """The site and the stretch of time that each row of a forecast table speaks of.

    Attributes:
        site: (row,) The index in the plant's sites. The total comes after them.
        begin: (row,) Where the stretch begins on the plant's grid, in steps and parts of one.
        end: (row,) Where it ends.
        factor: (row,) Turns the target's mean over the stretch into the delivered unit.
    """

    site: np.ndarray
    begin: np.ndarray
    end: np.ndarray
    factor: np.ndarray

    @classmethod
    def of(cls, table: pd.DataFrame, plant: Plant, delivery: Delivery) -> Intervals:
        """Place the rows of a forecast table on the plant's grid."""

        def position(edge: np.ndarray) -> np.ndarray:
            whole, rest = np.divmod(edge - plant.start.value, plant.step.value)
            return whole + rest / plant.step.value

        begin, end = map(position, edges_of(table, plant))
        codes, names = pd.factorize(table["site"])
        site_of_name = pd.Index(plant.sites).get_indexer(list(names))
        site_of_name[site_of_name < 0] = len(plant.sites)  # the total
        steps_summed = end - begin if delivery.adds else np.ones(len(table))
        return cls(site_of_name[codes], begin, end, delivery.scale * steps_summed)

    def take(self, rows: np.ndarray) -> Intervals:
        """Those of these rows."""
        return Intervals(self.site[rows], self.begin[rows], self.end[rows], self.factor[rows])

    def touch(self, marked: np.ndarray) -> np.ndarray:
        """Whether each row overlaps a marked (time, site). The total overlaps every site."""
        return self._integral(marked.astype(np.int32)) > _ROUNDING

    def observed(self, target: np.ndarray) -> np.ndarray:
        """What the (time, site) target was in each row, NaN unless all of it was measured."""
        missing = np.isnan(target)
        whole = ~self.touch(missing) & (self.begin >= 0) & (self.end <= len(target))
        sums = self._integral(np.where(missing, 0, target).astype(np.float64))
        return np.where(whole, sums / (self.end - self.begin) * self.factor, np.nan)

    def _integral(self, values: np.ndarray) -> np.ndarray:
        """(row,) The sum of (time, site) values over each stretch, with parts of steps."""
        values = np.column_stack([values, values.sum(axis=1)])
        before = values.cumsum(axis=0) - values
        begin = self.begin.clip(0, len(values))
        end = self.end.clip(0, len(values))
        first = begin.astype(int).clip(max=len(values) - 1)
        last = (np.ceil(end).astype(int) - 1).clip(min=first)
        # In this order a row of one step gets exactly its value, whatever came before it.
        between = before[last, self.site] - before[first, self.site]
        of_last_step = values[last, self.site] * (end - last)
        before_begin = values[first, self.site] * (begin - first)
        return between + of_last_step - before_begin


@dataclass(frozen=True, eq=False)
class Rows:
    """The rows of a forecast table, the same for every model.

    Attributes:
        plant: Its names and its clock. In a result that was opened, it has no measurements.
        table: `site`, `issue_time`, `valid_time`, `step` and `observed`.
        intervals: Where each row lies in the plant.
        unit: The unit of the values, or an empty string.
        reasons: Why rows are left out. A row counts under the first reason that holds for it.
        daylight: (row,) Which rows have any, if the plant is solar.
        capacity: (row,) The stated capacity in the delivered unit, NaN where there is none.
        costs: The imbalance costs, if any were given.
        sign: With costs, -1 if production is written below zero.
    """

    plant: Plant
    table: pd.DataFrame
    intervals: Intervals
    unit: str
    reasons: dict[str, np.ndarray]
    daylight: np.ndarray | None
    capacity: np.ndarray
    costs: UnitCosts | None = None
    sign: int = 1

    @classmethod
    def of(
        cls,
        table: pd.DataFrame,
        plant: Plant,
        model_forecasts: Sequence[ModelForecasts],
        delivery: Delivery,
        *,
        energy: str | None = None,
        solar: bool = False,
        flags: dict[str, np.ndarray] | None = None,
        totals_of_listed: bool = False,
    ) -> Rows:
        """Choose the rows to score: measured, forecast by all, and free of the given `flags`.

        With `totals_of_listed`, a total is of the sites that have a row beside it, and not of all.
        """
        intervals = Intervals.of(table, plant, delivery)
        silent = np.zeros(len(table), bool)
        for each in model_forecasts:
            silent |= ~np.isfinite(each.forecast) | ~np.isfinite(each.quantiles).all(axis=1)
        reasons = {UNMEASURED: table["observed"].isna().to_numpy(), UNFORECAST: silent}
        reasons |= {name: intervals.touch(marked) for name, marked in (flags or {}).items()}
        columns = table[[*KEYS, "step", "observed"]].reset_index(drop=True)
        unit = energy or plant.unit or ""
        capacity = _capacity(columns, plant, intervals, totals_of_listed)
        daylight = intervals.touch(_daylight(plant)) if solar and plant.step < DAY else None
        rows = cls(plant, columns, intervals, unit, reasons, daylight, capacity)
        if not rows.pooled.any():
            raise WindzooError(
                f"No forecast can be scored. {rows.account()} The forecasts are for "
                f"{table['valid_time'].min()} to {table['valid_time'].max()}: choose a test "
                f"period in which {plant.target!r} was measured."
            )
        if delivery.costs is None:
            return rows
        scored = np.isfinite(rows.observed)  # the others need no costs
        begins, ends = edges_of(table, plant)
        costs = np.zeros((2, len(table)))
        costs[:, scored] = delivery.costs.between(plant, begins[scored], ends[scored])
        return replace(rows, costs=UnitCosts(*costs), sign=production_sign(plant))

    def take(self, rows: np.ndarray) -> Rows:
        """Only the marked rows, or those at these positions."""
        return replace(
            self,
            table=self.table.iloc[rows].reset_index(drop=True),
            intervals=self.intervals.take(rows),
            reasons={reason: marked[rows] for reason, marked in self.reasons.items()},
            daylight=None if self.daylight is None else self.daylight[rows],
            capacity=self.capacity[rows],
            costs=self.costs and UnitCosts(*(side[rows] for side in self.costs)),
        )

    def losses(self, model: ModelForecasts, metric: str) -> np.ndarray:
        """(row,) Each row's part in a model's `imbalance_cost`, or in another of its scores."""
        if metric != "imbalance_cost":
            return model.losses(self.observed, metric)
        assert self.costs is not None
        return self.cost_of(model.bids(self.costs.best_level(self.sign)))

    def cost_of(self, bids: np.ndarray) -> np.ndarray:
        """(row,) The imbalance cost of these bids."""
        assert self.costs is not None
        return self.costs.of(bids, self.observed, self.sign)

    @cached_property
    def observed(self) -> np.ndarray:
        """(row,) What was measured, NaN in every row that is left out."""
        left_out = np.logical_or.reduce(list(self.reasons.values()))
        return np.where(left_out, np.nan, self.table["observed"].to_numpy(np.float64))

    @cached_property
    def poolable(self) -> np.ndarray:
        """(row,) Which rows belong to the site `all`: not the total, unless it stands alone."""
        own = self.intervals.site < len(self.plant.sites)
        return own if own.any() else ~own

    @property
    def only_total(self) -> bool:
        """Whether every row is of the total."""
        return bool((self.intervals.site == len(self.plant.sites)).all())

    @cached_property
    def pooled(self) -> np.ndarray:
        """(row,) Which rows enter the scores of the site `all`."""
        return self.poolable & np.isfinite(self.observed)

    @cached_property
    def left_out(self) -> dict[str, int]:
        """How many of the sites' rows each reason leaves out."""
        counts = {}
        remaining = self.poolable.copy()
        for reason, marked in self.reasons.items():
            counts[reason] = int((marked & remaining).sum())
            remaining &= ~marked
        return {reason: count for reason, count in counts.items() if count or reason != UNFORECAST}

    def account(self) -> str:
        """Say how many rows are scored, how many are left out, and why."""
        words = {UNMEASURED: "with no measurement", UNFORECAST: "that a model did not forecast"}
        parts = [
            f"{count:,} {words.get(reason, f'flagged as {reason}')}"
            for reason, count in self.left_out.items()
            if count
        ]
        scored = f"{self.pooled.sum():,} of {self.poolable.sum():,} values are scored"
        return f"{scored}; left out are {', '.join(parts)}." if parts else f"{scored}."

    @cached_property
    def by_day(self) -> np.ndarray | None:
        """(row,) Which rows have daylight; None unless the plant is solar and some have none."""
        return None if self.daylight is None or self.daylight.all() else self.daylight


def _capacity(
    table: pd.DataFrame, plant: Plant, intervals: Intervals, totals_of_listed: bool
) -> np.ndarray:
    stated = plant.capacity
    if stated is None:
        return np.full(len(table), np.nan)
    capacity = np.append(stated, stated.sum())[intervals.site] * intervals.factor
    is_total = intervals.site == len(stated)
    if totals_of_listed and not is_total.all():
        times = table.groupby(["issue_time", "valid_time"]).ngroup().to_numpy()
        of_listed = np.bincount(times, np.where(is_total, 0, capacity))
        capacity[is_total] = of_listed[times[is_total]]
    return capacity


def _daylight(plant: Plant) -> np.ndarray:
    """(time, site): whether that time of day brought any output in the weeks around it.

    This needs no coordinates, and unlike a row's own output it does not drop the dull days.
    """
    target = pd.DataFrame(plant.target_values)
    time_of_day = np.arange(len(plant)) % round(DAY / plant.step)
    weeks_around = target.groupby(time_of_day).rolling(_DAYLIGHT_DAYS, min_periods=1, center=True)
    highest = weeks_around.max().droplevel(0).sort_index()
    return (highest > _DAYLIGHT_SHARE * target.quantile(_PEAK_LEVEL)).to_numpy()
