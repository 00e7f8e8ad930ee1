"""`windzoo weather` against a local stand-in for Open-Meteo."""

import json
import logging
from urllib.parse import parse_qsl, urlsplit

import numpy as np
import pandas as pd
import pytest

import windzoo
from windzoo.cli.main import run
from windzoo.datasets import open_meteo


@pytest.fixture
def api(serve, monkeypatch):
    """The queries so far, the faults to answer with first, and the waits."""

    class Api:
        queries, faults, waits = [], {}, []

    def answer(path):
        query = dict(parse_qsl(urlsplit(path).query))
        Api.queries.append(query)
        if faults := Api.faults.get(query["run"]):
            return faults.pop(0)
        times = list(pd.date_range(query["run"], periods=48, freq="h").strftime("%Y-%m-%dT%H:%M"))
        hourly = {"time": times} | {name: [36] * 48 for name in query["hourly"].split(",")}
        one = {"hourly": hourly, "hourly_units": {"wind_speed_100m": "km/h"}}
        if query["models"] == "metno_nordic":
            hourly["wind_speed_100m"] = hourly["wind_direction_100m"] = [None] * 48
            one["hourly_units"]["wind_speed_100m"] = "undefined"
        count = len(query["latitude"].split(","))
        return 200, json.dumps(one if count == 1 else [one] * count).encode()

    Api.url = serve(answer)
    monkeypatch.delenv(open_meteo.KEY_VARIABLE, raising=False)
    monkeypatch.setattr(open_meteo.time, "sleep", Api.waits.append)
    return Api


def get(api, out, *options):
    place = () if "--site-file" in options else ("--location", "48.45,5.59")
    return run(["weather", "--base-url", api.url, "--out", out, *place, *options])


def refusal(status, reason):
    return status, json.dumps({"error": True, "reason": reason}).encode()


DAY = ("--from", "2025-01-01", "--to", "2025-01-01")


def test_the_file_holds_when_runs_arrived_and_reads_with_no_option(api, tmp_path, capsys):
    (tmp_path / "sites.csv").write_text("site,lat,lon\nA,48.1,5\n=B,49,6\n")
    assert get(api, tmp_path / "w.csv", "--site-file", tmp_path / "sites.csv", *DAY) == 0
    assert "CC BY 4.0" in capsys.readouterr().err
    times = pd.date_range("2025-01-01", periods=30, freq="h", tz="UTC")
    measured = pd.DataFrame({"Stamp": times.repeat(2), "turbine": ["A", "=B"] * 30, "power": 1})
    plant = windzoo.read(measured, time="Stamp", site="turbine", weather=tmp_path / "w.csv")
    (runs,) = plant.weather
    assert plant.known == open_meteo.VARIABLES
    assert list(plant.times_from(runs.available).hour) == [6, 12, 18, 0]
    np.testing.assert_allclose(runs.values[..., plant.known.index("wind_speed_100m")], 10)


def test_it_retries_skips_a_missing_run_and_resumes(api, tmp_path, capsys):
    api.faults["2025-01-01T00:00"] = [
        (200, b'{"hourly": {"ti'),
        refusal(503, "busy"),
        refusal(429, "Minutely"),
    ]
    api.faults["2025-01-01T06:00"] = [refusal(400, "The requested model run is not available.")]
    api.faults["2025-01-01T18:00"] = [refusal(429, "Daily API request limit exceeded")]
    assert get(api, tmp_path / "w.csv", *DAY) == 2
    assert "Daily" in capsys.readouterr().err and api.waits == [1, 4, 60]
    api.queries.clear()
    assert get(api, tmp_path / "w.csv", *DAY) == 0
    assert [query["run"][11:] for query in api.queries] == ["06:00", "18:00"]
    assert pd.read_csv(tmp_path / "w.csv").groupby("run").size().tolist() == [48] * 4


