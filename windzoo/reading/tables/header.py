"""Where a table starts, and what its columns are called."""

from __future__ import annotations

from dataclasses import dataclass
from statistics import mode

from windzoo.reading.tables import cells
from windzoo.reading.tables.cells import EMPTY, NUMBER, TIME

SAMPLE_ROWS = 600
"""The rows from which a layout is told. Chosen to reach past the longest metadata of an export."""

# Shares of the most names that any row has: a row of names has nearly as many.
_NEARLY_ALL_NAMES = 0.8
_NAMES_BESIDE_TIME = 0.5
_NARROW = 3  # columns, in which one name more or less tells nothing
_TIMED_SHARE = 1 / 3  # of the rows with values: the rest may be metadata
_MANY_TIMES = 12  # more than a row of data has: they name the periods of a day

Row = list[str]


@dataclass(frozen=True)
class Heading:
    """A column's name and unit.

    Attributes:
        levels: Both names, under a header of two levels.
        former: The name that early releases took from one row alone, and stored in their models.
    """

    name: str
    unit: str | None = None
    levels: tuple[str, ...] = ()
    former: str | None = None


@dataclass(frozen=True)
class Layout:
    """The shape of a table.

    Attributes:
        first: The position of the first data row.
        anchor: The column that every data row fills: the time, or else the first number.
        timed: Whether the anchor holds times.
        headings: One for each column.
        header: The header's rows, which may come again further down.
        above: All rows above the data.
    """

    first: int
    anchor: int
    timed: bool
    headings: list[Heading]
    header: list[Row]
    above: list[Row]


def find_layout(rows: list[Row]) -> Layout | None:
    """The layout of a table from its first rows, or None if they hold no data."""
    kinds = list(map(_kinds, rows))
    filled = [row for row in kinds if NUMBER in row or TIME in row]
    if not filled:
        return None
    timed = [row for row in filled if TIME in row]
    # A few rows under many lines of metadata still make the table, if they are wider.
    if timed and (
        len(timed) >= _TIMED_SHARE * len(filled) or _widest(timed) > _widest(filled, but=TIME)
    ):
        anchor = mode(row.index(TIME) for row in reversed(timed))
        wanted = TIME
    else:
        anchor = mode(row.index(NUMBER) for row in filled if NUMBER in row)
        wanted = NUMBER
    data = [at for at, row in enumerate(kinds) if row[anchor : anchor + 1] == [wanted]]
    data = _below_header(rows, kinds, data, anchor)
    used = sorted({at for row in data for at, cell in enumerate(rows[row]) if cell.strip()})
    header = _header_above(rows[: data[0]], len(used))
    width = mode(len(rows[at]) for at in data)
    headings = _headings(header, used, anchor, width)
    return Layout(data[0], anchor, wanted == TIME, headings, header, rows[: data[0]])


def _kinds(row: Row) -> list[int]:
    kinds = [cells.kind_of(cell) for cell in row]
    if kinds.count(TIME) >= _MANY_TIMES and NUMBER not in kinds:
        return [cells.TEXT if kind == TIME else kind for kind in kinds]
    return kinds


def _header_above(rows: list[Row], columns: int) -> list[Row]:
    """The last rows, back to the first empty one above a row of names."""
    header: list[Row] = []
    for row in reversed(rows):
        if any(map(str.strip, row)):
            tidy = [" ".join(cell.split()) if "\n" in cell else cell.strip() for cell in row]
            header.insert(0, tidy)
        elif any(cells.count_filled(below) >= min(2, columns) for below in header):
            break
    return header


def _widest(rows: list[list[int]], but: int | None = None) -> int:
    return max((len(row) - row.count(EMPTY) for row in rows if but not in row), default=0)


