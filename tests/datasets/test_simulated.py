import numpy as np
import pandas as pd
import pytest

import windzoo
from windzoo.data.quality import Quality, findings
from windzoo.datasets import simulated_plant
from windzoo.physics import sun

pytestmark = pytest.mark.filterwarnings("error::windzoo.WindzooWarning")


@pytest.fixture(scope="module")
def plants():
    return {kind: simulated_plant(kind) for kind in ("solar", "wind")}


@pytest.mark.parametrize("kind", ["solar", "wind"])
def test_it_is_a_sound_plant_that_says_it_is_simulated(plants, kind):
    plant = plants[kind]
    assert (plant.kind, plant.unit, len(plant)) == (kind, "kW", 8760)
    assert all(name.startswith("simulated") for name in (plant.target, *plant.sites))
    assert findings(plant, Quality.fit(plant)) == []
    shares = plant.target_values / plant.capacity
    assert (shares.min(), shares.max()) == (0, 1) and 0.15 < shares.mean() < 0.4


@pytest.mark.parametrize("kind", ["solar", "wind"])
def test_the_weather_s_error_grows_with_the_lead(plants, kind):
    plant = plants[kind]
    (runs,) = plant.weather
    rows = runs.first[1:-3, None] + np.arange(72)
    errors = runs.values[1:-3, :, 0, -1] - plant.values[rows, 0, -1]  # of the temperature
    first, second, third = errors.reshape(-1, 3, 24).std(axis=(0, 2))
    assert 0.5 < first < second < third < 2


def test_solar_output_follows_the_sun_and_wind_persists(plants):
    solar = plants["solar"]
    begins = solar.begins_at(np.arange(len(solar)))
    assert not solar.target_values[sun.dark(begins, solar.step.value, 47, 2)].any()
    assert solar["2023-06"].target_values.mean() > 2.5 * solar["2023-12"].target_values.mean()
    assert 0.9 < pd.Series(plants["wind"].target_values[:, 0]).autocorr() < 0.99


def test_a_seed_gives_one_plant_of_any_length(plants):
    short = simulated_plant("wind", days=3)
    np.testing.assert_array_equal(short.values, plants["wind"].values[:72])
    np.testing.assert_array_equal(short.weather[0].values, plants["wind"].weather[0].values[:4])
    assert not np.array_equal(simulated_plant("wind", days=3, seed=1).values, short.values)


@pytest.mark.parametrize("options", [{"kind": "tidal"}, {"days": 0}, {"days": 10**6}, {"seed": -1}])
def test_bad_arguments_are_named(options):
    with pytest.raises(windzoo.WindzooError, match=next(iter(options))):
        simulated_plant(**options)
