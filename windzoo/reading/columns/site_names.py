"""What a column of sites is called."""

from __future__ import annotations

import re

from windzoo.reading.tables import cells

_SITE = (
    "site|(?:wind)?turb(?:ine|ina)?|wtg|wec|wea|wka|zone|(?:power)?plant|(?:wind|solar)?(?:farm|park)"
    "|inverter|station|asset|device|location|(?:wind|pv)?anlagen?|standort|wechselrichter"
    "|[ée]olienne|parc|centrale?|onduleur|aerogenerador|planta|parque|inversor|impianto|sourcekey|nmi"
)
_LABEL = "id|name|no|nr|number|nummer|code|key|nom|nombre|bezeichnung"
_SURELY = re.compile(rf"(?:{_LABEL})?(?:{_SITE})(?:{_LABEL})?")
_PERHAPS = re.compile(
    r"site|turb|wtg|\bwea\b|zone|plant|farm|park|inverter|station|asset|device|anlage|source key"
    r"|\b(?:id|name|unit|area|system)\b"
)


def names_sites(column: str) -> bool:
    """Whether a column is called after a site and nothing else, as `Turbine No.` is."""
    return bool(_SURELY.fullmatch(cells.plain(column)))


def may_name_sites(column: str) -> bool:
    """Whether a column's name could be that of sites, as `name` or `plant status` could."""
    return names_sites(column) or bool(_PERHAPS.search(cells.words(column)))
