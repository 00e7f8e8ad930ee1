"""Wind and solar power forecasting with a zoo of Keras models.

Each name is imported when it is first used, so TensorFlow loads only once a model is touched.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from windzoo import keras_names as _keras_names
from windzoo.support import version as _version
from windzoo.support.numerics import onednn as _onednn

if TYPE_CHECKING:
    from windzoo import datasets, layers, losses, metrics, models, physics
    from windzoo.data.description.spec import Spec
    from windzoo.data.plant import Plant
    from windzoo.evaluation.audit.audit import audit
    from windzoo.evaluation.audit.check_model import check_model
    from windzoo.evaluation.backtest.backtest import backtest
    from windzoo.evaluation.backtest.evaluate import evaluate
    from windzoo.evaluation.backtest.score import score
    from windzoo.evaluation.compare import compare
    from windzoo.evaluation.report.picture import plot
    from windzoo.evaluation.storage.opening import load
    from windzoo.forecasting.forecaster import Forecaster
    from windzoo.models.pretraining import pretrain
    from windzoo.reading.read import read
    from windzoo.registry import create_model, list_models, register
    from windzoo.support.errors import WindzooError, WindzooWarning
    from windzoo.tasks.benchmark import benchmark
    from windzoo.tasks.catalogue import list_tasks
    from windzoo.training.networks import load_model
    from windzoo.training.transferring import transfer
    from windzoo.tuning.hypermodel import hypermodel
    from windzoo.tuning.tune import tune
    from windzoo.windows import make_windows

_onednn.avoid_faulty_onednn()

__version__ = _version.VERSION

_keras_names.register_with_keras()

__all__ = [
    "Forecaster",
    "Plant",
    "Spec",
    "WindzooError",
    "WindzooWarning",
    "audit",
    "backtest",
    "benchmark",
    "check_model",
    "compare",
    "create_model",
    "datasets",
    "evaluate",
    "hypermodel",
    "layers",
    "list_models",
    "list_tasks",
    "load",
    "load_model",
    "losses",
    "make_windows",
    "metrics",
    "models",
    "physics",
    "plot",
    "pretrain",
    "read",
    "register",
    "score",
    "transfer",
    "tune",
]

# A public name that is not here is a module.
_HOMES = {
    "Forecaster": "forecasting.forecaster",
    "Plant": "data.plant",
    "Spec": "data.description.spec",
    "WindzooError": "support.errors",
    "WindzooWarning": "support.errors",
    "audit": "evaluation.audit.audit",
    "backtest": "evaluation.backtest.backtest",
    "benchmark": "tasks.benchmark",
    "check_model": "evaluation.audit.check_model",
    "compare": "evaluation.compare",
    "create_model": "registry",
    "evaluate": "evaluation.backtest.evaluate",
    "hypermodel": "tuning.hypermodel",
    "list_models": "registry",
    "list_tasks": "tasks.catalogue",
    "load": "evaluation.storage.opening",
    "load_model": "training.networks",
    "make_windows": "windows",
    "plot": "evaluation.report.picture",
    "pretrain": "models.pretraining",
    "read": "reading.read",
    "register": "registry",
    "score": "evaluation.backtest.score",
    "transfer": "training.transferring",
    "tune": "tuning.tune",
}


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(importlib.import_module(f"windzoo.{_HOMES[name]}"), name)
    if name in __all__:
        return importlib.import_module(f"windzoo.{name}")
    raise AttributeError(f"module 'windzoo' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
