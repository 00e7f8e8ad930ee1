import numpy as np
import pandas as pd
import pytest
from new_plants import fitted, plant_of, replayed, rmse, wind_rows

import windzoo
from windzoo.cli.main import run
from windzoo.uncertainty.drift import Drift

pytestmark = pytest.mark.filterwarnings("ignore::windzoo.WindzooWarning")
SPEED = "wind_speed_100m"


@pytest.fixture(scope="module")
def rows():
    """From day 100 on, the farm gives 30% less."""
    rows = wind_rows(160)
    rows.loc[24 * 100 :, "power"] *= 0.7
    return rows


@pytest.fixture(scope="module")
def old(rows):
    return fitted("mlp", plant_of(rows, SPEED), 100, epochs=8)


def test_an_update_follows_a_change_and_keeps_the_weights(old, rows, tmp_path):
    plant = plant_of(rows, SPEED)
    before = replayed(old, plant, 24 * 124)
    new = windzoo.Forecaster(start_from=old).fit(plant.rows(0, 24 * 124))
    new.save(tmp_path / "model")
    new = windzoo.load(tmp_path / "model")
    assert (new.model, new.horizon, new.lookback) == ("mlp", 24, 0)
    assert new.fitted_.trained_until == plant.begins_at(24 * 124)
    assert rmse(replayed(new, plant, 24 * 124)) < 0.75 * rmse(before)
    for ours, theirs in zip(*(each.fitted_.members[0].weights for each in (new, old)), strict=True):
        assert np.array_equal(ours, theirs)
    pd.testing.assert_frame_equal(replayed(old, plant, 24 * 124), before)


def test_the_command_takes_only_the_new_rows_and_reads_them_as_before(rows, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows[: 24 * 100].to_csv("old.csv", index=False)
    rows[24 * 100 : 24 * 130].to_csv("new.csv", index=False)
    job = f"--model ridge --target power --known {SPEED} --horizon 24 --lookback 0"
    assert run(f"fit old.csv {job} --out old".split()) == 0
    assert run("fit new.csv --start-from old --out new".split()) == 0
    assert windzoo.load("new").fitted_.calibration.drift.gain == pytest.approx([0.7], abs=0.06)


def test_with_much_new_data_it_is_trained_afresh(rows):
    plant = plant_of(rows, SPEED)
    new = windzoo.Forecaster(start_from=fitted("ridge", plant, 20)).fit(plant.rows(0, 24 * 90))
    wanted = replayed(fitted("ridge", plant, 90), plant, 24 * 150)
    pd.testing.assert_frame_equal(replayed(new, plant, 24 * 150), wanted)


def test_another_plant_begins_with_the_weights(old):
    rows = wind_rows(40, "2024-06-01", seed=3, site="Z", capacity=50_000)
    plant = plant_of(rows, SPEED, capacity=50_000)
    untrained = {"settings": {"learning_rate": 1e-9}, "epochs": 1}
    table = replayed(fitted("mlp", plant, 30, start_from=old, **untrained), plant, 24 * 30)
    assert rmse(table) < 0.5 * table["observed"].std()


def test_a_model_that_has_seen_the_test_period_is_refused(old, rows):
    with pytest.raises(windzoo.WindzooError, match="later rows"):
        windzoo.backtest(
            plant_of(rows, SPEED), test_from="2024-03-01", start_from=old, references="none", jobs=1
        )


def test_another_architecture_is_refused(old, rows):
    with pytest.raises(windzoo.WindzooError, match="mlp.*lstm"):
        windzoo.Forecaster("lstm", start_from=old).fit(plant_of(rows, SPEED))


def test_noise_alone_hardly_moves_a_model():
    random = np.random.default_rng(0)
    mean = random.uniform(1, 2, (30, 24, 50))
    observed = mean + 0.3 * random.normal(size=(30, 1, 50))
    knots = mean[..., None] + 0.3 * np.array([-1.2816, 0, 1.2816])
    drift = Drift.fit(mean, knots, np.array([0.1, 0.5, 0.9]), observed, np.arange(30))
    assert np.abs(drift.gain - 1).max() < 0.03
    assert drift.spread == pytest.approx(1, abs=0.05)


def test_a_lone_site_with_no_name_is_known_by_its_values(rows):
    plant = windzoo.read(rows.drop(columns="site"), target="power", known=SPEED)
    options = {"test_from": "2024-03-01", "references": "none", "jobs": 1}
    with pytest.raises(windzoo.WindzooError, match="later rows"):
        windzoo.backtest(plant, start_from=fitted("ridge", plant, 100), **options)


def test_the_first_days_model_hands_on_its_facts(rows):
    weather = rows[["time", SPEED]]
    first = windzoo.Forecaster("physical", horizon=24).fit(
        windzoo.read(weather=weather, capacity=900)
    )
    export = rows[["time", "power"]][: 24 * 5].rename(columns={"power": "Output [kW]"})
    new = windzoo.Forecaster(start_from=first).fit(windzoo.read(export, weather=weather))
    assert new.fitted_.spec.capacity.tolist() == [900]
