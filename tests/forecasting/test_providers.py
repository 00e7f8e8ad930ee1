"""Several weather providers are blended, and any may be absent."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from plants import aging_runs, wind_plant, with_weather

import windzoo
from windzoo import WindzooError, WindzooWarning
from windzoo.data.description.blend_fit import with_blend
from windzoo.data.splitting import training_windows
from windzoo.data.task import Task

pytestmark = pytest.mark.filterwarnings("ignore")
TRAINED = 40 * 24
MEASURED = wind_plant(days=60)
A, B = (aging_runs(MEASURED, seed, spread=1.2, provider=name) for seed, name in enumerate("ab"))
BOTH = with_weather(MEASURED, A, B)
ISSUED = MEASURED.rows(0, 50 * 24).end


def blended(plant):
    return with_blend(training_windows(plant, Task(lookback=0, horizon=12)))


def error_of(windows):
    """The RMSE of the blended speed, which is the first variable."""
    truth = MEASURED.values[windows.forecast_rows, :, 1]
    return np.sqrt(np.nanmean((windows.known()[..., 0] - truth) ** 2))


@pytest.fixture(scope="module")
def model():
    return windzoo.Forecaster("ridge", horizon=12, lookback=0).fit(BOTH.rows(0, TRAINED))


@pytest.mark.parametrize(("spread", "name"), [(0.3, "forecast_speed"), (3, "ws100")])
def test_a_noisy_copy_changes_nothing(spread, name):
    noise = np.random.default_rng(5).normal(0, spread, A.values.shape).astype(np.float32)
    copy = replace(A, names=(f"copy:{name}",), provider="copy", values=A.values + noise)
    both = blended(with_weather(MEASURED, copy, A))
    assert both.blend.weights == [0, 1] and both.blend.names == ["forecast_speed"]
    np.testing.assert_allclose(both.known(), blended(with_weather(MEASURED, A)).known(), atol=1e-6)


def test_weights_are_inverse_to_the_variances_whatever_the_unit_and_the_period():
    worse = aging_runs(MEASURED, 7, spread=1.2 * np.sqrt(2), provider="b")
    values = 3.6 * worse.values + 2
    values[:40] = np.nan  # its archive begins later
    windows = blended(with_weather(MEASURED, A, replace(worse, values=values)))
    alone = blended(with_weather(MEASURED, A))
    assert windows.blend.weights == pytest.approx([2 / 3, 1 / 3], abs=0.1)
    assert len(windows) == len(alone)
    assert error_of(windows[500:]) < 0.87 * error_of(alone[500:])


def test_u_and_v_meet_a_speed_and_a_direction_across_north():
    direction = 350 + np.random.default_rng(0).normal(0, 5, A.values.shape).astype(np.float32)
    towards = np.radians(direction + 20 + 180)
    polar = replace(
        A, names=("a:ws", "a:wd"), values=np.concatenate([A.values, direction % 360], -1)
    )
    vectors = B.values * np.concatenate([np.sin(towards), np.cos(towards)], axis=-1)
    roles = {"a:ws": "wind_speed", "a:wd": "angle", "b:u": "u", "b:v": "v"}
    plant = replace(
        MEASURED, weather=(polar, replace(B, names=("b:u", "b:v"), values=vectors)), roles=roles
    )
    windows = blended(plant)
    assert list(windows.blend.roles.values()) == ["wind_speed", "angle"]
    assert error_of(windows) < 0.8 * 1.2
    assert np.cos(np.radians(windows.known()[..., 1])).mean() > 0.99


@pytest.mark.parametrize("fault", ["not given", "too old"])
def test_the_other_provider_stands_in_with_a_wider_band(model, fault, tmp_path):
    model.save(tmp_path / "model")
    model = windzoo.load(tmp_path / "model")
    stale = replace(A, values=np.where(A.first[:, None, None, None] < 48 * 24, A.values, np.nan))
    plant = with_weather(MEASURED, B) if fault == "not given" else with_weather(MEASURED, stale, B)
    with pytest.warns(WindzooWarning, match="'a:forecast_speed'"):
        table = model.predict(plant, ISSUED, max_weather_age="1d")
    told = model.predict(plant, ISSUED, max_weather_age="1d", fallback=True)
    pd.testing.assert_frame_equal(table, told.drop(columns="basis"))
    assert set(told["basis"]) == {"b"}
    assert set(model.predict(BOTH, ISSUED, fallback=True)["basis"]) == {"a+b"}
    windows = model.fitted_.windows(
        replace(BOTH, weather=(replace(A, values=A.values * np.nan), B)), np.array([ISSUED.value])
    )
    assert (model.fitted_.widening.factors(model.fitted_.spec, windows) > 1.1).all()


def test_weather_must_be_named_as_in_training(model):
    with pytest.raises(WindzooError, match="weather={'a': 'weather.csv'}"):
        model.predict(with_weather(MEASURED, A.of_provider(None)), ISSUED)
    with pytest.warns(WindzooWarning, match="'c' is not used"):
        model.predict(with_weather(MEASURED, A, B.of_provider("c")), ISSUED)


def test_no_later_run_or_measurement_moves_the_blend_or_a_forecast(model):
    def spoiled(runs):
        later = (runs.available > BOTH.rows(0, TRAINED).end.value)[:, None, None, None]
        return replace(runs, values=np.where(later, runs.values[::-1], runs.values))

    values = MEASURED.values.copy()
    values[TRAINED:] *= 0.5
    other = with_weather(replace(MEASURED, values=values), spoiled(A), spoiled(B))
    again = windzoo.Forecaster(**model.options).fit(other.rows(0, TRAINED))
    at = BOTH.rows(0, TRAINED).end
    pd.testing.assert_frame_equal(
        again.predict(other, at), model.predict(BOTH, at), check_exact=True
    )


def test_a_provider_that_begins_later_changes_nothing_until_a_refit_takes_it_in():
    later = slice(2 * 45, None)
    late = replace(B, available=B.available[later], first=B.first[later], values=B.values[later])
    options = {"horizon": 12, "lookback": 0, "references": "none", "refit": "15d", "jobs": 1}
    both, alone = (
        windzoo.backtest(with_weather(MEASURED, *runs), "ridge", test_from="2024-02-10", **options)
        for runs in [(late, A), (A,)]
    )
    early = both.forecasts["issue_time"] < "2024-02-24"
    pd.testing.assert_frame_equal(both.forecasts[early], alone.forecasts[early], check_exact=True)
    assert [trial.name for trial in both._scored.models["ridge"][0].providers] == ["b", "a"]
    assert "nan" not in repr(both)


def test_a_provider_that_shares_no_variable_has_no_weight():
    noise = np.random.default_rng(0).normal(0, 5, B.values.shape).astype(np.float32)
    other = replace(B, names=("b:index",), values=B.values + noise)
    plant = replace(with_weather(MEASURED, A), weather=(A, other)).rows(0, 20 * 24)
    assert not blended(plant).blend.is_blended("b")


def test_a_copy_whose_name_tells_no_role_is_still_a_copy():
    noise = np.random.default_rng(5).normal(0, 1, A.values.shape).astype(np.float32)
    copy = replace(A, names=("copy:x7",), provider="copy", values=A.values + noise)
    blend = blended(replace(with_weather(MEASURED, A), weather=(A, copy))).blend
    assert blend.names == ["forecast_speed"] and blend.weights == [1, 0]
    assert blend.is_blended("copy")


@pytest.mark.parametrize("name", ["measurements", "climatology", "older_a"])
def test_a_provider_s_name_must_not_mislead_in_the_basis(name):
    plant = with_weather(MEASURED, A, B.of_provider(name))
    with pytest.raises(WindzooError, match=f"cannot be called '{name}'"):
        windzoo.Forecaster("ridge", horizon=12).fit(plant)
