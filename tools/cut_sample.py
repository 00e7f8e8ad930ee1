"""Cut the bundled samples from the published La Haute Borne files.

    python tools/cut_sample.py FOLDER

Cells are copied as they stand, so the samples keep the faults of the original.
"""

import gzip
import shutil
import sys
from pathlib import Path

from windzoo import sample

# By local date. A day more on each side lets a period be cut in UTC as well.
PERIODS = (("2014-01-01", "2014-04-01"), ("2014-12-31", "2015-02-01"))
EXTENDED_PERIODS = (("2014-01-01", "2015-06-30"),)
# Those that `sample.OPTIONS` reads. The others would nearly double the file.
EXTENDED_COLUMNS = ("Wind_turbine_name", "Date_time", "P_avg", "Ws_avg", "Ot_avg", "Wa_avg")


def within(rows: list[list[str]], periods: tuple[tuple[str, str], ...]) -> list[list[str]]:
    def is_within(row: list[str]) -> bool:
        date, _ = row[1].split("T")
        return any(first <= date <= last for first, last in periods)

    return [row for row in rows if is_within(row)]


def write(rows: list[list[str]], path: Path) -> None:
    text = "".join(",".join(row) + "\n" for row in rows)
    path.write_bytes(gzip.compress(text.encode(), mtime=0))
    print(f"{path.name}: {len(rows) - 1:,} rows, {path.stat().st_size:,} bytes")


def cut(folder: Path) -> None:
    lines = (folder / "la-haute-borne-data-2014-2015.csv").read_text().splitlines()
    header, *rows = (line.split(",") for line in lines)
    write([header, *within(rows, PERIODS)], sample.SCADA)

    columns = [header.index(name) for name in EXTENDED_COLUMNS]
    extended = [header, *within(rows, EXTENDED_PERIODS)]
    write([[row[at] for at in columns] for row in extended], sample.EXTENDED_SCADA)
    shutil.copyfile(folder / "la-haute-borne_asset_table.csv", sample.SITES)


if __name__ == "__main__":
    cut(Path(sys.argv[1]))
