"""Store a result as this release saves it, for every later one to open.

    python tools/store_result.py

Run it when the version of `result.store` rises. It adds a folder under tests/release/stored, and
the earlier ones stay as they are.
"""

import sys
from dataclasses import replace
from pathlib import Path

import windzoo
from windzoo.evaluation.storage.store import FORMAT_VERSION

TESTS = Path(__file__).resolve().parents[1] / "tests"

if __name__ == "__main__":
    sys.path.insert(0, str(TESTS))
    from plants import aging_runs, wind_plant, with_weather

    folder = TESTS / "release" / "stored" / f"result_{FORMAT_VERSION}"
    folder.mkdir()
    plant = replace(wind_plant(days=10), timezone="Europe/Paris")
    runs = [aging_runs(plant, 1, 0.5, provider="good"), aging_runs(plant, 2, 3, provider="poor")]
    result = windzoo.backtest(
        with_weather(plant, *runs),
        "ridge",
        test_from="2024-01-09T01:00Z",
        references="persistence",
        seeds=2,
        horizon=4,
        period="2h",
        energy="kWh",
        total=True,
        imbalance_cost=(30, 10),
        jobs=1,
    )
    result.save(folder)
    (folder / "report.html").unlink()  # it is large, and is made again from the store
