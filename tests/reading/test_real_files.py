import json

import numpy as np
import pandas as pd
import pytest

import windzoo
from windzoo.cli.main import run

pytestmark = pytest.mark.filterwarnings("ignore")


def test_each_export_gives_its_reading(shared, capsys):
    for wanted in json.loads((shared / "exports/readings.json").read_text()):
        assert (
            run(["inspect", shared / "exports" / wanted["file"], "--json", *wanted["flags"]]) == 0
        )
        found = json.loads(capsys.readouterr().out)
        assert found["columns"][wanted["column"]]["sum"] == pytest.approx(wanted["sum"], rel=1e-7)
        assert found["step_seconds"] == wanted["step_seconds"]
        assert found["rows"] == (wanted["rows"] or 8784)
        for edge in ("start", "end"):
            assert wanted[edge] is None or pd.Timestamp(found[edge]) == pd.Timestamp(wanted[edge])


@pytest.mark.parametrize(
    ("column", "kilowatt_hours"), [("GridMs.TotW (Avg)", 1 / 12_000), ("Metering.TotWhOut", 1e-3)]
)
def test_the_inverter_s_energy_is_the_same_by_power_and_by_counter(shared, column, kilowatt_hours):
    plant = windzoo.read(shared / "exports/sma_webui_5min.csv", target=column)
    assert plant.values.mean() * len(plant) * kilowatt_hours == pytest.approx(600.5, abs=0.1)


@pytest.mark.parametrize(
    ("path", "options", "shape"),
    [
        ("gefcom2014_wind", {"site": "ZONEID", "known": ["U10", "V10"]}, (17_544, 10)),
        ("gefcom2014_solar/gefcom2014-solar.csv", {"known": ["VAR169"]}, (19_704, 3)),
        ("al_wind", {}, (52_608, 1)),
        ("nrel_golden", {}, (8760, 1)),
        ("pv_daily", {"target": "degree"}, (2372, 1)),
        ("la_haute_borne/la-haute-borne-data-2014-2015.csv", {}, (105_120, 4)),
    ],
)
def test_each_data_set_reads_as_it_is(shared, path, options, shape):
    plant = windzoo.read(shared / "data" / path, **options)
    assert (len(plant) + plant.rows_ahead, len(plant.sites)) == shape
    assert np.isfinite(plant.values).mean() > 0.9
    assert all(np.isfinite(runs.values).mean() > 0.999 for runs in plant.weather)


@pytest.mark.parametrize(
    ("file", "options", "shape", "total"),
    [
        ("settlement_periods.csv", {"timezone": "Europe/London"}, (1154, 1), 421_913),
        ("day_rows_96.csv", {}, (2880, 1), 781.144),
        ("nem12.csv", {}, (960, 1), 490.746),
        ("portal_energy.json", {}, (480, 1), 492_049),
        ("two_site_columns.csv", {"site": "HUB,TYPE"}, (120, 4), 232_436),
    ],
)
def test_each_layout_gives_its_sum(shared, file, options, shape, total):
    plant = windzoo.read(shared / "cases/layouts" / file, **options)
    assert plant.values.shape[:2] == shape
    assert np.nansum(plant.values) == pytest.approx(total)
