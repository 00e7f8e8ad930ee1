"""Text files: their encoding, their separator and their rows."""

from __future__ import annotations

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from statistics import mode

import pyarrow as pa
import pyarrow.csv

from windzoo.reading.tables import body, cells
from windzoo.reading.tables.header import SAMPLE_ROWS, Layout, Row
from windzoo.reading.tables.table import NoTableError, Table
from windzoo.support.errors import WindzooError, warn

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SEPARATORS = "\t;|,"
# How much is looked at to tell a file's form. All chosen as enough for that, and quick.
_HEAD_BYTES = 2**22
_OPENING_BYTES = 4096
_UTF16_BYTES = 400
_ENCODING_LINES = 200
_SEPARATOR_LINES = 60
_NAME_LINES = 20
_LINE_LENGTH = 2000
_MOST_CONTROL_BYTES = 4
_UTF16_ZEROS = 0.25  # of the bytes: Western text has a zero in every second one
_BEGINS_AS_DATA = re.compile(r"\W*\d")
_DATE_THEN_CLOCK = re.compile(r"(?<=\d)\t(?=\d{1,2}:\d\d)|(?<=:\d\d)\t(?=[AP]M\b)")


def read_text(source: str, data: bytes) -> Table:
    """The table in a CSV, TSV or other text file, in UTF-8."""
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    head = data[:_HEAD_BYTES].decode(errors="ignore")
    if len(data) > _HEAD_BYTES:
        head = head[: head.rfind("\n") + 1] or head
    try:
        if (separator := _separator(head)) is None:
            return body.from_rows(source, _split_at_spaces(data.decode()), " ")
        rows, first_lines = _first_rows(head, separator)
        layout = body.layout_of(source, rows)
        data = _without_cut_line(source, data, layout, separator)
        above = data[:_HEAD_BYTES].split(b"\n")[: first_lines[layout.first]]
        skipped = sum(len(line) + 1 for line in above)
        if columns := _even_columns(memoryview(data)[skipped:], layout, separator):
            return body.from_columns(source, layout, columns, separator)
        rows = list(_reader(data.decode(), separator))
        _check_quotes(source, rows[layout.first :], separator)
        return body.from_rows(source, rows, separator)
    except csv.Error as error:
        raise WindzooError(
            f"Cannot split {source} into cells ({error}). Look for a quote that is never closed."
        ) from error


def all_rows(source: str, data: bytes) -> tuple[list[Row], str]:
    """The rows of a small file, which may hold nothing but names, and their separator."""
    lines = [
        line for line in as_utf8(source, data).decode().splitlines() if not line.startswith("sep=")
    ]
    named = [line for line in lines if not re.search(r"\d", line)][:_NAME_LINES] or lines[:1]
    separator = max(_SEPARATORS, key=lambda sign: max((n.count(sign) for n in named), default=0))
    try:
        return list(_reader("\n".join(lines), separator)), separator
    except csv.Error as error:
        raise WindzooError(
            f"Cannot split {source} into cells ({error}). Export it again."
        ) from error


