import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from plants import wind_plant

import windzoo

pytestmark = pytest.mark.filterwarnings("ignore")
PLANT = replace(wind_plant(days=9), sites=("$x^$", "B"), timezone="Europe/Paris")


@pytest.fixture(scope="module")
def table():
    options = {"total": True, "period": "2h", "energy": "MWh", "imbalance_cost": (3, 1)}
    return windzoo.Forecaster("persistence", horizon=24, **options).fit(PLANT).predict(PLANT)


def drawn(axes):
    """Each line's values, by its label."""
    return {line.get_label(): np.asarray(line.get_ydata())[::2] for line in axes.lines}


def test_the_total_comes_first_after_its_measurements_in_the_same_unit(table):
    total, *sites = windzoo.plot(table, PLANT).axes
    assert [axes.get_title("left") for axes in (total, *sites)] == ["total", "$x^$", "B"]
    rows = table[table["site"] == "total"]
    lines = drawn(total)
    np.testing.assert_allclose(lines["forecast"], rows["forecast"])
    np.testing.assert_allclose(lines["bid"], rows["bid"])
    last_whole_period = lines["measured"][np.isfinite(lines["measured"])][-1]
    assert last_whole_period == pytest.approx(PLANT.target_values[-3:-1].sum() / 1000)
    (band,) = total.collections
    assert band.get_paths()[0].vertices[:, 1].max() == pytest.approx(rows["q0.9"].max())


def test_it_draws_a_table_from_a_file_on_a_user_s_axes(table, tmp_path):
    table[table["site"] != "total"].to_csv(tmp_path / "bid.csv")
    figure = Figure()
    left, right = figure.subplots(1, 2)
    assert windzoo.plot(pd.read_csv(tmp_path / "bid.csv"), PLANT, ax=left) is left
    windzoo.plot(table, PLANT, site="$x^$", ax=right)
    figure.savefig(tmp_path / "a.svg")  # the name is no formula
    np.testing.assert_allclose(
        drawn(left)["forecast"], table.query("site == 'total'")["forecast"], 1e-5
    )
    assert not left.collections  # quantiles do not add up
    with pytest.raises(windzoo.WindzooError, match="no site 'C'"):
        windzoo.plot(table, PLANT, site="C")


@pytest.fixture(scope="module")
def result():
    rows = PLANT.to_frame()["power"].rename_axis(["valid_time", "site"]).reset_index()
    table = rows.assign(model="_$y^$", forecast=rows.pop("power") + 1)
    return windzoo.score(table, PLANT)


def test_a_result_draws_its_forecasts_in_a_figure_that_pyplot_does_not_show_again(result):
    from matplotlib import pyplot

    open_figures = pyplot.get_fignums()
    figure = result.plot()
    assert [axes.get_title("left") for axes in figure.axes] == ["$x^$", "B"]
    assert figure._repr_png_().startswith(b"\x89PNG") and pyplot.get_fignums() == open_figures


def test_a_result_draws_one_site_on_a_user_s_axes(result, tmp_path):
    figure = Figure()
    left, right = both = figure.subplots(1, 2)
    assert result.plot(left) is left
    result.plot(ax=right, site="B")
    figure.savefig(tmp_path / "a.svg")  # the names are no formulas
    assert [left.get_title(), right.get_title()] == ["$x^$", "B"]
    assert [text.get_text() for text in right.get_legend().get_texts()] == ["measured", "_$y^$"]
    np.testing.assert_allclose(drawn(right)["_$y^$"], PLANT.target_values[::2, 1] + 1, 1e-6)
    with pytest.raises(windzoo.WindzooError, match="no scored site 'C'"):
        result.plot(site="C")
    with pytest.raises(windzoo.WindzooError, match="one Matplotlib Axes, not a ndarray"):
        result.plot(both)


def test_plot_takes_a_plant_a_result_and_a_list_of_sites(table, result):
    for things in ([PLANT], [result], [table, PLANT]):
        figure = windzoo.plot(*things, site=["$x^$", "B"])
        assert [axes.get_title("left") for axes in figure.axes] == ["$x^$", "B"]
        axes = Figure().subplots()
        assert windzoo.plot(*things, site="B", ax=axes) is axes
        assert (axes.get_xlabel(), axes.get_ylabel()[:5]) == ("Time (Europe/Paris)", "power")


def test_what_cannot_be_drawn_is_explained(table, result):
    for things, message in [
        ([table], r"plot\(table, plant\)"),
        ([PLANT, table], "the table comes first"),
        (["bid.csv"], "A str cannot be drawn"),
    ]:
        with pytest.raises(windzoo.WindzooError, match=message):
            windzoo.plot(*things)
    for things in ([result], [table, PLANT]):
        with pytest.raises(windzoo.WindzooError, match="one site"):
            windzoo.plot(*things, site=PLANT.sites, ax=Figure().subplots())


def test_measurements_show_on_a_dark_style(table):
    from matplotlib import colors, style

    with style.context("dark_background"):
        own = windzoo.plot(table, PLANT, ax=Figure().subplots())
        figure = windzoo.plot(table, PLANT, site="B")
    assert colors.same_color(own.lines[0].get_color(), "white")
    assert colors.same_color(figure.axes[0].get_facecolor(), "white")


def test_a_keras_history_gets_a_panel_for_each_score():
    import keras

    history = keras.callbacks.History()
    with pytest.raises(windzoo.WindzooError, match="no epoch"):
        windzoo.plot(history)
    history.epoch = [2, 3, 4, 5]  # as after `initial_epoch=2, validation_freq=2`
    history.history = {"error": [9, 8, 7, 6], "loss": [4, 3, 2, 1], "val_loss": [5, 4]}
    loss, error = windzoo.plot(history).axes
    assert [loss.get_title("left"), error.get_title("left")] == ["loss", "error"]
    training, validation = (line.get_xydata().tolist() for line in loss.lines)
    assert training == [[3, 4], [4, 3], [5, 2], [6, 1]] and validation == [[4, 5], [6, 4]]
    axes = Figure().subplots()
    assert windzoo.plot(history, ax=axes) is axes and axes.get_title() == "loss"


def test_drawing_a_plant_loads_no_tensorflow():
    script = (
        "import sys, windzoo; windzoo.plot(windzoo.datasets.simulated_plant(days=2));"
        "sys.exit('tensorflow' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


def test_the_dict_of_a_history_is_drawn_too():
    (axes,) = windzoo.plot({"loss": [3, 2]}).axes
    assert axes.lines[0].get_xydata().tolist() == [[1, 3], [2, 2]]


def test_a_result_with_no_total_says_how_to_get_one(result):
    with pytest.raises(windzoo.WindzooError, match="total=True"):
        result.plot(site="total")
