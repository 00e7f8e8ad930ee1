"""How far calibration moves a band, by the amount of held-back time."""

import numpy as np
import pytest
from plants import wind_plant
from scipy.special import ndtri

from windzoo.data.description.describing import describe_windows
from windzoo.data.quantiles import knot_levels_for
from windzoo.data.splitting import training_windows
from windzoo.data.task import Task
from windzoo.uncertainty.calibration import Calibration
from windzoo.uncertainty.held_back import Case, Forecasts, HeldBack

KNOT_LEVELS = knot_levels_for((0.1, 0.9))


@pytest.fixture(scope="module")
def spec():
    return describe_windows(training_windows(wind_plant(sites=1), Task(lookback=0, horizon=1)))


def clock_of(observed):
    return np.zeros((*observed.shape[:2], 2), np.float32)


def band(spec, values, observed, rows):
    """The 80% band that is learned from these held-back forecasts, and given to the same."""
    zero = np.zeros_like(observed)
    found = Forecasts(values, zero, zero, observed)
    held_back = HeldBack({Case.COMPLETE: found}, np.zeros(1), rows, found, rows, clock_of(observed))
    plain = Calibration.plain(spec, KNOT_LEVELS, (0.1, 0.9), bounded=False)
    stored = Calibration.from_dict(plain.fit(spec, held_back).to_dict())
    quantiles = stored.apply(values, {}, None)["quantiles"]
    return quantiles[..., 0], quantiles[..., 1]


@pytest.mark.parametrize(
    ("spread", "days", "least", "most"),
    [(0.6, 20, 0.74, 0.8), (1.6, 20, 0.88, 0.95), (0.6, 2000, 0.78, 0.82), (1.6, 2000, 0.78, 0.82)],
)
def test_few_days_widen_a_band_sooner_than_they_narrow_it(spec, spread, days, least, most):
    observed = np.random.default_rng(0).standard_normal((20_000, 1, 1))
    knots = np.broadcast_to(spread * ndtri(KNOT_LEVELS), (*observed.shape, len(KNOT_LEVELS)))
    low, high = band(spec, knots, observed, rows=24 * days)
    assert least < np.mean((low < observed) & (observed < high)) < most


def test_a_point_forecast_s_band_follows_the_errors_at_its_own_value(spec):
    random = np.random.default_rng(0)
    forecast = random.choice([10.0, 90.0], (20_000, 1, 1))
    spread = np.where(forecast > 50, 8, 1)
    low, high = band(spec, forecast, random.normal(forecast, spread), rows=20_000)
    np.testing.assert_allclose(high - low, 2 * ndtri(0.9) * spread, rtol=0.05)


def test_one_held_back_error_gives_a_wide_band_that_holds_the_forecast(spec):
    forecast = np.full((1, 1, 1), 50.0)
    low, high = band(spec, forecast, forecast - 90, rows=1)
    assert low < forecast <= high
    assert high - low > spec.scale
