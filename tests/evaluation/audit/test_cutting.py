"""The audit of files: it finds leaks that are planted in the reader, and none in sound files."""

import os
import zipfile
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from plants import drifting

import windzoo
from windzoo.cli.main import run
from windzoo.data.task import Task
from windzoo.evaluation.audit import cut_times, cutting

pytestmark = pytest.mark.filterwarnings("ignore::windzoo.WindzooWarning")

TIMES = pd.date_range("2024-03-01", periods=20 * 24, freq="h")
CUT = pd.Timestamp("2024-03-16T12:00")
SPIKE = 301
GAP = slice(407, 410)


@pytest.fixture(autouse=True)
def fewer_cuts(monkeypatch):
    monkeypatch.setattr(cut_times, "_MOST_CUTS", 12)


def measurements():
    power = 50 + 10 * drifting(np.random.default_rng(0), len(TIMES), 1)[:, 0]
    power[SPIKE] = 120
    power[GAP] = np.nan
    power[-5] = 130
    return pd.DataFrame({"time": TIMES, "power": power.round(2)})


def weather_runs():
    issued = pd.date_range(TIMES[0], TIMES[-1], freq="D").repeat(36)
    valid = issued + pd.to_timedelta(np.tile(np.arange(36), 20), "h")
    speed = np.random.default_rng(1).uniform(3, 12, len(valid)).round(2)
    return pd.DataFrame({"issued": issued, "time": valid, "speed": speed})


def constant(plant, issue_time):
    """A forecast that cannot leak, so that only the readings are audited."""
    return 1.0


def plant_leak(monkeypatch, change):
    """Let the reader change each plant before it returns it."""
    monkeypatch.setattr(cutting, "read", lambda *args, **kw: change(windzoo.read(*args, **kw)))


def with_target(change):
    def changed(plant):
        target = change(pd.DataFrame(plant.target_values))
        return replace(plant, values=target.to_numpy(np.float32)[..., None])

    return changed


def scaled_by_the_peak(target):
    return target / target.max()


def gaps_interpolated(target):
    return target.interpolate(limit_area="inside")


def spike_judged_by_the_next_row(target):
    return target.mask((target.diff() > 40) & (target.diff(-1) > 40) & (target < 125))


@pytest.mark.parametrize(
    "leak", [scaled_by_the_peak, gaps_interpolated, spike_judged_by_the_next_row]
)
def test_the_default_cuts_find_a_leak_in_reading_however_brief(monkeypatch, leak):
    plant_leak(monkeypatch, with_target(leak))
    found = windzoo.audit(measurements(), constant)
    assert found.leaks
    assert "The first is 'power' of 2024-03-" in str(found)
    # The plant alone does not show it.
    assert not windzoo.audit(with_target(leak)(windzoo.read(measurements())), constant).leaks


def test_a_site_that_reports_later_leaks_only_if_a_forecast_moves(monkeypatch):
    late = measurements()[400:].assign(site="B")
    table = pd.concat([measurements().assign(site="A"), late])
    options = {"site": "site", "model": "persistence", "horizon": 2, "jobs": 1, "total": True}
    assert not windzoo.audit(table, **options).leaks

    plant_leak(monkeypatch, lambda plant: replace(plant, capacity=shared_out(plant)))
    found = windzoo.audit(table, **options)
    assert found.leaks
    assert "Earlier readings changed at none" in str(found)


def shared_out(plant):
    return np.full(len(plant.sites), 90 / len(plant.sites))


def test_a_leak_in_the_reading_of_weather_is_found(monkeypatch):
    options = {"weather": weather_runs(), "weather_delay": "5h", "at": CUT}
    assert not windzoo.audit(measurements(), constant, **options).leaks

    def centred(plant):
        [runs] = plant.weather
        return replace(plant, weather=(replace(runs, values=runs.values - runs.values.mean()),))

    plant_leak(monkeypatch, centred)
    found = windzoo.audit(measurements(), constant, **options)
    assert found.leaks
    assert "The first is 'speed'" in str(found)


def written_as(form, table, folder):
    parts = {"a.csv": table[:200], "b.csv": table[200:400], "c.csv": table[400:]}
    path = folder / "plant"
    if form == "newest first":
        table[::-1].to_csv(path, sep=";", decimal=",", index=False, encoding="utf-16")
    elif form == "workbook":
        path = path.with_suffix(".xlsx")
        table.to_excel(path, index=False)
    elif form == "parquet":
        table.to_parquet(path)
    elif form == "archive":
        with zipfile.ZipFile(path, "w") as archive:
            for name, part in parts.items():
                archive.writestr(name, part.to_csv(index=False))
    elif form == "folder":
        path.mkdir()
        for name, part in parts.items():
            part.to_csv(path / name, index=False)
    else:
        return table.set_index("time").sample(frac=1, random_state=0)
    return path


@pytest.mark.parametrize(
    "form", ["newest first", "workbook", "parquet", "archive", "folder", "shuffled frame"]
)
def test_every_format_is_cut_at_the_same_row(tmp_path, form):
    files = cutting.Files(written_as(form, measurements(), tmp_path), {})
    earlier = files.read_at(CUT.value, Task(lookback=0, horizon=6, delay=2))
    expected = measurements().set_index("time")["power"][: CUT - pd.Timedelta("2h")]
    assert earlier.end == expected.index[-1]
    np.testing.assert_allclose(earlier.target_values[:, 0], expected, 1e-6)


