"""Tables as CSV, Markdown and LaTeX, in which users' text stays text. No index is written."""

from __future__ import annotations

import csv
import io
import math
import re
from datetime import datetime
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from windzoo.support.files import PathLike, replacing

# Apostrophes count as part of the lead-in, so that a name which really starts with one reads back.
_FORMULA = re.compile(r"'*(?:[\t\r]|\s*[=+\-@＝＋－＠])")
_NUMBER = re.compile(r"[+-]?\d+(?:\.\d+)?")
_NEEDS_QUOTES = re.compile(r'[",\r\n]')
_MARKDOWN = re.compile(r"[\\`*\[\]|~$]|(?<![^\W_])_|_(?![^\W_])")
# pdfLaTeX has Greek only in mathematics, and there only the letters that are unlike Latin ones.
_GREEK = {
    letter: rf"$\{name}$"
    for letter, name in zip(
        "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ",
        """alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau
        upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega
        """.split(),
        strict=True,
    )
}
_LATEX = str.maketrans(
    {sign: "\\" + sign for sign in "&%$#_{}"}
    | _GREEK
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "[": "{[}",  # after the end of a row, these two would be read as its arguments
        "*": "{*}",
        "±": r"$\pm$",
        "²": r"$^2$",
        "†": r"$\dagger$",
        "‡": r"$\ddagger$",
        "×": r"$\times$",
        "−": "$-$",
        "–": "--",
    }
)
MISSING = "–"
_FIGURE = re.compile(rf"[-+−<]? ?\d[\d.,e+\-± %†]*|{MISSING}|")
_MOST_LEADING_ZEROS = 4  # after the decimal point; a smaller number gets an exponent


class Marked(str):
    """A figure with signs or words beside it. Its column still counts as one of figures."""


class Bold(Marked):
    """A figure that stands out. A DataFrame keeps this type only with `dtype=object`."""


class Remark(str):
    """Words that stand in place of a figure. Its column still counts as one of figures."""


def guard(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return f"'{text}" if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text


def unguard(text: str) -> str:
    """Undo `guard`."""
    return text[1:] if text.startswith("'") and guard(text[1:]) == text else text


def write_csv(frame: pd.DataFrame, path: PathLike) -> None:
    """Write a table whole or not at all: guarded text, ISO 8601 times, empty cells for NaN."""
    import pyarrow as pa
    import pyarrow.csv

    arrays = []
    quoted = frame.shape[1] == 1  # a lone empty cell would be a blank line
    for _, column in frame.items():
        if pd.api.types.is_numeric_dtype(column):
            arrays.append(pa.array(column, from_pandas=True))
            continue
        codes, distinct = pd.factorize(column)
        texts = [_csv_text(value) for value in distinct]
        quoted = quoted or any(map(_NEEDS_QUOTES.search, texts))
        arrays.append(pa.array(texts, pa.string()).take(pa.array(codes, mask=codes < 0)))
    header = io.StringIO()
    csv.writer(header).writerow(guard(str(name)) for name in frame.columns)
    options = pyarrow.csv.WriteOptions(
        include_header=False, quoting_style="needed" if quoted else "none"
    )
    with replacing(path) as draft, draft.open("wb") as file:
        file.write(f"{header.getvalue().removesuffix(csv.excel.lineterminator)}\n".encode())
        pyarrow.csv.write_csv(pa.table(arrays, [str(name) for name in frame]), file, options)


def _csv_text(value: Any) -> str:
    return value.isoformat() if isinstance(value, datetime) else guard(str(value))


def format_number(value: float, digits: int = 4) -> str:
    """Write a number to about `digits` significant digits, but keep all of its whole part."""
    if not math.isfinite(value):
        return MISSING if math.isnan(value) else str(value)
    if isinstance(value, Integral) or value == 0:
        return f"{int(value):,}"
    decimals = decimals_for(value, digits)
    if decimals > digits + _MOST_LEADING_ZEROS:
        return f"{value:.{digits - 1}e}"
    return f"{value:,.{decimals}f}"


def format_spread(mean: float, spread: float, digits: int = 4) -> str:
    """Write `mean ± spread` to the same decimals, or the mean alone where there is no spread."""
    if not (math.isfinite(mean) and math.isfinite(spread) and mean):
        return format_number(mean, digits)
    decimals = decimals_for(mean, digits)
    return f"{mean:,.{decimals}f} ± {spread:,.{decimals}f}"


def decimals_for(value: float, digits: int) -> int:
    """The decimals that show so many significant digits of a value other than zero."""
    return max(digits - 1 - math.floor(math.log10(abs(value))), 0)


def cells(frame: pd.DataFrame, digits: int = 4) -> tuple[list[list[str]], list[bool]]:
    """A table's text for reading, header first, and whether each column holds figures."""
    rows = [[_cell(value, digits) for value in row] for row in frame.astype(object).to_numpy()]
    figures = [all(_is_figure(row[at]) for row in rows) for at in range(frame.shape[1])]
    header = [_cell(str(name), digits) for name in frame.columns]
    return [header, *rows], figures


def _is_figure(text: str) -> bool:
    return isinstance(text, Marked | Remark) or bool(_FIGURE.fullmatch(text))


def _cell(value: Any, digits: int) -> str:
    if isinstance(value, Marked | Remark):
        return type(value)(" ".join(value.split()))
    if pd.isna(value):
        return MISSING
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, Real):
        return format_number(value if isinstance(value, int) else float(value), digits)
    return value.isoformat() if isinstance(value, datetime) else " ".join(str(value).split())


def markdown(frame: pd.DataFrame, digits: int = 4) -> str:
    """A table in Markdown, padded so that it reads well in a terminal too."""
    rows, figures = cells(frame, digits)
    rows = [[_markdown_cell(text) for text in row] for row in rows]
    widths = [max(3, *map(len, column)) for column in zip(*rows, strict=True)]
    layout = list(zip(widths, figures, strict=True))
    rows.insert(1, ["-" * (width - 1) + (":" if right else "-") for width, right in layout])
    padded = (
        (
            text.rjust(width) if right else text.ljust(width)
            for text, (width, right) in zip(row, layout, strict=True)
        )
        for row in rows
    )
    return "".join(f"| {' | '.join(row)} |\n" for row in padded)


def _markdown_cell(text: str) -> str:
    return f"**{escape_markdown(text)}**" if isinstance(text, Bold) else escape_markdown(text)


def escape_markdown(text: str) -> str:
    """A line of text that Markdown shows as it is."""
    text = _MARKDOWN.sub(lambda sign: "\\" + sign[0], text)
    return re.sub(r"&(?=#?\w+;)", "&amp;", text).replace("<", "&lt;")


def latex(frame: pd.DataFrame, digits: int = 4) -> str:
    """A table as a LaTeX `tabular`, for the package `booktabs`."""
    rows, figures = cells(frame, digits)
    header, *body = (" & ".join(map(_latex_cell, row)) + r" \\" for row in rows)
    columns = "".join("r" if right else "l" for right in figures)
    lines = [rf"\begin{{tabular}}{{{columns}}}", r"\toprule", header, r"\midrule", *body]
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}", ""])


def _latex_cell(text: str) -> str:
    if isinstance(text, Bold):
        return rf"\textbf{{\boldmath {escape_latex(text)}}}"
    return escape_latex(text)


def escape_latex(text: str) -> str:
    """A line of text that LaTeX sets as it is."""
    return text.translate(_LATEX)
