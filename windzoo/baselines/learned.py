"""The models that learn from a table of features: two strong references, and the papers' four."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from windzoo.baselines import climatology, recent, regressors, tabular
from windzoo.baselines.pooled_ridge import apply_weights, fit_weights
from windzoo.baselines.references import Climatology, a_day
from windzoo.baselines.regressors import PRESETS
from windzoo.data.description.spec import Spec
from windzoo.data.missing import without_measurements
from windzoo.data.windowing import Windows
from windzoo.registry import Range, register
from windzoo.support.errors import WindzooError
from windzoo.support.spans import DAY

_MOST_NUMBERS = 150_000_000  # rows times features, which sets the time that a fit takes
_LEAST_WIDTH = 40  # [features] gathering a row costs as much as this many, however few it has
_SHARE_FOR_DEAD_FEEDS = 0.1  # of those rows, for each of three passes: few weights are left to set
_ROWS_OFFERED = 16  # for each one that a regressor takes
_LOOKBACK_IN_DAYS = 14  # for daily data
_LEAST_LOOKBACK = 48  # [steps]


def _lookback(step: pd.Timedelta, horizon: int) -> int:
    return _LOOKBACK_IN_DAYS if step >= DAY else max(a_day(step, horizon), _LEAST_LOOKBACK)


_TRAINING = {"lookback": _lookback}


@register(training=_TRAINING)
class Ridge(Climatology):
    """Ridge regression for each step, on recent history, the calendar and known variables.

    Each step's weights are drawn towards those that suit all steps, so that it stays sound on
    little data. Cross-validation over blocks of time picks both penalties. A second set of
    weights, fitted with feeds taken away, takes over as a site's measurements grow old.
    """

    def __init__(self, spec: Spec, *, seed: int = 0) -> None:
        super().__init__(spec)
        self.seed = seed

    def fit(self, windows: Windows) -> None:
        """Learn from the windows' targets."""
        self.arrays = {"usual": climatology.fit_table(self.spec, windows)}
        self._learn(windows)
        if self.spec.lookback:
            most = int(_SHARE_FOR_DEAD_FEEDS * self._most_rows(windows))
            self.arrays["dead_feed_weights"] = self._weights(self._with_dead_feeds(windows), most)

    def predict(self, windows: Windows) -> np.ndarray:
        """(window, horizon, site) Expected values."""
        parts = [self.from_inputs(tabular.inputs_of(batch)) for batch in windows.batches()]
        return np.concatenate(parts, dtype=np.float32)

    def from_inputs(
        self,
        inputs: tabular.Inputs,
        from_features: Callable[[Any], Any] | None = None,
        xp: Any = np,
    ) -> Any:
        """The same from the spec's raw inputs.

        With `keras.ops` as `xp`, `from_features` must do in the graph what the model does with a
        table of features.
        """
        table = self.arrays["usual"]
        features = tabular.features(self.spec, table, inputs, xp=xp)
        scaled = (from_features or self._from_features)(features)
        if "dead_feed_weights" in self.arrays:
            fresh = recent.target_freshness(self.spec, inputs["past"], xp)[:, None]
            without_feed = apply_weights(self.arrays["dead_feed_weights"], features, xp)
            scaled = fresh * scaled + (1 - fresh) * without_feed
        return tabular.in_units(self.spec, table, inputs["clock"], scaled, xp)

    def _learn(self, windows: Windows) -> None:
        self.arrays["weights"] = self._weights([windows], self._most_rows(windows))

    def _from_features(self, features: np.ndarray) -> np.ndarray:
        return apply_weights(self.arrays["weights"], features)

    def _weights(self, parts: list[Windows], most_rows: int) -> np.ndarray:
        return fit_weights(self.spec, self.arrays["usual"], parts, most_rows, self.seed)

    def _with_dead_feeds(self, windows: Windows) -> list[Windows]:
        """With all sites dead, and with every second one dead."""
        parts = [without_measurements(windows)]
        if len(self.spec.sites) > 1:
            parts += [without_measurements(windows, slice(first, None, 2)) for first in (0, 1)]
        return parts

    def _most_rows(self, windows: Windows) -> int:
        inputs = tabular.inputs_of(windows[:1])
        width = tabular.features(self.spec, self.arrays["usual"], inputs).shape[-1]
        return _MOST_NUMBERS // max(width, _LEAST_WIDTH)


