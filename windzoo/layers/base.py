"""What all of windzoo's layers share."""

from __future__ import annotations

from typing import Any, TypeVar

import keras
import numpy as np
from numpy.typing import ArrayLike

Tensor = Any
Shape = tuple[Any, ...]
_Class = TypeVar("_Class", bound=type)


def serializable(layer: _Class) -> _Class:
    """Register a class for loading as `windzoo>Name`. Stored models need that name for good."""
    return keras.saving.register_keras_serializable("windzoo")(layer)


def constant(values: ArrayLike, missing: float = np.nan) -> np.ndarray:
    """An array for use in `call`, from a config. None and NaN become `missing`."""
    array = np.array(values, np.float32)
    return np.where(np.isnan(array), np.float32(missing), array)


def listed_values(array: np.ndarray) -> Any:
    """An array for a config. JSON has no NaN or infinity, so they become None."""
    return np.where(np.isfinite(array), array.astype(object), np.array(None)).tolist()
