import numpy as np
import pandas as pd
import pytest

import windzoo
from windzoo import WindzooError

pytestmark = pytest.mark.filterwarnings("error")
VALUES = np.random.default_rng(0).integers(1, 800, (2, 48)) / 8


def channel(meter, suffix, values, minutes=30):
    lines = [f"200,{meter},E1B1,1,{suffix},N1,7,KWH,{minutes},"]
    for day, own in enumerate(values, 1):
        lines.append(f"300,2024010{day},{','.join(map(str, own))},A,,,20240105000000,")
    return lines


def read(tmp_path, lines, **options):
    (tmp_path / "a.csv").write_text("\r\n".join(["100,NEM12,202401050000,A,B", *lines, "900"]))
    return windzoo.read(tmp_path / "a.csv", **options)


def test_each_channel_is_a_column_and_each_meter_a_site(tmp_path):
    lines = channel("X", "E1", 2 * VALUES) + channel("X", "B1", VALUES)
    plant = read(tmp_path, lines + channel("Y", "B1", VALUES + 1), target="B1", past="E1")
    assert (plant.sites, plant.unit, plant.stamps) == (("X", "Y"), "kWh", "start")
    assert plant.values[:, 0].tolist() == np.c_[VALUES.ravel(), 2 * VALUES.ravel()].tolist()
    assert plant.values[:, 1, 0].tolist() == (VALUES.ravel() + 1).tolist()


def test_the_market_keeps_standard_time_and_each_channel_its_step(tmp_path):
    lines = channel("X", "E1", np.ones((2, 288)), minutes=5) + channel("X", "B1", VALUES)
    with pytest.warns(windzoo.WindzooWarning, match="none of the columns"):
        plant = read(tmp_path, lines, target="B1", timezone="Australia/Sydney")
    assert (plant.start, len(plant)) == (pd.Timestamp("2024-01-01T00:00+10:00"), 96)


def test_a_day_sent_again_is_a_correction_and_null_data_is_missing(tmp_path):
    lines = [*channel("X", "B1", VALUES), *channel("X", "B1", VALUES[:1] + 1), "400,3,4,N,,"]
    wanted = np.r_[VALUES[0] + 1, VALUES[1]]
    wanted[2:4] = np.nan
    np.testing.assert_array_equal(read(tmp_path, lines).values.ravel(), wanted)


def test_a_day_with_too_few_values_is_named(tmp_path):
    with pytest.raises(WindzooError, match="Line 3 .*NEM12"):
        read(tmp_path, channel("X", "B1", VALUES[:, :40]))


def test_a_file_that_a_spreadsheet_saved_again(tmp_path):
    text = "\n".join(["100,NEM12,1,A,B", *channel("X", "B1", VALUES)])
    (tmp_path / "a.csv").write_text("sep=;\n" + text.replace(",", ";").replace(".", ","))
    assert windzoo.read(tmp_path / "a.csv").values.ravel().tolist() == VALUES.ravel().tolist()
