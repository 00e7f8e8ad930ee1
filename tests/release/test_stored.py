"""What each release stored must open whole. Never change these files: migrate in the code."""

import io
import json
import re
import shutil
import zipfile
from pathlib import Path

import keras
import numpy as np
import pandas as pd
import pytest

import windzoo
from windzoo.keras_names import NAMES

pytestmark = pytest.mark.filterwarnings("ignore")
STORED = Path(__file__).with_name("stored")
RELEASES = sorted(STORED.glob("format_*"))
KINDS = sorted(STORED.glob("kinds_*/*.windzoo"))
FORECASTERS = [path for folder in RELEASES for path in sorted(folder.glob("*.windzoo"))]


@pytest.mark.parametrize("path", FORECASTERS, ids=lambda path: f"{path.parent.name}-{path.stem}")
def test_a_stored_forecaster_reads_its_file_and_gives_its_forecast(path):
    model = windzoo.load(path)
    found = model.predict(windzoo.read(path.with_name("plant.csv"), **model.fitted_.spec.recipe))
    wanted = pd.read_csv(path.with_suffix(".forecast.csv")).select_dtypes("number")
    np.testing.assert_allclose(found[wanted.columns], wanted, 1e-3, 0.02)


@pytest.mark.parametrize("path", KINDS, ids=lambda path: f"{path.parent.name}-{path.stem}")
def test_each_stored_kind_reads_its_files_and_gives_its_forecast(path, monkeypatch):
    monkeypatch.chdir(path.parent)
    model = windzoo.load(path)
    files = json.loads(path.with_suffix(".files.json").read_text())
    found = model.predict(model.read(**files))
    wanted = pd.read_csv(path.with_suffix(".forecast.csv")).select_dtypes("number")
    np.testing.assert_allclose(found[wanted.columns], wanted, 1e-3, 0.2)
    assert set(model.history_["network"]) == {each.name for each in model.networks_}


def test_a_stored_network_of_mixed_precision_gives_its_output_and_keeps_its_metrics():
    inputs = dict(np.load(STORED / "kinds_2/network.npz"))
    wanted = inputs.pop("output")
    del inputs["targets"]
    model = keras.models.load_model(STORED / "kinds_2/network.keras")
    # bfloat16 has 8 bits, and processors round it differently.
    np.testing.assert_allclose(model(inputs), wanted, atol=0.02 * wanted.max())
    assert len(model.get_compile_config()["metrics"]) == len(windzoo.metrics.__all__)


def keras_configs():
    """The configuration of each stored network, as text."""
    for path in [*STORED.glob("*/*.keras"), *FORECASTERS, *KINDS]:
        archive = zipfile.ZipFile(path)
        if "network.keras" in archive.namelist():
            archive = zipfile.ZipFile(io.BytesIO(archive.read("network.keras")))
        if "config.json" in archive.namelist():
            yield archive.read("config.json").decode()


def test_each_layer_and_metric_is_in_a_stored_file():
    stored = set(re.findall(r"windzoo>(\w+)", "".join(keras_configs())))
    registered = {name for module, names in NAMES.items() if module != "losses" for name in names}
    assert registered - stored == set(), "Add a kind to tools/store_kinds.py, and run it."


@pytest.mark.parametrize("folder", RELEASES)
def test_a_stored_keras_model_gives_its_output(folder):
    inputs = dict(np.load(folder / "network.npz"))
    wanted = inputs.pop("output")
    np.testing.assert_allclose(
        windzoo.load_model(folder / "network.keras")(inputs), wanted, 1e-4, 1e-3
    )


@pytest.mark.parametrize("folder", RELEASES)
def test_a_stored_search_resumes(folder, tmp_path):
    plant = windzoo.read(
        folder / "plant.csv",
        target="power",
        site="site",
        past=["speed", "direction"],
        known=["forecast_speed"],
    )
    out = shutil.copytree(folder / "tuning", tmp_path / "tuning")
    found = windzoo.tune(
        plant, "decision_tree", horizon=2, trials=3, space={"max_depth": [1, 2, 3]}, out=out, jobs=1
    )
    stored = pd.read_csv(folder / "tuning/trials.csv").set_index("trial")["score"]
    assert len(found.trials) == 3
    np.testing.assert_allclose(found.trials.set_index("trial")["score"][stored.index], stored, 1e-6)


def written_scores(folder, found):
    """The values of a folder's scores.csv, and those of `found` for the same rows."""
    written = pd.read_csv(folder / "scores.csv", dtype={"step": str})
    both = written.merge(found, "left", on=["model", "site", "step", "metric"])
    return both["value_x"], both["value_y"]


def test_a_stored_result_gives_its_scores_and_its_forecasts():
    folder = STORED / "result_1"
    result = windzoo.load(folder)
    np.testing.assert_allclose(*written_scores(folder, result.scores), 1e-6, 1e-9)
    wanted = pd.read_csv(folder / "forecasts.csv").select_dtypes("number")
    np.testing.assert_allclose(result.forecasts[wanted.columns], wanted, 1e-6)
    assert result.verdict.startswith("For the total, ridge")
    assert windzoo.compare(folder)["baseline"].tolist() == ["persistence"]


def test_a_result_from_before_the_store_gives_its_tables_and_is_made_whole_by_scoring():
    """Release 12df0d8 wrote it. Only the pictures were taken out of its report."""
    folder = STORED / "result_0"
    result = windzoo.load(folder)
    assert "Its RMSE is 13.37 against 13.61" in result.verdict
    assert result.left_out == {"unmeasured": 12}
    assert "climatology 24.78" in repr(result) and "24.78" in result._repr_html_()
    assert result.forecasts["valid_time"][0] == pd.Timestamp("2024-01-08T01:00Z")
    with pytest.raises(windzoo.WindzooError, match=r"lacks the references' .* windzoo\.score"):
        windzoo.compare(folder)

    plant = windzoo.read(RELEASES[1] / "plant.csv", target="power", site="site")
    whole = windzoo.score(result.forecasts, plant, references="persistence")
    tests = windzoo.compare(whole).iloc[0]
    assert (tests["value"], tests["difference"]) == pytest.approx((13.37, -0.24), abs=0.01)


def test_a_keras_model_of_a_newer_format_is_refused(tmp_path):
    def newer(node):
        if isinstance(node, str) and '"version"' in node:
            return json.dumps({**json.loads(node), "version": 99})
        if isinstance(node, dict):
            return {key: newer(value) for key, value in node.items()}
        return list(map(newer, node)) if isinstance(node, list) else node

    with (
        zipfile.ZipFile(RELEASES[-1] / "network.keras") as old,
        zipfile.ZipFile(tmp_path / "a.keras", "w") as new,
    ):
        for name in old.namelist():
            data = old.read(name)
            new.writestr(
                name, json.dumps(newer(json.loads(data))) if name == "config.json" else data
            )
    with pytest.raises(windzoo.WindzooError, match="newer windzoo"):
        windzoo.load_model(tmp_path / "a.keras")
