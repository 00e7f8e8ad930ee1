"""Scores by month, the worst days, and the warning about recent errors."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from plants import wind_plant

import windzoo
from windzoo.evaluation.report import tables
from windzoo.evaluation.scoring.through_time import row_errors

pytestmark = pytest.mark.filterwarnings("ignore")
PLANT = wind_plant(days=60, sites=1)
NOISE = np.random.default_rng(0).normal(size=len(PLANT))
RECENT = np.arange(len(PLANT)) >= 46 * 24


def scored(error, half_band=None, plant=PLANT):
    forecast = plant.target_values[:, 0] + error
    table = pd.DataFrame({"valid_time": plant.times, "forecast": forecast})
    if half_band:
        table = table.assign(**{"q0.1": forecast - half_band, "q0.9": forecast + half_band})
    return windzoo.score(table, plant)


@pytest.mark.parametrize(
    ("error", "half_band", "said"),
    [
        (NOISE, 1.28, None),
        (NOISE, None, None),
        (NOISE * np.where(RECENT, 1, 3), 1.28, None),  # it has got better
        (NOISE * np.where(RECENT, 1.6, 1), 1.28, "fell outside its 80% band, where 20% should"),
        (np.where(RECENT, NOISE / 2 + 1, NOISE), 1.28, "fell below its 80% band, where 10% should"),
        (NOISE * np.where(RECENT, 2, 1), None, "far larger"),
        (NOISE + 20 * RECENT, 40, "on average"),
    ],
)
def test_recent_errors_that_are_new_get_a_warning(error, half_band, said):
    summary = repr(scored(error, half_band))
    assert ("Warning" in summary) == (said is not None)
    assert said is None or (said in summary and "last 14 days, from 2024-02-16" in summary)


def test_months_and_worst_days_are_local():
    error = np.where(np.arange(len(PLANT)) < 31 * 24 - 9, 1.0, -2.0)  # February begins in Tokyo
    error[40 * 24 - 9 : 41 * 24 - 9] = -5
    found = scored(error, 1.5, replace(PLANT, timezone="Asia/Tokyo"))._scored
    errors = row_errors(found.rows, found.models["forecast"][0])
    months = tables.month_table(errors).set_index("Month")
    assert months.loc["2024-01", ["RMSE", "Coverage", "Values"]].tolist() == [
        "1.000",
        "100.0%",
        735,
    ]
    assert months.loc["2024-02", "Coverage"] == "0.0%"
    assert tables.worst_days(errors).loc[0, ["Day", "Bias"]].tolist() == ["2024-02-10", "-5.000"]


def test_pooled_r2_gives_no_credit_for_the_sites_sizes():
    plant = wind_plant(days=5)
    plant.target_values[:, 1] *= 20
    power = plant.to_frame()["power"].astype(float)
    table = power.groupby("site").transform("mean").rename("forecast").reset_index()
    scores = windzoo.score(table, plant).scores.query("metric == 'r2' and step == 'all'")
    np.testing.assert_allclose(scores["value"], [0, 0, 0], atol=1e-6)
