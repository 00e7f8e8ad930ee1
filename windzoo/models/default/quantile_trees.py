"""The trees of a stack: a set of boosted trees for each of five levels.

They are a Keras model, so that they are stored and exported with the networks. It has no trainable
weight: scikit-learn grows the trees. They know nothing of missing inputs, so they give NaN there,
and leave the forecast to the networks.
"""

from __future__ import annotations

import keras
import numpy as np
from keras import ops
from threadpoolctl import threadpool_limits

from windzoo.baselines import climatology, pooled_ridge, tabular, trees
from windzoo.data.description.spec import Spec
from windzoo.data.quantiles import KNOT_LEVELS, mean_weights, probit_interpolation
from windzoo.data.task import parse_quantiles
from windzoo.data.windowing import Windows
from windzoo.layers import encode
from windzoo.layers.base import Tensor
from windzoo.layers.encoding import Encoded
from windzoo.layers.freshness import Freshness
from windzoo.layers.linear_path import LinearPath
from windzoo.layers.output import Output
from windzoo.layers.precision import full_precision
from windzoo.layers.table import TableFeatures
from windzoo.layers.trees import Trees
from windzoo.models.common import eagerly
from windzoo.models.default import features
from windzoo.options import Quantiles
from windzoo.registry import Entry, Training
from windzoo.support.spans import DAY
from windzoo.windows import Batches

# These were chosen on validation periods.
_LEVELS = (0.03, 0.15, 0.5, 0.85, 0.97)
_COUNT = 60  # trees for each level
_LEAVES = 16
_DEPTH = 5
_BOOSTING = {"learning_rate": 0.14, "max_features": 0.3, "max_bins": 63, "early_stopping": False}
_MOST_ROWS = 40_000
_LEAST_LEAF = 100  # [rows] or a day's rows, since those share their weather
_FEWEST_LEAVES = 4  # that the rows must be able to fill

_ROWS_FOR_RIDGE = 400_000  # thousands for each weight
_ROWS_OFFERED = 8  # for each one that is taken: the steps of a window repeat one another
_FEWEST_WINDOWS = 500
_TWILIGHT = 0.02  # of the peak: added to the clear sky, so that a ratio to it stays tame
_LEAST_ERROR = 1e-3  # of full output
_LEAST_FRESHNESS = 0.85  # about that of a measurement that is an hour and a half old


def quantile_trees(spec: Spec, *, quantiles: Quantiles | None = None) -> keras.Model:
    """The model, with trees that give zeros until `grow` has run."""
    levels = parse_quantiles(quantiles)
    x = encode(spec, needs_history=False)
    inputs = list(x.inputs.values())
    table = TableFeatures(spec.to_json(), climatology.table_shape(spec), name="table")(inputs)
    scaled, error = LinearPath(0.0, name="ridge")([table])
    full = np.abs(features.full_output(spec))[:, None]
    ridge = (scaled * np.float32(spec.scale[:, None]) + np.float32(spec.mean[:, None])) / full
    columns = [table, ridge]
    clear = None
    # From weather alone the trees do better by themselves. Persistence they could not learn.
    start = ridge * float(spec.lookback > 0)
    unit = error
    if spec.envelope is not None:
        clear = features.clear_sky(x, 0, spec.horizon)
        on_ground = features.clear_sky(x, 0, spec.horizon, spec.envelope.on_level_ground())
        columns += [clear, on_ground, ridge / (clear + _TWILIGHT)]
        if spec.known:
            columns.append(_irradiances(x) / (on_ground + _TWILIGHT))
        unit = error * (clear + _TWILIGHT)
    start = keras.layers.Identity(name="start", dtype=full_precision())(start)
    unit = keras.layers.Identity(name="unit", dtype=full_precision())(unit)

    grown = Trees(len(_LEVELS), _COUNT, _LEAVES, _DEPTH, name="trees")(features.joined(*columns))
    spread = probit_interpolation(_LEVELS, levels or KNOT_LEVELS)
    if not levels:
        spread = spread @ mean_weights(KNOT_LEVELS)[:, None]
    values = (start + unit * ops.matmul(grown, spread)) * full
    values = Output(spec.to_json(), levels, raw=True, name="output")([values, *inputs])
    usable = keras.layers.Identity(name="usable", dtype=full_precision())(_has_inputs(x, clear))
    values = ops.where((usable if levels else usable[..., 0]) > 0, values, np.nan)
    return keras.Model(x.inputs if len(inputs) > 1 else inputs[0], values, name="trees")


