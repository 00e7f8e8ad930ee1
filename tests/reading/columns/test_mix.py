import pandas as pd
import pytest

import windzoo
from windzoo import WindzooError
from windzoo.reading.inspection.inspect import inspect_files


def table(names):
    times = pd.date_range("2024-05-01", periods=4, freq="h")
    return pd.DataFrame({"time": times} | {name: [3, 1, 4, 2] for name in names})


@pytest.mark.parametrize(
    ("others", "offered"),
    [
        (["Thermal_Generation", "Wind speed", "Wind forecast"], ["Wind", "PV"]),
        (["Nucléaire (MW)", "Consommation (MW)"], ["Eolien (MW)", "Solaire (MW)"]),
        (["火力", "太陽光抑制量"], ["太陽光実績", "風力実績"]),
    ],
)
def test_wind_and_solar_are_the_targets_on_offer(others, offered):
    with pytest.raises(WindzooError) as caught:
        windzoo.read(table(others + offered))
    assert f"could be {offered[0]!r}, {offered[1]!r}." in str(caught.value)


def test_wind_is_a_speed_beside_a_turbine_s_power_but_not_in_a_mix():
    assert windzoo.read(table(["power", "Wind"]), past="Wind").roles == {"Wind": "wind_speed"}
    mix = table(["Coal", "Wind", "Solar"])
    assert windzoo.read(mix, target="Solar", past="Wind").roles == {}
    assert inspect_files(mix, target="Solar").plant.variables == ("Solar",)


@pytest.mark.parametrize("names", [["OPR_HR", "MW"], ["SettlementPeriod", "Quantity"]])
def test_a_count_of_periods_is_no_target(names):
    assert windzoo.read(table(names)).target == names[1]


def test_wind_beside_only_the_grid_s_totals_is_the_target():
    times = pd.date_range("2024-07-01", periods=3, freq="h")
    columns = {"Demand": [900, 910, 905], "Total Generation": [950, 960, 940], "Wind": [5, 60, 70]}
    assert windzoo.read(pd.DataFrame({"time": times, **columns})).target == "Wind"
