import numpy as np
import pandas as pd
import pytest

import windzoo
from windzoo import WindzooError, WindzooWarning
from windzoo.cli.inspect import _lines
from windzoo.physics.equipment import Equipment
from windzoo.reading.inspection.inspect import inspect_files

pytestmark = pytest.mark.filterwarnings("error")
TIMES = pd.date_range("2024-01-01", periods=4, freq="15min")
MEASURED = pd.DataFrame({"time": TIMES.repeat(2), "site": ["A", "B"] * 4, "power": 1.0})


@pytest.fixture
def read(tmp_path):
    def read(text, measured=MEASURED, **options):
        (tmp_path / "sites.csv").write_text(text, encoding="utf-8")
        return windzoo.read(measured, site_file=tmp_path / "sites.csv", **options)

    return read


def test_a_mixed_file_gives_each_site_its_own_facts(read):
    plant = read(
        "site,type,tilt,azimuth,tracking,hub_height\nB,Onshore wind,,,,98 m\nA,PV,25,south-west,no,"
    )
    assert plant.kind is None
    assert plant.equipment == (
        Equipment("solar", 25, 225, "fixed"),
        Equipment("wind", hub_height=98),
    )


@pytest.mark.parametrize(
    ("column", "cell", "facts"),
    [
        ("Array_Tilt", "South 33°", {"tilt": 33, "azimuth": 180}),
        ("Neigung (°)", '"22,5"', {"tilt": 22.5}),
        ("azimuth", "W", {"azimuth": 270}),
        ("Ausrichtung", "Südost", {"azimuth": 135}),
        ("azimuth_deg", "170°", {"azimuth": 170}),
        ("tracking", "None", {"tracking": "fixed"}),
        ("tracking", "TRUE", {"tracking": "single_axis"}),
        ("Tracker type", "1-axis", {"tracking": "single_axis"}),
        ("tracking", "Dual axis", {"tracking": "dual_axis"}),
        ("Hub height [ft]", "250", {"hub_height": 76.2}),
        ("hub_height", "250 ft", {"hub_height": 76.2}),
    ],
)
def test_a_fact_in_its_usual_spellings_beside_a_blank(read, column, cell, facts):
    assert read(f"site,{column}\nA,{cell}\nB,\n").equipment == (Equipment(**facts), Equipment())


def test_one_kind_for_all_is_the_plant_s(read):
    assert read("site,kind\nA,solar\nB,Photovoltaic\nC,wind\n").kind == "solar"
    assert read("site,kind\nA,solar\nB,\n").kind is None
    with pytest.raises(WindzooError, match="contradicts.*'B' is solar"):
        read("site,kind\nA,wind\nB,solar\n", kind="wind")


@pytest.mark.parametrize(("column", "cell"), [("tilt", 120), ("azimuth", 400), ("hub_height", 0)])
def test_an_impossible_number_is_refused(read, column, cell):
    with pytest.raises(WindzooError, match=f"Line 3.*'{cell}' in '{column}'"):
        read(f"site,{column}\nA,60\nB,{cell}\n")


def test_a_column_that_holds_other_things_is_not_used(read):
    assert read("site,type,capacity\nA,MM82,2\nB,V90,3\n").equipment == ()
    with pytest.warns(WindzooWarning, match="'hydro' in 'kind' is not used"):
        plant = read("site,kind\nA,wind\nB,hydro\n")
    assert [each.kind for each in plant.equipment] == ["wind", None]


def test_azimuths_that_may_count_from_the_south_are_questioned(read):
    with pytest.warns(WindzooWarning, match="as if south were 0"):
        assert read("site,azimuth\nA,-20\nB,90\n").equipment == ()
    text = "site,azimuth\nA,0\nB,180\n"
    with pytest.warns(WindzooWarning, match="If 0 means south"):
        read(text, location=(48, 5))
    assert read(text, location=(-34, 151)).equipment[0].azimuth == 0


def test_nights_are_filled_at_solar_sites_only(read):
    times = pd.date_range("2024-06-01", periods=24 * 6, freq="h")
    output = np.where((times.hour > 5) & (times.hour < 20), 5.0, np.nan)
    both = pd.DataFrame({"time": times.repeat(2), "site": ["A", "B"] * len(times)})
    both["power"] = output.repeat(2)
    with pytest.warns(WindzooWarning, match="count as zero"):
        plant = read("site,kind\nA,solar\nB,wind\n", both)
        later = windzoo.read(both, **plant.recipe)
    for each in (plant, later):
        np.testing.assert_array_equal(each.target_values[48], [0, np.nan])


def test_inspect_shows_the_equipment(tmp_path):
    MEASURED.to_csv(tmp_path / "power.csv", index=False)
    (tmp_path / "sites.csv").write_text("site,kind,tilt\nA,wind,\nB,solar,30\n")
    (tmp_path / "curve.csv").write_text("speed,power\n3,0\n8,1\n13,2\n")
    files = {name: tmp_path / f"{name}.csv" for name in ("power", "sites", "curve")}
    found = inspect_files(files["power"], site_file=files["sites"], power_curve=files["curve"])
    assert found.summary["equipment"]["B"] == {"kind": "solar", "tilt": 30}
    assert "Equipment of 'A': wind, a power curve of 3 points from 3 to 13 m/s." in _lines(found)
