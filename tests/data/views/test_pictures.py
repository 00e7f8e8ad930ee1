from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from plants import solar_plant, wind_plant

import windzoo
from windzoo.data.sign import with_target

PLANT = wind_plant(days=5, weather="runs", timezone="Europe/Paris")


def titles(figure):
    return [axes.get_title("left") for axes in figure.axes if axes.get_title("left")]


def steps(axes):
    return axes.lines[0].get_ydata()[::2]


def test_the_mean_comes_first_and_a_gap_stays_a_gap():
    plant = replace(wind_plant(days=5), sites=("$x^$", "B"))
    plant.target_values[10:20, 0] = np.nan
    figure = plant.plot()
    assert titles(figure) == ["mean of 2 sites", "$x^$", "B"]
    np.testing.assert_allclose(steps(figure.axes[0]), np.nanmean(plant.target_values, 1), 1e-6)
    np.testing.assert_array_equal(steps(figure.axes[1]), plant.target_values[:, 0])
    assert figure._repr_png_().startswith(b"\x89PNG")  # the name is no formula
    total = steps(plant.plot(Figure().subplots(), site="total"))
    np.testing.assert_array_equal(total, plant.target_values.sum(axis=1))


def test_a_long_series_shows_local_days_and_marks_one_that_lacks_a_value():
    plant = wind_plant(days=100, sites=1, timezone="Europe/Paris", stamps="start")
    plant.target_values[500] = np.nan
    plant.target_values[1000:1100] = np.nan
    axes = plant.plot(Figure().subplots())
    days = pd.Series(plant.target_values[:, 0], plant.times).resample("D")
    np.testing.assert_allclose(steps(axes), days.mean(), 1e-5)
    _, marks = axes.collections
    assert len(marks.get_paths()) == 2


def test_many_sites_are_rows_of_colour():
    plant = wind_plant(days=2, sites=9)
    figure = plant.plot(variable="speed")
    assert titles(figure) == ["mean of 9 sites", "each site"]
    np.testing.assert_array_equal(figure.axes[1].collections[0].get_array(), plant.values[..., 1].T)


def test_the_mean_of_directions_is_circular():
    plant = wind_plant(days=1)
    plant.values[..., 2] = [340, 10]
    axes = plant.plot(Figure().subplots(), variable="direction")
    np.testing.assert_allclose(axes.lines[0].get_ydata(), 355, 1e-5)


def test_a_known_variable_is_that_of_the_newest_run():
    axes = PLANT.plot(Figure().subplots(), variable="forecast_speed", site="B")
    np.testing.assert_array_equal(steps(axes), PLANT.weather[0].values[:10, :12, 1, 0].ravel())


def test_the_curve_is_against_the_best_driver_or_a_named_one():
    plant = replace(PLANT, variables=("power", "speed", "direction [deg]"))
    for variable, index in ((None, 1), ("direction", 2)):
        axes = plant.plot(Figure().subplots(), view="curve", site="B", variable=variable)
        np.testing.assert_array_equal(
            axes.collections[0].get_offsets(), plant.values[:, 1, [index, 0]]
        )
    assert replace(PLANT, roles={}).plot(view="curve").axes[0].get_xlabel() == "speed"
    components = replace(PLANT, roles={"speed": "u", "direction": "v"})
    assert components.plot(view="curve").axes[0].get_xlabel() == "speed of speed and direction"


def test_the_hours_are_local_across_a_clock_change():
    start = pd.Timestamp("2024-03-29 23:00", tz="UTC").as_unit("ns")
    plant = replace(PLANT, start=start, stamps="start")["2024-03-30":"2024-04-01"]
    plant = with_target(plant, plant.times.hour.to_numpy()[:, None])
    cells = plant.plot(view="hours").axes[0].collections[0].get_array().filled(np.nan)
    expected = np.arange(24.0)[:, None].repeat(3, axis=1)
    expected[2, 1] = np.nan
    np.testing.assert_array_equal(cells, expected)


@pytest.mark.parametrize("view", ["time", "hours"])
def test_one_row_with_no_measurement_is_drawn(view):
    axes = Figure().subplots()
    assert with_target(PLANT.rows(0, 1), np.nan).plot(axes, view=view) is axes
    axes.figure.draw_without_rendering()


@pytest.mark.parametrize(
    ("plant", "options", "message"),
    [
        (PLANT, {"site": ["A", 3]}, "no site '3'"),
        (PLANT, {"site": []}, "is empty"),
        (PLANT, {"variable": "sped"}, "Did you mean 'speed'"),
        (PLANT, {"view": "hour"}, "Did you mean 'hours'"),
        (PLANT, {"variable": "speed", "site": "total"}, "Only the target"),
        (PLANT, {"ax": "A"}, "one Matplotlib Axes"),
        (PLANT.rows(0, 0), {}, "no rows"),
        (solar_plant(days=2), {"view": "curve"}, "no wind speed or irradiance"),
        (with_target(PLANT, np.nan), {"view": "curve"}, "no values at the same time"),
        (replace(PLANT, step=pd.Timedelta(days=1)), {"view": "hours"}, "no hours"),
    ],
)
def test_what_cannot_be_drawn_is_explained(plant, options, message):
    with pytest.raises(windzoo.WindzooError, match=message):
        plant.plot(**options)


@pytest.mark.parametrize("view", ["time", "hours"])
def test_another_variable_of_a_lone_site_is_not_titled_as_the_target(view):
    table = pd.DataFrame({"power": np.arange(48.0), "wind": np.arange(48.0) % 7})
    table["time"] = pd.date_range("2024-01-01", periods=48, freq="h")
    plant = windzoo.read(table, target="power", past=["wind"])
    assert plant.plot(Figure().subplots(), variable="wind", view=view).get_title() == "wind"


def test_the_zone_and_the_dates_do_not_overlap_on_a_narrow_panel():
    figure = Figure((5, 3))
    axes = PLANT.rows(0, 40).plot(figure.subplots())
    figure.draw_without_rendering()
    dates = axes.xaxis.get_offset_text()
    assert " to " in dates.get_text()
    assert not axes.xaxis.label.get_window_extent().overlaps(dates.get_window_extent())
