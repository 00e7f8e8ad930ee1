"""Draw docs/solar.png: the simulated solar plant, and the forecast that docs/solar.md makes.

python tools/draw_solar.py
"""

from pathlib import Path

import windzoo
from windzoo.support import plots

if __name__ == "__main__":
    plant = windzoo.datasets.simulated_plant("solar", days=540)
    this_morning = plant[:"2024-06-14 09:00"]
    forecaster = windzoo.Forecaster("physical", day_ahead="09:00", total=True).fit(this_morning)
    table = forecaster.predict(this_morning)
    with plots.canvas(2, size=(9, 6)) as (figure, (above, below)):
        plant.plot(above, view="hours")
        windzoo.plot(table, plant, site="total", ax=below)
        plots.headline(figure, "A simulated solar plant")
    Path(__file__).parents[1].joinpath("docs/solar.png").write_bytes(plots.render(figure, "png"))
