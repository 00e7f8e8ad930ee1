"""A linear stand-in for a network, with which the audit can fit an experiment many times."""

from __future__ import annotations

import numpy as np

from windzoo.data.description.spec import Spec
from windzoo.data.windowing import Windows
from windzoo.papers.experiments.run import Outcome, Run
from windzoo.papers.methods.inputs import first_step, windows_of
from windzoo.support.numerics import ridge

_PENALTY = 1.0  # any penalty makes the fit depend on the scales, so that a leak through them shows


def linear_probe(run: Run, spec: Spec) -> Outcome:
    """Ridge regression on a network's inputs.

    It need not forecast well, only depend on all that a network would. So one regression, of the
    sites' mean z-score, serves them all.
    """
    train = windows_of(run, run.train)
    z_scores = (first_step(train.targets()) - spec.mean) / spec.scale
    target = np.nan_to_num(z_scores).mean(axis=1)
    weights = ridge.solve(ridge.cross_products(_features(train, spec), target), _PENALTY)
    forecast = _features(windows_of(run, run.test), spec) @ weights
    return run.outcome(forecast[:, None] * spec.scale + spec.mean)


def _features(windows: Windows, spec: Spec) -> np.ndarray:
    """(window, feature) Every input over the target's scale, again compressed, and a constant."""
    inputs = windows.inputs(spec).values()
    scaled = [values / spec.scale[:, None] for values in inputs]
    # Over the scale of a power in kW, a wind speed alone would be too small to count.
    compressed = [np.arcsinh(values) for values in inputs]
    parts = [values.reshape(len(windows), -1) for values in (*scaled, *compressed)]
    return np.nan_to_num(np.column_stack([*parts, np.ones(len(windows))]))
