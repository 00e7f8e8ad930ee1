"""Finished runs, stored under a hash of all that decides their result."""

from __future__ import annotations

import hashlib
import json
import zipfile
from collections.abc import Callable
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path

import numpy as np

from windzoo.datasets.sources import checksum
from windzoo.papers.experiments.leaks import PREPARED
from windzoo.papers.experiments.run import Outcome, Run
from windzoo.registry import get_entry
from windzoo.support.files import replacing, write_text
from windzoo.support.numerics.npz import write_npz

_FORMAT = 3  # raise it whenever the same settings come to give another outcome
_KEY_LENGTH = 20  # hexadecimal digits; chosen so that no two runs share a key by chance
_GAP = float(np.finfo(np.float32).min)  # stands for NaN, which has many bit patterns


def key(method: Callable[[Run], Outcome], run: Run) -> str:
    """The hash of a run. It reads the prepared rows, so protocols that agree share their runs."""
    file, _, builder = run.model.rpartition(":")
    settings = {
        "versions": [_FORMAT, version("windzoo")],
        "method": f"{method.__module__}.{method.__qualname__}",
        "model": [builder, checksum(file) if file else None, _preset(run)],
        "settings": dict(run.settings),
        "training": asdict(run.training),
        "penalty": run.penalty,
        "window": [run.lookback, run.ahead, run.sees_target, run.plant.variables],
        "leaks_of_method": sorted(run.leaks - PREPARED),
        "redraws": run.redraws,
        "seed": run.seed,
    }
    digest = hashlib.sha256(json.dumps(settings, sort_keys=True).encode())
    for values in (run.plant.values, run.basis.values, run.train, run.validation, run.test):
        digest.update(f"{values.shape}".encode())
        digest.update(np.nan_to_num(values, nan=_GAP).tobytes())
    return digest.hexdigest()[:_KEY_LENGTH]


def _preset(run: Run) -> str | None:
    """The preset's contents, which may change under the same name."""
    if run.preset is None:
        return None
    return repr(sorted(get_entry(run.model).presets.get(run.preset, {}).items()))


def load(folder: Path, key: str) -> Outcome | None:
    """A stored outcome, or None where there is none or it is damaged."""
    try:
        with (folder / f"{key}.npz").open("rb") as file, np.load(file) as stored:
            return dict(stored)
    except (OSError, ValueError, EOFError, zipfile.BadZipFile):
        return None


def store(folder: Path, key: str, outcome: Outcome) -> None:
    """Keep an outcome. It holds measurements that may not be redistributed, so git ignores it."""
    write_text(folder / ".gitignore", "*\n")
    with replacing(folder / f"{key}.npz") as draft:
        write_npz(draft, outcome, compress=True)
