import numpy as np
import pytest
from plants import wind_plant

import windzoo


def test_the_losses_equal_their_formulas_and_skip_missing_targets():
    train, _, _ = windzoo.make_windows(wind_plant(), lookback=2, horizon=3)
    _, y = train[0]
    y = y.copy()
    spec = train.spec
    levels = np.array([0.1, 0.9])
    forecast = y + np.random.default_rng(0).normal(0, 9, y.shape).astype("f")
    y[:5] = np.nan
    error = (y - forecast) / spec.scale
    pinball = np.maximum(levels * error[..., None], (levels - 1) * error[..., None])
    assert float(windzoo.losses.MaskedMSE(spec)(y, forecast)) == pytest.approx(
        np.nanmean(error**2), 1e-4
    )
    assert float(windzoo.losses.MaskedMAE(spec)(y, forecast)) == pytest.approx(
        np.nanmean(abs(error)), 1e-4
    )
    both = np.stack([forecast] * 2, -1)
    assert float(windzoo.losses.Pinball(spec, levels)(y, both)) == pytest.approx(
        np.nanmean(pinball), 1e-4
    )


SCALE = np.array([2.0, 5.0])


def gappy_batch():
    """(batch, horizon, site) Targets and forecasts. The batch is as long as the horizon."""
    observed, forecast = np.random.default_rng(1).normal(size=(2, 3, 3, 2)).astype("f")
    observed[0] = np.nan
    observed[1, 2, 0] = np.nan
    return observed, forecast


@pytest.mark.parametrize("shape", [(3,), (3, 1), (3, 3), (3, 3, 1), (3, 1, 2), (3, 3, 2)])
def test_weights_count_by_window_step_and_site(shape):
    observed, forecast = gappy_batch()
    weights = np.random.default_rng(2).uniform(0, 2, shape)
    weights[0] = np.nan  # as when they are computed from the targets
    spread = weights.reshape(*shape, *[1] * (3 - len(shape))) + 0 * observed
    errors = (observed - forecast) / SCALE
    losses = windzoo.losses
    squared = losses.MaskedMSE(SCALE)(observed, forecast, weights)
    assert float(squared) == pytest.approx(np.nanmean(spread * errors**2), 1e-5)
    pinball = losses.Pinball(SCALE, [0.2])(observed, forecast[..., None], weights)
    costs = np.maximum(0.2 * errors, -0.8 * errors)
    assert float(pinball) == pytest.approx(np.nanmean(spread * costs), 1e-5)
    mean = losses.MaskedMAE(SCALE, reduction="mean_with_sample_weight")(observed, forecast, weights)
    assert float(mean) == pytest.approx(np.nansum(spread * abs(errors)) / np.nansum(spread), 1e-5)


def test_weights_of_another_shape_are_refused():
    with pytest.raises(windzoo.WindzooError, match=r"\(3, 2\).*\(batch, horizon\)"):
        windzoo.losses.MaskedMSE(SCALE)(*gappy_batch(), np.ones((3, 2)))
