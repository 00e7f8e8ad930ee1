"""The band becomes right at each height of the sun, level of output and lead."""

import json

import numpy as np
import pytest
from keras import ops
from plants import solar_plant, wind_plant
from scipy.special import ndtri

from windzoo.data.description.describing import describe_windows
from windzoo.data.quality import fit_checks
from windzoo.data.quantiles import KNOT_LEVELS, mean_weights
from windzoo.data.splitting import training_windows
from windzoo.data.task import Task
from windzoo.uncertainty.calibration import Calibration
from windzoo.uncertainty.held_back import Case, Forecasts, HeldBack

NORMAL = ndtri(KNOT_LEVELS)
YEARS = 24 * 2000  # rows of held-back time, with which the prior has no say


def windows_and_spec(plant):
    windows = training_windows(plant, Task(lookback=0, horizon=24))
    return windows, describe_windows(windows, fit_checks(plant))


def calibrated(spec, clock, knots, observed):
    found = Forecasts(knots, observed, observed, observed)
    held_back = HeldBack({Case.COMPLETE: found}, np.zeros(1), YEARS, found, YEARS, clock)
    fitted = Calibration.plain(spec, KNOT_LEVELS, (0.1, 0.9)).fit(spec, held_back)
    return Calibration.from_dict(json.loads(json.dumps(fitted.to_dict())))


def misses(outputs, observed, where):
    """The shares below the band and above it."""
    low, high = np.moveaxis(outputs["quantiles"], -1, 0)
    where = np.broadcast_to(where, observed.shape)
    return [np.mean((observed < low)[where]), np.mean((observed > high)[where])]


@pytest.fixture(scope="module")
def solar():
    """A band that is right by day, and half as wide as it should be while the sun is low."""
    windows, spec = windows_and_spec(solar_plant(days=60, sites=2))
    clock = windows.clock()
    height = spec.envelope.heights(clock[..., 0], clock[..., 1])[..., 1:2]
    clear = spec.peak * spec.envelope.at(clock[..., 0], clock[..., 1])
    spread = 0.08 * clear
    noise = np.random.default_rng(0).standard_normal(clear.shape)
    observed = 0.5 * clear + spread * noise * np.interp(height, [0.15, 0.35], [2, 1])
    knots = (0.5 * clear[..., None] + spread[..., None] * NORMAL).astype(np.float32)
    return calibrated(spec, clock, knots, observed), clock, knots, observed, height


def test_dawn_is_widened_and_noon_is_left_alone(solar):
    calibration, clock, knots, observed, height = solar
    outputs = calibration.apply(knots, {"clock": clock}, None)
    for where in ((height > 0.05) & (height < 0.15), height > 0.5):
        assert misses(outputs, observed, where) == pytest.approx([0.1, 0.1], abs=0.025)


def test_the_expected_value_does_not_move(solar):
    calibration, clock, knots, *_ = solar
    outputs = calibration.apply(knots, {"clock": clock}, None)
    assert np.abs(outputs["knots"] - knots).max() > 0.1
    np.testing.assert_allclose(outputs["forecast"], knots @ mean_weights(KNOT_LEVELS), 1e-5, 1e-5)


def test_a_graph_gives_what_numpy_gives(solar):
    calibration, clock, knots, *_ = solar
    wanted = calibration.apply(knots[:9], {"clock": clock[:9]}, None)
    tensors = {"clock": ops.convert_to_tensor(clock[:9])}
    found = calibration.apply(ops.convert_to_tensor(knots[:9]), tensors, None, ops)
    np.testing.assert_allclose(found["knots"], wanted["knots"], 1e-4, 1e-4)


def test_each_side_follows_its_lead_and_its_level():
    windows, spec = windows_and_spec(wind_plant(days=60))
    random = np.random.default_rng(0)
    centre = random.choice([30.0, 60.0], windows.targets().shape)
    noise = random.standard_normal(centre.shape)
    by_lead = np.linspace(0.7, 1.5, 24)[:, None]
    by_level = np.where(centre > 50, 2, 1)
    observed = centre + 3 * noise * np.where(noise > 0, by_lead, by_level)
    knots = (centre[..., None] + 3 * NORMAL).astype(np.float32)
    outputs = calibrated(spec, windows.clock(), knots, observed).apply(knots, {}, None)
    for where in (by_lead < 0.9, by_lead > 1.3, centre < 50, centre > 50):
        assert misses(outputs, observed, where) == pytest.approx([0.1, 0.1], abs=0.02)


def test_a_calibration_that_raises_the_loss_is_dropped():
    """Sure forecasts ask for a wider band, which costs the unsure ones more than it gains."""
    windows, spec = windows_and_spec(wind_plant(days=60))
    random = np.random.default_rng(0)
    spread = random.choice([1.0, 12.0], windows.targets().shape)
    observed = 50 + np.where(spread > 1, 11, 2.5) * random.standard_normal(spread.shape)
    knots = (50 + spread[..., None] * NORMAL).astype(np.float32)
    assert calibrated(spec, windows.clock(), knots, observed).stretch is None
