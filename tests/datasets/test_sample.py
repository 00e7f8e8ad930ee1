import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import windzoo
from windzoo import sample
from windzoo.data.quality import fit_checks

MOST_BYTES = 10_000_000


@pytest.fixture(scope="module")
def hourly():
    with warnings.catch_warnings():
        warnings.simplefilter("error", windzoo.WindzooWarning)
        return windzoo.datasets.la_haute_borne_extended()


def test_the_extended_sample_holds_18_months_with_few_gaps(hourly):
    assert hourly.step == pd.Timedelta("1h")
    assert hourly.times[0] <= pd.Timestamp("2014-01-01 01:00", tz="UTC")
    assert hourly.times[-1] >= pd.Timestamp("2015-06-30 21:00", tz="UTC")
    assert np.isnan(hourly.target_values).mean() < 0.01


def test_an_hour_is_the_mean_of_the_short_samples_records(hourly):
    rows = pd.read_csv(sample.SCADA).query("Wind_turbine_name == 'R80711'")
    power = rows.set_index(pd.to_datetime(rows["Date_time"], utc=True))["P_avg"].sort_index()
    end = pd.Timestamp("2015-01-15 12:00", tz="UTC")

    expected = power[end - pd.Timedelta("50min") : end].mean()

    assert hourly.to_frame().loc[(end, "R80711"), "P_avg"] == pytest.approx(expected)


def test_known_faults_are_masked_like_any_and_not_warned_of(hourly):
    with warnings.catch_warnings():
        warnings.simplefilter("error", windzoo.WindzooWarning)
        cleaned = fit_checks(hourly).clean(hourly)
    with pytest.warns(windzoo.WindzooWarning) as warned:
        usual = fit_checks(replace(hourly, faults_known=False)).clean(hourly)

    assert any("Impossible values" in str(each.message) for each in warned)
    np.testing.assert_array_equal(cleaned.values, usual.values)


def test_the_samples_stay_small():
    assert sample.SCADA.stat().st_size + sample.EXTENDED_SCADA.stat().st_size < MOST_BYTES
