"""Whether there is a GPU, and how processes keep from fighting for its memory."""

from __future__ import annotations

import os
import shutil
import sys
from pathlib import Path

from windzoo.support.errors import note

NO_GPU = {"CUDA_VISIBLE_DEVICES": "-1"}
"""The environment of a process that must leave the GPUs to others."""

_GPU_DEVICES = ("/dev/nvidiactl", "/dev/dxg", "/dev/kfd")  # of NVIDIA, WSL and AMD
_NVIDIA_DRIVERS = ("/dev/nvidiactl", "/usr/lib/wsl/lib/libcuda.so.1")  # on Linux, and under WSL


def uses_gpu() -> bool:
    """Whether this process trains networks on a GPU. With no driver, TensorFlow is not loaded."""
    has_driver = any(Path(device).exists() for device in _GPU_DEVICES)
    if not has_driver and "tensorflow" not in sys.modules:
        return False
    import tensorflow as tf

    return bool(tf.config.get_visible_devices("GPU"))


def share_gpu_memory() -> None:
    """At its first operation TensorFlow takes all of a GPU's memory, unless it is told so."""
    os.environ.setdefault("TF_FORCE_GPU_ALLOW_GROWTH", "true")


def note_idle_gpu() -> None:
    """Say how to use an NVIDIA GPU that TensorFlow does not find, unless it was hidden."""
    is_hidden = os.environ.get("CUDA_VISIBLE_DEVICES") in ("", "-1")
    if is_hidden or not _has_nvidia_driver():
        return
    import tensorflow as tf

    if tf.config.list_physical_devices("GPU"):
        return
    if sys.platform == "win32":
        way_out = "On Windows it finds one only under WSL 2."
    else:
        way_out = (
            "Install CUDA's libraries, the extra `gpu`, with "
            f"`{sys.executable} -m pip install 'tensorflow[and-cuda]'`."
        )
    note(f"TensorFlow does not find this machine's NVIDIA GPU, and trains on the CPU. {way_out}")


def _has_nvidia_driver() -> bool:
    if sys.platform == "win32":
        return shutil.which("nvidia-smi") is not None
    return any(Path(file).exists() for file in _NVIDIA_DRIVERS)
