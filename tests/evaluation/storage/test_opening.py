import json
import re
import shutil
import zipfile
from dataclasses import fields, replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from plants import aging_runs, solar_plant, wind_plant, with_weather

import windzoo
from windzoo.evaluation.storage import store
from windzoo.support.errors import quietly
from windzoo.support.pages import Page

STORED = Path(__file__).parents[2] / "release" / "stored"


@pytest.fixture(scope="module", autouse=True)
def no_figures():
    """They take most of the time of saving, and are drawn from what these tests compare."""
    with pytest.MonkeyPatch.context() as patch:
        for name in ("forecasts", "through_time", "lead_time", "calibration"):
            patch.setattr(f"windzoo.evaluation.report.figures.{name}", lambda *_: None)
        patch.setattr(Page, "figure", lambda *_: None)
        yield


def desk():
    """Seeds, a total, periods of energy, costs, providers and rows that are left out."""
    plant = replace(wind_plant(days=12), sites=("NA", "=1+1"), timezone="Europe/Paris")
    runs = [aging_runs(plant, 1, 0.5, provider="good"), aging_runs(plant, 2, 3, provider="poor")]
    plant.values[260:264, 0] = np.nan
    return windzoo.backtest(
        with_weather(plant, *runs),
        "ridge",
        test_from="2024-01-10T01:00Z",
        references="persistence",
        seeds=2,
        leave_out="frozen",
        horizon=6,
        lookback=1,
        total=True,
        period="2h",
        energy="MWh",
        imbalance_cost=(30, 10),
        jobs=1,
    )


def meter():
    """A solar plant with a minus sign and no zone, scored against a vendor with no quantiles."""
    plant = solar_plant(days=6, stamps="start")
    plant = replace(plant, start=plant.start.tz_localize(None), values=-plant.values)
    table = pd.DataFrame({"valid_time": plant.times, "forecast": 0.9 * plant.target_values[:, 0]})
    band = {"q0.1": table["forecast"] - 5, "q0.9": table["forecast"] + 5}
    vendor = table.assign(forecast=table["forecast"] / 2)
    return windzoo.score(
        table.assign(**band), plant, against={"vendor": vendor}, imbalance_cost=(30, 10)
    )


@pytest.fixture(scope="module", params=[desk, meter])
def saved(request, tmp_path_factory):
    with quietly():
        result = request.param()
    folder = tmp_path_factory.mktemp("result")
    result.save(folder)
    return result, folder


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(STORED / "result_1", tmp_path / "check")


def test_a_saved_result_opens_whole(saved):
    result, folder = saved
    opened = windzoo.load(folder)
    pd.testing.assert_frame_equal(opened.forecasts, result.forecasts, check_exact=True)
    pd.testing.assert_frame_equal(opened.scores, result.scores, check_exact=True)
    assert (repr(opened), opened.left_out) == (repr(result), result.left_out)
    pd.testing.assert_frame_equal(
        windzoo.compare(folder, metric="imbalance_cost"),
        windzoo.compare(result, metric="imbalance_cost"),
    )
    for name, seeds in result._scored.models.items():
        for own, found in zip(seeds, opened._scored.models[name], strict=True):
            for field in fields(own):  # so that a new field cannot be forgotten
                np.testing.assert_equal(getattr(found, field.name), getattr(own, field.name))


def test_saving_it_again_gives_the_same_files(saved, tmp_path):
    _, folder = saved
    windzoo.load(folder).save(tmp_path)
    for file in folder.iterdir():
        if file.name != store.FILE_NAME:
            assert (tmp_path / file.name).read_bytes() == file.read_bytes(), file.name
    assert windzoo.load(tmp_path).verdict == windzoo.load(folder).verdict


def test_a_user_s_own_columns_do_not_stop_the_saving(folder):
    result = windzoo.load(folder)
    result.forecasts[7] = [None, 1, "a", *[2.5] * (len(result.forecasts) - 3)]
    result.save(folder)
    assert windzoo.load(folder).forecasts["7"].fillna("").tolist()[:3] == ["", "1", "a"]


