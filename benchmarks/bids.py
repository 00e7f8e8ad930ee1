"""What the bid of `--imbalance-cost` saves over bidding the expected value.

    python benchmarks/bids.py DATA [MODEL...] [--validation]

The ten GEFCom2014 wind farms are forecast each midnight for the next 24 hours, from the weather
forecast and no recent power. Each farm bids for itself, and the total bids as one. The results go
to benchmarks/results/bids.csv and .md. With --validation, the validation period is scored, and
nothing is written.
"""

from pathlib import Path
from typing import Any

import numpy as np
from farms import Farms, run

from windzoo.forecasting.delivery.table import forecast_table
from windzoo.options import DeliveryOptions
from windzoo.tasks.catalogue import TASKS

COSTS = [(30, 10), (10, 30), (15, 10), (90, 10)]  # of being short, and long


def measure(data: Path, model: str, validation: bool) -> list[dict[str, Any]]:
    farms = Farms.split(TASKS["gefcom_wind"].read(data), validation)
    fitted = farms.fit(model, farms.plant)
    rows = []
    for short, long in COSTS:
        options = DeliveryOptions(total=True, imbalance_cost=(short, long))
        table = forecast_table(fitted, options, farms.plant, farms.issued, observed=True)
        surplus = table[["forecast", "bid"]].rsub(table["observed"], axis=0)
        costs = np.maximum(-short * surplus, long * surplus)
        bidder = np.where(table["site"] == "total", "the total", "each farm")
        for who, mean in costs.groupby(bidder).mean().iterrows():
            rows.append(
                {
                    "model": model,
                    "bidder": who,
                    "short": short,
                    "long": long,
                    "cost_of_expected_value": round(mean["forecast"], 4),
                    "cost_of_bid": round(mean["bid"], 4),
                    "saving": f"{1 - mean['bid'] / mean['forecast']:.1%}",
                }
            )
    return rows


if __name__ == "__main__":
    run("bids", measure, ["model", "bidder", "short", "long"])
