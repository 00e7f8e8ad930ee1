from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from new_plants import CAPACITY, PLACE, fitted, plant_of, replayed, rmse, solar_rows, wind_rows

import windzoo
from windzoo.cli.main import run
from windzoo.data.quality.kinds import learn_kinds

pytestmark = pytest.mark.filterwarnings("ignore::windzoo.WindzooWarning")
SPEED = "wind_speed_100m"
QUICK = {"epochs": 2, "settings": {"members": 1, "stack": "none"}}


@pytest.fixture(scope="module")
def portfolio():
    """A wind farm and a solar plant in winter, and a larger farm that starts on day 20."""
    new = wind_rows(170, seed=1, site="B", capacity=3 * CAPACITY)
    new.loc[: 24 * 20, "power"] = np.nan
    rows = pd.concat([wind_rows(170), new, solar_rows(170, "2024-01-01")])
    rows["ghi"] = np.tile(rows["ghi"][-24 * 170 :], 3)
    rows[SPEED] = np.tile(rows[SPEED][: 24 * 170], 3)
    sites = pd.DataFrame({"site": ["A", "B", "S"], "capacity": [CAPACITY, 3 * CAPACITY, CAPACITY]})
    sites["kind"] = [None, "wind", None]
    return plant_of(rows, [SPEED, "ghi"], capacity=None, site_file=sites)


@pytest.fixture(scope="module")
def young(portfolio):
    return fitted("default", portfolio, 20, **QUICK)


def test_forecast_needs_no_measurement_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = solar_rows(2)
    rows[["time", "ghi"]].to_csv("weather.csv", index=False)
    facts = ["--capacity", "1000", "--location", "48,11", "--weather", "weather.csv"]
    assert run(["forecast", *facts, "--out", "first.csv"]) == 0
    table = pd.read_csv("first.csv")
    assert pd.to_datetime(table["valid_time"]).tolist() == rows["time"].tolist()
    assert table["forecast"].sum() == pytest.approx(rows["power"].sum(), rel=0.25)

    assert run(["fit", *facts, "--out", "model"]) == 0
    assert run(["predict", "model", "--weather", "weather.csv", "--out", "again.csv"]) == 0
    pd.testing.assert_frame_equal(pd.read_csv("again.csv"), table)


def test_a_backtest_begins_at_the_first_row_and_uses_no_measurement():
    plant = plant_of(pd.concat([wind_rows(6), wind_rows(6, seed=1, site="B")]), SPEED)
    options = {"test_from": plant.times[0], "horizon": 24, "total": True, "jobs": 1}
    result = windzoo.backtest(plant, **options)
    assert result.forecasts["valid_time"].min() == plant.times[0]
    assert set(result.scores["model"]) == {"default", "physical"}
    halved = windzoo.backtest(replace(plant, values=plant.values / 2), **options)
    columns = ["forecast", "q0.1", "q0.9"]
    pd.testing.assert_frame_equal(halved.forecasts[columns], result.forecasts[columns])


@pytest.mark.parametrize(("capacity", "joins"), [(CAPACITY, True), (None, False)])
def test_physics_joins_the_references_where_its_facts_are_stated(capacity, joins):
    plant = plant_of(wind_rows(8), SPEED, capacity=capacity)
    options = {"test_from": "2024-01-07", "horizon": 24, "lookback": 0, "jobs": 1}
    scores = windzoo.backtest(plant, "climatology", **options).scores
    assert ("physical" in set(scores["model"])) is joins


def test_with_no_weather_it_starts_from_the_pretrained_weights(tmp_path):
    plant = plant_of(wind_rows(30), [], kind="wind")
    forecaster = fitted("default", plant, 0, lookback=None)
    forecaster.save(tmp_path / "model")
    table = replayed(windzoo.load(tmp_path / "model"), plant, 48)
    assert rmse(table.query("step == 1")) < 0.7 * rmse(table.query("step > 12"))
    assert rmse(table) < 1.1 * table["observed"].std()


def test_with_no_facts_either_the_error_names_them():
    with pytest.raises(windzoo.WindzooError, match="no history.*capacity"):
        fitted("default", plant_of(wind_rows(3), SPEED, capacity=None), 0)


def test_each_sites_kind_shows_in_its_output(portfolio):
    assert learn_kinds(replace(portfolio, equipment=())) == ("wind", "wind", "solar")


def test_a_dead_or_stuck_meter_makes_no_solar_plant_a_mixed_one():
    others = [solar_rows(9, site=name).assign(power=value) for name, value in [("T", 0), ("U", 70)]]
    plant = plant_of(pd.concat([solar_rows(9), *others]), "ghi")
    assert "wind" not in learn_kinds(plant)


def test_in_a_mixed_portfolio_only_solar_is_zero_at_night(young, portfolio):
    night = replayed(young, portfolio.rows(0, 24 * 50), 24 * 21).query("step <= 2")
    assert (night.query("site == 'S'")[["forecast", "q0.9"]] == 0).all(axis=None)
    assert night.query("site == 'A'")["forecast"].mean() > 0.1 * CAPACITY


@pytest.mark.parametrize("model", ["default", "ridge"])
def test_a_site_with_no_history_is_forecast_beside_the_others(model, young, portfolio):
    forecaster = young if model == "default" else fitted(model, portfolio, 20)
    new = replayed(forecaster, portfolio.rows(0, 24 * 60), 24 * 21).query("site == 'B'")
    assert new["forecast"].mean() == pytest.approx(new["observed"].mean(), rel=0.15)
    assert rmse(new) < 0.5 * new["observed"].std()


def test_physics_carries_it_from_winter_into_summer_with_a_warning(young, portfolio):
    june = replayed(young, portfolio, 24 * 150).query("site == 'S'")
    assert june["forecast"].sum() == pytest.approx(june["observed"].sum(), rel=0.15)
    with pytest.warns(windzoo.WindzooWarning, match="season that it has not seen"):
        young.predict(portfolio.rows(0, 24 * 150))


def test_in_its_own_season_it_does_not_warn(young, portfolio, recwarn):
    young.predict(portfolio.rows(0, 24 * 21))
    assert not [each for each in recwarn if "season" in str(each.message)]


def test_the_stored_and_the_exported_model_hold_the_physics(young, portfolio, tmp_path):
    young.save(tmp_path / "model")
    again = windzoo.load(tmp_path / "model")
    pd.testing.assert_frame_equal(
        replayed(again, portfolio, 4000), replayed(young, portfolio, 4000)
    )
    again.export(tmp_path / "export")  # which is refused unless it equals `predict`
    assert (tmp_path / "export" / "saved_model.pb").exists()


def test_physics_alone_exports_to_onnx(portfolio, tmp_path):
    pytest.importorskip("tf2onnx")
    fitted("physical", portfolio, 20).export(tmp_path / "export", "onnx")
    assert (tmp_path / "export" / "model.onnx").exists()


def test_two_providers_count_alike_until_there_is_history():
    rows = wind_rows(2)
    weather = {
        name: rows[["time"]].assign(**{SPEED: speed}) for name, speed in [("a", 6.0), ("b", 8.0)]
    }
    facts = {"capacity": CAPACITY, "location": PLACE}
    both = windzoo.read(None, weather=weather, **facts)
    mean = windzoo.read(None, weather=rows[["time"]].assign(**{SPEED: 7.0}), **facts)
    tables = [windzoo.Forecaster(horizon=24).fit(each).predict(each) for each in (both, mean)]
    assert np.allclose(tables[0]["forecast"], tables[1]["forecast"], atol=0.1)
