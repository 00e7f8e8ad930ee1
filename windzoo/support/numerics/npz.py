"""Writing arrays as a `.npz` file that holds no pickle."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import IO, Any

import numpy as np


def write_npz(file: Path | IO[bytes], arrays: Mapping[str, Any], *, compress: bool = False) -> None:
    """Not `savez(allow_pickle=False)`: before NumPy 2.2, that stores one more array of the name."""
    for name, array in arrays.items():
        if np.asarray(array).dtype.hasobject:
            raise ValueError(f"The array {name!r} holds objects, which only a pickle could store.")
    save = np.savez_compressed if compress else np.savez
    save(file, **arrays)
