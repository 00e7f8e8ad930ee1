"""The record of how each run was made, and `runs.csv`, which lists those records."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from windzoo.papers.experiments import leaks
from windzoo.papers.experiments.experiment import Experiment
from windzoo.papers.experiments.run import Outcome
from windzoo.papers.tables.results import Results
from windzoo.papers.tables.training import converged, learned
from windzoo.support.parallel import machine


def with_record(
    outcome: Outcome, experiment: Experiment, seed: int, cpu_seconds: float, data_sha256: str
) -> Outcome:
    """The outcome with its record. Call it in the process that made the outcome."""
    trained_a_network = "epochs" in outcome
    record = {
        "model": Path(experiment.model).name,
        "preset": experiment.preset,
        "settings": json.dumps(dict(experiment.settings)),
        "lookback": experiment.lookback,
        "leaks": leaks.listed(experiment.leaks),
        "seed": seed,
        **(_training_record(experiment) if trained_a_network else {}),
        "epochs_run": int(outcome.get("epochs", 0)),
        "cpu_seconds": round(cpu_seconds, 1),
        "data": experiment.data,
        "data_sha256": data_sha256,
        "versions": machine.versions(),
        "hardware": machine.hardware(),
        "ahead": experiment.ahead,
    }
    return outcome | {"record": np.array(json.dumps(record))}


def runs_frame(results: Results) -> pd.DataFrame:
    """The contents of `runs.csv`: each run's record, and the tables that it serves."""
    served: dict[str, list[str]] = {key: [] for key in results.runs}
    for (cell, protocol), keys in results.keys.items():
        for key in keys:
            served[key].append(f"{cell.table} {protocol}")
    lines = []
    for key, outcome in results.runs.items():
        record = json.loads(str(outcome["record"]))
        line = {"run": key, "serves": "; ".join(dict.fromkeys(served[key])), **record}
        line["training_r2"] = float(outcome.get("training_r2", np.nan))
        line["learned"] = learned(outcome)
        line["converged"] = converged(outcome)
        lines.append(line)
    return pd.DataFrame(lines)


def _training_record(experiment: Experiment) -> dict[str, Any]:
    training = experiment.training
    return {
        "epochs": training.epochs,
        "batch_size": training.batch_size,
        "learning_rate": training.learning_rate,
        "patience": None if experiment.redraws else training.patience,
        "anneal": training.schedule == "cosine",
        "penalty": experiment.penalty,
        "pretrain": training.pretrain,
    }
