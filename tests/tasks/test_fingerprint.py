import importlib
import os
import subprocess
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

from windzoo.tasks import fingerprint
from windzoo.tasks.fingerprint import NoDigest, digest

NOTEBOOK = """
import functools
import numpy as np

WIDTHS = [8, 16]
WEIGHTS = np.ones(3)
UNUSED = 1

class Layer:
    _rate = 0.1
    def call(self, x):
        return x * 2 if x in {"a", "b", "c"} else helper(x)

@functools.cache
def helper(x, depth=3):
    return helper(x - 1) + WEIGHTS

def make(units):
    def builder(spec, *, kernel=5):
        return [Layer() for _ in WIDTHS], units
    return builder

builder = functools.partial(make(32), kernel=7)
"""


def digest_of(source):
    names = {"__name__": "__main__"}
    exec(source, names)
    return digest(names["builder"])


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("[8, 16]", "[8, 17]"),
        ("ones", "zeros"),
        ("0.1", "0.2"),
        ("x * 2", "x + 2"),
        ("depth=3", "depth=4"),
        ("kernel=5", "kernel=6"),
        ("make(32)", "make(33)"),
        ("kernel=7", "kernel=8"),
    ],
)
def test_a_change_to_anything_that_a_builder_refers_to_shows(old, new):
    assert digest_of(NOTEBOOK.replace(old, new)) != digest_of(NOTEBOOK)


def test_other_changes_and_a_new_process_do_not():
    program = f"{NOTEBOOK}\nfrom {fingerprint.__name__} import digest\nprint(digest(builder))"
    printed = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stdout
    assert printed.strip() == digest_of(NOTEBOOK.replace("UNUSED = 1", "\nUNUSED = 2"))


def test_a_change_to_a_module_that_the_builder_imports_shows(tmp_path, monkeypatch):
    def builder():
        import my_blocks

        return my_blocks.block()

    monkeypatch.syspath_prepend(tmp_path)
    found = set()
    for width in (8, 16):
        (tmp_path / "my_blocks.py").write_text(f"def block(): return {width}")
        importlib.invalidate_caches()
        found.add(digest(builder))
        del sys.modules["my_blocks"]
    assert len(found) == 2


def test_what_has_no_stable_form_has_no_digest():
    rows = (row for row in range(3))  # dill, once imported, can pickle a lock, but not this
    with pytest.raises(NoDigest, match="generator"):
        digest(lambda: rows)


def test_a_plant_that_is_read_in_another_process_has_the_same_digest():
    program = f"""
import pandas, windzoo, {fingerprint.__name__} as fingerprint
table = pandas.DataFrame({{name: range(30) for name in ["power", *"abcdefgh"]}}) % 7
table["time"] = pandas.date_range("2024-01-01", periods=30, freq="h")
plant = windzoo.read(table, target="power", past=list("abcd"), known=list("efgh"))
print(fingerprint.plant_digest(plant))
"""
    command = [sys.executable, "-c", program]
    environments = [os.environ | {"PYTHONHASHSEED": seed} for seed in "12"]
    assert len({subprocess.check_output(command, env=each) for each in environments}) == 1


VALUES = st.recursive(st.none() | st.integers(0, 11) | st.text("1a:", max_size=2), st.lists)


@given(VALUES, VALUES)
def test_only_equal_values_share_a_digest(one, other):
    assert (digest(one) == digest(other)) == (one == other)


@pytest.mark.parametrize(
    ("file", "changes"),
    [
        ("data/windowing.py", (True, True)),
        ("models/new.py", (True, False)),
        ("cli/main.py", (False, False)),
    ],
)
def test_which_of_windzoo_s_files_void_which_runs(file, changes, tmp_path, monkeypatch):
    monkeypatch.setattr(fingerprint, "_PACKAGE", tmp_path)
    uncached = fingerprint.code_digest.__wrapped__
    (tmp_path / file).parent.mkdir()
    found = []
    for text in ("before", "after"):
        (tmp_path / file).write_text(text)
        found.append([uncached(networks=True), uncached(networks=False)])
    assert tuple(old != new for old, new in zip(*found, strict=True)) == changes