def test_the_newest_run_is_one_that_has_arrived_and_the_key_stays_secret(
    api, serve, tmp_path, monkeypatch, capsys, caplog
):
    caplog.set_level(logging.DEBUG)
    monkeypatch.setenv(open_meteo.KEY_VARIABLE, "hush")
    assert get(api, tmp_path / "w.csv") == get(api, tmp_path / "w.csv") == 0
    assert [headers["X-Api-Key"] for headers in serve.headers] == ["hush"]
    assert "/v1/forecast" in caplog.text and "hush" not in caplog.text
    arrived = pd.Timestamp(pd.read_csv(tmp_path / "w.csv")["issue_time"][0])
    assert pd.Timedelta(0) <= pd.Timestamp.now("UTC") - arrived < pd.Timedelta("7h")
    assert "hush" not in capsys.readouterr().err + (tmp_path / "w.csv").read_text()
    assert get(api, tmp_path / "w.csv", "--model", "icon_d2") == 2


def test_it_waits_for_the_rate_limit(api, tmp_path, monkeypatch):
    monkeypatch.setattr(open_meteo, "_LIMITS", {60: 3})
    assert get(api, tmp_path / "w.csv", *DAY) == 0
    assert len(api.waits) == 1 and 50 < api.waits[0] <= 60


def test_a_hole_in_the_archive_is_skipped_when_it_comes_with_status_200(api, tmp_path, capsys):
    api.faults["2025-01-01T06:00"] = [(200, b"Unexpected error: modelRunUnavailable(run)")]
    sites = "".join(f"S{at},4{at},5\n" for at in range(10))
    (tmp_path / "sites.csv").write_text(f"site,lat,lon\n{sites}")
    assert get(api, tmp_path / "w.csv", "--site-file", tmp_path / "sites.csv", *DAY) == 0
    assert "lacks 1 run, such as 2025-01-01T06:00" in capsys.readouterr().err
    assert api.waits == []
    assert pd.read_csv(tmp_path / "w.csv")["run"].nunique() == 3


@pytest.mark.parametrize(
    ("status", "reason", "way_out"),
    [
        (400, "The supplied API key is invalid.", open_meteo.KEY_VARIABLE),
        (403, "Forbidden", "Professional plan"),
        (400, "No data is available for this location", "--model"),
    ],
)
def test_a_refusal_is_no_missing_run(api, tmp_path, capsys, status, reason, way_out):
    assert get(api, tmp_path / "w.csv", *DAY) == 0
    api.faults["2025-01-02T00:00"] = [refusal(status, reason)]
    assert get(api, tmp_path / "w.csv", "--from", "2025-01-01", "--to", "2025-01-02") == 2
    assert way_out in capsys.readouterr().err.splitlines()[-1]
    assert api.queries[-1]["run"] == "2025-01-02T00:00"


def test_a_file_that_lacks_a_run_is_not_called_up_to_date(api, tmp_path, capsys):
    api.faults["2025-01-01T18:00"] = [refusal(400, "The requested model run is not available.")] * 2
    assert get(api, tmp_path / "w.csv", *DAY) == get(api, tmp_path / "w.csv", *DAY) == 0
    said = capsys.readouterr().err
    assert "Added 0 runs" in said and "up to date" not in said and "hindcasts" in said


@pytest.mark.parametrize(("model", "delay"), [("metno_nordic", 3), ("ecmwf_ifs025", 8)])
def test_each_model_has_its_own_delay_archive_and_variables(api, tmp_path, capsys, model, delay):
    assert get(api, tmp_path / "w.csv", "--model", model, *DAY) == 2
    assert "begins on 2026-04-02" in capsys.readouterr().err and not api.queries
    days = ("--from", "2026-04-01", "--to", "2026-04-02")
    assert get(api, tmp_path / "w.csv", "--model", model, *days) == 0
    assert api.queries[0]["run"] == "2026-04-02T00:00"
    times = pd.date_range("2026-04-02", periods=30, freq="h", tz="UTC")
    plant = windzoo.read(pd.DataFrame({"time": times, "power": 1}), weather=tmp_path / "w.csv")
    assert plant.times_from(plant.weather[0].available)[0].hour == delay
    assert ("wind_speed_100m" in plant.known) == (model != "metno_nordic")


def test_runs_that_were_stamped_too_early_are_named(api, tmp_path, capsys):
    assert get(api, tmp_path / "w.csv", *DAY, "--delay", "1h") == 0
    assert get(api, tmp_path / "w.csv", *DAY) == 0
    assert "stamps 4 runs as published less than 6h" in capsys.readouterr().err
