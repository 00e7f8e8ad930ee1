"""Physics and signal processing as plain functions on arrays."""

from windzoo.physics.avrami import Avrami, avrami_power, fit_avrami
from windzoo.physics.emd import decompose, decompose_series

__all__ = ["Avrami", "avrami_power", "decompose", "decompose_series", "fit_avrami"]