def as_utf8(source: str, data: bytes) -> bytes:
    """Text of any encoding as UTF-8."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    head = data[:_UTF16_BYTES]
    if encoding is None and head.count(0) > _UTF16_ZEROS * len(head):
        encoding = "utf-16-be" if head[::2].count(0) > head[1::2].count(0) else "utf-16-le"
    if encoding is None:
        try:
            data.isascii() or data.decode()
        except UnicodeDecodeError:
            encoding = _legacy_encoding(data)
    if encoding is not None:
        data = data.decode(encoding, errors="replace").encode()
    data = data.replace(codecs.BOM_UTF8, b"").rstrip(b"\0\x1a")
    if len(re.findall(rb"[\0-\x08\x0e-\x19]", data[:_OPENING_BYTES])) > _MOST_CONTROL_BYTES:
        raise NoTableError(f"{source} is not text, Excel or Parquet. Export it as CSV.")
    return data


def _legacy_encoding(data: bytes) -> str:
    """Western text has lone accented letters; only runs of high bytes are worth a guess."""
    import charset_normalizer

    lines = [line for line in data[:_HEAD_BYTES].splitlines() if not line.isascii()]
    telling = b"\n".join(lines[:_ENCODING_LINES])
    if not re.search(rb"[\x80-\xff]{4}|(?:[\x81-\x9f][\x40-\xfc]){2}", telling):
        return "cp1252"
    usual = ["gb18030", "cp932", "cp950", "cp949", "cp1251", "cp1253", "cp1252"]
    best = charset_normalizer.from_bytes(telling, cp_isolation=usual).best()
    return best.encoding if best else "cp1252"


def _reader(text: str | Iterator[str], separator: str) -> Iterator[Row]:
    lines = io.StringIO(text) if isinstance(text, str) else text
    return csv.reader(lines, delimiter=separator, skipinitialspace=separator != "\t")


def _first_rows(head: str, separator: str) -> tuple[list[Row], list[int]]:
    """The first rows, and the line on which each begins: a quoted cell may span lines."""
    stream = io.StringIO(head)
    rows = []
    first_lines = [0]
    start = 0
    for row in islice(_reader(stream, separator), SAMPLE_ROWS):
        rows.append(row)
        first_lines.append(first_lines[-1] + head.count("\n", start, stream.tell()))
        start = stream.tell()
    return rows, first_lines


def _separator(head: str) -> str | None:
    """The sign that cuts the most numbers and times out of the lines, or None for spaces."""
    if stated := re.match(r'"?sep=(.)"?[,;\t]*\n', head):
        return stated[1]
    lines = [line for line in head.split("\n", SAMPLE_ROWS)[:SAMPLE_ROWS] if line.strip()]
    header = [line for line in lines[: len(lines) // 2] if not _BEGINS_AS_DATA.match(line)][-1:]
    lines = [line[:_LINE_LENGTH] for line in lines[:: max(len(lines) // _SEPARATOR_LINES, 1)]]

    def score(rows: list[Row]) -> int:
        kinds = Counter(cells.kind_of(cell) for row in rows if len(row) > 1 for cell in row)
        return kinds[cells.NUMBER] + 2 * kinds[cells.TIME]

    scores = {sign: score([next(_reader(line, sign)) for line in lines]) for sign in _SEPARATORS}
    best = max(scores, key=scores.__getitem__)
    dated = [line for line in lines if _BEGINS_AS_DATA.match(line)] or lines
    everywhere = 2 * sum(best in line for line in dated) > len(dated)
    spaced = score(_split_at_spaces("\n".join(lines)))
    # A comma may be the decimal mark of a table that is set out with spaces.
    if everywhere and (best != "," or sum(best in line for line in lines) == len(lines)):
        return best
    if scores[best] >= spaced or (everywhere and _commas_in_header(lines + header)):
        return best
    return None


def _commas_in_header(lines: list[str]) -> bool:
    return any("," in line and not re.search(r"\d,\d", line) for line in lines)


def _split_at_spaces(text: str) -> list[Row]:
    """Cut at wide gaps, or else at every gap, so that header and rows have the same length."""
    lines = [line.strip() for line in text.split("\n")]

    def split(lines: list[str], gap: str, join: bool) -> list[Row]:
        cut = [re.sub(rf'("[^"]*")|{gap}', lambda part: part[1] or "\t", line) for line in lines]
        cut = [_DATE_THEN_CLOCK.sub(" ", line) for line in cut] if join else cut
        return [[cell.strip('"') for cell in line.split("\t")] for line in cut]

    def fits(way: tuple[str, bool]) -> bool:
        rows = [row for row in split(lines[:SAMPLE_ROWS], *way) if any(row)] or [[]]
        width = mode(map(len, rows))
        names = [row for row in rows if cells.NUMBER not in map(cells.kind_of, row)]
        return width > 1 and any(len(row) == width for row in names)

    ways = [(r"\s{2,}", False), (r"\s+", True), (r"\s+", False)]
    return split(lines, *next(filter(fits, ways), ways[1]))


def _without_cut_line(source: str, data: bytes, layout: Layout, separator: str) -> bytes:
    """Leave out a last line that breaks off, as in a file that is still being written."""
    start = data.rfind(b"\n") + 1
    before = data[data.rfind(b"\n", 0, max(start - 1, 0)) + 1 : start]
    last, previous = (
        next(_reader(line.decode(), separator), []) for line in (data[start:], before)
    )
    if body.is_data(last, layout) and body.is_data(previous, layout) and len(last) < len(previous):
        warn(f"The last line of {source} breaks off, and is left out.")
        return data[:start]
    return data


def _even_columns(data: memoryview, layout: Layout, separator: str) -> list[pa.Array] | None:
    """The fast way, for rows of one length. None if the table needs the slow one."""
    names = [str(at) for at in range(len(layout.headings))]

    def odd_row(row: pyarrow.csv.InvalidRow) -> str:
        return "error" if re.search(r"\d", row.text) else "skip"

    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(pa.py_buffer(data)),
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=2**23),
            pyarrow.csv.ParseOptions(
                delimiter=separator, ignore_empty_lines=False, invalid_row_handler=odd_row
            ),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
    except pa.ArrowException:
        return None
    columns = [column.combine_chunks() for column in table.columns]
    misquoted = (pa.compute.match_substring_regex(column, '^ +"|\n') for column in columns)
    quoted = re.search(b'"', data) and any(pa.compute.any(each).as_py() for each in misquoted)
    return None if quoted else columns


def _check_quotes(source: str, rows: list[Row], separator: str) -> None:
    swallowed = re.compile(rf"\n[^\n]*\d{re.escape(separator)}")
    for row in rows:
        for cell in row:
            if "\n" in cell and swallowed.search(cell):
                raise WindzooError(
                    f"In {source}, a quote before {cell[:30]!r} is not closed on its line. "
                    "Close or remove it."
                )
