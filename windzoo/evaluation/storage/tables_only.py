"""A result's folder with no `result.store`, as windzoo wrote it before that file existed."""

from __future__ import annotations

import html
import re
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from windzoo.evaluation.report.tables import pooled_table
from windzoo.evaluation.result import Result
from windzoo.evaluation.scoring.rows import KEYS, UNMEASURED
from windzoo.evaluation.scoring.score_table import ALL, site_label
from windzoo.evaluation.scoring.scored import Scored
from windzoo.evaluation.storage.store import FILE_NAME
from windzoo.support.errors import WindzooError
from windzoo.support.tables import unguard

TABLES = {
    "forecasts.csv": ["model", *KEYS, "step", "forecast", "observed"],
    "scores.csv": ["model", "site", "step", "metric", "value", "n"],
}
"""The tables of a result's folder, with the columns that they always have."""

_TIMES = ("issue_time", "valid_time", "period_start", "period_end")
_OFFSET = re.compile(r"[+-]\d\d:\d\d$")
_VERDICT = re.compile(r'<p class="verdict[^"]*">(.*?)</p>', re.DOTALL)
_LEFT_OUT = "left_out_"
_ROUNDING = 1e-4  # of the mean observation: far more than single precision loses


class TablesOnly(Result):
    """The forecasts, the scores and the verdict, as they were written. Times are in UTC.

    The folder lacks the references' forecasts, the unit, the zone and the rows that were left out.
    Whatever needs those is refused.
    """

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        try:
            self.forecasts = _with_times(_read(folder / "forecasts.csv", ["model", "site"]))
            self.scores = _read(folder / "scores.csv", ["model", "site", "step"])
            self._check_agreement()
        except (ValueError, TypeError, OSError) as error:
            raise WindzooError(
                f"The tables in {folder} are damaged, or are of different runs ({error}). Restore "
                "them from a copy, or score forecasts.csv again with `windzoo score`."
            ) from error
        self._written_verdict = _verdict_in(folder / "report.html")

    @property
    def verdict(self) -> str:
        """That of the folder's report."""
        return self._written_verdict

    @property
    def left_out(self) -> dict[str, int]:
        """How many rows are not scored, by reason."""
        counts = self.scores[self.scores["metric"].str.startswith(_LEFT_OUT)]
        return {row.metric.removeprefix(_LEFT_OUT): int(row.value) for row in counts.itertuples()}

    @cached_property
    def _scored(self) -> Scored:  # type: ignore[override]
        raise WindzooError(
            f"{self._folder} has no {FILE_NAME}, as when an earlier windzoo saved it. So it lacks "
            "the references' forecasts, and cannot be compared, drawn or saved again. To make it "
            "whole, score its forecasts against the measurements, with the same energy, references "
            "and leave_out: windzoo.score(windzoo.load(folder).forecasts, plant). That fits only "
            "the references again."
        )

    def _check_agreement(self) -> None:
        """Each model's scores at each site must be those of its forecasts."""
        measured = self.forecasts.dropna(subset=["forecast", "observed"])
        errors = (measured["forecast"] - measured["observed"]).abs()
        found = errors.groupby([measured["model"], measured["site"].map(site_label)]).mean()
        maes = self.scores[(self.scores["metric"] == "mae") & (self.scores["step"] == ALL)]
        written = maes[maes["site"] != ALL].set_index(["model", "site"])["value"]
        if found.empty or not set(measured["model"]) <= set(maes["model"]):
            raise ValueError("scores.csv is not of the models in forecasts.csv")
        if any(count for reason, count in self.left_out.items() if reason != UNMEASURED):
            return  # the tables do not say which rows those are
        slack = _ROUNDING * measured["observed"].abs().mean()
        if not np.allclose(written.reindex(found.index), found, rtol=_ROUNDING, atol=slack):
            raise ValueError("the errors in forecasts.csv are not those in scores.csv")

    def __repr__(self) -> str:
        return f"{self.verdict}\n\n{pooled_table(self.scores).to_string(index=False)}"

    def _repr_html_(self) -> str:
        table = pooled_table(self.scores).to_html(index=False, border=0)
        return f"<p><strong>{html.escape(self.verdict)}</strong></p>{table}"


def _read(path: Path, labels: list[str]) -> pd.DataFrame:
    """A table of `write_csv`, in which a site called `NA` or `007` keeps its name."""
    text = dict.fromkeys(labels, "str")
    table = pd.read_csv(path, dtype=text, keep_default_na=False, na_values=[""])
    if lacking := [name for name in TABLES[path.name] if name not in table]:
        raise ValueError(f"{path.name} has no column {lacking[0]}")
    return table.assign(
        **{name: table[name].astype("category").map(unguard) for name in labels}
    ).astype(text)


def _with_times(table: pd.DataFrame) -> pd.DataFrame:
    zoned = any(_OFFSET.search(time) for time in table["valid_time"].head(1))
    times = {
        name: pd.to_datetime(table[name], format="ISO8601", utc=zoned).dt.as_unit("ns")
        for name in _TIMES
        if name in table
    }
    return table.assign(**times)


def _verdict_in(report: Path) -> str:
    found = _VERDICT.search(report.read_text("utf-8", "replace")) if report.is_file() else None
    if found is None:
        return "The verdict stood in report.html, which is missing or was changed."
    return html.unescape(found[1])
