import numpy as np
import pandas as pd
import pytest

import windzoo
from windzoo import WindzooError, WindzooWarning

pytestmark = pytest.mark.filterwarnings("error")
TIMES = pd.date_range("2024-01-01", periods=4, freq="h")
MEASURED = pd.DataFrame({"time": TIMES.repeat(2), "site": ["A", "B"] * 4, "power": 1.0})
CURVE = [(3, 0), (8, 0.5), (13, 1)]


@pytest.fixture
def curves(tmp_path):
    def curves(text, **options):
        (tmp_path / "curve.csv").write_text(text)
        plant = windzoo.read(MEASURED, power_curve=tmp_path / "curve.csv", **options)
        return [each.power_curve for each in plant.equipment]

    return curves


@pytest.mark.parametrize(
    "text",
    [
        "wind_speed,power\n13,2000\n3,-5\n8,1000\n",
        "Power (MW),Cp,Wind speed (km/h)\n0,0,10.8\n1,0.4,28.8\n2,0.2,46.8\n",
        "v;P\n[mph];[kW]\n6,711;0\n17,9;1025,5\n29,08;2051\n",
        "ws_knots,V90\n5.832,0 kW\n15.55,500 kW\n25.27,1 MW\n",
    ],
)
def test_a_curve_is_in_metres_a_second_and_shares(curves, text):
    np.testing.assert_allclose(curves(text), [CURVE, CURVE], rtol=1e-3)


def test_a_cut_out_may_be_two_rows_of_one_speed(curves):
    assert curves("speed,kW\n3,0\n13,9\n25,9\n25,0\n")[0][-2:] == ((25, 1), (25.01, 0))


def test_each_site_may_have_its_own_and_a_solar_one_has_none(curves):
    with pytest.warns(WindzooWarning, match="no power curve for 'A'"):
        assert curves("site,speed,power\nb,3,0\nb,8,1\nb,13,2\n") == [None, tuple(CURVE)]
    sites = pd.DataFrame({"site": ["A", "B"], "kind": ["wind", "solar"]})
    assert curves("speed,power\n3,0\n8,1\n13,2\n", site_file=sites) == [tuple(CURVE), None]
    with pytest.raises(WindzooError, match="the plant is solar"):
        curves("speed,power\n3,0\n8,1\n13,2\n", kind="solar")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,b\n3,0\n8,1\n13,2\n", "call them wind_speed and power"),
        ("speed,power\n3,0\n8,1\n", "at least 3 rows"),
        ("speed,power\n10,0\n30,1\n47,2\n", "km/h"),
        ("speed,power\n3,0\n8,1\n8,1.2\n13,2\n", "several powers at 8"),
        ("site,speed,power\nC,3,0\nC,8,1\nC,13,2\n", "names 'C'"),
    ],
)
def test_what_is_no_curve_is_refused(curves, text, message):
    with pytest.raises(WindzooError, match=message):
        curves(text)
