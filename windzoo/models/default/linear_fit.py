"""Setting the default model's linear paths by ridge regression, before the network trains."""

from __future__ import annotations

from typing import NamedTuple

import keras
import numpy as np

from windzoo.data.description.spec import Spec
from windzoo.data.quantiles import interpolation
from windzoo.data.windowing import Windows
from windzoo.layers.linear_path import LinearPath
from windzoo.models.common import eagerly
from windzoo.models.default.features import full_output
from windzoo.support.numerics import ridge
from windzoo.windows import Batches

MAIN_PATH = "linear_path"
DEAD_FEED_PATH = "dead_feed_path"

# Windows times sites: hundreds for each weight. With no history, near windows repeat one another.
_MOST_ROWS = 40_000
_MOST_ROWS_WITHOUT_HISTORY = 5_000
_MOST_FITTED_STEPS = 24
_BATCH_CELLS = 150_000  # steps times sites: an eager call holds every layer's output at once
_FOLDS = 4
_PENALTIES = (1e-4, 1e-3, 1e-2, 0.03, 0.1, 0.3, 1.0, 10.0)  # for each row
# Parts of that penalty. The latest value is sound even on little data, and the bias always.
_ON_LATEST_VALUE = 1e-3
_ON_BIAS = 1e-6
_LEAST_SCALE = 1e-4  # a feature that varies less is constant
_LEAST_FRESHNESS = 0.5  # of a row that the main path learns from
_ERROR_RANGE = (0.01, 0.4)  # of full output, within which the head's spread can still be trained


class _Examples(NamedTuple):
    """A path's inputs and targets, with a row for each window and site.

    Attributes:
        history: (row, feature)
        ahead: (row, fitted step, feature)
        clear: (row, fitted step) The envelope, or 1.
        shares: (row, fitted step) The target as a share of full output, NaN where it is unknown.
    """

    history: np.ndarray
    ahead: np.ndarray
    clear: np.ndarray
    shares: np.ndarray


def fit_linear_paths(model: keras.Model, training: Batches) -> None:
    """Fit a few steps, with the penalty that does best on unseen time, and interpolate the rest."""
    if all(layer.name != MAIN_PATH for layer in model.layers):
        return  # pretrained weights stand in its place
    spec = training.spec
    densest_first = np.linspace(0, 1, _MOST_FITTED_STEPS) ** 2
    steps = np.unique((densest_first * (spec.horizon - 1)).round()).astype(int)
    most_rows = _MOST_ROWS if spec.lookback else _MOST_ROWS_WITHOUT_HISTORY
    windows = training.windows.thinned(most_rows // len(spec.sites))
    for name, examples in _examples(model, spec, windows, steps).items():
        _fit_path(model.get_layer(name), examples, steps, spec.horizon)


def _examples(
    model: keras.Model, spec: Spec, windows: Windows, steps: np.ndarray
) -> dict[str, _Examples]:
    """Each path's examples, from the model's own layers."""
    paths = [MAIN_PATH, DEAD_FEED_PATH] if spec.lookback else [MAIN_PATH]
    wanted = {}
    for name in paths:
        ahead, *history = keras.tree.flatten(model.get_layer(name).input)
        wanted[name, "ahead"] = ahead
        if history:
            wanted[name, "history"] = history[0]
    for layer in model.layers:
        if layer.name in ("envelope", "freshness"):
            wanted[layer.name, "output"] = layer.output
    compute = eagerly(model, list(wanted.values()))

    parts: dict[str, list[_Examples]] = {name: [] for name in paths}
    for batch in windows.batches(cells=_BATCH_CELLS):
        found = dict(zip(wanted, compute(batch.inputs(spec)), strict=True))
        shares = batch.targets() / full_output(spec)
        clear = found["envelope", "output"][..., 0] if spec.envelope else np.ones_like(shares)
        rows = len(batch) * len(spec.sites)
        for name in paths:
            targets = shares
            if name == MAIN_PATH and spec.lookback:
                fresh = found["freshness", "output"][:, None, :, 0]
                targets = np.where(fresh >= _LEAST_FRESHNESS, shares, np.nan)
            history = found.get((name, "history"), np.empty((rows, 0), np.float32))
            examples = _Examples(
                history=history.reshape(rows, history.shape[-1]),
                ahead=_by_row(found[name, "ahead"], steps),
                clear=_by_row(clear, steps),
                shares=_by_row(targets, steps),
            )
            parts[name].append(examples)
    return {
        name: _Examples(*map(np.concatenate, zip(*own, strict=True))) for name, own in parts.items()
    }


def _by_row(values: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """(window, step, site, ...) as (window × site, fitted step, ...)."""
    by_site = values[:, steps].swapaxes(1, 2)
    return by_site.reshape(-1, *by_site.shape[2:])


def _fit_path(path: LinearPath, examples: _Examples, steps: np.ndarray, horizon: int) -> None:
    mean = examples.history.mean(axis=0)
    scale = examples.history.std(axis=0)
    scale[scale < _LEAST_SCALE] = 1
    history = (examples.history - mean) / scale
    width = history.shape[1]
    ones = np.ones(len(history), np.float32)
    penalised = np.ones(width + examples.ahead.shape[-1] + 1)
    penalised[-1] = _ON_BIAS
    if path.name == MAIN_PATH and width:
        penalised[0] = _ON_LATEST_VALUE

    weights = []
    errors = []
    for at in range(len(steps)):
        features = np.c_[history, examples.ahead[:, at], ones] * examples.clear[:, at, None]
        found, error = _ridge(features, examples.shares[:, at], penalised)
        weights.append(found)
        errors.append([error])

    to_all_steps = interpolation(steps.tolist(), np.arange(horizon)).T
    by_step = to_all_steps @ np.array(weights)
    path.bias.assign(by_step[:, -1:])
    path.of_ahead.assign(by_step[:, width:-1])
    path.error.assign(to_all_steps @ np.array(errors))
    if width:
        path.of_history.assign(by_step[:, :width])
        path.moments.assign(np.array([mean, scale]))


def _ridge(
    features: np.ndarray, target: np.ndarray, penalised: np.ndarray
) -> tuple[np.ndarray, float]:
    """The weights, and their RMSE on unseen blocks of time. The last feature is the bias's."""
    blocks = np.array_split(np.flatnonzero(np.isfinite(target)), _FOLDS)
    folds = np.array([ridge.cross_products(features[rows], target[rows]) for rows in blocks])
    whole = folds.sum(axis=0)
    rows = max(whole[-2, -2], 1e-6)  # each counts by its clear sky, so nights do not

    def unseen_error(penalty: float) -> float:
        penalties = penalty * rows * penalised
        return ridge.cross_validated_error(folds, lambda part: ridge.solve(part, penalties))

    # On a few rows a small penalty wins by chance. So it is at least that of a prior under which
    # all features together explain as much as is left unexplained.
    least = len(penalised) / rows
    best = min((max(penalty, least) for penalty in _PENALTIES), key=unseen_error)
    error = np.sqrt(max(unseen_error(best), 0) / rows)
    return ridge.solve(whole, best * rows * penalised), float(np.clip(error, *_ERROR_RANGE))
