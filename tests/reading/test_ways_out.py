"""Each way out that a message names is followed, and must lead to the right reading."""

import re
import shlex
import warnings

import numpy as np
import pandas as pd
import pytest

from windzoo import WindzooError
from windzoo.cli.options import Data
from windzoo.support.wording import naming_flags

TIMES = pd.date_range("2024-10-26", periods=146, freq="30min", tz="Europe/London")
POWER = np.random.default_rng(0).integers(1, 800, len(TIMES)) / 8
DATES = TIMES.strftime("%Y-%m-%d")
PERIODS = pd.Series(DATES).groupby(DATES).cumcount() + 1
NAIVE = TIMES.tz_convert(None)
UNEVEN = NAIVE[0] + pd.to_timedelta(np.random.default_rng(0).exponential(60, 146).cumsum(), "min")
FLAG_WITH_VALUE = re.compile(r"--hold|--[a-z]+ (?:'[^']+'|[A-Z\d][^\s,]*\w)")


def table(**columns):
    return pd.DataFrame({**columns, "power": POWER})


def four_sites():
    return pd.concat(table(time=NAIVE, hub=hub, fuel=fuel) for hub in "NS" for fuel in (1, 2))


def read_with(file, words):
    """The plant or None, and the flags with a value that the messages name, as words."""
    typed = {}
    for flag, *value in words:
        own = next(each for each in Data.flags() if each.spelling == flag)
        typed[own.name] = value if own.type == list[str] else next(iter(value), True)
    with naming_flags(), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            plant = Data(typed).read([file])
            said = " ".join(str(each.message) for each in caught)
        except WindzooError as error:
            plant = None
            said = str(error)
    return plant, [shlex.split(text) for text in FLAG_WITH_VALUE.findall(said)]


CASES = {
    "a long day": (table(date=DATES, period=PERIODS), ["--timezone"], (146, 1)),
    "periods of no known name": (table(date=DATES, nr=PERIODS), ["--time", "--timezone"], (146, 1)),
    "daylight only": (
        table(date=DATES, period=PERIODS)[PERIODS.between(13, 38)],
        ["--step"],
        (122, 1),
    ),
    "two columns of sites": (four_sites(), ["--site"], (146, 4)),
    "day numbers": (table(day=np.arange(146) + 1), ["--origin"], (146, 1)),
    "no year": (table(month=NAIVE.month, day=NAIVE.day, time=NAIVE.time), ["--origin"], (146, 1)),
    "a log of changes": (table(time=UNEVEN.round("s")), ["--step", "--hold"], None),
}


@pytest.mark.parametrize(("rows", "flags", "shape"), CASES.values(), ids=CASES)
def test_following_the_messages_reads_the_file(tmp_path, rows, flags, shape):
    rows.to_csv(tmp_path / "a.csv", index=False)
    words = []
    for flag in flags:
        _, offered = read_with(tmp_path / "a.csv", words)
        words.append(next(each for each in offered if each[0] == flag))
    plant, offered = read_with(tmp_path / "a.csv", words)
    assert not offered
    if shape is None:
        assert np.isfinite(plant.values[1:]).all()
    else:
        assert plant.values.shape[:2] == shape
        assert np.nansum(plant.values) == rows["power"].sum()


def test_a_second_column_of_sites_is_asked_for(tmp_path):
    four_sites().to_csv(tmp_path / "a.csv", index=False)
    assert read_with(tmp_path / "a.csv", [["--site", "hub"]]) == (None, [["--site", "hub,fuel"]])
