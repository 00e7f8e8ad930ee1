"""A midnight that ends its date, as in 22:00, 23:00, 00:00, and so means 24:00."""

from __future__ import annotations

import numpy as np
import pandas as pd

_LATE = 21 / 24  # of the day: where the last step before midnight begins, if it is 3 hours


def as_end_of_day(dates: np.ndarray, times: np.ndarray, day: int) -> np.ndarray:
    """(row,) The times of day, with `day` for each zero that closes its date's rising times.

    Args:
        dates: (row,) In the file's order.
        times: (row,) Since midnight, or NaN.
        day: The length of a day, in the unit of the times.
    """
    closes = (times[1:] == 0) & (times[:-1] >= _LATE * day) & (dates[1:] == dates[:-1])
    if not closes.any():
        return times
    ends = np.where(times == 0, day, times)
    by_date = pd.Series(ends).groupby(dates)
    before = by_date.shift().to_numpy()
    # The times may start again behind a midnight, for the next site, or go back an hour.
    falls = pd.Series((ends < before) & (before != day) & (before - ends > day / 24))
    is_closed = (by_date.transform("first") < day) & (by_date.transform("last") == day)
    is_closed &= ~falls.groupby(dates).transform("any")
    return np.where(is_closed & np.isin(dates, dates[1:][closes]), ends, times)