def _below_header(
    rows: list[Row], kinds: list[list[int]], data: list[int], anchor: int
) -> list[int]:
    """Drop lines of metadata that look like data, but stand above a row of names."""
    middle = data[len(data) // 2]
    is_data = set(data)
    width = max(len(kinds[at]) - kinds[at].count(EMPTY) for at in data[len(data) // 2 :])
    for at in range(middle - 1, data[0], -1):
        names = len(rows[at]) > anchor and cells.TIME_NAME.search(cells.words(" ".join(rows[at])))
        full = kinds[at].count(cells.TEXT) >= max(width - 1, 2)
        if at not in is_data and names and full and rows[at] not in rows[:at]:
            return [row for row in data if row > at]
    return data


def _headings(header: list[Row], used: list[int], anchor: int, width: int) -> list[Heading]:
    size = max([width, used[-1] + 1, *map(len, header)])
    header = [row + [""] * (size - len(row)) for row in header] or [[""] * size]
    main = _row_of_names(header, used, anchor)
    size = max(width, used[-1] + 1, *(at + 1 for at, name in enumerate(header[main]) if name))
    values = [at for at in used if at > anchor]
    upper, lower = _levels(header, main, values)
    halves = _halves(header, main, values)
    tier = _upper_tier(header, main, anchor)
    headings = []
    for at in range(size):
        below = [row[at] for row in header[main + 1 :] if row[at]]
        units = [unit for cell in below if (unit := cells.as_unit(cell))]
        levels = (upper[at], lower[at]) if upper and at > anchor and upper[at] and lower[at] else ()
        own = _under_merged_cell(header[main:], at) if at > anchor else ""
        former = " ".join(levels) or header[main][at] or next(filter(_is_name, below), "")
        name = " ".join(levels) or halves.get(at) or own or former
        name = name or (tier[at] if at in used else "")
        name = name.removeprefix("#").strip() if at == 0 else name
        headings.append(Heading(name, next(iter(units), cells.unit_in(name)), levels, former))
    return headings


def _halves(header: list[Row], main: int, columns: list[int]) -> dict[int, str]:
    """Names from two rows, if the main one repeats a name and a second time column is in one."""
    names = [header[main][at] for at in columns if header[main][at]]
    if len(set(names)) == len(names):
        return {}
    upper, lower = _levels(header, main, columns[1:])
    return {
        at: f"{upper[at]} {lower[at]}" for at in columns[1:] if upper and upper[at] and lower[at]
    }


def _under_merged_cell(rows: list[Row], at: int) -> str:
    """A column's name in the second row, if the first one's also spans the next column."""
    if len(rows) < 2 or at + 1 >= len(rows[0]) or rows[0][at + 1]:
        return ""
    return rows[1][at] if _is_name(rows[1][at]) and _is_name(rows[1][at + 1]) else ""


def _upper_tier(header: list[Row], main: int, anchor: int) -> Row:
    """The row above the main one, if it names the time or nothing up to it, as a title would."""
    upper = header[main - 1] if main else []
    names_time = upper and cells.TIME_NAME.search(cells.words(upper[anchor]))
    is_tier = (names_time and not upper[anchor].endswith(":")) or not any(upper[: anchor + 1])
    if is_tier and cells.count_filled(upper) > 1:
        return upper
    return [""] * len(header[main])


def _row_of_names(header: list[Row], used: list[int], anchor: int) -> int:
    """The position of the header's main row: the lowest that ranks best."""
    counts = [len({row[at] for at in used if _is_name(row[at])}) for row in header]

    def rank(at: int) -> tuple[bool, bool, bool, int]:
        row = header[at]
        many_names = counts[at] >= _NEARLY_ALL_NAMES * max(counts)
        full = many_names or (len(used) <= _NARROW and all(row[column] for column in used))
        is_label = row[anchor].endswith(":")  # as in metadata such as "Date: ..."
        names_time = bool(cells.TIME_NAME.search(cells.words(row[anchor]))) and not is_label
        enough_names = counts[at] >= _NAMES_BESIDE_TIME * max(counts)
        return full, names_time and enough_names, many_names, at

    return max(range(len(header)), key=rank)


def _is_name(cell: str) -> bool:
    return bool(cell) and not cells.is_remark(cell)


def _levels(header: list[Row], main: int, columns: list[int]) -> tuple[Row, Row]:
    """Two rows that name the columns only together, such as sites over variables."""
    alone = len({header[main][at] for at in columns} - {""})
    for other in (main - 1, main + 1):
        if alone == len(columns) or not 0 <= other < len(header):
            continue
        upper = list(header[min(main, other)])
        lower = header[max(main, other)]
        for at in columns[1:]:
            upper[at] = upper[at] or upper[at - 1]  # a merged cell
        pairs = {(upper[at], lower[at]) for at in columns if upper[at] and lower[at]}
        named = sum(_is_name(header[other][at]) for at in columns)
        remarks = sum(cells.is_remark(header[other][at]) for at in columns)
        if len(pairs) > alone and named > remarks:
            return upper, lower
    return [], []