class _Regression(Ridge):
    """One regressor for all steps and sites, which it tells apart by features."""

    kind: ClassVar[type[regressors.Regressor]]
    rows: ClassVar[int]

    def __init_subclass__(cls) -> None:
        """Show the regressor's settings as the class's own, for the registry to list and check."""
        spec, *_ = inspect.signature(Ridge).parameters.values()
        rows = inspect.Parameter("rows", inspect.Parameter.KEYWORD_ONLY, default=cls.rows)
        own = inspect.signature(cls.kind).parameters.values()
        cls.__signature__ = inspect.Signature([spec, *own, rows])  # type: ignore[attr-defined]

    def __init__(self, spec: Spec, *, seed: int = 0, **settings: Any) -> None:
        super().__init__(spec, seed=seed)
        self.most_rows = settings.pop("rows", self.rows)
        if not isinstance(self.most_rows, int) or self.most_rows < 1:
            raise WindzooError(
                f"The setting rows is {self.most_rows!r}. Give a count such as 5000."
            )
        self.regressor = self.kind(seed=seed, **settings)

    def restore(self, state: dict[str, np.ndarray]) -> None:
        """Take back what `state` gave."""
        super().restore(state)
        self.regressor.arrays = self.arrays

    def _learn(self, windows: Windows) -> None:
        # The steps of a window repeat one another: a few rows from each of many teach more.
        offered = min(_ROWS_OFFERED * self.most_rows, self._most_rows(windows) // 2)
        sites = min(len(self.spec.sites), tabular.SITES_AT_ONCE)
        share = self.most_rows / min(offered, len(windows) * self.spec.horizon * sites)
        random = np.random.default_rng(self.seed)
        inputs = []
        targets = []
        for X, y in tabular.examples(self.spec, self.arrays["usual"], windows, offered, self.seed):
            kept = np.isfinite(y) & (random.random(y.shape) < share)
            X, start = self._start(X)
            inputs.append(X[kept])
            targets.append((y - start)[kept])
        self.arrays |= self.regressor.fit(np.concatenate(inputs), np.concatenate(targets)).arrays

    def _start(self, features: np.ndarray) -> tuple[np.ndarray, np.ndarray | float]:
        """The regressor's features, and the forecast to which its output is added."""
        return features, 0.0

    def _from_features(self, features: np.ndarray) -> np.ndarray:
        X, start = self._start(features)
        return start + self.regressor.predict(X.reshape(-1, X.shape[-1])).reshape(X.shape[:-1])


@register(
    training=_TRAINING,
    search={
        "learning_rate": Range(0.02, 0.2, log=True),
        "max_leaf_nodes": Range(7, 63),
        "min_samples_leaf": Range(20, 1000, log=True),
    },
)
class BoostedTrees(_Regression):
    """Gradient-boosted trees that start from the ridge forecast and learn what it misses."""

    kind = regressors.BoostedTrees
    rows = 120_000

    def _learn(self, windows: Windows) -> None:
        Ridge._learn(self, windows)
        super()._learn(windows)

    def _start(self, features: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        linear = apply_weights(self.arrays["weights"], features)
        return np.concatenate([features, linear[..., None]], axis=-1, dtype=np.float32), linear


@register(
    citation="A baseline of Mansoury et al. (2023), doi:10.11591/ijece.v13i6.pp6847-6854",
    training=_TRAINING,
    search={"units": Range(32, 1024, log=True), "l2": Range(1e-3, 1e3, log=True)},
)
class ELM(_Regression):
    """An extreme learning machine: a random hidden layer, and a linear output."""

    kind = regressors.ELM
    rows = 200_000


@register(
    citation="A baseline of He et al. (2022), doi:10.3390/electronics11121885",
    presets={"he_ma2022": PRESETS["svr"]["he_ma2022"]},
    training=_TRAINING,
    search={"C": Range(0.1, 100.0, log=True), "gamma": Range(1e-3, 1.0, log=True)},
)
class SVR(_Regression):
    """Support vector regression with a Gaussian kernel."""

    kind = regressors.SVR
    rows = 5_000  # its cost grows with the square of the rows


@register(
    citation="A baseline of He et al. (2022), doi:10.3390/electronics11121885",
    presets={"he_ma2022": PRESETS["decision_tree"]["he_ma2022"]},
    training=_TRAINING,
    search={"max_depth": Range(3, 16), "min_samples_leaf": Range(1, 1000, log=True)},
)
class DecisionTree(_Regression):
    """One regression tree."""

    kind = regressors.DecisionTree
    rows = 100_000


@register(
    citation="A baseline of He et al. (2022), doi:10.3390/electronics11121885",
    presets={"he_ma2022": PRESETS["random_forest"]["he_ma2022"]},
    training=_TRAINING,
    search={
        "max_depth": Range(4, 20),
        "min_samples_leaf": Range(1, 200, log=True),
        "max_features": Range(0.1, 1.0),
    },
)
class RandomForest(_Regression):
    """A random forest."""

    kind = regressors.RandomForest
    rows = 30_000
