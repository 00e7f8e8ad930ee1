"""Titles above the header, and names that are spread over two rows."""

import pandas as pd
import pytest

import windzoo

TIMES = pd.date_range("2024-05-01", periods=200, freq="h")


def test_a_title_does_not_hide_the_commas_of_a_narrow_table(tmp_path):
    rows = pd.DataFrame({"time": TIMES, "MW": 1.25}).to_csv(index=False)
    (tmp_path / "a.csv").write_text("Report of plant X\n" + rows)
    assert windzoo.read(tmp_path / "a.csv").values.sum() == 250


@pytest.mark.parametrize(
    ("header", "name", "former", "value"),
    [
        (",,Wind,Wind,Solar\nDate,Time,Plan,Actual,Actual\n", "Solar Actual", "Actual.1", 3),
        ("Date,Time,Active,Active,Wind\n,,Energy,Power,Speed\n", "Active Power", "Active.1", 2),
        (",,Demand,Wind,\nDate,Time,,Actual,Curtailed\n", "Demand", "column 3", 1),
        ("Date,Time,Demand,Supply,\n,,,Wind,Coal\n", "Wind", "Supply", 2),
    ],
)
def test_a_column_keeps_the_name_that_early_models_stored(tmp_path, header, name, former, value):
    rows = "".join(TIMES[:5].strftime("%Y-%m-%d,%H:%M,1,2,3\n"))
    (tmp_path / "a.csv").write_text(header + rows)
    for target in (name, former):
        plant = windzoo.read(tmp_path / "a.csv", target=target, learned={"edge": "end"})
        assert (plant.target, plant.values.mean()) == (target, value)
