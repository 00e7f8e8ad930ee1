"""Faults in measurements: learned from training data, and told from trailing data alone."""

from windzoo.data.quality.checks import FLAGS, Quality
from windzoo.data.quality.daylight import learn_kind
from windzoo.data.quality.findings import findings

__all__ = ["FLAGS", "Quality", "findings", "learn_kind"]
