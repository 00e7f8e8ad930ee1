"""Cut the bundled sample from the published La Haute Borne files.

    python tools/cut_sample.py FOLDER

Lines are copied as they stand, so the sample keeps the faults of the original.
"""

import gzip
import shutil
import sys
from pathlib import Path

from windzoo import sample

# By local date. A day more on each side lets a period be cut in UTC as well.
PERIODS = (("2014-01-01", "2014-04-01"), ("2014-12-31", "2015-02-01"))


def cut(folder: Path) -> None:
    header, *rows = (folder / "la-haute-borne-data-2014-2015.csv").read_text().splitlines(True)
    kept = [
        row
        for row in rows
        if any(first <= row.split(",")[1][:10] <= last for first, last in PERIODS)
    ]
    sample.SCADA.write_bytes(gzip.compress("".join([header, *kept]).encode(), mtime=0))
    shutil.copyfile(folder / "la-haute-borne_asset_table.csv", sample.SITES)
    print(f"{len(kept):,} rows, {sample.SCADA.stat().st_size:,} bytes")


if __name__ == "__main__":
    cut(Path(sys.argv[1]))
