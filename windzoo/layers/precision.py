"""What stays in float32 under Keras's mixed precision.

float16 ends at 65,504, which a plant in W passes, and bfloat16 keeps under three digits. So only
trained hidden layers follow a mixed policy. Scaling, physics, trees and the output do not.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import keras


def full_precision() -> str:
    """float32, unless the global policy asks for more."""
    return "float64" if keras.config.dtype_policy().name == "float64" else "float32"


class FullPrecision(keras.layers.Layer):
    """A layer that does not follow a global policy of mixed precision."""

    def __init__(self, *, dtype: Any = None, **kwargs: Any) -> None:
        super().__init__(dtype=dtype or full_precision(), **kwargs)


@contextmanager
def under_policy(policy: str | keras.DTypePolicy) -> Iterator[None]:
    """The layers that are made inside the block take this dtype policy."""
    before = keras.config.dtype_policy()
    keras.config.set_dtype_policy(policy)
    try:
        yield
    finally:
        keras.config.set_dtype_policy(before)
