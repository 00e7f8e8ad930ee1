"""Keeping clear of a fault in TensorFlow before 2.22, such as Colab's.

With oneDNN, its product of a (batch, 1, site, feature) tensor and a matrix overruns memory, and
the process dies: https://github.com/tensorflow/tensorflow/issues/117700. Any horizon of one step
has that product.
"""

from __future__ import annotations

import os
import sys
from importlib.metadata import PackageNotFoundError, version

from windzoo.support.errors import warn

_SWITCH = "TF_ENABLE_ONEDNN_OPTS"  # TensorFlow reads it once, as it loads
_FAULTY = ("2.20.", "2.21.")


def avoid_faulty_onednn() -> None:
    """Switch oneDNN off unless the user has chosen, or warn if it is too late for that."""
    try:
        installed = version("tensorflow")
    except PackageNotFoundError:  # TensorFlow is also published under other names
        return
    if not installed.startswith(_FAULTY) or _SWITCH in os.environ:
        return
    if "tensorflow" in sys.modules and _is_on():
        warn(
            f"TensorFlow {installed} has a fault in oneDNN that can crash Python, as with a "
            "horizon of one step. Restart Python and import windzoo before Keras and TensorFlow, "
            "which switches oneDNN off; or upgrade to TensorFlow 2.22."
        )
    os.environ[_SWITCH] = "0"


def _is_on() -> bool:
    """That depends on the processor. The name is private, and is asked only of past releases."""
    return bool(sys.modules["tensorflow.python.util._pywrap_util_port"].IsMklEnabled())
