"""Running a command while measuring it, and keeping a script's results."""

import subprocess
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd

from windzoo.support.tables import markdown, write_csv

RESULTS = Path(__file__).with_name("results")


def measured(command: list[Any]) -> dict[str, float]:
    """Run a command. Its time includes start-up, and its memory all of its processes."""
    import psutil  # of the extra `peers`, which the other scripts do not need

    began, peak = time.perf_counter(), 0
    process = psutil.Popen(list(map(str, command)), stdout=subprocess.DEVNULL)
    while process.poll() is None:
        with suppress(psutil.Error):
            family = [process, *process.children(recursive=True)]
            # The proportional size counts a shared library once.
            sizes = [each.memory_full_info() for each in family]
            peak = max(peak, sum(getattr(size, "pss", size.rss) for size in sizes))
        time.sleep(0.1 if time.perf_counter() - began < 5 else 1)
    if process.returncode:
        raise SystemExit(f"This failed: {' '.join(map(str, command))}")
    return {"seconds": round(time.perf_counter() - began, 1), "peak_gb": round(peak / 1e9, 2)}


def record(name: str, rows: list[dict[str, Any]], keys: list[str]) -> pd.DataFrame:
    """Put rows into results/NAME.csv and .md, in place of those with the same keys."""
    path = RESULTS / f"{name}.csv"
    new = pd.DataFrame(rows)
    words = dict.fromkeys(new.select_dtypes(exclude="number").columns.intersection(keys), str)
    table = pd.concat([*([pd.read_csv(path, dtype=words)] if path.exists() else []), new])
    table = table.drop_duplicates(keys, keep="last").sort_values(keys[0], kind="stable")
    write_csv(table, path)
    path.with_suffix(".md").write_text(markdown(table), encoding="utf-8")
    print(markdown(pd.DataFrame(rows)), flush=True)
    return table
