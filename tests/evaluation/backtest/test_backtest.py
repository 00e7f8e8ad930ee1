import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from plants import aging_runs, solar_plant, wind_plant, with_weather

import windzoo
from windzoo.evaluation.backtest.replay import facts_of
from windzoo.evaluation.backtest.setups import REFERENCES
from windzoo.support.errors import quietly

FROM = "2024-01-21T01:00"


def pooled(result, metric):
    scores = result.scores.query("site == 'all' and step == 'all' and metric == @metric")
    return scores.groupby("model")["value"].mean()


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "models", [REFERENCES, ["default"], ["emd_lstm"]], ids=lambda names: names[0]
)
def test_the_future_moves_no_earlier_forecast(models):
    """All after a time is multiplied by 100, with a fit on each side of the change."""
    # Under 30 days, a reference is fitted five times over. Only its first fit needs to show that.
    days = 29 if len(models) > 1 else 20
    plant = wind_plant(days=days + 10, weather="runs")
    cut = (days + 5) * 24
    (runs,), instant = plant.weather, plant.rows(0, cut).end
    values, weather = plant.values.copy(), runs.values.copy()
    values[cut:] *= 100
    weather[runs.available > instant.value] *= 100
    changed = replace(plant, values=values, weather=(replace(runs, values=weather),), capacity=None)
    options = {"horizon": 12, "references": "none", "jobs": 1, "lookback": 6}
    options["test_from"] = plant.times[days * 24]
    options |= {"refit": "5d"} if len(models) > 1 or models == ["default"] else {}
    options |= {"epochs": 1, "settings": {"members": 1}} if len(models) == 1 else {}
    if models == ["default"]:  # its second network reads the same inputs as its first
        options["settings"]["stack"] = "trees"
    one, other = (
        windzoo.backtest(each, models, **options).forecasts.drop(columns="observed")
        for each in (replace(plant, capacity=None), changed)
    )
    early = one["issue_time"] <= instant
    pd.testing.assert_frame_equal(one[early], other[early], check_exact=True)
    assert not one[~early].equals(other[~early])


@pytest.fixture(scope="module")
def result():
    plant = wind_plant(weather="runs", sites=2)
    plant.values[600:610, 0] = np.nan
    plant = replace(plant, sites=("<script>alert(1)</script>", "=1+1"))
    references = ["persistence", "climatology"]
    return plant, windzoo.backtest(
        plant, "ridge", horizon=12, test_from=FROM, seeds=2, references=references, jobs=1
    )


def test_scores_are_those_of_the_forecasts_and_skip_what_was_not_measured(result):
    _, result = result
    table = result.forecasts.dropna(subset="observed")
    errors = (table["forecast"] - table["observed"]).groupby(table["seed"])
    assert pooled(result, "rmse")["ridge"] == pytest.approx(
        errors.agg(lambda e: np.sqrt((e**2).mean())).mean(), 1e-5
    )
    inside = table["observed"].between(table["q0.1"], table["q0.9"]).mean()
    assert pooled(result, "coverage")["ridge"] == pytest.approx(inside)
    assert result.left_out["unmeasured"] == 10
    assert table["valid_time"].min() == pd.Timestamp(FROM, tz="UTC")
    assert "beats" in result.verdict


def test_compare_finds_a_real_difference(result):
    table = windzoo.compare(result[1], baseline="persistence", metric="mae").set_index("model")
    errors = pooled(result[1], "mae")
    assert table.loc["ridge", "difference"] == pytest.approx(
        errors["ridge"] - errors["persistence"], 1e-5
    )
    assert table.loc["ridge", "p_holm"] < 0.01
    assert (table["p_holm"] >= table["p_value"]).all()


def test_crps_weighs_the_three_levels_comes_last_and_can_be_compared(result):
    _, result = result
    table = result.forecasts.dropna(subset="observed")
    by_hand = 0
    for level, weight in {0.1: 0.3, 0.5: 0.4, 0.9: 0.3}.items():
        error = table["observed"] - table[f"q{level}"]
        by_hand += 2 * weight * np.maximum(level * error, (level - 1) * error).mean()
    assert pooled(result, "crps")["ridge"] == pytest.approx(by_hand, 1e-5)
    assert set(result.scores.groupby(["model", "site", "step"])["metric"].last()) == {"crps"}
    tests = windzoo.compare(result, metric="crps").set_index("model")
    assert tests.loc["ridge", "value"] == pytest.approx(by_hand, 1e-5)
    assert tests.loc["ridge", "high"] < 0


@pytest.mark.parametrize(("quantiles", "levels"), [(None, 0), (5, 5)])
def test_a_network_s_size_is_that_of_one_member(quantiles, levels):
    from windzoo.training.serving import serving_model

    train, _, _ = windzoo.make_windows(wind_plant(days=8), lookback=3, horizon=2)
    members = [windzoo.create_model("lstm", train.spec, quantiles=quantiles) for _ in range(2)]
    fitted = windzoo.Forecaster.from_keras(members[0]).fitted_
    ensemble = serving_model([[each] for each in members], fitted.spec, fitted.calibration, None)
    facts = facts_of(replace(fitted, network=ensemble))
    of_one = sum(weight.numpy().size for weight in members[0].trainable_weights)
    assert (facts["parameters"], facts["members"], facts["trained_levels"]) == (of_one, 2, levels)


class Unsuited(windzoo.WindzooError):
    pass


