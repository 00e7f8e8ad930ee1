"""A paper's finished runs, and the tables of numbers made from them."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from windzoo.data.plant import Plant
from windzoo.papers.experiment import PROTOCOLS, Budget, Outcome
from windzoo.papers.paper import Cell, Paper, Row, Table
from windzoo.papers.scores import score


@dataclass(frozen=True)
class Results:
    """All that a report is made from.

    Attributes:
        keys: For each cell and protocol, the run of each seed.
        runs: The outcome of each run.
    """

    paper: Paper
    budget: Budget
    tables: list[Table]
    plants: Mapping[str, Plant]
    keys: Mapping[tuple[Cell, str], list[str]]
    runs: Mapping[str, Outcome]

    def row(self, cell: Cell) -> Row:
        """The row at an address."""
        return dict(addressed(self.tables))[cell]

    def outcomes(self, cell: Cell, protocol: str) -> list[Outcome]:
        """Each seed's outcome, cut to the rows and the site that the cell scores."""
        row = self.row(cell)
        return [_as_scored(self.runs[key], row) for key in self.keys[cell, protocol]]

    def frame(self) -> pd.DataFrame:
        """The contents of `results.csv`. A spread is the standard deviation over seeds."""
        metrics = {table.name: table.metrics for table in self.tables}
        lines = []
        for cell, row in addressed(self.tables):
            outcomes = {protocol: self.outcomes(cell, protocol) for protocol in PROTOCOLS}
            for metric in metrics[cell.table]:
                scores = {
                    protocol: pd.Series([score(each, metric) for each in seeds], dtype=float)
                    for protocol, seeds in outcomes.items()
                }
                lines.append(
                    {
                        **cell._asdict(),
                        "metric": metric,
                        "published": row.published.get(metric, np.nan),
                        **{name: each.mean(skipna=False) for name, each in scores.items()},
                        "published_spread": row.published.get(f"{metric}_spread", np.nan),
                        **{f"{name}_spread": each.std() for name, each in scores.items()},
                        "data": row.experiment.data,
                        "stand_in": self.paper.data[row.experiment.data].stand_in,
                        "budget": self.budget.name,
                        "seeds": max(map(len, scores.values())),
                    }
                )
        return pd.DataFrame(lines)

    def provenance(self) -> pd.DataFrame:
        """The contents of `runs.csv`: how each run was made, and the cells that it serves."""
        served: dict[str, dict[str, None]] = {key: {} for key in self.runs}
        for (cell, protocol), keys in self.keys.items():
            for key in keys:
                served[key][f"{cell.table} {protocol}"] = None
        return pd.DataFrame(
            {"run": key, "serves": "; ".join(cells), **json.loads(str(self.runs[key]["record"]))}
            for key, cells in served.items()
        )


def addressed(tables: list[Table]) -> Iterator[tuple[Cell, Row]]:
    """Each row with its address."""
    for table in tables:
        for row in table.rows:
            yield Cell(table.name, row.model, row.case), row


def _as_scored(outcome: Outcome, row: Row) -> Outcome:
    if "forecast" not in outcome:
        return outcome
    rows, sites = slice(row.first), slice(None) if row.site is None else [row.site]
    forecast = outcome["forecast"][rows, sites]
    return outcome | {
        "issued": outcome["issued"][rows],
        "observed": outcome["observed"][rows, sites],
        "forecast": forecast.clip(min=0) if row.clipped else forecast,
        "deviation": outcome["deviation"][sites],
    }
