"""A log of changes."""

import numpy as np
import pandas as pd
import pytest

import windzoo
from windzoo import WindzooWarning

pytestmark = pytest.mark.filterwarnings("error")


def log(minutes, **columns):
    times = pd.Timestamp("2024-05-01") + pd.to_timedelta(minutes, "min")
    return pd.DataFrame({"time": times, **columns})


def test_a_value_counts_for_as_long_as_it_held():
    rows = log(
        [0, 45, 190, 200, 270], power=[4, 8, np.nan, 2, 6], direction=[350, 20, *[np.nan] * 3]
    )
    plant = windzoo.read(rows, step="1h", hold=True, past="direction")
    assert plant.times[0] == pd.Timestamp("2024-05-01 01:00")
    np.testing.assert_allclose(plant.values[:, 0, 0], [5, 8, 8, (80 + 80) / 50, 4])
    assert plant.values[0, 0, 1] == pytest.approx(357.37, abs=0.01)


def test_no_value_is_held_backwards_and_the_recipe_holds_too():
    random = np.random.default_rng(0)
    rows = log(random.exponential(40, 200).cumsum(), power=random.uniform(1, 9, 200))
    whole = windzoo.read(rows, step="30min", hold=True)
    early = windzoo.read(rows[rows["time"] <= "2024-05-03"], **whole.recipe)
    assert len(early) > 90
    np.testing.assert_array_equal(early.values, whole.values[: len(early)])


def test_days_are_local_and_a_long_silence_is_named():
    rows = log([0, 36 * 60, 72 * 60], power=[2, 4, 9])
    with pytest.warns(WindzooWarning, match="held for 36h"):
        plant = windzoo.read(rows, step="1d", hold=True, timezone="Asia/Kolkata")
    assert plant.values.ravel().tolist() == [2, 3, 4]


def test_a_lone_row_makes_no_day():
    with pytest.raises(windzoo.WindzooError, match="no values"):
        windzoo.read(log([5], power=[1]), step="1d", hold=True, timezone="America/Santiago")
