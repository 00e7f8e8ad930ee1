"""The most that windzoo reads. Each limit is checked before the memory is taken."""

from __future__ import annotations

from windzoo.support.errors import WindzooError

MOST_BYTES = 4 * 2**30  # of all files together, unpacked
MOST_FILES = 20_000
MOST_COLUMNS = 10_000
MOST_SITES = 5_000
MOST_STEPS = 20_000_000  # 38 years of minutes
MOST_VALUES = 1_000_000_000  # steps x sites x variables
MOST_CELLS = 100_000_000  # of a sheet
FREELY_EMPTY = 1_000_000  # cells of a sheet, which take under a second to read
MOST_CELLS_PER_VALUE = 20  # in a larger sheet; chosen far above that of a table with many gaps
MOST_PACKING = 200  # real tables shrink 5 to 50 times
FREELY_UNPACKED = 64 * 2**20


def check_limit(count: int, most: int, what: str, way_out: str) -> None:
    """Refuse more than `most` of something."""
    if count > most:
        raise WindzooError(f"{what}: {count:,}, and the limit is {most:,}. {way_out}")
