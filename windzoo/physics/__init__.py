"""Physics and signal processing as plain functions on arrays."""

from windzoo.physics.avrami import Avrami, avrami_power, fit_avrami
from windzoo.physics.emd import decompose, decompose_series
from windzoo.physics.sun import clear_sky, clear_sky_index

__all__ = [
    "Avrami",
    "avrami_power",
    "clear_sky",
    "clear_sky_index",
    "decompose",
    "decompose_series",
    "fit_avrami",
]
