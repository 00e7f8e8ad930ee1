"""What is known of a site's turbines or panels before it has produced anything."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

WIND = "wind"
SOLAR = "solar"
KINDS = (WIND, SOLAR)

FIXED = "fixed"
SINGLE_AXIS = "single_axis"
DUAL_AXIS = "dual_axis"
TRACKING = (FIXED, SINGLE_AXIS, DUAL_AXIS)


@dataclass(frozen=True)
class Equipment:
    """One site's facts. Each is None where it is not known.

    Attributes:
        kind: One of `KINDS`.
        tilt: Of fixed panels, or of a tracker's axis [degrees from the horizontal].
        azimuth: The way that fixed panels face, or that a tracker's axis runs [degrees east of
            north].
        tracking: One of `TRACKING`.
        hub_height: [m]
        power_curve: Pairs of a wind speed [m/s], rising, and one turbine's share of its greatest
            output.
    """

    kind: str | None = None
    tilt: float | None = None
    azimuth: float | None = None
    tracking: str | None = None
    hub_height: float | None = None
    power_curve: tuple[tuple[float, float], ...] | None = None

    def __post_init__(self) -> None:
        if self.power_curve is not None:  # JSON gives lists
            object.__setattr__(self, "power_curve", tuple(map(tuple, self.power_curve)))


def with_kinds(stated: Sequence[Equipment], kinds: Sequence[str | None]) -> tuple[Equipment, ...]:
    """Each site's equipment with this kind. `stated` is empty where nothing is."""
    equipment = stated or [Equipment()] * len(kinds)
    return tuple(replace(own, kind=kind) for own, kind in zip(equipment, kinds, strict=True))
