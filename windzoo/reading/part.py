"""One table of a series, with the instant and the site of each row."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from windzoo.reading.tables import limits
from windzoo.reading.tables.table import Table
from windzoo.reading.times.edge_words import says_end
from windzoo.reading.times.stamps import Stamps
from windzoo.support.errors import WindzooError
from windzoo.support.spans import DAY_NS


@dataclass(frozen=True, eq=False)
class Part:
    """One table's rows that have a time.

    Attributes:
        table: The table.
        rows: (row,) Their positions in it.
        time: The columns that hold the time.
        site: The column that names the site.
        issued: The column that says when a weather run was issued.
        stamps: The stamps as written.
        instants: (row,) In UTC if `zoned`, else as written [ns since 1970].
        issue_times: (row,) Likewise.
        zoned: Whether the zone is known.
        first_day: If the file counts its days, the number of the origin's day.
    """

    table: Table
    rows: np.ndarray
    time: list[str]
    site: str | None
    issued: str | None
    stamps: Stamps
    instants: np.ndarray
    issue_times: np.ndarray | None
    zoned: bool
    first_day: int | None = None

    def take(self, rows: np.ndarray) -> Part:
        """These of its rows."""
        return replace(
            self,
            rows=self.rows[rows],
            stamps=self.stamps.take(rows),
            instants=self.instants[rows],
            issue_times=None if self.issue_times is None else self.issue_times[rows],
        )

    def measures(self) -> list[str]:
        """The columns of numbers, but for time and site."""
        taken = (*self.time, self.site, self.issued)
        return [name for name in self.table.numeric() if name not in taken]

    def numbers(self, name: str) -> np.ndarray:
        """(row,) A column's values."""
        return self.table.numbers(name)[self.rows]

    def raw_numbers(self, name: str) -> np.ndarray:
        """(row,) The values of one of `measures`, for a look that neither warns nor asks."""
        numbers = self.table.parsed(name)
        assert numbers is not None
        return numbers.values[self.rows]

    def labels(self, name: str) -> tuple[np.ndarray, list[str]]:
        """(row,) Each row's position among the distinct cells of a column, and those cells."""
        codes, names = self.table.labels(name)
        codes = codes[self.rows]
        # Counting is many times as fast as `np.unique`, which sorts the rows.
        is_used = np.bincount(codes, minlength=len(names)) > 0
        position = np.cumsum(is_used) - 1
        return position[codes], [names[at] for at in np.flatnonzero(is_used)]

    def sites(self) -> tuple[np.ndarray, list[str]]:
        """(row,) Each row's position among the site names, and the names."""
        if self.site is None:
            return np.zeros(len(self.rows), np.int64), [""]
        codes, names = self.labels(self.site)
        source = self.table.source
        where = f"Sites in {source}, column {self.site!r}"
        limits.check_limit(len(names), limits.MOST_SITES, where, "Check --site.")
        if "" in names:
            row = self.rows[(codes == names.index("")).argmax()]
            raise WindzooError(
                f"Line {self.table.lines[row]} of {source} has no site in {self.site!r}. "
                "Fill it in, or remove the row."
            )
        return codes, names

    @property
    def edge(self) -> str:
        """The edge of its interval that a stamp names, unless the user says."""
        if self.stamps.starts:
            return "start"
        return "start" if self.has_bare_dates and not says_end(self.time) else "end"

    @property
    def has_bare_dates(self) -> bool:
        """Whether the earliest two stamps have no time of day. No later row has a say."""
        return not (np.unique(self.stamps.clock)[:2] % DAY_NS).any()
