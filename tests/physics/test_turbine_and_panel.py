import numpy as np
import pandas as pd
import pvlib
import pytest

from windzoo.baselines.physical.response import response_at, response_table
from windzoo.physics import panel, turbine
from windzoo.physics.equipment import Equipment


def test_standard_air_changes_no_speed_and_thin_air_lowers_it():
    assert turbine.density_factor(15.0, 1013.25) == pytest.approx(1, abs=1e-4)
    assert turbine.density_factor(30.0, 800.0) ** 3 == pytest.approx(0.9193 / 1.225, abs=1e-3)


def test_the_wind_grows_with_height_by_the_seventh_root():
    assert turbine.shear_factor(10, 128 * 10) == pytest.approx(2)


def test_a_farm_rounds_the_corners_of_a_turbines_curve():
    one = turbine.turbine_curve([(3, 0), (12, 1)])
    farm = turbine.farm_curve(one)
    at = {speed: index for index, speed in enumerate(turbine.SPEEDS)}
    assert one[at[7.5]] == pytest.approx(0.5) == pytest.approx(farm[at[7.5]], abs=1e-3)
    assert one[at[12]] == 1 > farm[at[12]] > 0.9
    assert one[at[20]] == 1
    assert one[at[26]] == 0 < farm[at[26]] < 0.5


def test_the_clear_sky_is_that_of_pvlib():
    zenith = pd.Series([0.0, 30, 60, 85, 100])
    wanted = pvlib.clearsky.haurwitz(zenith)["ghi"]
    assert np.allclose(panel.clear_ground(np.cos(np.radians(zenith))), wanted, atol=0.05)


@pytest.mark.parametrize(
    "equipment",
    [
        Equipment(),
        Equipment(tilt=45, azimuth=100),
        Equipment(tracking="single_axis"),
        Equipment(tracking="dual_axis"),
    ],
)
@pytest.mark.parametrize("latitude", [48.0, -33.0])
def test_the_table_gives_what_pvlib_does_at_the_real_sun(equipment, latitude):
    times = pd.date_range("2024-01-05", "2024-12-31", freq="187h", tz="UTC")
    times = times.append([times + pd.Timedelta(hours=shift) for shift in (6, 12, 18)])
    sun = pvlib.solarposition.ephemeris(times, latitude, 0).query("zenith < 75")
    zenith = sun["zenith"].to_numpy()
    clear = panel.clear_ground(np.cos(np.radians(zenith)))
    index = np.random.default_rng(0).uniform(0.1, 1.05, len(sun))
    wanted = panel.output(equipment, latitude, zenith, sun["azimuth"].to_numpy(), index * clear)

    declination = pvlib.solarposition.declination_spencer71(sun.index.day_of_year.to_numpy())
    since_noon = sun["solar_time"].to_numpy() / 24 - 0.5
    table = response_table(equipment, latitude, 1 / 288)[None]
    factors = response_at(table, declination[:, None], since_noon[:, None], np)[:, 0]
    found = clear / 1000 * (factors * index[:, None] ** np.arange(1, 5)).sum(axis=1)
    assert np.abs(found - wanted).mean() < 0.012
    assert np.abs(found - wanted).max() < 0.08
