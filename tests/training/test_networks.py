"""Why a stored network cannot be opened."""

import json
import sys
import zipfile
from pathlib import Path

import keras
import pytest

import windzoo
from windzoo import WindzooError

STORED = Path(__file__).parents[1] / "release/stored/format_1"


@pytest.fixture(scope="module")
def members(tmp_path_factory):
    """The files of a small `.keras` archive."""
    path = tmp_path_factory.mktemp("network") / "a.keras"
    keras.Sequential([keras.Input((2,)), keras.layers.Dense(1)]).save(path)
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def rewritten(members, path, version, old=b'"units"', new=b'"of_a_later_keras": 1, "units"'):
    changed = {
        "metadata.json": json.dumps({"keras_version": version}),
        "config.json": members["config.json"].replace(old, new),
    }
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in (members | changed).items():
            archive.writestr(name, content)
    return path


def test_a_model_of_a_newer_keras_is_named_with_both_versions(members, tmp_path):
    with pytest.raises(WindzooError) as caught:
        windzoo.load_model(rewritten(members, tmp_path / "a.keras", "3.100.1"))
    said = str(caught.value)
    assert f"a newer Keras, 3.100.1, and this is Keras {keras.__version__}" in said
    assert 'pip install "keras>=3.100.1"' in said and "damaged" not in said


def test_it_opens_if_this_keras_can_read_it(members, tmp_path):
    path = rewritten(members, tmp_path / "a.keras", "3.100.1", new=b'"units"')
    assert windzoo.load_model(path).output_shape == (None, 1)


@pytest.mark.parametrize("version", ["3.9.0", keras.__version__, None])
def test_no_other_keras_is_blamed(members, tmp_path, version):
    with pytest.raises(WindzooError, match="damaged"):
        windzoo.load_model(rewritten(members, tmp_path / "a.keras", version))


def test_a_damaged_file_of_a_newer_keras_is_damaged(members, tmp_path):
    path = rewritten(members, tmp_path / "a.keras", "3.100.1")
    path.write_bytes(path.read_bytes().replace(b"\x89HDF", b"oops"))
    with pytest.raises(WindzooError, match="damaged"):
        windzoo.load_model(path)


def test_with_no_spektral_its_layers_say_how_to_get_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "spektral", None)
    monkeypatch.setitem(sys.modules, "spektral.layers", None)
    command = r"gat_alstm .* -m pip install --no-deps spektral"
    for layer in (windzoo.layers.SlotGraphAttention, windzoo.layers.SlotGraphConvolution):
        with pytest.raises(WindzooError, match=command):
            layer([[1.0]])
    with pytest.raises(WindzooError, match=f"cannot be opened. .*{command}"):
        windzoo.load(STORED / "gat_alstm.windzoo")
