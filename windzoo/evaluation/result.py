"""What a backtest, an evaluation or a scoring gives back."""

from __future__ import annotations

import html
from collections.abc import Sequence
from contextlib import ExitStack
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from windzoo.data.plant import TOTAL
from windzoo.evaluation.report.tables import model_table, provider_table, seed_table
from windzoo.evaluation.report.verdict import Verdict, judge
from windzoo.evaluation.scoring.model_forecasts import ModelForecasts, by_name
from windzoo.evaluation.scoring.rows import Rows
from windzoo.evaluation.scoring.score_table import score_table
from windzoo.evaluation.scoring.scored import Scored
from windzoo.evaluation.scoring.through_time import drift
from windzoo.evaluation.storage import store
from windzoo.support import tables
from windzoo.support.errors import WindzooError
from windzoo.support.files import PathLike, check_writable, replacing
from windzoo.support.pages import in_notebook

_SEED_TABLES = {"table.md": tables.markdown, "table.tex": tables.latex}


class Result:
    """Forecasts and their scores, beside those of the references. Print it for a summary.

    Attributes:
        forecasts: The forecast table of the models that were asked for, with `observed`.
        scores: `model, site, step, metric, value, n`, with `"all"` for a pooled site or step.
    """

    def __init__(
        self,
        forecasts: pd.DataFrame,
        rows: Rows,
        model_forecasts: Sequence[ModelForecasts],
        notes: Sequence[str] = (),
        caveat: str = "",
    ) -> None:
        models = by_name(model_forecasts)
        self.forecasts = forecasts
        self.scores = score_table(rows, models)
        seeded = "seed" in forecasts
        self._scored = Scored(rows, models, self.scores, tuple(notes), seeded, caveat)

    @property
    def verdict(self) -> str:
        """Whether the best model beats the best reference, and by how much: for any total."""
        return self._verdict.text

    @property
    def left_out(self) -> dict[str, int]:
        """How many rows are not scored, by reason."""
        return dict(self._scored.rows.left_out)

    @cached_property
    def _verdict(self) -> Verdict:
        return judge(self._scored)

    @cached_property
    def _drift(self) -> str | None:
        judged = self._scored.judged
        return drift(judged.rows, judged.models[self._verdict.leader][0])

    def _tables(self) -> dict[str, pd.DataFrame]:
        """Those of the summary, by their headings."""
        scored = self._scored
        judged = scored.judged
        found = {"": model_table(self.scores, scored.models)}
        if scored.on_total:
            found = {"The total": model_table(judged.scores, judged.models), "The sites": found[""]}
        leader = judged.models[self._verdict.leader][0]
        if leader.providers:
            (header, *body), _ = tables.cells(provider_table(judged.rows, leader))
            found["Weather providers"] = pd.DataFrame(body, columns=header)
        return found

    def plot(self, ax: Any = None, *, site: str | Sequence[str] | None = None) -> Any:
        """Draw the best model's forecasts and band, over a stretch whose error is typical.

        Args:
            ax: Matplotlib axes to draw on. They get `site`, or else the total or the first site.
            site: Draw only this site, these sites, or `"total"`. By default, any total and the
                first sites.

        Returns:
            The Matplotlib figure; or else `ax`, so that a notebook does not show its figure twice.
        """
        from windzoo.evaluation.report import figures  # both load Matplotlib
        from windzoo.support import plots

        rows = self._scored.rows
        model = self._scored.models[self._verdict.leader][0]
        names = rows.table["site"].astype(str)
        scored = list(names[np.isfinite(rows.observed)].unique())
        if isinstance(site, str) and site == TOTAL and TOTAL not in scored:
            raise WindzooError("This result has no total. Run the backtest with total=True.")
        if sites := plots.chosen_sites(site, scored, "scored site"):
            chosen = names.isin(sites).to_numpy()
            rows = rows.take(chosen)
            model = model.take(chosen)
        if ax is None:
            return figures.forecasts(rows, model, len(sites) or figures.MOST_PANELS)
        plots.check_one_site(sites)
        figures.forecasts_on(ax, rows, model)
        return ax

    def save(self, folder: PathLike) -> None:
        """Write `forecasts.csv`, `scores.csv` and `report.html`. Other files in the folder stay.

        With `seeds`, the table for a paper is written too, as `table.md` and `table.tex`.
        `windzoo.load` opens the folder again, from the `result.store` that is written beside them.
        """
        from windzoo.evaluation.report.page import report  # it loads Matplotlib

        check_writable(folder, folder=True)
        frames = {"forecasts.csv": self.forecasts, "scores.csv": self.scores}
        texts = {"report.html": report(self._scored, self._verdict, self._drift).html()}
        # Those of an earlier run must not stay beside newer scores.
        outdated = all(Path(folder, name).is_file() for name in _SEED_TABLES)
        if self._scored.seeded or outdated:
            table = seed_table(self._scored.rows, self._scored.models)
            texts |= {name: as_text(table) for name, as_text in _SEED_TABLES.items()}
        with ExitStack() as drafts:  # no file is replaced until all are written
            names = [*frames, *texts, store.FILE_NAME]
            draft = {name: drafts.enter_context(replacing(Path(folder, name))) for name in names}
            for name, frame in frames.items():
                tables.write_csv(frame, draft[name])
            for name, text in texts.items():
                draft[name].write_text(text, "utf-8")
            digests = {name: store.digest(draft[name]) for name in frames}
            store.write(draft[store.FILE_NAME], self.forecasts, self._scored, digests)

    def __repr__(self) -> str:
        parts = [self.verdict, *([f"Warning: {self._drift}"] if self._drift else [])]
        for heading, table in self._tables().items():
            parts.append(f"{heading}\n{table.to_string(index=False)}".lstrip("\n"))
        return "\n\n".join([*parts, self._scored.rows.account()])

    def _repr_html_(self) -> str:
        parts = [f"<p><strong>{html.escape(self.verdict)}</strong></p>"]
        if self._drift:
            parts.append(f"<p><strong>Warning:</strong> {html.escape(self._drift)}</p>")
        for heading, table in self._tables().items():
            parts.append(f"<p>{heading}</p>" if heading else "")
            parts.append(table.to_html(index=False, border=0))
        parts.append(f"<p>{html.escape(self._scored.rows.account())}</p>")
        return in_notebook("".join(parts))
