"""Weather files with no provider's name that seem to come from several providers."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from windzoo.reading.assembly.readings import Readings
from windzoo.support.errors import listed, warn

_ROUNDING = 1e-3  # as a share: what a file's few digits may lose
_MOST_SLIPS = 0.2  # of the shared rows: more that disagree are no corrections
_SAME_PERIOD = 0.9  # of the longer file's. Runs that follow one another share less


def warn_of_several_providers(sources: Sequence[str], files: Sequence[Readings]) -> bool:
    """Warn, and return True, if two files disagree about the same sites in the same period."""
    in_order = sorted(zip(sources, files, strict=True), key=lambda each: _place(each[1]))
    for (source, one), (other_source, other) in pairwise(in_order):
        if one.sites == other.sites and _overlap(one, other) and _disagree(one, other):
            warn(
                f"{source} and {other_source} disagree about {listed(one.names)} in the same "
                "period. As files of one provider, the newer run wins, and runs of the same time "
                "are averaged. If they are from two, name each, as in --weather NAME=FILE."
            )
            return True
    return False


def _place(file: Readings) -> tuple[tuple[str, ...], int, int]:
    return file.sites, int(file.issued.min()), int(file.instants.min())


def _overlap(one: Readings, other: Readings) -> bool:
    """Whether their runs were issued in one period. If undated, whether they are for one."""
    if np.ptp(one.issued) or np.ptp(other.issued) or one.issued[0] != other.issued[0]:
        return bool(other.issued.min() <= one.issued.max())
    shared = min(one.instants.max(), other.instants.max()) - other.instants.min()
    return bool(shared >= _SAME_PERIOD * max(np.ptp(one.instants), np.ptp(other.instants)))


def _disagree(one: Readings, other: Readings) -> bool:
    """Runs that both hold are compared with each other. With none, their newest values are."""
    keys = ["site", "instants"]
    if np.isin(one.issued, other.issued).any():
        keys.append("issued")
    first, second = _newest(one, keys).align(_newest(other, keys), join="inner")
    apart = ~np.isclose(first, second, rtol=_ROUNDING) & first.notna() & second.notna()
    return bool(len(apart) and apart.any(axis=1).mean() > _MOST_SLIPS)


def _newest(file: Readings, keys: list[str]) -> pd.DataFrame:
    ordered = file.take(np.argsort(file.issued, kind="stable"))
    return pd.DataFrame(ordered.values).groupby([getattr(ordered, key) for key in keys]).last()
