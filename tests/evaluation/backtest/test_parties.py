"""`score` against another party, and beside references with or without weather."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from plants import wind_plant

import windzoo
from windzoo import WindzooError

pytestmark = pytest.mark.filterwarnings("ignore")
PLANT = wind_plant(days=20, weather="runs")
HOUR = pd.Timedelta("1h")
TRUTH = (
    PLANT.to_frame()["power"]
    .astype(float)
    .reset_index()[-2 * 120 :]
    .rename(columns={"time": "valid_time"})
)
ISSUED = (TRUTH["valid_time"] - HOUR).dt.floor("12h")


def off_by(error, **columns):
    return TRUTH.drop(columns="power").assign(forecast=TRUTH["power"] + error, **columns)


OWN = off_by(1, issue_time=ISSUED, model="own")


def scores(result, metric="bias", site="all"):
    found = result.scores.query("site == @site and step == 'all' and metric == @metric")
    return found.set_index("model")["value"].to_dict()


def against(vendor, own=OWN, **options):
    return windzoo.score(own, PLANT, against={"vendor": vendor}, references="none", **options)


def test_a_vendor_needs_no_issue_times_and_shares_the_rows():
    result = against(off_by(3)[10:])
    assert scores(result) == pytest.approx({"own": 1, "vendor": 3})
    assert result.left_out["unforecast"] == 10
    assert result.verdict.startswith("own beats vendor. Its RMSE is 1.000 kW against 3.000 kW")
    assert set(result.forecasts["model"]) == {"own", "vendor"}


def test_the_verdict_gives_the_vendor_s_cost_too():
    verdict = against(off_by(3), imbalance_cost=(30, 10)).verdict
    assert verdict.endswith("Its imbalance cost is 7,200 in all. That of vendor is 21,600.")


def test_of_a_vendor_s_issues_the_newest_by_one_s_own_counts():
    issues = [
        off_by(error, issue_time=ISSUED + hours * HOUR)
        for error, hours in [(9, -8), (4, -2), (0, 1)]
    ]
    assert scores(against(pd.concat(issues)))["vendor"] == pytest.approx(4)
    with pytest.warns(windzoo.WindzooWarning, match="240 of 240 values of vendor .* up to 1h"):
        later = against(issues[-1])
    assert "loses to vendor" in later.verdict
    assert "up to 1h newer" in " ".join(later._scored.notes)


def test_a_vendor_s_total_in_other_steps_and_units_is_converted():
    total = TRUTH.groupby("valid_time")["power"].sum() + 6
    halves = total.set_axis(total.index - HOUR).resample("30min").ffill(limit=1) / 2000
    result = against(pd.DataFrame({"start": halves.index, "forecast (MWh)": halves.to_numpy()}))
    assert scores(result) == pytest.approx({"own": 2, "vendor": 6}, abs=1e-3)
    assert result.left_out["unforecast"] == 1  # its last half hour is missing
    blocks = (total / 1000).resample("3h", closed="right", label="right").mean()
    result = against(pd.DataFrame({"time": blocks.index, "forecast (MW)": blocks.to_numpy()}))
    assert scores(result)["vendor"] == pytest.approx(6, abs=1e-3)


@pytest.mark.parametrize(
    ("given", "said"),
    [
        (["vendor.csv"], "needs a name"),
        ([f"<b>={__file__}"], "has the name '<b>'"),
        ({"own": off_by(0)}, "needs a name"),
        ({"v": pd.concat([off_by(0), off_by(1)])}, "different forecasts"),
        ({"v": off_by(0, valid_time=TRUTH["valid_time"] - 999 * HOUR)}, "cover none"),
    ],
)
def test_a_party_that_cannot_be_compared_is_refused(given, said):
    with pytest.raises(WindzooError, match=said):
        windzoo.score(OWN, PLANT, against=given, references="none")


def test_costs_are_of_the_submitted_bid_or_else_of_quantiles_or_the_forecast():
    own = OWN.assign(bid=TRUTH["power"] - 2)
    banded = off_by(0, **{"q0.1": TRUTH["power"] - 8, "q0.5": TRUTH["power"]})
    parties = {"plain": off_by(3), "banded": banded}
    result = windzoo.score(own, PLANT, against=parties, references="none", imbalance_cost="30,10")
    wanted = {"own": 2 * 10, "plain": 3 * 30, "banded": 5 * 10}
    assert scores(result, "imbalance_cost") == pytest.approx(wanted)
    tests = windzoo.compare(result, baseline="own", metric="imbalance_cost")
    assert tests["difference"].tolist() == pytest.approx([70, 30])


def test_the_references_use_the_weather_and_the_verdict_says_when_they_had_none():
    (runs,) = PLANT.weather
    recent = replace(
        runs, values=np.where(runs.first[:, None, None, None] < 15 * 24, np.nan, runs.values)
    )
    with_weather, without, too_late = (
        windzoo.score(OWN, replace(PLANT, weather=weather), references="ridge")
        for weather in [(runs,), (), (recent,)]
    )
    assert scores(with_weather, "rmse")["ridge"] < 0.6 * scores(without, "rmse")["ridge"]
    assert "no weather" not in with_weather.verdict
    assert "had no weather" in without.verdict and "had no weather" in too_late.verdict