def test_the_report_and_the_seed_table_give_a_network_s_size(folder):
    result = windzoo.load(folder)
    ridge, *_ = result._scored.models["ridge"]
    network = replace(ridge, parameters=1234, members=5, trained_levels=23)
    result._scored.models["ridge"] = [network]
    result.save(folder)
    page = " ".join(re.sub("<[^>]*>", " ", (folder / "report.html").read_text()).split())
    assert "Parameters Members Trained levels Lookback (steps) ridge 1,234 5 23 48" in page
    header, _, row, _ = (line.split("|") for line in (folder / "table.md").read_text().splitlines())
    cells = {title.strip(): cell.strip() for title, cell in zip(header, row, strict=True)}
    assert (cells["Parameters"], cells["Members"], cells["Trained levels"]) == ("1,234", "5", "23")


def test_a_newer_format_is_refused(folder):
    with zipfile.ZipFile(folder / store.FILE_NAME, "w") as archive:
        archive.writestr("result.json", json.dumps({"version": 99}))
    with pytest.raises(windzoo.WindzooError, match=r"newer windzoo, in format 99.*Upgrade"):
        windzoo.load(folder)


@given(st.floats(0, 0.999), st.booleans())
def test_a_damaged_store_is_refused_or_else_unharmed(tmp_path_factory, place, cut):
    whole = STORED / "result_1" / store.FILE_NAME
    data = bytearray(whole.read_bytes())
    at = int(place * len(data))
    data[at] ^= 0xFF
    path = tmp_path_factory.getbasetemp() / store.FILE_NAME
    path.write_bytes(data[:at] if cut else data)
    try:
        found = store.read(path)
    except windzoo.WindzooError as error:
        assert "is damaged" in str(error)
    else:  # the byte was one that a zip does not need
        wanted = store.read(whole)
        pd.testing.assert_frame_equal(found.forecasts, wanted.forecasts)
        np.testing.assert_equal(found.models[-1].quantiles, wanted.models[-1].quantiles)


@pytest.mark.parametrize("name", ["forecasts.csv", "scores.csv"])
def test_a_table_of_another_run_is_refused_and_the_way_out_works(folder, name):
    shutil.copy(STORED / "result_0" / name, folder)
    with pytest.raises(windzoo.WindzooError, match=rf"{name} was changed, or is of another run"):
        windzoo.load(folder)
    assert windzoo.load(folder / store.FILE_NAME).verdict.startswith("For the total, ridge")


def test_other_line_ends_and_a_deleted_table_do_no_harm(folder):
    (folder / "forecasts.csv").unlink()
    scores = folder / "scores.csv"
    scores.write_bytes(scores.read_bytes().replace(b"\n", b"\r\n"))
    assert set(windzoo.load(folder).forecasts["seed"]) == {0, 1}


def test_a_folder_with_no_result_is_refused(tmp_path):
    with pytest.raises(windzoo.WindzooError, match="holds no saved result"):
        windzoo.load(tmp_path)
    with pytest.raises(windzoo.WindzooError, match="does not exist"):
        windzoo.compare(tmp_path / "absent")


@pytest.mark.parametrize(
    ("name", "damage", "cause"),
    [
        ("forecasts.csv", lambda text: text[: len(text) // 3], "damaged"),
        ("forecasts.csv", lambda text: text.replace("ridge", "svr"), "not of the models"),
        ("forecasts.csv", lambda text: text.replace("observed", "seen"), "no column observed"),
        ("forecasts.csv", lambda text: text.replace(",11.5,", ",99,"), "errors in forecasts.csv"),
        ("scores.csv", lambda text: "", "damaged"),
    ],
)
def test_an_earlier_folder_whose_tables_disagree_is_refused(tmp_path, name, damage, cause):
    folder = shutil.copytree(STORED / "result_0", tmp_path / "check")
    (folder / name).write_text(damage((folder / name).read_text()))
    with pytest.raises(windzoo.WindzooError, match=cause):
        windzoo.load(folder)
