"""The leaderboard's tables, as text in cells, with the notes that explain them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from windzoo.evaluation.scoring.comparison import METRICS
from windzoo.evaluation.scoring.significance import SIGNIFICANCE
from windzoo.options import DEFAULT_MODEL
from windzoo.support.tables import MISSING, Bold, Marked, Remark, decimals_for, format_number
from windzoo.tasks.catalogue import BenchmarkTask
from windzoo.tasks.leaderboard.standings import Cell, Row, best_reference, scored_on
from windzoo.tasks.scoring import SUNLIT_COVERAGE, SUNLIT_SHARE

_DIGITS = 4
_BEATS_REFERENCES = "*"
_TIES_BEST = "†"
_SEES_RECENT_POWER = "‡"
_NOT_APPLICABLE = "n/a"
_COVERAGE = (
    "the share of outcomes between the quantiles 0.1 and 0.9, which should be 80%; for solar, "
    f"where the quantile 0.9 is over {SUNLIT_SHARE:.0%} of the site's peak"
)
_DASH = "A dash is a run that was not made, or a forecast with no quantiles."
_ON_THE_DEFAULT = (
    f"{DEFAULT_MODEL} is an ensemble of networks and trees that was developed on these tasks: on "
    "their validation periods, and in a few choices after a look at its test errors."
)


class Table(NamedTuple):
    """A table with its short name, its heading, and the sentences that go below it."""

    name: str
    heading: str
    frame: pd.DataFrame
    notes: list[str]


def score_table(tasks: Sequence[BenchmarkTask], rows: Sequence[Row], *, narrow: bool) -> Table:
    """Each task's own metric. If `narrow`, why a model does not apply goes into the notes."""
    reasons = list(dict.fromkeys(filter(None, map(_reason, _cells(rows))))) if narrow else []
    columns: dict[str, list[str]] = {}
    for task in tasks:
        decimals = _decimals(scored_on(task, rows), task.metric)
        cells = [row.cells.get(task.name) for row in rows]
        columns[task.title] = [_score(cell, decimals, reasons) for cell in cells]
    columns["Skill"] = [_skill(row, len(tasks)) for row in rows]
    columns["Coverage"] = [_mean_coverage(row) for row in rows]
    columns["Time (s)"] = [_seconds(row.scored) for row in rows]

    notes = _score_notes(tasks, rows)
    notes += [f"{_NOT_APPLICABLE} ({at}): {reason}." for at, reason in enumerate(reasons, 1)]
    return Table("scores", "Scores", _frame(rows, columns), notes)


def detail_tables(tasks: Sequence[BenchmarkTask], rows: Sequence[Row]) -> list[Table]:
    """CRPS, coverage, time and size, for each task."""

    def by_task(shown: Sequence[Row], write: Callable[[Cell], str]) -> dict[str, list[str]]:
        return {
            task.title: [_detail(row.cells.get(task.name), write) for row in shown]
            for task in tasks
        }

    crps = by_task(rows, lambda cell: _crps(cell, scored_on(cell.task, rows)))
    coverage = by_task(rows, lambda cell: _coverage([cell]))
    seconds = by_task(rows, lambda cell: _seconds([cell]))
    seconds["Seeds"] = [_range([len(cell.records) for cell in row.scored]) for row in rows]
    found = [
        Table(
            "crps",
            "CRPS",
            _frame(rows, crps),
            [
                "The continuous ranked probability score, from each task's quantiles, in its unit.",
                _DASH,
            ],
        ),
        Table(
            "coverage", "Coverage", _frame(rows, coverage), [f"Each figure is {_COVERAGE}.", _DASH]
        ),
        Table("time", "Time", _frame(rows, seconds), _time_notes(rows)),
    ]
    networks = [row for row in rows if _all_values(row.scored, "parameters")]
    if networks:
        sizes = by_task(networks, lambda cell: _range(_all_values([cell], "parameters")))
        sizes["Members"] = [_range(_all_values(row.scored, "members")) for row in networks]
        sizes["Levels"] = [_range(_all_values(row.scored, "trained_levels")) for row in networks]
        note = (
            "The trainable weights of one member; how many members were trained and averaged; and "
            "how many quantile levels each was trained to give, where 0 is a point forecast."
        )
        found.append(Table("parameters", "Parameters", _frame(networks, sizes), [note]))
    return found


def _frame(rows: Sequence[Row], columns: dict[str, list[str]]) -> pd.DataFrame:
    return pd.DataFrame({"Model": [row.label for row in rows], **columns}, dtype=object)


def _cells(rows: Sequence[Row]) -> list[Cell]:
    return [cell for row in rows for cell in row.cells.values()]


def _all_values(cells: Sequence[Cell], metric: str) -> list[float]:
    return [value for cell in cells for value in cell.values(metric)]


def _reason(cell: Cell) -> str:
    return next(filter(None, (record.not_applicable for record in cell.records)), "")


def _decimals(column: Sequence[Cell], metric: str) -> int:
    """The same all down a column."""
    lowest = min(filter(None, _all_values(column, metric)), default=1.0)
    return decimals_for(lowest, _DIGITS)


def _mean_and_spread(values: np.ndarray, decimals: int) -> str:
    mean = f"{values.mean():,.{decimals}f}"
    return f"{mean} ± {values.std(ddof=1):,.{decimals}f}" if len(values) > 1 else mean


