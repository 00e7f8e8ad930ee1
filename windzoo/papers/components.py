"""The published use of EMD: decompose the whole series, and train a network for each component."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from windzoo.papers.experiment import Leak, Outcome
from windzoo.papers.learning import learn
from windzoo.papers.preparation import Run, columns, with_columns
from windzoo.physics.avrami import avrami_power, fit_avrami
from windzoo.physics.emd import decompose_series

_PLAIN = {"emd_lstm": "lstm", "emd_bilstm": "bilstm", "emd_bilstm_avrami": "bilstm"}


def learn_by_component(run: Run, count: int | None) -> Outcome:
    """Forecast one site as the sum of `count` components' forecasts, or of all that it has.

    Without the whole-series leak, the zoo's own model decomposes each trailing window.
    """
    experiment = run.experiment
    if Leak.WHOLE_SERIES_EMD not in experiment.leaks:
        return learn(run)
    series = pd.Series(run.plant.values[:, 0, 0]).ffill().bfill()
    beside = {}
    if experiment.model.endswith("avrami"):
        fitted = columns(run.basis)
        curve = fit_avrami(fitted["wind_speed"][:, 0], fitted[run.basis.target][:, 0])
        beside = {"curve": avrami_power(columns(run.plant)["wind_speed"], *curve)}
    single = run.but(
        model=_PLAIN[experiment.model], settings={**experiment.settings, "bounded": False}
    )
    outcomes = []
    for component in decompose_series(series, count).T:
        plant = with_columns(run.plant, {"component": component[:, None], **beside})
        basis = plant.rows(0, len(run.basis))
        outcomes.append(learn(replace(single, plant=plant, basis=basis)))
    total = np.sum([outcome["forecast"] for outcome in outcomes], axis=0)
    return run.outcome(total) | {key: outcomes[0][key] for key in ("epochs",) if key in outcomes[0]}
