"""Scored forecasts: the record from which a result's verdict, tables and report are made."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from windzoo.evaluation.scoring.model_forecasts import ByModel
from windzoo.evaluation.scoring.rows import Rows
from windzoo.evaluation.scoring.score_table import score_table


@dataclass(frozen=True, eq=False)
class Scored:
    """All models' forecasts of the same rows, with their scores.

    Attributes:
        rows: What was forecast, and what was then measured.
        models: The forecasts of each model and reference.
        scores: The table of `score_table`.
        notes: What a reader must know of how the forecasts were made.
        seeded: Whether seeds were asked for, so that a table of them is wanted.
        caveat: What the verdict must add, so as not to mislead.
    """

    rows: Rows
    models: ByModel
    scores: pd.DataFrame
    notes: tuple[str, ...]
    seeded: bool
    caveat: str = ""

    @cached_property
    def judged(self) -> Scored:
        """What the verdict is on: the total where there is one, and else the sites."""
        is_total = ~self.rows.poolable
        if len(self.rows.plant.sites) == 1:
            return self  # a lone site is the total
        if not np.isfinite(self.rows.observed[is_total]).any():
            return self
        rows = self.rows.take(is_total)
        models = {name: [each.take(is_total) for each in own] for name, own in self.models.items()}
        return replace(self, rows=rows, models=models, scores=score_table(rows, models))

    @property
    def on_total(self) -> bool:
        """Whether the verdict is on a total that stands beside its sites."""
        return self.judged is not self