def test_a_model_s_refusal_keeps_its_class_and_its_reason_on_the_way_from_a_worker(monkeypatch):
    def refuse(*_):
        raise Unsuited("It needs history.")

    monkeypatch.setattr(windzoo.Forecaster, "fit", refuse)
    with pytest.raises(Unsuited, match=r"^ridge cannot be fitted .* It needs history") as raised:
        windzoo.backtest(wind_plant(), "ridge", test_from=FROM, references="none", jobs=1)
    received = pickle.loads(pickle.dumps(raised.value))
    assert (type(received), received.reason) == (Unsuited, "It needs history.")
    assert str(received) == str(raised.value)


def test_saved_forecasts_score_the_same_and_names_stay_text(result, tmp_path):
    plant, result = result
    result.save(tmp_path)
    assert ",'=1+1," in (tmp_path / "forecasts.csv").read_text()
    assert "ridge" in (tmp_path / "table.tex").read_text()
    again = windzoo.score(tmp_path / "forecasts.csv", plant, references=["persistence"])
    assert set(again.forecasts["site"]) == set(plant.sites)
    for metric in ("rmse", "pinball"):
        np.testing.assert_allclose(
            pooled(again, metric), pooled(result, metric)[["persistence", "ridge"]], 1e-4
        )


@pytest.fixture(scope="module")
def desk():
    """A total with costs and two providers, of a plant that loses half its output in February."""
    plant = replace(wind_plant(days=42), sites=("<script>alert(1)</script>", "=1+1"))
    runs = [aging_runs(plant, 1, 0.5, provider="good"), aging_runs(plant, 2, 3, provider="poor")]
    plant.target_values[31 * 24 :] /= 2
    options = {"horizon": 12, "lookback": 0, "total": True, "imbalance_cost": (30, 10), "jobs": 1}
    with quietly():
        return windzoo.backtest(
            with_weather(plant, *runs),
            "ridge",
            test_from="2024-01-28T01:00",
            references="climatology",
            **options,
        )


def test_with_a_total_the_verdict_is_on_it_and_its_cost_is_that_of_its_bids(desk):
    total = desk.forecasts.query("site == 'total'")
    rmse = np.sqrt(((total["forecast"] - total["observed"]) ** 2).mean())
    surplus = total["observed"] - total["bid"]
    cost = np.maximum(-30 * surplus, 10 * surplus)
    assert desk.verdict.startswith("For the total, ridge")
    assert f"RMSE is {rmse:.2f} kW" in desk.verdict and f"{cost.sum():,.0f} in all" in desk.verdict
    found = desk.scores.query("site == 'total' and step == 'all' and metric == 'imbalance_cost'")
    assert found["value"].tolist()[0] == pytest.approx(cost.mean(), 1e-5) and len(found) == 2


def test_the_report_opens_offline_in_a_browser(desk, tmp_path, browser_page):
    desk.save(tmp_path)
    requests, dialogs = [], []
    browser_page.on("request", lambda request: requests.append(request.url))
    browser_page.on("dialog", lambda dialog: dialogs.append(dialog))
    browser_page.goto((tmp_path / "report.html").as_uri())
    text = browser_page.inner_text("body")
    assert text.index("For the total") < text.index("<script>alert(1)</script>")
    assert not dialogs and all(url.startswith(("file:", "data:")) for url in requests)
    widths = browser_page.evaluate("[...document.images].map(image => image.naturalWidth)")
    assert len(widths) == 4 and all(widths)

    def table_under(heading):
        table = browser_page.locator(f"xpath=//h2[.='{heading}']/following::table[1]")
        header, *rows = (row.split("\t") for row in table.locator("tr").all_inner_texts())
        return pd.DataFrame(rows, columns=header).set_index(header[0])

    def percent(column):
        return column.str.rstrip("%").astype(float)

    assert (
        "recent errors of ridge have left" in browser_page.locator(".verdict.bad").last.inner_text()
    )
    coverage = percent(table_under("By month")["Coverage"])
    assert coverage["2024-01"] > 65 > 55 > coverage["2024-02"]
    assert table_under("Worst days").index[0].startswith("2024-02")
    assert percent(table_under("Imbalance cost")["Saving"])["ridge"] > 0
    assert percent(table_under("Weather providers")["Weight"])["good"] > 85


@pytest.mark.filterwarnings("ignore")
def test_a_vendor_s_plain_table_is_scored_as_by_hand():
    """NMAE is of the capacity, and MAPE leaves out the rows where nothing was produced."""
    times = pd.date_range("2024-01-01 01:00", periods=3, freq="h")
    plant = windzoo.read(pd.DataFrame({"time": times, "power": [0, 0, 50]}), capacity=100)
    found = windzoo.score(pd.DataFrame({"Date": times, "Prediction": [10, 10, 40]}), plant)
    scores = found.scores.query("site == 'all' and step == 'all'").set_index("metric")
    assert scores.loc["nmae", "value"] == pytest.approx(10)
    assert (scores.loc["mape", "value"], scores.loc["mape", "n"]) == (pytest.approx(20), 1)


def test_daily_energy_of_the_total_is_scored_against_its_sum():
    plant = replace(solar_plant(days=40, sites=2), timezone="UTC")
    options = {
        "day_ahead": "09:00",
        "total": True,
        "period": "1d",
        "energy": "kWh",
        "references": "none",
    }
    table = windzoo.backtest(plant, "ridge", test_from="2024-02-01T01:00", **options).forecasts
    total = table[table["site"] == "total"]
    np.testing.assert_allclose(
        total["observed"], plant.values[31 * 24 :].reshape(9, -1).sum(axis=1), 1e-5
    )
    assert windzoo.score(table, plant, energy="kWh", references="none").forecasts[
        "observed"
    ].sum() == pytest.approx(table["observed"].sum())
