"""What simulated wind and solar plants share: random weather, layouts and faults.

Every range here and in the two simulators is from general knowledge, and none was fitted to data.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from windzoo.data.plant import Plant

Range = tuple[float, float]

STEP = pd.Timedelta("5min").as_unit("ns")
ROWS_IN_AN_HOUR = 12
ROWS_IN_A_DAY = 24 * ROWS_IN_AN_HOUR
DAYS = 240
ROWS = DAYS * ROWS_IN_A_DAY
HOURS = np.arange(ROWS)[:, None] / ROWS_IN_AN_HOUR

_POINTS_IN_A_MEMORY = 8  # a slow process is drawn at so many, and interpolated between them
_DAYS_BETWEEN_FAULTS = (10, 200)
_FAULT_HOURS = (0.3, 100)


class Layout(NamedTuple):
    """How many sites there are, and the shares of variance that they have in common."""

    sites: Range
    synoptic: Range
    mesoscale: Range
    turbulent: Range


ALONE = Layout((1, 1), (1, 1), (1, 1), (1, 1))
ONE_FARM = Layout((2, 5), (0.99, 1), (0.9, 1), (0.3, 0.85))
ONE_REGION = Layout((2, 5), (0.6, 0.97), (0.05, 0.7), (0, 0.1))
FAR_APART = Layout((2, 5), (0, 0.6), (0, 0.05), (0, 0))
_LAYOUTS = (ALONE, ALONE, ALONE, ONE_FARM, ONE_FARM, ONE_REGION, FAR_APART)


def draw_layout(random: np.random.Generator) -> tuple[Layout, int]:
    """A layout, and its number of sites."""
    layout = _LAYOUTS[random.integers(len(_LAYOUTS))]
    return layout, int(random.integers(*layout.sites, endpoint=True))


def log_uniform(random: np.random.Generator, span: Range) -> float:
    """A value in a range, with each doubling as likely."""
    return float(np.exp(random.uniform(*np.log(span))))


def drift(
    random: np.random.Generator, memory: float, sites: int = 1, common: float = 1, ease: float = 0
) -> np.ndarray:
    """(row, site) An Ornstein-Uhlenbeck process with a variance of 1.

    Args:
        random: The source of its noise.
        memory: The time in which its correlation falls by a factor of e [h].
        sites: How many series there are.
        common: The share of the variance that they have in common.
        ease: The memory of a second such filter, which gives its changes momentum [h].
    """
    stride = max(int((ease or memory) * ROWS_IN_AN_HOUR / _POINTS_IN_A_MEMORY), 1)
    hours = stride / ROWS_IN_AN_HOUR
    count = ROWS // stride + 2
    run_up = int(3 * memory / hours)
    noise = random.standard_normal((1, run_up + count))
    if sites > 1:
        own = random.standard_normal((sites, run_up + count))
        noise = np.sqrt(common) * noise + np.sqrt(1 - common) * own
    first = np.exp(-hours / memory)
    second = np.exp(-hours / ease) if ease else 0.0
    variance = (1 + first * second) / ((1 - first * second) * (1 - first**2) * (1 - second**2))
    series = lfilter([variance**-0.5], np.poly([first, second]), noise)[:, run_up:]
    if stride > 1:
        places = np.arange(ROWS) / stride
        series = np.array([np.interp(places, np.arange(count), each) for each in series])
    return series[:, :ROWS].T


def fault_rows(random: np.random.Generator) -> list[slice]:
    """The spans of one site's outages or limits."""
    count = random.poisson(DAYS / log_uniform(random, _DAYS_BETWEEN_FAULTS))
    return [
        slice(first, first + int(log_uniform(random, _FAULT_HOURS) * ROWS_IN_AN_HOUR))
        for first in random.integers(ROWS, size=count)
    ]


def draw_start(random: np.random.Generator) -> pd.Timestamp:
    """A midnight, on any day of the year."""
    day = pd.Timedelta(days=int(random.integers(365)))
    return (pd.Timestamp("2020-01-01", tz="UTC") + day).as_unit("ns")


def as_plant(shares: np.ndarray, kind: str, start: pd.Timestamp) -> Plant:
    """A plant of (row, site) shares of its capacity."""
    sites = shares.shape[1]
    return Plant(
        start=start,
        step=STEP,
        values=shares[..., None].astype(np.float32),
        sites=tuple(map(str, range(sites))),
        variables=("power",),
        kind=kind,
        capacity=np.ones(sites),
    )
