"""From whatever a user gives, to tables. A file's first bytes tell its format."""

from __future__ import annotations

import os
from collections.abc import Collection, Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa

from windzoo.reading.day_rows.nem12 import is_nem12, read_nem12
from windzoo.reading.json_files.document import is_json, read_json
from windzoo.reading.tables import cells, limits
from windzoo.reading.tables.header import Heading
from windzoo.reading.tables.listing import listing
from windzoo.reading.tables.sources import ZIP, Blob, blobs
from windzoo.reading.tables.table import NoTableError, Table, cell_text, column_text
from windzoo.reading.tables.text import all_rows, as_utf8, read_text
from windzoo.reading.tables.workbooks import read_first_sheet, read_sheets
from windzoo.support.errors import WindzooError, warn

OneSource: TypeAlias = str | os.PathLike[str] | pd.DataFrame | pd.Series
Source: TypeAlias = OneSource | Sequence[OneSource]
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_PARQUET = b"PAR1"
_BINARY = (ZIP, _OLD_EXCEL, _PARQUET)


def read_tables(
    source: Source, *, sheet: str | None = None, decimal: str | None = None
) -> tuple[list[Table], set[str]]:
    """The tables of files, folders or DataFrames, and the names of those that were only found."""
    if decimal not in (None, ".", ","):
        raise WindzooError(f"--decimal must be . or , and is {decimal!r}.")
    parts = list(source) if isinstance(source, list | tuple) else [source]
    tables = [part for part in parts if isinstance(part, Table)]  # read already
    frames = [part for part in parts if isinstance(part, pd.DataFrame | pd.Series)]
    paths = [part for part in parts if isinstance(part, str | os.PathLike)]
    if not parts or len(tables) + len(frames) + len(paths) < len(parts):
        raise WindzooError("Give a file, a folder or a DataFrame, or a list of them.")
    if any(len(frame) == 0 for frame in frames):
        raise NoTableError("The DataFrame is empty. Give a table with times and measured values.")
    tables += [_from_frame("the DataFrame", pd.DataFrame(frame)) for frame in frames]
    found = set()
    refusal = None
    for blob in list(blobs(paths)):  # all are counted before the first is parsed
        try:
            own = _tables_in(blob, sheet)
        except NoTableError as error:
            if not blob.found:
                raise
            warn(f"Passed over: {error}")
            refusal = error
            continue
        tables += own
        if blob.found or len(own) > 1:
            found |= {table.source for table in own}
    if refusal and not tables:
        raise refusal
    for table in tables:
        table.decimal = decimal
    return tables, found


def read_listing(source: Source, option: str, sites: Collection[str] = ()) -> Table:
    """A small table of sites or outages. Any cell may be empty, and there may be no rows.

    A line that holds only the name of one of the `sites` is a row, and no remark.
    """
    if isinstance(source, pd.DataFrame):
        return _from_frame(f"the table of {option}", source)
    if not isinstance(source, str | os.PathLike) or len(found := list(blobs([source]))) > 1:
        raise WindzooError(f"{option} takes one file or one DataFrame.")
    blob = found[0]
    if blob.data.startswith(_BINARY):
        return _tables_in(blob, None, is_listing=True)[0]
    return listing(blob.name, *all_rows(blob.name, blob.data), sites)


def _tables_in(blob: Blob, sheet: str | None, is_listing: bool = False) -> list[Table]:
    if not blob.data.startswith(_BINARY):
        return _tables_in_text(blob.name, as_utf8(blob.name, blob.data), sheet)
    try:
        if blob.data.startswith(_PARQUET):
            return [_from_parquet(blob)]
        return [read_first_sheet(blob)] if is_listing else read_sheets(blob, sheet)
    except (WindzooError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a damaged workbook makes its Rust reader panic
        raise WindzooError(
            f"Cannot open {blob.name}: it is damaged or locked ({error}). Export it again."
        ) from error


def _tables_in_text(source: str, data: bytes, sheet: str | None) -> list[Table]:
    if is_json(data):
        return [read_json(source, data, sheet)]
    if is_nem12(data):
        return read_nem12(source, data)
    return [read_text(source, data)]


def _from_parquet(blob: Blob) -> Table:
    import pyarrow.parquet

    file = pyarrow.parquet.ParquetFile(pa.BufferReader(blob.data))
    if not file.metadata.num_rows:
        raise NoTableError(f"{blob.name} holds no rows of data. Export it again.")
    size = file.metadata.num_rows * file.metadata.num_columns
    limits.check_limit(size, limits.MOST_VALUES, f"Values in {blob.name}", "Export fewer.")
    return _from_frame(blob.name, file.read().to_pandas())


def _from_frame(source: str, frame: pd.DataFrame) -> Table:
    limits.check_limit(frame.shape[1], limits.MOST_COLUMNS, f"Columns in {source}", "Give fewer.")
    labelled = [(label, frame.iloc[:, at]) for at, label in enumerate(frame.columns)]
    for at, label in reversed(list(enumerate(frame.index.names))):
        level = frame.index.get_level_values(at)
        counts_rows = label is None and pd.api.types.is_integer_dtype(level)
        if not counts_rows and (label is None or label not in frame.columns):
            labelled.insert(0, (label or ("index" if at else "time"), pd.Series(level)))
    headings = []
    columns = []
    for label, column in labelled:
        levels = tuple(filter(None, map(cell_text, label if isinstance(label, tuple) else [label])))
        name = " ".join(levels)
        headings.append(Heading(name, cells.unit_in(name), levels if len(levels) == 2 else ()))
        column = column.infer_objects()  # zoned times would lose their zone as text
        if pd.api.types.is_numeric_dtype(column) or column.dtype.kind == "M":
            columns.append(column.reset_index(drop=True))
        else:
            columns.append(column_text(column.map(_hashable)))
    return Table.of(source, headings, columns, np.arange(1, len(frame) + 1))


def _hashable(value: Any) -> Any:
    return str(value) if isinstance(value, list | dict | np.ndarray) else value
