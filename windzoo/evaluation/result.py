"""What a backtest, an evaluation or a scoring gives back, and `compare`, which tests it."""

from __future__ import annotations

import html
from collections.abc import Sequence
from contextlib import ExitStack
from functools import cached_property
from pathlib import Path

import pandas as pd

from windzoo.evaluation.report.tables import model_table, provider_table, seed_table
from windzoo.evaluation.report.verdict import Verdict, judge
from windzoo.evaluation.scoring.comparison import compare_models
from windzoo.evaluation.scoring.model_forecasts import ModelForecasts, by_name
from windzoo.evaluation.scoring.rows import Rows
from windzoo.evaluation.scoring.score_table import score_table
from windzoo.evaluation.scoring.scored import Scored
from windzoo.evaluation.scoring.through_time import drift
from windzoo.support import tables
from windzoo.support.errors import WindzooError
from windzoo.support.files import PathLike, check_writable, replacing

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

    def save(self, folder: PathLike) -> None:
        """Write `forecasts.csv`, `scores.csv` and `report.html`. Other files in the folder stay.

        With `seeds`, the table for a paper is written too, as `table.md` and `table.tex`.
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
            for name, frame in frames.items():
                tables.write_csv(frame, drafts.enter_context(replacing(Path(folder, name))))
            for name, text in texts.items():
                drafts.enter_context(replacing(Path(folder, name))).write_text(text, "utf-8")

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
        return "".join([*parts, f"<p>{html.escape(self._scored.rows.account())}</p>"])


def compare(result: Result, *, baseline: str | None = None, metric: str = "rmse") -> pd.DataFrame:
    """Test each model of a result against one baseline.

    The test is that of Diebold and Mariano (1995), with the correction of Harvey, Leybourne and
    Newbold (1997), on the losses of each issue time, pooled over sites and steps. It allows for
    overlapping horizons, for errors that last, and for the spread between seeds.

    Args:
        result: What `backtest`, `evaluate` or `score` returned.
        baseline: A model or reference of the result. The default is the best reference, or with
            no references the first model.
        metric: `"rmse"`, `"mae"`, `"pinball"`, `"crps"` or `"imbalance_cost"`.

    Returns:
        A row for each other model: `model`, `baseline`, `metric`, its `value`, the `difference`
            from the baseline (below zero is better), the 95% interval of that from `low` to
            `high`, `statistic`, the two-sided `p_value`, and `p_holm`, adjusted for the number of
            rows. The last five are NaN where the test period is too short to tell.
    """
    if not isinstance(result, Result):
        raise WindzooError(
            f"A result is needed, not a {type(result).__name__}. Give what windzoo.backtest, "
            "evaluate or score returned."
        )
    scored = result._scored
    return compare_models(scored.rows, scored.models, baseline=baseline, metric=metric)
