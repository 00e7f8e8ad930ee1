"""What each release stored must open whole. Never change these files: migrate in the code."""

import json
import shutil
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import windzoo

pytestmark = pytest.mark.filterwarnings("ignore")
RELEASES = sorted(Path(__file__).with_name("stored").iterdir())
FORECASTERS = [path for folder in RELEASES for path in sorted(folder.glob("*.windzoo"))]


@pytest.mark.parametrize("path", FORECASTERS, ids=lambda path: f"{path.parent.name}-{path.stem}")
def test_a_stored_forecaster_reads_its_file_and_gives_its_forecast(path):
    model = windzoo.load(path)
    found = model.predict(windzoo.read(path.with_name("plant.csv"), **model.fitted_.spec.recipe))
    wanted = pd.read_csv(path.with_suffix(".forecast.csv")).select_dtypes("number")
    np.testing.assert_allclose(found[wanted.columns], wanted, 1e-3, 0.02)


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
