"""A date with the number of a period or of an hour."""

import numpy as np
import pandas as pd
import pytest

import windzoo
from windzoo import WindzooError, WindzooWarning

pytestmark = pytest.mark.filterwarnings("error")
LONDON = "Europe/London"
CHICAGO = "America/Chicago"
CHANGES = [
    (LONDON, "2024-03-30"),
    (LONDON, "2024-10-26"),
    ("Pacific/Auckland", "2024-04-06"),
    ("America/Santiago", "2024-09-07"),  # which skips midnight
    ("America/Santiago", "2024-04-05"),
]


def three_days(zone, first, step):
    """The starts of the periods, and a table of their dates, numbers and values."""
    begin = pd.Timestamp(first, tz=zone)
    end = pd.Timestamp(pd.Timestamp(first) + pd.Timedelta("3D"), tz=zone)
    starts = pd.date_range(begin, end, freq=step, inclusive="left")
    rows = pd.DataFrame({"Date": starts.strftime("%Y-%m-%d")})
    rows["Period"] = rows.groupby("Date").cumcount() + 1
    rows["MW"] = np.random.default_rng(0).integers(1, 800, len(rows)) / 8
    return starts, rows


def assert_reads(plant, starts, rows):
    assert plant.start == starts[0]
    assert plant.step == starts[1] - starts[0]
    assert plant.values.ravel().tolist() == rows["MW"].tolist()


@pytest.mark.parametrize(("step", "first"), [("1h", 1), ("30min", 0), ("15min", 1), ("5min", 1)])
@pytest.mark.parametrize(("zone", "day"), CHANGES)
def test_periods_follow_each_other_from_local_midnight(zone, day, step, first):
    starts, rows = three_days(zone, day, step)
    rows["Period"] += first - 1
    plant = windzoo.read(rows.sample(frac=1, random_state=0), timezone=zone)
    assert_reads(plant, starts, rows)
    assert plant.stamps == "start"


@pytest.mark.parametrize("day", ["2024-03-09", "2024-11-02"])
@pytest.mark.parametrize(
    "way", ["counted", "from 0", "clock", "clock of ends", "24:00", "2X", "25"]
)
def test_hour_ending_in_each_market_s_way(day, way):
    starts, rows = three_days(CHICAGO, day, "1h")
    clock = pd.Series(starts.hour + 1)
    again = pd.DataFrame({"date": rows["Date"], "hour": clock}).duplicated()
    hours = {
        "counted": rows["Period"],
        "from 0": rows["Period"] - 1,
        "clock": clock,
        "clock of ends": pd.Series((starts + pd.Timedelta("1h")).hour).replace(0, 24),
        "24:00": clock.map("{:02}:00".format),
        "2X": clock.map("{:02}".format) + np.where(again, "X", ""),
        "25": clock.mask(again, 25),
    }[way]
    name = "Hour Beginning" if way == "from 0" else "Hour Ending"
    table = rows.drop(columns="Period").assign(**{name: hours})
    assert_reads(windzoo.read(table, timezone=CHICAGO), starts, rows)


def test_parts_of_a_date_in_another_language_with_sites():
    starts, rows = three_days("Europe/Madrid", "2024-10-26", "15min")
    parts = {"Año": starts.year, "Mes": starts.month, "Día": starts.day, "Periodo": rows["Period"]}
    both = pd.concat(pd.DataFrame({**parts, "Parque": name, "MW": rows["MW"]}) for name in "AB")
    plant = windzoo.read(both, timezone="Europe/Madrid")
    assert plant.start == starts[0]
    assert plant.values[:, 1, 0].tolist() == rows["MW"].tolist()


