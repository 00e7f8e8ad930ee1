"""What the reader of a side file must know of the measurements that it belongs to."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from windzoo.reading.columns.site_names import may_name_sites
from windzoo.reading.part import Part
from windzoo.reading.times.date_order import order_of
from windzoo.support.spans import DAY_NS

_HIGH = 0.95  # the quantile that stands for the output's size, whatever spikes there are
_LONG = 14 * DAY_NS  # chosen so that neither a calm nor dull days last as long


@dataclass(frozen=True)
class Measurements:
    """The measurements' sites, unit and form.

    Attributes:
        sites: The sites' names.
        site_column: The column that holds them, if there is one.
        own_names: What the files call a lone site, in columns that are the same in every row.
        unit: The target's unit.
        step: The length of a step [ns].
        order: The order of day and month that the user states, or else that of the files.
        decimal: The decimal mark that the user states.
        offsets_only: Whether the stamps have offsets from UTC, and name no zone.
        high: A high reading of the target, by which a number in another unit is noticed.
        is_long: Whether the files are so long that the target is seldom much higher.
        may_count: Whether `high` may be of a running total, and so above any output.
        exist: False if there is no measurement file, so that a capacity may give the unit.
    """

    sites: tuple[str, ...]
    site_column: str | None = None
    own_names: frozenset[str] = frozenset()
    unit: str | None = None
    step: int | None = None
    order: str | None = None
    decimal: str | None = None
    offsets_only: bool = False
    high: float | None = None
    is_long: bool = False
    may_count: bool = False
    exist: bool = True

    @classmethod
    def of(
        cls,
        parts: Sequence[Part],
        sites: tuple[str, ...],
        *,
        unit: str | None,
        step: int,
        order: str | None,
        dayfirst: bool | None,
        decimal: str | None,
        exist: bool = True,
    ) -> Measurements:
        """The facts of these files. `order` is what they show; the next two are the user's."""
        first = parts[0]
        stamps = first.stamps
        return cls(
            sites,
            site_column=first.site,
            own_names=frozenset(constant_names(first) if len(sites) == 1 else ()),
            unit=unit,
            step=step,
            order=order_of(dayfirst) or order,
            decimal=decimal,
            exist=exist,
            offsets_only=stamps.offset is not None
            and bool(stamps.offset.any())
            and not stamps.zone,
        )

    def with_size(
        self, target: np.ndarray, instants: np.ndarray, *, may_count: bool
    ) -> Measurements:
        """The same, with the size of these readings. It only ever leads to a question."""
        sizes = np.abs(target[np.isfinite(target) & (target != 0)])
        if not len(sizes):
            return replace(self, high=None)
        high = float(np.quantile(sizes, _HIGH))
        is_long = bool(np.ptp(instants) >= _LONG)
        return replace(self, high=high, is_long=is_long, may_count=may_count)


def constant_names(part: Part) -> dict[str, str]:
    """The cells that may name a file's only site, each with its column."""
    columns = [name for name in part.table.columns if may_name_sites(name)]
    labels = {name: part.table.text(name).unique() for name in columns}
    found = {own[0].as_py(): name for name, own in labels.items() if len(own) == 1}
    return {label: name for label, name in found.items() if label}
