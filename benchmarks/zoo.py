"""The five architectures and the references on the La Haute Borne task, with default settings.

    python benchmarks/zoo.py DATA [MODEL...]

The result goes to benchmarks/results/zoo.csv and .md.
"""

import sys
import tempfile
from pathlib import Path

import pandas as pd
from tasks import TASKS, measured, pooled, record

FIVE = ["gat_bilstm", "gat_alstm", "emd_bilstm_avrami", "s2sae_bilstm", "attention_bilstm"]
REFERENCES = ["persistence", "blend", "ridge", "boosted_trees"]

if __name__ == "__main__":
    data = Path(sys.argv[1])
    sites = data / "la_haute_borne/la-haute-borne_asset_table.csv"
    for model in sys.argv[2:] or FIVE + REFERENCES:
        with tempfile.TemporaryDirectory() as out:
            options = ["--site-file", sites, "--model", model, "--references", "none", "--out", out]
            cost = measured(
                [sys.executable, "-m", "windzoo", *TASKS["la_haute_borne"].command(data), *options]
            )
            scores = pooled(pd.read_csv(Path(out, "scores.csv"), dtype={"step": str})).iloc[0]
        row = {"model": model, **scores[["rmse", "mae", "pinball", "coverage"]], **cost}
        record("zoo", [row], ["model"])
