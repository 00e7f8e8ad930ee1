"""Draw docs/tomorrow.png: a day-ahead forecast of the bundled sample, from history alone.

python tools/draw_tomorrow.py
"""

from pathlib import Path

import windzoo
from windzoo.support import plots

SAMPLE = Path(windzoo.__file__).with_name("sample")

if __name__ == "__main__":
    plant = windzoo.read(SAMPLE / "scada.csv.gz", unit="kW", timezone="Europe/Paris", step="1h")
    known = plant.rows(0, plant.index_of_stamp("2015-01-14T10:00", "the issue time"))
    forecaster = windzoo.Forecaster("ridge", day_ahead="09:00", total=True, imbalance_cost=(30, 10))
    table = forecaster.fit(known).predict(known)
    picture = plots.render(windzoo.plot(table, known, site="total"), "png")
    Path(__file__).parents[1].joinpath("docs/tomorrow.png").write_bytes(picture)
