import keras
import numpy as np
import pytest

import windzoo
from windzoo import WindzooError, metrics

LEVELS = np.array([0.1, 0.5, 0.9])
RANDOM = np.random.default_rng(0)
OBSERVED = RANDOM.uniform(0, 2e6, (20, 3, 2)).astype("f")  # [W]
OBSERVED[RANDOM.random(OBSERVED.shape) < 0.3] = np.nan
OBSERVED[:2] = np.nan
QUANTILES = np.sort(RANDOM.uniform(0, 2e6, (20, 3, 2, 3))).astype("f")
POINT = QUANTILES[..., 1]
MEAN = QUANTILES @ [0.3, 0.4, 0.3]  # each stands for the levels nearest to it
ERRORS = OBSERVED[..., None] - QUANTILES
CASES = [
    (metrics.MaskedMAE, None, abs(OBSERVED - POINT)),
    (metrics.MaskedMAE, LEVELS, abs(OBSERVED - MEAN)),
    (metrics.MaskedMSE, None, (OBSERVED - POINT) ** 2),
    (metrics.MaskedRMSE, LEVELS, (OBSERVED - MEAN) ** 2),
    (metrics.Pinball, LEVELS, np.maximum(LEVELS * ERRORS, (LEVELS - 1) * ERRORS).mean(-1)),
    (metrics.Coverage, LEVELS, (ERRORS[..., 0] >= 0) & (ERRORS[..., -1] <= 0)),
]


@pytest.mark.parametrize("axes", [0, 1, 2, 3])
@pytest.mark.parametrize(("kind", "levels", "scores"), CASES)
def test_a_restored_metric_equals_numpy_whatever_the_batches(kind, levels, scores, axes):
    metric = keras.metrics.deserialize(keras.metrics.serialize(kind(levels, name="mine")))
    assert (type(metric), metric.name) == (kind, "mine")
    weights = np.random.default_rng(1).uniform(0, 2, OBSERVED.shape[:axes])
    forecast = POINT if levels is None else QUANTILES
    for rows in np.split(np.arange(20), [2, 3, 16]):
        metric.update_state(OBSERVED[rows], forecast[rows], weights[rows] if axes else None)
    spread = weights.reshape(weights.shape + (1,) * (3 - axes)) * np.isfinite(OBSERVED)
    wanted = np.average(np.nan_to_num(scores), weights=spread)
    if kind is metrics.MaskedRMSE:
        wanted = np.sqrt(wanted)
    assert float(metric.result()) == pytest.approx(wanted, rel=1e-5)


def test_fit_takes_weights_by_step_and_early_stopping_knows_the_direction():
    model = keras.Sequential([keras.Input((3, 2)), keras.layers.Dense(2)])
    model.compile(
        keras.optimizers.SGD(0.0),
        windzoo.losses.MaskedMAE([1.0, 1.0]),
        metrics=[metrics.MaskedMAE()],
        weighted_metrics=[metrics.MaskedMAE(name="first_step")],
    )
    weights = np.tile([1.0, 0.0, 0.0], (20, 1))
    stop = keras.callbacks.EarlyStopping("mae")
    logs = model.fit(POINT, OBSERVED, 7, 5, 0, [stop], sample_weight=weights).history
    errors = abs(OBSERVED - np.asarray(model(POINT)))
    assert logs["mae"][0] == pytest.approx(np.nanmean(errors), rel=1e-5)
    assert logs["first_step"][0] == pytest.approx(np.nanmean(errors[:, 0]), rel=1e-5)
    assert np.isfinite(logs["loss"]).all()


def test_a_metric_that_does_not_suit_the_model_is_refused():
    with pytest.raises(WindzooError, match="same quantiles"):
        metrics.MaskedMAE()(OBSERVED, QUANTILES)
    with pytest.raises(WindzooError, match="two quantiles"):
        metrics.Coverage([0.5])
    with pytest.raises(WindzooError, match="takes no spec"):
        metrics.MaskedMAE(windzoo.Spec.from_arrays(POINT, POINT[:, 0, 0]))
