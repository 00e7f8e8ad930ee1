"""Export to SavedModel or ONNX: the serving model, checked against itself before it is written."""

from __future__ import annotations

import importlib.util
import json
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from windzoo.baselines.learned import BoostedTrees, Ridge
from windzoo.baselines.untrained import Untrained
from windzoo.forecasting.storage.runtimes import (
    Arrays,
    Runner,
    public_outputs,
    write_onnx,
    write_savedmodel,
)
from windzoo.forecasting.storage.signature import FORMAT, contradictions, signature
from windzoo.support.errors import WindzooError, listed, unknown
from windzoo.support.files import PathLike, check_writable, replacing
from windzoo.support.numerics.npz import write_npz

if TYPE_CHECKING:
    import keras

    from windzoo.forecasting.fitted import Fitted

_WRITERS = {"savedmodel": write_savedmodel, "onnx": write_onnx}
_OWN_FILES = {
    "signature.json", "example.npz", "expected.npz",
    "saved_model.pb", "fingerprint.pb", "variables", "assets", "model.onnx",
}  # fmt: skip
# Runtimes round differently, and a wrong graph is far off.
_TOLERANCE = 1e-3  # [the target's scale]
_RELATIVE_TOLERANCE = 1e-5
# Rounding can take a row across a tree's threshold, into a leaf with another value.
_SHARE_IN_OTHER_LEAVES = 0.05
_LEAF_TOLERANCES = 100  # a tenth of the scale: more than one boosted tree adds

# The batch on which an export is tried, beside its example.
_TRIAL_WINDOWS = 7  # unlike any usual batch size, so that a size fixed in the graph shows
_COMPLETE_WINDOWS = 2
_TRIAL_FACTORS = (0.3, 1.2)  # by which the example's values are multiplied
_MISSING_SHARE = 0.2
_LEADING_GAP_STEPS = 3


def export(fitted: Fitted, path: PathLike, format: str = "savedmodel") -> None:
    """Write a folder that runs without windzoo, or nothing if it does not equal `predict`."""
    check_export(path, format)
    network, serve = _serving(fitted)
    example = {name: np.asarray(values, np.float32) for name, values in fitted.example.items()}
    expected = public_outputs(serve(example))
    shapes = {name: values.shape[1:] for name, values in expected.items()}
    described = signature(fitted.spec, fitted.name, fitted.levels, shapes)
    if faults := contradictions(described):
        raise WindzooError(
            f"The signature of {fitted.name} would mislead, so nothing was written: "
            f"{'; '.join(faults)}. Fit the model again, and export that."
        )

    tolerance = _TOLERANCE * float(np.max(fitted.spec.scale))
    with replacing(path, folder=True) as draft:
        run = _WRITERS[format](network, fitted.spec, draft)
        for inputs in (example, _trial_batch(example)):
            wanted = public_outputs(serve(inputs))
            _check_equal(fitted, run(inputs), wanted, tolerance)
        text = json.dumps(described, indent=2, ensure_ascii=False)
        (draft / "signature.json").write_text(text + "\n", encoding="utf-8")
        write_npz(draft / "example.npz", example)
        write_npz(draft / "expected.npz", expected)


def check_export(path: PathLike, format: str) -> None:
    """Refuse an unknown format, a missing extra, or a folder that holds anything but an export."""
    if format not in _WRITERS:
        raise unknown("export format", format, _WRITERS)
    if format == "onnx" and not all(map(importlib.util.find_spec, ("tf2onnx", "onnxruntime"))):
        raise WindzooError(
            "ONNX export needs the extra `onnx`. Install it with "
            "`pip install onnx onnxruntime tf2onnx`, or use --format savedmodel."
        )
    check_writable(path, folder=True)
    others = {entry.name for entry in Path(path).glob("*")}
    if _is_export(Path(path)):
        others -= _OWN_FILES
    if others:
        raise WindzooError(
            f"An export replaces its whole folder, and {path} holds {listed(sorted(others))}. "
            "Name a new or empty folder."
        )


def _serving(fitted: Fitted) -> tuple[keras.Model, Runner]:
    """The model to write, and what `predict` runs."""
    if fitted.network is not None:
        return fitted.network, fitted.serve
    estimator = fitted.estimator
    if type(estimator) not in (Ridge, BoostedTrees) and not isinstance(estimator, Untrained):
        raise WindzooError(
            f"{fitted.name} does not export: only networks, ridge, boosted_trees and physical "
            "do. Run it with `windzoo predict`, or fit one of those."
        )
    assert isinstance(estimator, Ridge | Untrained)
    from windzoo.forecasting.storage.estimators import as_network
    from windzoo.training.serving import serving_model

    def serve(inputs: Arrays) -> Arrays:
        values = np.asarray(estimator.from_inputs(inputs), np.float32)
        return fitted.calibration.apply(values, inputs, fitted.climatology)

    table = fitted.climatology if fitted.calibration.needs_climatology else None
    return serving_model([[as_network(estimator)]], fitted.spec, fitted.calibration, table), serve


def _is_export(folder: Path) -> bool:
    try:
        return bool(json.loads((folder / "signature.json").read_bytes())["format"] == FORMAT)
    except (OSError, ValueError, TypeError, KeyError):
        return False


def _trial_batch(example: Arrays) -> Arrays:
    """Unlike windows: complete ones, some with gaps, one that starts late, and an empty one."""
    random = np.random.default_rng(0)
    inputs = {}
    for name, values in example.items():
        factors = random.uniform(*_TRIAL_FACTORS, (_TRIAL_WINDOWS, *values.shape[1:]))
        batch = (values[:1] * factors).astype(np.float32)
        if name != "clock":
            gappy = batch[_COMPLETE_WINDOWS:]
            gappy[random.random(gappy.shape) < _MISSING_SHARE] = np.nan
            *_, late, empty = batch
            late[:_LEADING_GAP_STEPS] = np.nan
            empty[:] = np.nan
        inputs[name] = batch
    return inputs


def _check_equal(fitted: Fitted, exported: Arrays, wanted: Arrays, tolerance: float) -> None:
    has_trees = isinstance(fitted.estimator, BoostedTrees) or bool(fitted.partners)

    def share_apart(name: str, most: float) -> float:
        close = np.isclose(exported[name], wanted[name], _RELATIVE_TOLERANCE, most, equal_nan=True)
        return float(np.mean(~close))

    def is_equal(name: str) -> bool:
        if exported[name].shape != wanted[name].shape:
            return False
        if not has_trees:
            return share_apart(name, tolerance) == 0
        is_near = share_apart(name, _LEAF_TOLERANCES * tolerance) == 0
        return is_near and share_apart(name, tolerance) <= _SHARE_IN_OTHER_LEAVES

    for name in wanted:
        if not is_equal(name):
            raise WindzooError(
                f"The export of {fitted.name} does not equal predict in its output {name!r}, so "
                "nothing was written. Check that its layers use no randomness outside training, "
                "or try the other --format."
            )
