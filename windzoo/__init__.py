"""Wind and solar power forecasting with a zoo of Keras models.

Each name is imported when it is first used, so TensorFlow loads only once a model is touched.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from windzoo import datasets, layers, losses, models, physics
    from windzoo.data.plant import Plant
    from windzoo.data.read import read
    from windzoo.data.spec import Spec
    from windzoo.errors import WindzooError, WindzooWarning
    from windzoo.evaluation.auditing import audit
    from windzoo.evaluation.backtesting import backtest
    from windzoo.evaluation.checks import check_model
    from windzoo.evaluation.comparison import compare
    from windzoo.evaluation.holdout import evaluate
    from windzoo.evaluation.scoring import score
    from windzoo.forecasting.forecaster import Forecaster, load
    from windzoo.forecasting.networks import load_model
    from windzoo.forecasting.tuning import hypermodel, tune
    from windzoo.models.pretraining import pretrain
    from windzoo.registry import create_model, list_models, register
    from windzoo.windows import make_windows

__version__ = "0.1.0"

__all__ = [
    "Forecaster",
    "Plant",
    "Spec",
    "WindzooError",
    "WindzooWarning",
    "audit",
    "backtest",
    "check_model",
    "compare",
    "create_model",
    "datasets",
    "evaluate",
    "hypermodel",
    "layers",
    "list_models",
    "load",
    "load_model",
    "losses",
    "make_windows",
    "models",
    "physics",
    "pretrain",
    "read",
    "register",
    "score",
    "tune",
]

# A public name that is not here is a module.
_HOMES = {
    "Forecaster": "forecasting.forecaster",
    "Plant": "data.plant",
    "Spec": "data.spec",
    "WindzooError": "errors",
    "WindzooWarning": "errors",
    "audit": "evaluation.auditing",
    "backtest": "evaluation.backtesting",
    "check_model": "evaluation.checks",
    "compare": "evaluation.comparison",
    "create_model": "registry",
    "evaluate": "evaluation.holdout",
    "hypermodel": "forecasting.tuning",
    "list_models": "registry",
    "load": "forecasting.forecaster",
    "load_model": "forecasting.networks",
    "make_windows": "windows",
    "pretrain": "models.pretraining",
    "read": "data.read",
    "register": "registry",
    "score": "evaluation.scoring",
    "tune": "forecasting.tuning",
}


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(importlib.import_module(f"windzoo.{_HOMES[name]}"), name)
    if name in __all__:
        return importlib.import_module(f"windzoo.{name}")
    raise AttributeError(f"module 'windzoo' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
