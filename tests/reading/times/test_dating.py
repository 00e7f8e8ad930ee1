"""Day numbers, and dates with no year."""

import numpy as np
import pandas as pd
import pytest

import windzoo
from windzoo import WindzooError

pytestmark = pytest.mark.filterwarnings("error")
TIMES = pd.date_range("2023-12-30", periods=96, freq="h")
POWER = np.random.default_rng(0).integers(1, 800, len(TIMES)) / 8
CLOCK = TIMES.strftime("%H:%M")
DAYS = (TIMES - TIMES[0]).days
FORMS = {
    "from day 1": ({"Day": DAYS + 1, "Time": CLOCK}, "2023-12-30"),
    "from day 0": ({"Tag": DAYS, "Stunde": TIMES.hour}, "2023-12-30"),
    "from day 15": ({"Day": DAYS + 15, "Period": TIMES.hour + 1}, "2023-12-16"),
    "day of year": ({"DOY": TIMES.day_of_year, "Time": CLOCK}, 2023),
    "parts": ({"Month": TIMES.month, "Day": TIMES.day, "Hour": TIMES.hour}, 2023),
    "slashes": ({"Date/Time": TIMES.strftime("%m/%d  %H:%M:%S")}, "2023"),
    "dots": ({"Datum": TIMES.strftime("%d.%m."), "Zeit": CLOCK}, "2023-07-01"),
    "month's name": ({"Time stamp": TIMES.strftime("%b %-d, %I:%M %p")}, 2023),
}


@pytest.mark.parametrize(("columns", "origin"), FORMS.values(), ids=FORMS)
def test_days_are_counted_from_the_origin_and_later_files_too(tmp_path, columns, origin):
    rows = pd.DataFrame({**columns, "power": POWER})
    rows.to_csv(tmp_path / "a.csv", index=False)
    with pytest.raises(WindzooError, match="origin"):
        windzoo.read(tmp_path / "a.csv")
    plant = windzoo.read(tmp_path / "a.csv", origin=origin)
    assert list(plant.times) == list(TIMES)
    assert plant.values.ravel().tolist() == POWER.tolist()
    assert list(windzoo.read(rows[-24:], **plant.recipe).times) == list(TIMES[-24:])


def test_each_site_turns_the_year_by_itself_with_the_newest_row_first():
    rows = pd.DataFrame({**FORMS["parts"][0], "power": POWER})[::-1]
    both = pd.concat([rows.assign(turbine=1), rows.assign(turbine=2)])
    plant = windzoo.read(both, origin=2023, time=["Month", "Day", "Hour"])
    assert list(plant.times) == list(TIMES)
    assert plant.values[:, 1, 0].tolist() == POWER.tolist()


@pytest.mark.parametrize(("origin", "said"), [(2023, "day 29 of month 2"), ("1.2.24", "no date")])
def test_an_origin_that_does_not_fit_is_refused(origin, said):
    with pytest.raises(WindzooError, match=said):
        windzoo.read(pd.DataFrame({"Month": 2, "Day": [28, 29], "kWh": [1, 2]}), origin=origin)
