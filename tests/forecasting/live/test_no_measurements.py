"""A model's files for a morning on which there is only weather."""

import numpy as np
import pandas as pd
import pytest

import windzoo
from windzoo import WindzooError
from windzoo.forecasting.live.files import read_for

pytestmark = pytest.mark.filterwarnings("ignore")
TIMES = pd.date_range("2024-01-01 01:00", periods=24 * 30, freq="h", tz="Europe/Paris")
SPEED = np.random.default_rng(0).uniform(2, 12, len(TIMES))
MEASURED = pd.DataFrame({"time": TIMES, "power": SPEED**2, "wind_speed": SPEED})
NEW = pd.date_range("2024-03-01 00:15", periods=48, freq="15min", tz="UTC")
WEATHER = pd.DataFrame({"time": NEW, "wind_speed": 10.0})


def test_a_model_of_measurements_forecasts_from_where_the_weather_begins():
    model = windzoo.Forecaster("ridge", horizon=6).fit(windzoo.read(MEASURED, known="wind_speed"))
    spec = model.fitted_.spec
    plant = read_for(spec, None, {"weather": [WEATHER]}, fallback=False)
    assert (plant.end.isoformat(), plant.rows_ahead) == ("2024-03-01T01:00:00+01:00", 12)
    assert np.isnan(plant.values).all()
    broken = WEATHER.drop(columns="time")
    assert read_for(spec, None, {"weather": [broken, WEATHER]}, fallback=True).end == plant.end
    assert model.predict(plant, fallback=True)["issue_time"].iloc[0] == plant.end
    with pytest.raises(WindzooError, match="nothing to read"):
        read_for(spec, None, {}, fallback=False)


def test_a_model_with_no_weather_needs_measurements():
    model = windzoo.Forecaster("persistence", horizon=6).fit(windzoo.read(MEASURED, target="power"))
    with pytest.raises(WindzooError, match="uses no weather"):
        read_for(model.fitted_.spec, None, {"weather": [WEATHER]}, fallback=False)
