"""How the models stand on each task: the best, the skill, and which differences are real."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from windzoo.evaluation.scoring import significance
from windzoo.evaluation.scoring.comparison import uncertainty_of_difference
from windzoo.evaluation.scoring.significance import SIGNIFICANCE
from windzoo.tasks.catalogue import BenchmarkTask
from windzoo.tasks.record import MEAN_DAY, Record


@dataclass(eq=False)
class Cell:
    """One model on one task.

    Attributes:
        task: The task.
        records: Its runs, one for each seed.
        is_best: Whether no model has a lower score.
        ties_best: Whether it is behind the best by no more than chance explains.
        beats_references: Whether it is ahead of the best reference by more than that.
        skill: The share by which its score is below the best reference's, if there is one.
    """

    task: BenchmarkTask
    records: list[Record]
    is_best: bool = False
    ties_best: bool = False
    beats_references: bool = False
    skill: float | None = None

    @property
    def is_scored(self) -> bool:
        """Whether every seed has scores. The mean of the lucky seeds would flatter a model."""
        return all(record.scores for record in self.records)

    @property
    def score(self) -> float:
        """The mean over seeds, in the task's metric."""
        return float(self.values(self.task.metric).mean())

    def values(self, metric: str) -> np.ndarray:
        """(seed,) The scores in a metric. It is empty if any seed lacks that."""
        if not all(metric in record.scores for record in self.records):
            return np.empty(0)
        return np.array([record.scores[metric] for record in self.records])


@dataclass(eq=False)
class Row:
    """One model, with its cells by the names of the tasks that it entered."""

    label: str
    cells: dict[str, Cell] = field(default_factory=dict)

    @property
    def scored(self) -> list[Cell]:
        """The cells that have scores."""
        return [cell for cell in self.cells.values() if cell.is_scored]

    @property
    def skills(self) -> list[float]:
        """Its skill on each task that has one."""
        return [cell.skill for cell in self.scored if cell.skill is not None]


def standings(tasks: Sequence[BenchmarkTask], records: Sequence[Record]) -> list[Row]:
    """A row for each model: those with the most tasks first, and of those the most skilful."""
    rows: dict[str, Row] = {}
    for task in tasks:
        for record in records:
            if record.task == task.name:
                row = rows.setdefault(record.label, Row(record.label))
                row.cells.setdefault(task.name, Cell(task, [])).records.append(record)
        _rank(scored_on(task, list(rows.values())))
    return sorted(rows.values(), key=lambda row: (-len(row.scored), -sum(row.skills)))


def scored_on(task: BenchmarkTask, rows: Sequence[Row]) -> list[Cell]:
    """The cells of a task's column that have scores."""
    return [cell for row in rows for cell in row.scored if cell.task is task]


def best_reference(cells: Sequence[Cell]) -> Cell | None:
    """The reference with the lowest score in a column, if it has any."""
    references = [cell for cell in cells if cell.records[0].role == "reference"]
    return min(references, key=lambda cell: cell.score, default=None)


def p_value(one: Cell, other: Cell) -> float:
    """That of the test of `windzoo.compare`, on each day's loss. NaN if the days are too few."""
    differences = _daily_losses(one) - _daily_losses(other)
    of_period = significance.uncertainty_of_mean(differences, overlap=0)
    metric = one.task.metric
    uncertainty = uncertainty_of_difference(
        of_period, one.values(metric), other.values(metric), metric
    )
    return float(significance.t_test(one.score - other.score, uncertainty).p_value)


def _rank(cells: Sequence[Cell]) -> None:
    """Fill in how the cells of one column stand to each other."""
    if not cells:
        return
    best = min(cells, key=lambda cell: cell.score)
    for cell in cells:
        cell.is_best = cell.score == best.score
    for cell, differs in _differing(cells, best).items():
        cell.ties_best = not differs and not cell.is_best

    reference = best_reference(cells)
    if reference is None or reference.score == 0:
        return
    for cell in cells:
        cell.skill = 1 - cell.score / reference.score
    for cell, differs in _differing(cells, reference).items():
        cell.beats_references = differs and cell.score < reference.score


def _differing(cells: Sequence[Cell], baseline: Cell) -> dict[Cell, bool]:
    """Whether each other cell differs significantly from one, with Holm's adjustment."""
    others = [cell for cell in cells if cell is not baseline]
    adjusted = significance.holm(np.array([p_value(cell, baseline) for cell in others]))
    return {cell: bool(p < SIGNIFICANCE) for cell, p in zip(others, adjusted, strict=True)}


def _daily_losses(cell: Cell) -> np.ndarray:
    """(day,) Averaged over seeds, and scaled so that their mean is the mean loss of a value."""
    scores = cell.values(cell.task.metric)
    mean_losses = scores**2 if cell.task.metric == "rmse" else scores
    days = np.array([record.days for record in cell.records]) / MEAN_DAY
    return (days * mean_losses[:, None]).mean(axis=0)