def grow(model: keras.Model, training: Batches) -> None:
    """Fit the climatology, the ridge regression and the trees, in that order."""
    from sklearn.ensemble import HistGradientBoostingRegressor

    windows = training.windows
    seed = int(np.random.randint(2**31))  # noqa: NPY002  Keras has seeded it for this member
    _fit_ridge(model, windows, seed)
    X, y, steps = _examples(model, training.spec, windows, seed)
    if not len(y):
        return
    if training.spec.lookback:  # errors grow with the lead, and the first must count as much
        errors = _error_by_step(y, steps, training.spec.horizon)
        model.get_layer("ridge").error.assign(errors[:, None])
        y = y / errors[steps]
    rows_in_a_day = len(y) * max(DAY / windows.plant.step, 1) / windows.measured_rows
    leaf = min(max(rows_in_a_day, _LEAST_LEAF), len(y) / _FEWEST_LEAVES)
    by_level = []
    for level in _LEVELS:
        booster = HistGradientBoostingRegressor(
            loss="quantile",
            quantile=level,
            max_iter=_COUNT,
            max_leaf_nodes=_LEAVES,
            max_depth=_DEPTH,
            min_samples_leaf=max(int(leaf), 1),
            random_state=seed,
            **_BOOSTING,
        )
        with threadpool_limits(1):  # OpenMP's threads would wait for cores that others train on
            booster.fit(X, y)
        by_level.append(trees.pack_histogram_boosting(booster, X))
    model.get_layer("trees").take(by_level)


TREES = Entry("trees", quantile_trees, training=Training(epochs=0), pretrain=grow)
"""As a learner of a stack. It is no model of the zoo, since it cannot forecast on every morning."""


def _irradiances(x: Encoded) -> Tensor:
    """(batch, step, site, feature) The known features that follow the output most closely."""
    spec = x.spec
    assert spec.known_scale is not None and spec.known_correlations is not None
    closest = np.argsort(-np.abs(spec.known_correlations))[: tabular.MOST_DRIVERS]
    ahead = ops.take(x.raw_known[:, -spec.horizon :], closest.tolist(), axis=-1)
    return ahead / np.float32(spec.known_scale[closest])


def _has_inputs(x: Encoded, clear: Tensor) -> Tensor:
    """(batch, step, site, 1) 1 by day, where a site has a recent reading and all its weather."""
    spec = x.spec
    usable = ops.ones_like(x.clock[:, :, None, :1]) * np.ones((len(spec.sites), 1), np.float32)
    if clear is not None:
        usable = usable * ops.cast(clear > 0, "float32")
    if spec.lookback:
        fresh = Freshness(spec.step)(x.measured[..., :1])
        usable = usable * ops.cast(ops.expand_dims(fresh, 1) >= _LEAST_FRESHNESS, "float32")
    if spec.known:
        usable = usable * ops.min(x.known_measured[:, -spec.horizon :], axis=-1, keepdims=True)
    return usable


def _fit_ridge(model: keras.Model, windows: Windows, seed: int) -> None:
    table = model.get_layer("table")
    usual = climatology.fit_table(table.spec, windows)
    table.climatology.assign(usual)
    weights = pooled_ridge.fit_weights(table.spec, usual, [windows], _ROWS_FOR_RIDGE, seed)
    ridge = model.get_layer("ridge")
    ridge.of_ahead.assign(weights[:, :-1])
    ridge.bias.assign(weights[:, -1:])
    ridge.error.assign(np.ones(ridge.error.shape))


def _examples(
    model: keras.Model, spec: Spec, windows: Windows, seed: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Rows drawn at random, from the model's own layers: their features, targets and steps."""
    wanted = [model.get_layer(name).output for name in ("start", "unit", "usable")]
    compute = eagerly(model, [model.get_layer("trees").input, *wanted])
    rows_in_a_window = spec.horizon * len(spec.sites)
    count = max(_ROWS_OFFERED * _MOST_ROWS // rows_in_a_window, _FEWEST_WINDOWS)
    if not spec.lookback:  # near windows then repeat one another
        count = min(count, 2 * windows.measured_rows // spec.horizon + 1)
    windows = windows.thinned(count)
    by_day = 0.5 if spec.envelope is not None else 1
    share = _MOST_ROWS / (len(windows) * rows_in_a_window * by_day)
    random = np.random.default_rng(seed)
    parts = []
    for batch in windows.batches():
        X, start, unit, usable = compute(batch.inputs(spec))
        shares = batch.targets() / np.abs(features.full_output(spec))
        y = (shares - start[..., 0]) / unit[..., 0]
        kept = np.isfinite(y) & (usable[..., 0] > 0) & (random.random(y.shape) < share)
        _, steps, _ = np.nonzero(kept)
        parts.append((X[kept], y[kept], steps))
    X, y, steps = map(np.concatenate, zip(*parts, strict=True))
    return X, y, steps


def _error_by_step(errors: np.ndarray, steps: np.ndarray, horizon: int) -> np.ndarray:
    """(step,) The mean absolute error, as a smooth curve: a parabola in the root of the lead."""
    roots = np.sqrt(np.arange(horizon) / horizon)
    terms = np.vander(roots, min(3, horizon))
    weights, *_ = np.linalg.lstsq(terms[steps], np.abs(errors), rcond=None)
    return np.maximum(terms @ weights, _LEAST_ERROR)