@pytest.mark.parametrize("as_text", [False, True])
def test_known_columns_reach_past_the_cut_and_measured_ones_do_not(tmp_path, as_text):
    source = measurements().assign(speed=np.arange(len(TIMES)) % 13)
    if as_text:
        source.to_csv(tmp_path / "plant.csv", index=False)
        source = tmp_path / "plant.csv"
    files = cutting.Files(source, {"target": "power", "known": "speed"})
    task = Task(lookback=0, horizon=6)
    earlier = files.read_at(CUT.value, task)
    assert earlier.end == CUT
    issued = np.array([CUT.value])
    first = task.first(earlier, issued)
    np.testing.assert_array_equal(
        earlier.weather[0].gather(issued, first, 6), files.plant.weather[0].gather(issued, first, 6)
    )


def test_runs_are_cut_by_their_arrival():
    options = {"weather": weather_runs(), "weather_delay": "13h"}
    earlier = cutting.Files(measurements(), options).read_at(CUT.value, Task(lookback=0, horizon=6))
    assert pd.Timestamp(earlier.weather[0].available[-1]) == pd.Timestamp("2024-03-15T13:00")


def inverter_that_sleeps():
    times = pd.date_range("2024-03-01", periods=40 * 96, freq="15min")
    hours = (times.hour + times.minute / 60).to_numpy()
    power = np.sin((hours - 6.3) * np.pi / 12.2) * np.random.default_rng(0).uniform(
        50, 90, len(times)
    )
    return pd.DataFrame({"time": times, "power": power.round(1)})[power > 0]


def with_jitter():
    seconds = np.random.default_rng(0).integers(-5, 6, len(TIMES))
    return measurements().assign(time=TIMES + pd.to_timedelta(seconds, "s"))


def in_a_zone():
    times = pd.date_range("2024-03-14", periods=len(TIMES), freq="h", tz="Europe/Berlin")
    return measurements().assign(time=times)


@pytest.mark.parametrize(
    ("table", "options"),
    [
        (inverter_that_sleeps, {}),
        (inverter_that_sleeps, {"step": "1h"}),
        (with_jitter, {}),
        (measurements, {"stamps": "start", "step": "3h"}),
        (in_a_zone, {"step": "1d"}),
    ],
)
def test_sound_files_raise_no_alarm(table, options):
    found = windzoo.audit(table(), constant, **options)
    assert not found.leaks, found
    assert "cannot be read" not in str(found)


def test_a_cut_before_any_row_is_said_not_to_be_compared():
    found = windzoo.audit(measurements(), constant, at="2024-02-01")
    assert "cannot be read. Cut at 2024-02-01T00:00: They hold no measurement" in str(found)


def test_options_of_reading_need_files():
    with pytest.raises(windzoo.WindzooError, match="Give the files in its place"):
        windzoo.audit(windzoo.read(measurements()), step="2h")


def test_the_command_exits_with_1_for_a_leak_in_reading(tmp_path, monkeypatch, capsys):
    measurements().to_csv(tmp_path / "plant.csv", index=False)
    plant_leak(monkeypatch, with_target(scaled_by_the_peak))
    assert run(["audit", tmp_path / "plant.csv", "--model", "persistence", "--jobs", "1"]) == 1
    assert capsys.readouterr().out.startswith("LEAK")


def test_files_are_not_cut_before_they_show_their_form(monkeypatch):
    leak = with_target(scaled_by_the_peak)
    plant_leak(monkeypatch, lambda plant: replace(leak(plant), form_known=CUT.value))
    early = windzoo.audit(measurements(), constant, at="2024-03-10")
    assert not early.leaks
    assert "show their form only by 2024-03-16T12:00" in str(early)
    assert windzoo.audit(measurements(), constant, at=CUT).leaks


@pytest.mark.skipif(os.name == "nt", reason="a pipe has no path")
def test_files_that_come_through_pipes_are_cut_too():
    ends = []
    for text in (measurements().to_csv(index=False), "site,capacity\npower,200\n"):
        reading_end, writing_end = os.pipe()
        os.write(writing_end, text.encode())
        os.close(writing_end)
        ends.append(reading_end)
    data, sites = (f"/dev/fd/{end}" for end in ends)
    found = windzoo.audit(data, site_file=sites, model="persistence", horizon=1, at=CUT)
    for end in ends:
        os.close(end)
    assert "changed at none of 1 cuts" in str(found)


def test_day_numbers_are_cut_by_their_origin(tmp_path):
    table = measurements()
    days = pd.DataFrame({"Day": table["time"].dt.day, "Time": table["time"].dt.strftime("%H:%M")})
    days.assign(power=table["power"]).to_csv(tmp_path / "plant.csv", index=False)
    files = cutting.Files(tmp_path / "plant.csv", {"origin": "2024-03-01"})
    earlier = files.read_at(CUT.value, Task(lookback=0, horizon=6))
    np.testing.assert_allclose(earlier.target_values[:, 0], table["power"][TIMES <= CUT], 1e-6)
