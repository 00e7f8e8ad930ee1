"""The shares of physics and of the pretrained weights in a model's forecast."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from windzoo.baselines.physical import facts
from windzoo.baselines.physical.model import Physics
from windzoo.baselines.pretrained.model import Pretrained
from windzoo.baselines.season import Season
from windzoo.data.description.spec import Spec
from windzoo.data.quantiles import KNOT_LEVELS, mean_weights
from windzoo.data.windowing import Windows
from windzoo.physics.equipment import SOLAR
from windzoo.support.numerics.leads import lead_groups, steps_by_group
from windzoo.support.spans import HOUR_NS
from windzoo.uncertainty.held_back import HeldBack
from windzoo.uncertainty.residuals import independent_errors
from windzoo.uncertainty.stacking import best_weights
from windzoo.uncertainty.start import Start

# The days of history at which each has half of the forecast. Chosen on validation periods.
_HALF_PHYSICS_DAYS = 30.0
_HALF_PRETRAINED_DAYS = 130.0
_STEEPNESS = 1.5
_WORTH_OF_LENT_DAYS = 0.2  # by judgement, as is the next
_MOST_LENT_DAYS = 45.0
_MEMORY = 3 * HOUR_NS  # for so long, the latest output tells more than a weather forecast
_SPREAD_OF_SHARE = 0.08  # by which held-back time may well differ
_MOST_GROUPS = 4
_LEAST_SHARE = 0.03  # a smaller one is not worth its time
_LEAST_OWN_SHARE = 0.06  # a smaller one adds nothing, and lifts quantiles off an exact zero
_MOST_WINDOWS = 1500


def fit_start(
    spec: Spec, windows: Windows, held_back: HeldBack, mixes: bool, lent_days: float = 0.0
) -> Start | None:
    """None if a model's forecasts need no change.

    Args:
        spec: The model's.
        windows: All its training windows.
        held_back: Its forecasts of time that it was not trained on.
        mixes: Whether it is a model that starts from those. If not, only a site with no history
            is left to physics.
        lent_days: The history of another plant, whose weights it began with.
    """
    assert spec.measured_days is not None
    days = spec.measured_days
    is_solar = np.array([each.kind == SOLAR for each in spec.equipment], float)
    start = Start(is_solar, Season.of(windows) if is_solar.any() else None)
    applies = facts.lacking(spec) is None
    if mixes:
        days = days + (days > 0) * min(_WORTH_OF_LENT_DAYS * lent_days, _MOST_LENT_DAYS)
        start = _with_fitted_shares(start, spec, windows, held_back, applies, days)
    elif applies and not days.all():
        is_new = (days == 0).astype(float)
        shares = np.tile(is_new, (spec.horizon, 1))
        physics = Physics.fit(spec, windows)
        start = replace(start, physics=physics, of_physics=shares, without_weather=is_new)
    return start if start.season or start.physics or start.pretrained else None


def _with_fitted_shares(
    start: Start,
    spec: Spec,
    windows: Windows,
    held_back: HeldBack,
    physics_applies: bool,
    days: np.ndarray,
) -> Start:
    assert spec.step is not None
    some = slice(None, None, len(held_back.issued) // _MOST_WINDOWS + 1)
    tried = replace(windows, issued=held_back.issued[some])
    observed = held_back.complete.observed[some]
    own = held_back.complete.mean[some]
    leads = (spec.task.delay + spec.task.gap + np.arange(spec.horizon) + 0.5) * spec.step
    remembered = np.exp(-leads / _MEMORY) * bool(spec.lookback)

    def shares_of(other: np.ndarray, by_lead: np.ndarray, half_days: float) -> np.ndarray:
        """(step, site) A younger site keeps less of its own than the oldest, and a new one none."""
        usual = _usual_share(days, half_days)
        errors = (np.stack([own, other], axis=-1) - observed[..., None]) / spec.scale[:, None]
        of_oldest = _corrected(spec, usual.min() * by_lead, errors, held_back.rows)
        own_share = np.outer(1 - of_oldest, (1 - usual) / (1 - usual.min()))
        return np.where(own_share < _LEAST_OWN_SHARE, 1, 1 - own_share).round(3)

    if Pretrained.applies(spec):
        pretrained = Pretrained.of(spec)
        other = _means(pretrained, spec, tried)
        by_lead = remembered if spec.known else np.ones(spec.horizon)
        shares = shares_of(other, by_lead, _HALF_PRETRAINED_DAYS) * pretrained.covers
        if shares.mean() > _LEAST_SHARE:
            start = replace(start, pretrained=pretrained, of_pretrained=shares)
            own = own + shares * (other - own)
    if physics_applies:
        physics = Physics.fit(spec, windows)
        shares = shares_of(_means(physics, spec, tried), 1 - remembered, _HALF_PHYSICS_DAYS)
        if shares.max() > _LEAST_SHARE or start.season is not None:
            without_weather = _usual_share(days, _HALF_PHYSICS_DAYS).round(3)
            start = replace(
                start,
                physics=physics,
                of_physics=shares,
                without_weather=without_weather,
                leans_on_physics=True,
            )
    return start


def _usual_share(days: np.ndarray, half_days: float) -> np.ndarray:
    return 1 / (1 + (days / half_days) ** _STEEPNESS)


def _means(source: Physics | Pretrained, spec: Spec, windows: Windows) -> np.ndarray:
    """(window, step, site) Its expected values."""
    knots = (source.knots(batch.inputs(spec), KNOT_LEVELS) for batch in windows.batches())
    return np.concatenate([each @ mean_weights(KNOT_LEVELS) for each in knots])


def _corrected(spec: Spec, usual: np.ndarray, errors: np.ndarray, rows: int) -> np.ndarray:
    """(step,) The usual shares, moved by (window, step, site, 2) errors, the model's first."""
    group = lead_groups(spec.horizon, _MOST_GROUPS if spec.lookback else 1)
    shares = usual.copy()
    for steps in steps_by_group(group):
        share = usual[steps].mean()
        count = independent_errors(spec, rows, steps)
        prior = np.array([1 - share, share])
        _, best = best_weights(errors[:, steps].reshape(-1, 2), count, prior, _SPREAD_OF_SHARE)
        shares[steps] += best - share
    return shares.clip(0, 1)