def _score(cell: Cell | None, decimals: int, numbered_reasons: list[str]) -> str:
    if cell is None:
        return MISSING
    if reason := _reason(cell):
        if numbered_reasons:
            return Remark(f"{_NOT_APPLICABLE} ({numbered_reasons.index(reason) + 1})")
        return Remark(f"{_NOT_APPLICABLE}: {reason}")
    if not cell.is_scored:
        return Remark("failed")
    text = _mean_and_spread(cell.values(cell.task.metric), decimals)
    if cell.beats_references:
        text += _BEATS_REFERENCES
    if cell.ties_best:
        text += _TIES_BEST
    if cell.records[0].sees_recent_power:
        text += _SEES_RECENT_POWER
    return Bold(text) if cell.is_best else Marked(text)


def _detail(cell: Cell | None, write: Callable[[Cell], str]) -> str:
    if cell is None:
        return MISSING
    if cell.is_scored:
        return write(cell)
    return Remark(_NOT_APPLICABLE if _reason(cell) else "failed")


def _crps(cell: Cell, column: Sequence[Cell]) -> str:
    values = cell.values("crps")
    if not len(values):
        return MISSING
    lowest = min(each.values("crps").mean() for each in column if len(each.values("crps")))
    text = _mean_and_spread(values, _decimals(column, "crps"))
    return Bold(text) if values.mean() == lowest else text


def _skill(row: Row, task_count: int) -> str:
    if not row.skills:
        return MISSING
    text = f"{np.mean(row.skills):z.1%}"
    if len(row.skills) < task_count:
        text += f" ({len(row.skills)} of {task_count})"
    return Marked(text)


def _mean_coverage(row: Row) -> str:
    """It says so if the model gave a band on only some of the tasks that it has scores on."""
    with_band = [cell for cell in row.scored if len(cell.values("coverage"))]
    if len(with_band) in (0, len(row.scored)):
        return _coverage(row.scored)
    return Marked(f"{_coverage(with_band)} ({len(with_band)} of {len(row.scored)})")


def _coverage(cells: Sequence[Cell]) -> str:
    """The mean over tasks."""
    shares = []
    for cell in cells:
        sunlit = cell.values(SUNLIT_COVERAGE)
        values = sunlit if len(sunlit) else cell.values("coverage")
        if len(values):
            shares.append(values.mean())
    return f"{np.mean(shares):.1%}" if shares else MISSING


def _seconds(cells: Sequence[Cell]) -> str:
    """The sum over tasks of one seed's time."""
    means = [np.mean([record.seconds or 0 for record in cell.records]) for cell in cells]
    return format_number(float(sum(means)), digits=2) if cells else MISSING


def _range(counts: Sequence[float]) -> str:
    if not counts:
        return MISSING
    low = format_number(int(min(counts)))
    high = format_number(int(max(counts)))
    return Marked(low if low == high else f"{low} to {high}")


def _score_notes(tasks: Sequence[BenchmarkTask], rows: Sequence[Row]) -> list[str]:
    cells = _cells(rows)
    notes = [f"{_metrics(tasks)}. Lower is better, and the best is in bold."]
    if any(len(cell.records) > 1 for cell in cells):
        notes.append("± is the standard deviation over seeds. A figure without it has one seed.")
    else:
        notes.append("Each figure has one seed, and another seed may rank close scores otherwise.")
    notes.append(
        f"{_BEATS_REFERENCES} Significantly better than the best reference. {_TIES_BEST} Not "
        "significantly worse than the best. The tests are Diebold and Mariano's on daily losses, "
        f"at {SIGNIFICANCE:.0%}, with Holm's adjustment in each column."
    )
    if any(cell.records[0].sees_recent_power for cell in cells):
        notes.append(f"{_SEES_RECENT_POWER} It was given the recent power that the task withholds.")
    if any(row.label == DEFAULT_MODEL for row in rows):
        notes.append(_ON_THE_DEFAULT)
    if any(cell.records[0].role == "peer" for cell in cells):
        notes.append("A peer is another library's forecaster, and is not tuned.")
    if references := _best_references(tasks, rows):
        notes.append(f"Skill is the mean share by which a score is below that of {references}.")
    notes.append(f"Coverage, a mean over tasks, is {_COVERAGE}.")
    notes.append("Time is that of fitting and forecasting, summed over the row's tasks.")
    if any(len(row.cells) < len(tasks) for row in rows):
        notes.append("A dash is a run that was not made.")
    return notes


def _metrics(tasks: Sequence[BenchmarkTask]) -> str:
    titles: dict[str, list[str]] = {}
    for task in tasks:
        metric = METRICS[task.metric] + (f" in {task.unit}" if task.unit else "")
        titles.setdefault(metric, []).append(task.title)
    return ". ".join(f"{', '.join(own)}: {metric}" for metric, own in titles.items())


def _best_references(tasks: Sequence[BenchmarkTask], rows: Sequence[Row]) -> str:
    titles: dict[str, list[str]] = {}
    for task in tasks:
        if reference := best_reference(scored_on(task, rows)):
            titles.setdefault(reference.records[0].model, []).append(task.title)
    if not titles:
        return ""
    if len(titles) == 1:
        return f"the best reference, {next(iter(titles))}"
    each = [f"{model} on {', '.join(own)}" for model, own in titles.items()]
    return f"the best reference: {'; '.join(each)}"


def _time_notes(rows: Sequence[Row]) -> list[str]:
    """Times compare only on one machine, so say which models ran on which."""
    labels: dict[str, dict[str, None]] = {}
    for row in rows:
        for cell in row.scored:
            for record in cell.records:
                labels.setdefault(record.made_with, {})[record.model] = None
    notes = ["Seconds of fitting and forecasting, for one seed. The zoo's runs had one core each."]
    if len(labels) == 1:
        return [*notes, f"All ran with {next(iter(labels))}."]
    return notes + [f"{', '.join(models)}: {made_with}." for made_with, models in labels.items()]
