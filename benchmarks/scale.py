"""Speed and memory: one forecast, ten times the rows or sites, 134 turbines, and `inspect`.

    python benchmarks/scale.py DATA [CASE...]

Each case runs in a process of its own. The result goes to benchmarks/results/scale.csv and .md.
"""

import os
import sys
import tempfile
import time
import timeit
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from measuring import measured, record
from scipy.signal import lfilter

import windzoo
from windzoo.datasets import sources
from windzoo.support.parallel import WORKER_ENVIRONMENT

YEAR = 52_560
FITS = {
    "fit 4 sites, 37 days": (4, YEAR // 10),
    "fit 4 sites, a year": (4, YEAR),
    "fit 40 sites, 37 days": (40, YEAR // 10),
    "fit 134 sites, a year": (134, YEAR),
}
STEPS = {f"a training step of {name}, 134 sites": name for name in ("gat_bilstm", "gat_alstm")}
INSPECTIONS = {"inspect 420,480 rows": 1, "inspect 4,204,800 rows": 10}


def made_up_farm(sites, rows):
    random = np.random.default_rng(0)
    speed = 7 + lfilter([0.4], [1, -0.99], random.normal(size=rows))[:, None]
    speed = np.abs(speed + random.normal(0, 0.6, (rows, sites)))
    values = np.stack([2000 * (1 - np.exp(-((speed / 9) ** 4))), speed], axis=-1).astype("f")
    start, step = pd.Timestamp("2024-01-01").as_unit("ns"), pd.Timedelta("10min").as_unit("ns")
    names = tuple(f"T{at}" for at in range(sites))
    return windzoo.Plant(
        start, step, values, names, ("power", "speed"), roles={"speed": "wind_speed"}
    )


def seconds_of_one(case, data):
    """Do a case's work here. Where only a part of it counts, return that part's time."""
    if case in FITS:
        windzoo.Forecaster(horizon="6h").fit(made_up_farm(*FITS[case]))
        return None
    if case in STEPS:
        os.environ |= WORKER_ENVIRONMENT  # one thread, as in a Forecaster's workers
        plant = windzoo.datasets.sdwpf_sample(data)
        values = np.concatenate([plant.values, np.sqrt(np.abs(plant.values))], axis=-1)
        plant = replace(plant, values=values, variables=(*plant.variables, "third", "fourth"))
        train, _, _ = windzoo.make_windows(plant, lookback=24, horizon=1, batch_size=32)
        model = windzoo.create_model(STEPS[case], train.spec, heads=4)
        model.compile("adam", windzoo.losses.MaskedMSE(train.spec))
        batch = train[0]
        times = timeit.repeat(
            lambda: model.train_on_batch(*batch), timer=time.process_time, number=1
        )
        return np.median(times)
    plant = windzoo.datasets.la_haute_borne()
    with tempfile.TemporaryDirectory() as folder:
        windzoo.Forecaster(horizon="6h", epochs=1).fit(plant).save(Path(folder, "model"))
        model = windzoo.load(Path(folder, "model"))
    return np.median(timeit.repeat(lambda: model.predict(plant), number=1, repeat=100))


def inspection(copies, data, folder):
    """La Haute Borne's file, with copies of its turbines under other names."""
    header, rows = sources.LA_HAUTE_BORNE.fetch(data).read_bytes().split(b"\n", 1)
    copied = (rows.replace(b"R807", b"R8%d7" % copy) for copy in range(copies))
    (folder / "scada.csv").write_bytes(header + b"\n" + b"".join(copied))
    return measured([sys.executable, "-m", "windzoo", "inspect", folder / "scada.csv"])


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    data = Path(sys.argv[1])
    if sys.argv[2:3] == ["--here"]:
        Path(sys.argv[4]).write_text(str(seconds_of_one(sys.argv[3], data) or ""))
        sys.exit()
    for case in sys.argv[2:] or ["one predict", *INSPECTIONS, *STEPS, *FITS]:
        with tempfile.TemporaryDirectory() as scratch:
            if case in INSPECTIONS:
                cost = inspection(INSPECTIONS[case], data, Path(scratch))
            else:
                cost = measured(
                    [sys.executable, __file__, data, "--here", case, out := Path(scratch, "time")]
                )
                cost["seconds"] = float(out.read_text() or cost["seconds"])
        record("scale", [{"case": case, **cost}], ["case"])
