import re
from dataclasses import replace

import numpy as np
from plants import wind_plant


def rows(plant):
    found = re.findall(r"<tr>(.*?)</tr>", plant._repr_html_())
    cells = [re.findall(r"<t[dh][^>]*>(.*?)</t[dh]>", row) for row in found]
    return {first: rest for first, *rest in cells}


def test_it_tells_the_period_the_variables_their_gaps_and_the_weather():
    plant = wind_plant(days=50, sites=10, weather="runs", timezone="Europe/Paris")
    plant.values[:300, :, 0] = np.nan
    plant.values[0, 0, 1] = np.nan
    shown = rows(plant)
    assert shown["Period"] == ["2024-01-01 02:00 to 2024-02-20 01:00"]
    assert shown["Time zone"] == ["Europe/Paris"]
    assert shown["Sites"] == ["A, B, C, D, E, F, G, H and 2 more"]
    assert shown["power"] == ["target", "kW", "25.0%"]
    assert shown["speed"] == ["wind_speed", "", "under 0.1%"]
    assert shown["forecast_speed"][-1] == "101 runs, every 12h, the newest from 2024-02-20 01:00"


def test_names_stay_text_and_the_theme_keeps_its_colours():
    name = "<script>"
    plant = replace(
        wind_plant(days=2, sites=1), sites=(name,), variables=(name, "a", "b"), unit=name
    )
    page = plant._repr_html_()
    assert name not in page and "&lt;script&gt;" in page
    assert "color" not in page and "background" not in page
