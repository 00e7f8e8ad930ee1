"""A forecaster's file: a zip of JSON, plain arrays and a `.keras` model. See docs/formats.md."""

from __future__ import annotations

import io
import json
import tempfile
import zipfile
from collections.abc import Mapping
from datetime import timedelta
from pathlib import Path
from typing import Any

import numpy as np

from windzoo.baselines.untrained import UNTRAINED
from windzoo.data.description.spec import Spec
from windzoo.forecasting.fitted import Fitted
from windzoo.registry import Estimator, get_entry, list_models
from windzoo.support.errors import WindzooError
from windzoo.support.files import PathLike, replacing
from windzoo.support.numerics.npz import write_npz
from windzoo.support.spans import format_span
from windzoo.support.version import VERSION
from windzoo.uncertainty.calibration import Calibration
from windzoo.uncertainty.dependence import Dependence
from windzoo.uncertainty.widening import Widening

FORMAT_VERSION = 2
_HEADER = "forecaster.json"
_ARRAYS = "arrays.npz"
_NETWORK = "network.keras"
_GROUPS = ("example", "dependence", "dependence_without_weather", "estimator", "fallback")


def write(path: PathLike, options: Mapping[str, Any], fitted: Fitted) -> None:
    """Write a forecaster's options and what it learned, whole or not at all."""
    header = {
        "version": FORMAT_VERSION,
        "windzoo": VERSION,
        "name": fitted.name,
        "options": options,
        "settings": fitted.settings,
        "trained_until": fitted.trained_until,
        "spec": json.loads(fitted.spec.to_json()),
        "calibration": fitted.calibration.to_dict(),
        "is_network": fitted.network is not None,
        "untrained": next(
            (name for name, kind in UNTRAINED.items() if type(fitted.estimator) is kind), None
        ),
        "histories": fitted.histories,
        "widening": fitted.widening and fitted.widening.to_dict(),
        "reserve": fitted.reserve and fitted.reserve.to_dict(),
    }
    groups = {
        "example": fitted.example,
        "dependence": _state(fitted.dependence),
        "dependence_without_weather": _state(fitted.dependence_without_weather),
        "estimator": fitted.estimator.state() if fitted.estimator else {},
        "fallback": {} if fitted.climatology is None else {"climatology": fitted.climatology},
    }
    arrays: dict[str, Any] = {
        f"{group}.{name}": array for group, named in groups.items() for name, array in named.items()
    }
    with replacing(path) as draft, zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(_HEADER, json.dumps(header, default=_plain))
        with archive.open(_ARRAYS, "w", force_zip64=True) as member:
            buffer = io.BytesIO()
            write_npz(buffer, arrays)
            member.write(buffer.getbuffer())
        if fitted.network is not None:
            archive.writestr(_NETWORK, _network_bytes(fitted))


def read(path: PathLike) -> tuple[dict[str, Any], Fitted]:
    """The options and the fitted model that `write` wrote."""
    path = Path(path)
    if not path.is_file():
        found = "is a folder" if path.is_dir() else "does not exist"
        raise WindzooError(f"The model {path} {found}. Name a file that `windzoo fit` wrote.")
    try:
        with zipfile.ZipFile(path) as archive:
            return _read(archive, path)
    except WindzooError:
        raise
    except Exception as error:  # damage surfaces in zlib, JSON, NumPy or a missing key
        raise WindzooError(
            f"{path} is damaged, or is no saved forecaster ({type(error).__name__}: {error}). "
            "Restore it from a copy, or train again with `windzoo fit`."
        ) from error


def _read(archive: zipfile.ZipFile, path: Path) -> tuple[dict[str, Any], Fitted]:
    if "model.weights.h5" in archive.namelist():
        raise WindzooError(
            f"{path} is a Keras model, not a saved forecaster. In Python, open it with "
            "windzoo.Forecaster.from_keras(windzoo.load_model(path)), and save that."
        )
    header = json.loads(archive.read(_HEADER))
    if header["version"] > FORMAT_VERSION:
        raise WindzooError(
            f"{path} was saved by a newer windzoo, in format {header['version']}; this one reads "
            f"up to format {FORMAT_VERSION}. Upgrade windzoo to open it."
        )
    name = header["name"]
    options = header["options"]
    if ".py:" in name:
        raise ValueError("a model's name is never a file to run")
    groups: dict[str, dict[str, np.ndarray]] = {group: {} for group in _GROUPS}
    with np.load(io.BytesIO(archive.read(_ARRAYS)), allow_pickle=False) as arrays:
        for key in arrays:
            group, _, part = key.partition(".")
            groups[group][part] = arrays[key]
    spec = Spec.from_json(json.dumps(header["spec"]))
    network = None
    estimator: Estimator | None = None
    if header["is_network"]:
        from windzoo.training.networks import open_network

        with tempfile.TemporaryDirectory() as folder:
            network = open_network(Path(archive.extract(_NETWORK, folder)), str(path))
    elif header.get("untrained"):
        estimator = UNTRAINED[header["untrained"]](spec)
        estimator.restore(groups["estimator"])
    elif name in list_models():
        estimator = get_entry(name).builder(spec, seed=options["seed"], **header["settings"])
        estimator.restore(groups["estimator"])
    else:
        raise WindzooError(
            f"{path} holds the model {name!r}, which is not known here. If it is your own, "
            "register and import it first; if not, upgrade windzoo."
        )
    fitted = Fitted(
        name=name,
        spec=spec,
        calibration=Calibration.from_dict(header["calibration"]),
        example=groups["example"],
        trained_until=header["trained_until"],
        settings=header["settings"],
        dependence=_dependence(groups["dependence"]),
        dependence_without_weather=_dependence(groups["dependence_without_weather"]),
        network=network,
        estimator=estimator,
        climatology=groups["fallback"].get("climatology"),
        histories=header.get("histories", ()),
        widening=Widening.from_dict(header["widening"]) if header.get("widening") else None,
        reserve=Calibration.from_dict(header["reserve"]) if header.get("reserve") else None,
    )
    if network is not None:
        fitted.serve(fitted.example)  # traces the model, so that the first forecast is quick too
    return options | {"model": name}, fitted


def _network_bytes(fitted: Fitted) -> bytes:
    assert fitted.network is not None
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, _NETWORK)
        try:
            fitted.network.save(path)
        except (NotImplementedError, TypeError) as error:
            raise WindzooError(
                f"{fitted.name} holds a layer that Keras cannot store. Give each layer of your "
                f"own a get_config. Keras says: {str(error).strip().splitlines()[0]}"
            ) from error
        with zipfile.ZipFile(path) as stored:
            if b'"__lambda__"' in stored.read("config.json"):
                raise WindzooError(
                    f"{fitted.name} holds a Lambda layer, and a saved forecaster may hold no code. "
                    "Write it as a Layer class, or with keras.ops."
                )
        return path.read_bytes()


def _plain(value: Any) -> Any:
    """An option that JSON does not know."""
    if isinstance(value, timedelta):
        return format_span(value)
    return value.tolist() if hasattr(value, "tolist") else str(value)


def _state(dependence: Dependence | None) -> dict[str, np.ndarray]:
    return dependence.state() if dependence else {}


def _dependence(state: Mapping[str, np.ndarray]) -> Dependence | None:
    return Dependence.restore(state) if state else None
