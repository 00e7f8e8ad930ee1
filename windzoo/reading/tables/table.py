"""A table as it was read: named columns, and nothing yet made of them."""

from __future__ import annotations

import unicodedata
from collections.abc import Container
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from windzoo.reading.tables import cells, codes
from windzoo.reading.tables.header import Heading, Row
from windzoo.reading.tables.numbers import Numbers, decimal_mark, parse_numbers, unclear_number
from windzoo.support.errors import WindzooError, listed, warn
from windzoo.support.tables import unguard

_MARK_ROWS = 2000  # enough to show a decimal mark, and quick to search in every column
_FEW_ROWS = 200  # fewer than any model is fitted on
_MOST_WHOLE = 1e18  # about the limit of a 64-bit integer


class NoTableError(WindzooError):
    """A file holds nothing like a series. In a folder, such a file is passed over."""


@dataclass(eq=False)
class Table:
    """One file's columns.

    Attributes:
        source: The file's name, for messages.
        headings: Each column's heading, by its unique name.
        columns: Trimmed text; or a typed series, where the format has types.
        lines: (row,) The line of each row in the file, counted from 1.
        separator: What stood between the cells of a text file.
        decimal: The decimal mark to assume where no value shows it.
        above: The rows above the first of data, where a file tells of itself.
        zone: That of the stamps, if the format prescribes one.
        former_names: The columns by the names that early releases gave them.
    """

    source: str
    headings: dict[str, Heading]
    columns: dict[str, pa.Array | pd.Series]
    lines: np.ndarray
    separator: str | None = None
    decimal: str | None = None
    above: list[Row] = field(default_factory=list)
    zone: str | None = None
    former_names: dict[str, str] = field(default_factory=dict)
    _numbers: dict[str, Numbers | None] = field(default_factory=dict)
    _units: dict[str, str] = field(default_factory=dict)

    @classmethod
    def of(
        cls,
        source: str,
        headings: list[Heading],
        columns: list[pa.Array | pd.Series],
        lines: np.ndarray,
        separator: str | None = None,
    ) -> Table:
        """Name the columns uniquely, and drop those with neither a name nor a value."""
        table = cls(source, {}, {}, lines, separator)
        for at, (heading, column) in enumerate(zip(headings, columns, strict=True)):
            if not heading.name and isinstance(column, pa.Array) and not _any_text(column):
                continue
            name = _unique(heading.name, at, table.columns)
            if heading.former is not None:
                table.former_names[_unique(heading.former, at, table.former_names)] = name
            table.headings[name] = heading
            table.columns[name] = column
        return table

    def __len__(self) -> int:
        return len(self.lines)

    def take(self, rows: np.ndarray) -> Table:
        """The table as if its file held only the rows at these positions."""
        columns = {
            name: column.take(rows)
            if isinstance(column, pa.Array)
            else column.iloc[rows].reset_index(drop=True)
            for name, column in self.columns.items()
        }
        return replace(self, columns=columns, lines=self.lines[rows], _numbers={}, _units={})

    def with_columns(self, columns: dict[str, pa.Array | pd.Series]) -> Table:
        """The table with other cells under the same headings."""
        return replace(self, columns=columns, _numbers={}, _units={})

    @cached_property
    def mark(self) -> str | None:
        """The decimal mark that the table's values show, else the one to assume."""
        return self._mark_in(slice(_MARK_ROWS)) or self.decimal

    def _mark_in(self, rows: slice) -> str | None:
        texts = [column for column in self.columns.values() if isinstance(column, pa.Array)]
        shown = {decimal_mark(column[rows]) for column in texts} - {None}
        return shown.pop() if len(shown) == 1 else None

    @cached_property
    def _marks_of_parts(self) -> set[str | None]:
        """What the rows at either end show, of which one is the earliest, and what all show."""
        parts = (slice(_FEW_ROWS), slice(-_FEW_ROWS, None), slice(None))
        return {self._mark_in(rows) for rows in parts}

    def _doubted(self, column: pa.Array, numbers: Numbers, unit: str | None) -> Numbers:
        """Doubt a column that takes the others' decimal mark, if later rows could change it."""
        if self.decimal or numbers.doubt or not (unclear := unclear_number(column)):
            return numbers
        for mark in self._marks_of_parts - {self.mark}:
            other = parse_numbers(column, mark, self.separator, unit=unit)
            if other is None or other.doubt:
                continue
            if not np.array_equal(other.values, numbers.values, equal_nan=True):
                return replace(numbers, doubt=unclear)
        return numbers

    def find(self, name: str) -> str | None:
        """The column of this name, whatever its case and spacing, with or without its unit."""
        if name in self.columns:
            return name
        for form in (cells.plain, cells.without_unit):
            matches = [own for own in self.columns if form(own) == form(name)]
            if len(matches) > 1:
                raise WindzooError(
                    f"In {self.source}, {name!r} could be {listed(matches)}. Write the exact name."
                )
            if matches:
                return matches[0]
        former = self.former_names.get(name)
        return former if former in self.columns else None

    def parsed(self, name: str) -> Numbers | None:
        """A column as numbers, or None if it holds something else. Doubtful codes stay in it."""
        if name not in self._numbers:
            self._numbers[name] = self._parse(name)
        return self._numbers[name]

    def _parse(self, name: str) -> Numbers | None:
        column = self.columns[name]
        if isinstance(column, pa.Array):
            unit = self.headings[name].unit or self._units.get(name)
            numbers = parse_numbers(
                column, self.mark, self.separator, stated=self.decimal, unit=unit
            )
            return numbers and self._doubted(column, numbers, unit)
        if not pd.api.types.is_numeric_dtype(column):
            return None
        values = column.to_numpy(float, na_value=np.nan)
        return Numbers(values).without(codes.is_sure(values))

    def convert(self, name: str, unit: str) -> None:
        """From now on, read a column with units in its cells in this unit."""
        self._units[name] = unit
        if (numbers := self.parsed(name)) and numbers.unit != unit:
            del self._numbers[name]

    def numeric(self) -> list[str]:
        """The columns that hold at least one number."""
        return [
            name
            for name in self.columns
            if (numbers := self.parsed(name)) is not None and np.isfinite(numbers.values).any()
        ]

    def numbers(self, name: str, *, keep_doubtful: bool = False) -> np.ndarray:
        """The values of a column that is to be used. It says what it takes as missing.

        A doubtful code, such as 9999, is judged by the whole column. A time series must judge it
        by its earlier rows alone, and so asks to `keep_doubtful` ones.
        """
        if (numbers := self.parsed(name)) is None:
            example = next(filter(None, self.text(name).unique()[:50].to_pylist()), "")
            raise WindzooError(
                f"In {self.source}, the column {name!r} holds no numbers, but text such as "
                f"{example[:60]!r}. Choose from {listed(self.numeric())}."
            )
        if numbers.doubt:
            raise WindzooError(
                f"In {self.source}, {numbers.doubt!r} in the column {name!r} could have a decimal "
                "or a thousands mark. State the decimal mark with --decimal . or --decimal ,"
            )
        if not keep_doubtful:
            numbers = numbers.without(codes.in_column(numbers.values))
        for remark in numbers.remarks:
            warn(f"In {self.source}, column {name!r}: {remark}. They count as missing.")
        return numbers.values

    def unit(self, name: str) -> str | None:
        """A column's unit, from its heading or its cells."""
        numbers = self.parsed(name)
        return self.headings[name].unit or (numbers.unit if numbers else None)

    def text(self, name: str) -> pa.Array:
        """A column as text. Whole numbers have no decimals, and a missing value is empty."""
        column = self.columns[name]
        if isinstance(column, pa.Array):
            return column
        return column_text(column)

    def labels(self, name: str) -> tuple[np.ndarray, list[str]]:
        """A column of names: each row's position among them, and the names."""
        encoded = self.text(name).dictionary_encode()
        written = encoded.dictionary.to_pylist()
        # One name may be composed in two ways, or padded by a fixed-width export.
        tidy = [unguard(unicodedata.normalize("NFC", label).strip("\0 ")) for label in written]
        positions, names = pd.factorize(np.array(tidy, object))
        return positions[encoded.indices.to_numpy()].astype(np.int64), list(names)


def _unique(name: str, position: int, taken: Container[str]) -> str:
    name = base = unguard(name) or f"column {position + 1}"
    repeats = 0
    while name in taken:
        repeats += 1
        name = f"{base}.{repeats}"
    return name


def column_text(column: pd.Series) -> pa.Array:
    """`cell_text` for each cell of a typed column."""
    positions, distinct = pd.factorize(column, use_na_sentinel=False)
    return pa.array(list(map(cell_text, distinct)), pa.string()).take(positions)


def cell_text(value: Any) -> str:
    """A typed cell as the text that reads back to it."""
    if isinstance(value, str):
        return value.strip()
    if value is None or value is pd.NaT or value is pd.NA or value != value:
        return ""
    if isinstance(value, float | np.floating):
        number = float(value)
        if number.is_integer() and abs(number) < _MOST_WHOLE:
            return str(int(number))
    return str(value)


def _any_text(column: pa.Array) -> bool:
    return bool(pc.any(pc.not_equal(column, "")).as_py())
