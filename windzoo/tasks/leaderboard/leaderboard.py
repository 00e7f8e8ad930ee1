"""What `benchmark` gives back: its scores as a table, and as Markdown, LaTeX and a page."""

from __future__ import annotations

import html
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

import pandas as pd

from windzoo.support import tables
from windzoo.support.files import PathLike, check_writable, replacing
from windzoo.support.pages import Page
from windzoo.support.spans import Steps, format_span, parse_span
from windzoo.tasks.catalogue import BenchmarkTask
from windzoo.tasks.leaderboard.standings import standings
from windzoo.tasks.leaderboard.tables import Table, detail_tables, score_table
from windzoo.tasks.record import Record

FILES = ("benchmark.csv", "leaderboard.md", "leaderboard.tex", "leaderboard.html")
_COLUMNS = ["task", "model", "seed", "metric", "value", "n", "seconds"]
# A table shrinks to the width of the page, and never grows. Without graphicx it keeps its size.
_FLOAT = r"""\begin{{table*}}
\centering
\caption{{{caption}}}
\label{{tab:windzoo-{name}}}
\smallskip
\setlength{{\tabcolsep}}{{3pt}}
\providecommand{{\resizebox}}[3]{{#3}}
\resizebox{{\ifdim\width>\linewidth\linewidth\else\width\fi}}{{!}}{{%
{tabular}}}
\par\smallskip
\parbox{{\linewidth}}{{\footnotesize {notes}}}
\end{{table*}}
"""


class Leaderboard:
    """The runs of a benchmark, beside the zoo's. Print it for the main table.

    Attributes:
        scores: `task, model, seed, metric, value, n, seconds` of the runs that were asked for, or
            with none, of the zoo's. `settings`, `period` and `refit` follow where they apply.
        failures: `task, model, seed, error` of each run that failed.
    """

    def __init__(
        self,
        tasks: Sequence[BenchmarkTask],
        runs: Sequence[Record],
        beside: Sequence[Record] = (),
        validation: bool = False,
        refit: Steps | None = None,
    ) -> None:
        self.runs = tuple(runs)
        self.validation = validation
        self.refit = None if refit is None else _in_words(refit)
        self._tasks = tasks
        self._rows = standings(tasks, [*runs, *beside])
        self.scores = self._long_table(runs or beside)
        failed = [(run.task, run.model, run.seed, run.failure) for run in runs if run.failure]
        self.failures = pd.DataFrame(failed, columns=["task", "model", "seed", "error"])

    def markdown(self, *, details: bool = False) -> str:
        """The table with its notes. With `details`, those of CRPS, coverage, time and size too."""
        parts = [f"# {self._title}\n"]
        for table in self._tables(details):
            notes = "".join(f"- {tables.escape_markdown(_line(note))}\n" for note in table.notes)
            parts += [f"## {table.heading}\n"] if details else []
            parts += [tables.markdown(table.frame), notes]
        return "\n".join(parts)

    def latex(self, *, details: bool = False) -> str:
        """The same as floats for a paper that uses the packages `booktabs` and `graphicx`."""
        floats = [
            _FLOAT.format(
                name=table.name,
                caption=tables.escape_latex(f"{table.heading} {self._conditions}."),
                tabular=tables.latex(table.frame).rstrip(),
                notes="\n".join(tables.escape_latex(_line(note)) for note in table.notes),
            )
            for table in self._tables(details, narrow=True)
        ]
        return "\n".join(["% Needs \\usepackage{booktabs,graphicx}", *floats])

    def save(self, folder: PathLike) -> None:
        """Write `benchmark.csv`, and `leaderboard.md`, `.tex` and `.html` with all the tables."""
        check_writable(folder, folder=True)
        csv, *documents = FILES
        texts = [self.markdown(details=True), self.latex(details=True), self._page().html()]
        with ExitStack() as drafts:  # no file is replaced until all are written
            tables.write_csv(self.scores, drafts.enter_context(replacing(Path(folder, csv))))
            for name, text in zip(documents, texts, strict=True):
                drafts.enter_context(replacing(Path(folder, name))).write_text(text, "utf-8")

    def __repr__(self) -> str:
        return self.markdown()

    def _repr_html_(self) -> str:
        [table] = self._tables(details=False)
        (header, *rows), _ = tables.cells(table.frame)
        lines = [_html_row("th", header), *(_html_row("td", row) for row in rows)]
        return (
            f"<p><strong>{html.escape(self._title)}</strong></p><table>{''.join(lines)}</table>"
            f"<p><small>{html.escape(' '.join(table.notes))}</small></p>"
        )

    @property
    def _conditions(self) -> str:
        period = "validation" if self.validation else "test"
        fits = "with one fit" if self.refit is None else f"with a refit each {self.refit}"
        return f"on the {period} periods, {fits}"

    @property
    def _title(self) -> str:
        return f"Leaderboard {self._conditions}"

    def _tables(self, details: bool, narrow: bool = False) -> list[Table]:
        main = score_table(self._tasks, self._rows, narrow=narrow)
        return [main, *detail_tables(self._tasks, self._rows)] if details else [main]

    def _page(self) -> Page:
        page = Page(self._title, wide=True)
        for table in self._tables(details=True):
            page.heading(table.heading)
            page.table(table.frame, " ".join(table.notes))
        for run in self.runs:
            if run.failure:
                page.heading(f"{run.label} failed on {run.task}, with seed {run.seed}")
                page.code(run.failure)
        return page

    def _long_table(self, records: Sequence[Record]) -> pd.DataFrame:
        lines = [
            (run.task, run.model, run.seed, metric, value, run.counts[metric], run.seconds)
            for run in records
            for metric, value in run.scores.items()
        ]
        table = pd.DataFrame(lines, columns=_COLUMNS)
        if any(run.settings for run in records):
            table["settings"] = [run.settings for run in records for _ in run.scores]
        if self.validation:
            table["period"] = "validation"
        if self.refit is not None:
            table["refit"] = self.refit
        return table


def _in_words(refit: Steps) -> str:
    if str(refit).strip().isdecimal():
        return f"{refit} steps"
    return format_span(parse_span(refit, "--refit"))


def _line(note: str) -> str:
    return " ".join(note.split())


def _html_row(tag: str, cells: Sequence[str]) -> str:
    texts = []
    for cell in cells:
        text = html.escape(cell)
        texts.append(f"<strong>{text}</strong>" if isinstance(cell, tables.Bold) else text)
    return "<tr>" + "".join(f"<{tag}>{text}</{tag}>" for text in texts) + "</tr>"
