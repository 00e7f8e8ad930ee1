"""The bundled sample: ENGIE's La Haute Borne wind farm. See README.md here for its credit."""

from __future__ import annotations

from pathlib import Path
from typing import Any

SCADA = Path(__file__).with_name("scada.csv.gz")
"""Four turbines at 10 minutes, as published: January to March 2014, and January 2015."""

EXTENDED_SCADA = Path(__file__).with_name("scada_extended.csv.gz")
"""The same for all of 2014 and the first half of 2015, with only the columns of `OPTIONS`."""

SITES = Path(__file__).with_name("sites.csv")
"""The turbines' coordinates and rated power [kW]."""

OPTIONS: dict[str, Any] = {
    "time": "Date_time",
    "target": "P_avg",
    "site": "Wind_turbine_name",
    "past": ["Ws_avg", "Wa_avg", "Ot_avg"],
    "site_file": SITES,
    "unit": "kW",
}
"""The arguments of `windzoo.read` for both samples, and for the whole published file."""