def test_intervals_within_an_hour_ending():
    starts, rows = three_days(CHICAGO, "2024-11-02", "15min")
    within = {"Delivery Hour": starts.hour + 1, "Delivery Interval": starts.minute // 15 + 1}
    table = rows.drop(columns="Period").assign(**within)
    assert_reads(windzoo.read(table, timezone=CHICAGO), starts, rows)


def test_a_date_written_as_midnight_in_utc_is_a_date():
    starts, rows = three_days(LONDON, "2024-06-01", "30min")
    table = rows.assign(Date=rows["Date"] + "T00:00:00Z")
    assert_reads(windzoo.read(table, timezone=LONDON), starts, rows)


def test_with_no_zone_a_long_day_is_refused_though_it_ends_in_zeros():
    _, rows = three_days(LONDON, "2024-10-26", "30min")
    rows.loc[rows["Period"] > 40, "MW"] = 0
    with pytest.raises(WindzooError, match="49 in 'Period' on 2024-10-27.*timezone"):
        windzoo.read(rows)


def test_with_no_zone_a_short_day_is_named():
    with pytest.warns(WindzooWarning, match="2024-03-31 is an hour short"):
        windzoo.read(three_days(LONDON, "2024-03-30", "30min")[1])


@pytest.mark.parametrize("count", [24, 30])
def test_the_recipe_reads_a_day_that_has_only_begun(count):
    recipe = windzoo.read(three_days(LONDON, "2024-06-01", "30min")[1], timezone=LONDON).recipe
    starts, rows = three_days(LONDON, "2024-10-27", "30min")
    assert_reads(windzoo.read(rows[:count], **recipe), starts, rows[:count])


def test_a_model_of_an_early_release_still_gets_its_daily_means():
    _, rows = three_days(LONDON, "2024-06-01", "30min")
    with pytest.warns(WindzooWarning, match="averaged"):
        plant = windzoo.read(rows, target="MW", learned={"step": pd.Timedelta("1D").value})
    np.testing.assert_allclose(plant.values.ravel(), rows.groupby("Date")["MW"].mean(), rtol=1e-6)


def test_periods_as_a_spreadsheet_leaves_them():
    _, rows = three_days(LONDON, "2024-06-01", "30min")
    rows["Period"] = rows["Period"].map("{:.1f}".format).mask(rows.index == 5, "#N/A")
    with pytest.warns(WindzooWarning, match="1 rows have no time"):
        plant = windzoo.read(rows)
    np.testing.assert_array_equal(plant.values.ravel(), rows["MW"].mask(rows.index == 5))


def test_a_tariff_s_period_and_a_plant_s_block_are_no_times():
    starts, rows = three_days(LONDON, "2024-06-01", "1h")
    hourly = rows.assign(Hora=rows["Period"], Period=starts.hour // 8 + 1)
    plant = windzoo.read(pd.concat(hourly.assign(site=name) for name in "AB"))
    assert plant.values[:, 0, 0].tolist() == rows["MW"].tolist()
    blocks = rows[rows["Period"] <= 4].rename(columns={"Period": "Block"})
    with pytest.raises(WindzooError, match="site='Block'"):
        windzoo.read(blocks)
    assert windzoo.read(blocks, site="Block").values.shape == (3, 4, 1)


@pytest.mark.parametrize(("zone", "day"), CHANGES[:2])
def test_hours_from_and_to(zone, day):
    starts, rows = three_days(zone, day, "1h")
    rows["Period"] = [f"{hour:02} - {(hour + 1) % 24:02}" for hour in starts.hour]
    assert_reads(windzoo.read(rows, timezone=zone), starts, rows)


def test_an_hour_and_its_quarter_in_one_cell():
    starts, rows = three_days(*CHANGES[1], "15min")
    rows["Period"] = [f"H{at // 4 + 1}Q{at % 4 + 1}" for at in rows["Period"] - 1]
    assert_reads(windzoo.read(rows, timezone=LONDON), starts, rows)


def test_parts_of_a_date_under_any_name():
    starts, rows = three_days(*CHANGES[1], "1h")
    parts = {"a": starts.year, "b": starts.month, "c": starts.day, "d": rows["Period"]}
    rows = pd.DataFrame({**parts, "MW": rows["MW"]})
    assert_reads(windzoo.read(rows, time=list(parts), timezone=LONDON), starts, rows)


def test_daylight_does_not_tell_the_length_of_periods():
    _, rows = three_days(None, "2024-05-01", "15min")
    rows = rows[rows["Period"].between(25, 72)]
    with pytest.raises(WindzooError, match="State their length"):
        windzoo.read(rows)
    with pytest.warns(WindzooWarning, match="counts from 0 or 1"):
        plant = windzoo.read(rows, step="15min", kind="wind")
    assert plant.start == pd.Timestamp("2024-05-01 06:00")


def test_a_later_file_of_a_few_periods():
    starts, rows = three_days(None, "2024-05-01", "30min")
    rows = rows.rename(columns={"Period": "HH"})
    recipe = windzoo.read(rows).recipe
    assert_reads(windzoo.read(rows[:5], **recipe), starts, rows[:5])
    assert_reads(windzoo.read(rows[5:9], **recipe), starts[5:], rows[5:9])


@pytest.mark.parametrize("form", ["%H:%M", "%-H"])
@pytest.mark.parametrize("name", ["Hour Ending", "Hour"])
def test_a_midnight_behind_the_last_hour_ends_its_date(name, form):
    starts, rows = three_days(None, "2024-05-01", "1h")
    rows[name] = (starts + pd.Timedelta("1h")).strftime(form)
    assert_reads(windzoo.read(rows.drop(columns="Period")), starts, rows)


def test_the_midnight_of_the_next_site_begins_its_date():
    starts, rows = three_days(None, "2024-05-01", "1h")
    rows = rows.drop(columns="Period").assign(Time=starts.strftime("%H:%M"))
    both = pd.concat([rows[1:].assign(site="A"), rows.assign(site="B")])
    plant = windzoo.read(both.sort_values(["Date", "site"], kind="stable"))
    assert plant.values[:, 1, 0].tolist() == rows["MW"].tolist()


@pytest.mark.parametrize(("hour", "first", "part"), [("Hour", 0, "Interval"), ("HE", 1, "Minute")])
def test_minutes_beside_the_hour(hour, first, part):
    starts, rows = three_days(None, "2024-05-01", "15min")
    rows = rows.drop(columns="Period").assign(
        **{hour: starts.hour + first, part: starts.minute + 15}
    )
    assert_reads(windzoo.read(rows), starts, rows)


def test_a_period_shows_that_the_stamp_beside_it_is_a_start():
    starts, rows = three_days(None, "2024-05-01", "30min")
    assert_reads(windzoo.read(rows.assign(time=starts)), starts, rows)


def test_periods_that_grow_longer_are_refused():
    parts = [three_days(None, *each)[1] for each in (("2024-05-01", "15min"), ("2024-05-04", "1h"))]
    with pytest.raises(WindzooError, match="only to 24 on 2024-05-04"):
        windzoo.read(pd.concat(parts))


def test_blocks_of_several_hours():
    starts, rows = three_days(None, "2024-05-01", "4h")
    assert_reads(windzoo.read(rows, step="4h"), starts, rows)


def test_a_file_that_ends_with_the_repeated_hour():
    starts, rows = three_days(CHICAGO, "2024-11-02", "1h")
    rows = rows.drop(columns="Period").assign(HE=starts.hour + 1)[:27]
    assert_reads(windzoo.read(rows, timezone=CHICAGO), starts, rows)


def test_part_of_a_later_day_is_counted_from_zero_as_the_first_days_were():
    starts, rows = three_days("UTC", "2024-05-01", "30min")
    rows["Period"] -= 1
    recipe = windzoo.read(rows, timezone="UTC").recipe
    assert_reads(windzoo.read(rows[1:20], **recipe), starts[1:20], rows[1:20])


def test_hours_that_begin_and_count_from_one_start_at_midnight():
    starts, rows = three_days("UTC", "2024-05-01", "1h")
    plant = windzoo.read(rows.rename(columns={"Period": "Hour Beginning"}), timezone="UTC")
    assert_reads(plant, starts, rows)
