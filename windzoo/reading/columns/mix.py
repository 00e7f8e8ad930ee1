"""A grid's mix: a column for each source of power, of which wind and solar can be forecast."""

from __future__ import annotations

import re
from collections.abc import Mapping

from windzoo.data import roles
from windzoo.reading.columns.naming import role_of
from windzoo.reading.tables import cells

_WIND_OR_SOLAR = re.compile(
    r"\b(?:wind(?:kraft|energie|power|gen)?|o(?:n|ff)shore|[ée]olien(?:ne)?|e[óo]lic[ao]|vind\w*"
    r"|tuuli\w*|wiatr\w*|pv|solar\w*|solaire|sol|solkraft|zon|[pf]h?otovolta\w+)\b"
    r"|風力|太陽光|风电|光伏|풍력|태양광"
)
_OTHER_SOURCE = re.compile(
    r"\b(?:thermal|thermique|t[ée]rmic[ao]|hydro\w*|hydraulique|hidr[áa]ulica|idric[ao]|wasserkraft"
    r"|vannkraft|vattenkraft|nuclear|nucl[ée]aire|kernenergie|coal|lignite|charbon|carb[óo]n"
    r"|\w*kohle|gas|gaz|erdgas|ccgt|fossil|biomass[ae]?|geothermal)\b"
    r"|火力|水力|原子力|火电|水电|核电"
)
_WHOLE_GRID = re.compile(r"\b(?:demand|total (?:generation|load)|system load|netzlast)\b")
_CURTAILED = re.compile(r"curtail|抑制|制御")


def wind_and_solar(units: Mapping[str, str | None]) -> list[str]:
    """The columns of wind and solar power, if other sources or the demand stand beside them."""
    sources = [name for name, unit in units.items() if _may_be_power(name, unit)]
    words = " | ".join(map(cells.words, sources))
    if not (_OTHER_SOURCE.search(words) or _WHOLE_GRID.search(words)):
        return []
    own = [name for name in sources if _WIND_OR_SOLAR.search(cells.words(name))]
    return [name for name in own if not _CURTAILED.search(name.lower())]


def _may_be_power(name: str, unit: str | None) -> bool:
    if cells.words(name) == "wind" and not unit:
        return True
    return role_of(name, unit) in (None, roles.ENERGY)
