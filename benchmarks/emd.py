"""Compare the compiled EMD with EMD-signal on real windows: agreement and speed.

    python benchmarks/emd.py DATA

DATA is the folder that holds the data sets. The result goes to benchmarks/results/emd.csv.
"""

import argparse
import time
from pathlib import Path

import numpy as np
import pandas as pd
from PyEMD import EMD

from windzoo.physics import decompose
from windzoo.physics.emd import SIFTINGS
from windzoo.support.tables import markdown, write_csv
from windzoo.tasks.catalogue import TASKS

LENGTH, COMPONENTS, WINDOWS_EACH = 256, 5, 250


def real_windows(data):
    """Whole windows of wind and solar power, as measured and cut off flat at both ends."""
    generator = np.random.default_rng(0)
    for name in ("la_haute_borne", "gefcom_solar"):
        power = TASKS[name].read(data).values[:, 0, 0].astype(float)
        windows = np.lib.stride_tricks.sliding_window_view(power, LENGTH)
        windows = windows[np.isfinite(windows).all(axis=1)]
        yield name, generator.choice(windows, WINDOWS_EACH, replace=False)
        flat = generator.choice(windows, WINDOWS_EACH, replace=False)
        yield f"{name}, clipped", flat.clip(0, np.nanquantile(power, 0.8))


def reference(window):
    sifter = EMD(FIXE=SIFTINGS)
    sifter.emd(window, max_imf=COMPONENTS - 1)
    modes, residue = sifter.get_imfs_and_residue()
    return np.vstack([modes, np.zeros((COMPONENTS - 1 - len(modes), LENGTH)), residue]).T


def measure(name, windows):
    began = time.process_time()
    ours = decompose(windows, COMPONENTS)
    between = time.process_time()
    theirs = np.array([reference(window) for window in windows])
    ended = time.process_time()
    ranges = np.ptp(windows, axis=1)
    differences = np.abs(ours - theirs).max(axis=(1, 2)) / np.where(ranges > 0, ranges, 1)
    return {
        "data": name,
        "windows": len(windows),
        "largest_difference_over_range": f"{differences.max():.1e}",
        "core_ms_windzoo": round(1000 * (between - began) / len(windows), 3),
        "core_ms_emd_signal": round(1000 * (ended - between) / len(windows), 1),
        "times_as_fast": round((ended - between) / (between - began)),
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    decompose(np.zeros(LENGTH))  # compiles, or loads the cache
    table = pd.DataFrame([measure(*case) for case in real_windows(parser.parse_args().data)])
    write_csv(table, Path(__file__).parent / "results" / "emd.csv")
    print(markdown(table))
