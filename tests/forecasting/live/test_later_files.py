"""A morning's files, which may lack a site or state another unit."""

import numpy as np
import pandas as pd
import pytest
from plants import wind_plant

import windzoo
from windzoo import WindzooError, WindzooWarning
from windzoo.cli.main import run

pytestmark = pytest.mark.filterwarnings("ignore")
DAYS = 20
COLUMNS = ["forecast", "q0.1", "q0.9"]


@pytest.fixture(scope="module")
def files():
    """The measurements and the weather of three sites."""
    plant = wind_plant(days=DAYS + 1, sites=3)
    rows = plant.to_frame().reset_index()
    weather = rows[["time", "site", "speed"]].rename(columns={"speed": "forecast_speed"})
    measured = rows.loc[: DAYS * 24 * 3 - 1, ["time", "site", "power", "speed"]]
    return measured.rename(columns={"speed": "speed (m/s)"}), weather


@pytest.fixture(scope="module")
def trained(files):
    measured, weather = files
    return windzoo.read(measured, past="speed (m/s)", weather=weather)


@pytest.fixture(scope="module")
def model(trained):
    return windzoo.Forecaster("ridge", horizon=12).fit(trained)


@pytest.mark.parametrize("silent", [["B"], ["A", "B"]])
def test_a_site_with_no_rows_keeps_its_weather_and_its_outages(files, trained, model, silent):
    measured, weather = files
    dead = measured["site"].isin(silent)
    blank = measured.copy()
    blank.loc[dead, ["power", "speed (m/s)"]] = np.nan
    span = {"start": ["2024-01-21T06:00Z"], "end": ["2024-02-01T00:00Z"]}
    limit = pd.DataFrame({"site": ["B"], **span, "limit": [1]})
    absent, expected = (
        model.predict(windzoo.read(rows, weather=weather, availability=limit, **trained.recipe))
        for rows in (measured[~dead], blank)
    )
    pd.testing.assert_frame_equal(absent, expected)


def test_the_command_keeps_that_weather_if_no_sites_were_stored(files, trained, model, tmp_path):
    measured, weather = files
    plant = windzoo.read(measured[measured["site"] != "B"], weather=weather, **trained.recipe)
    model.save(tmp_path / "model")
    older = windzoo.load(tmp_path / "model")
    del older.fitted_.spec.recipe["learned"]["sites"]
    older.save(tmp_path / "model")
    measured[measured["site"] != "B"].to_csv(tmp_path / "later.csv", index=False)
    weather.to_csv(tmp_path / "weather.csv", index=False)
    paths = [str(tmp_path / name) for name in ("model", "later.csv", "weather.csv", "out.csv")]
    assert run(["predict", *paths[:2], "--weather", paths[2], "--out", paths[3]]) == 0
    expected = model.predict(plant)[COLUMNS]
    np.testing.assert_allclose(pd.read_csv(paths[3])[COLUMNS], expected, atol=0.01)


def test_the_weather_of_the_last_site_does_not_serve_the_others(files, model):
    measured, weather = files
    rows = measured[measured["site"] == "C"]
    alone = windzoo.read(rows, site="site", past="speed (m/s)", weather=weather)
    with pytest.warns(WindzooWarning) as said:
        model.predict(alone)
    text = " ".join(str(each.message) for each in said)
    assert "no rows for 'A', 'B'" in text
    assert "lacks 'forecast_speed' at 'A', 'B'" in text


def test_another_unit_in_the_header_of_a_measured_variable_is_an_error(files, trained, model):
    measured, weather = files
    renamed = measured.rename(columns={"speed (m/s)": "speed (km/h)"})
    with pytest.raises(WindzooError, match="is in km/h, and the model was trained on m/s"):
        model.predict(windzoo.read(renamed, weather=weather, **trained.recipe))


@pytest.mark.parametrize(("value", "word"), [(41.5, "frozen"), (3e9, "impossible")])
def test_forecast_names_a_fault_in_the_latest_readings_once(files, tmp_path, capsys, value, word):
    rows = files[0].loc[files[0]["site"] == "A", ["time", "power"]]
    rows.loc[rows.index[-10:], "power"] = value
    rows.to_csv(tmp_path / "rows.csv", index=False)
    out = ["--out", str(tmp_path / "out.csv")]
    assert run(["forecast", str(tmp_path / "rows.csv"), "--model", "persistence", *out]) == 0
    (line,) = (line for line in capsys.readouterr().err.splitlines() if word in line.lower())
    assert "among the latest readings" in line


def test_a_forecaster_reads_new_files_as_it_did(files, trained, model):
    measured, weather = files
    plant = model.read([measured], weather=weather, past=None, fallback=True)
    pd.testing.assert_frame_equal(model.predict(plant), model.predict(trained))
    with pytest.warns(WindzooWarning, match="without the weather of a DataFrame"):
        assert not model.read(measured, weather=weather[["site"]], fallback=True).weather
    with pytest.raises(WindzooError, match="Did you mean 'weather'"):
        model.read(measured, wether=weather)
