import numpy as np
import pytest

from windzoo.support.numerics.npz import write_npz


@pytest.mark.parametrize("compress", [False, True])
def test_a_file_holds_the_arrays_and_nothing_else(tmp_path, compress):
    write_npz(tmp_path / "a.npz", {"a.b": np.arange(3), "text": np.array("x")}, compress=compress)
    with np.load(tmp_path / "a.npz") as stored:
        assert {name: stored[name].tolist() for name in stored} == {"a.b": [0, 1, 2], "text": "x"}


def test_objects_are_refused(tmp_path):
    with pytest.raises(ValueError, match="pickle"):
        write_npz(tmp_path / "a.npz", {"a": np.array([{}])})
