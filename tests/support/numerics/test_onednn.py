import os
import subprocess
import sys
from importlib.metadata import version
from types import SimpleNamespace

import pytest

from windzoo.support.numerics import onednn

SWITCH = "TF_ENABLE_ONEDNN_OPTS"


@pytest.mark.parametrize(
    ("installed", "chosen", "on_already", "switch", "warnings"),
    [
        ("2.20.0", None, False, "0", 0),
        ("2.21.1", None, True, "0", 1),
        ("2.20.0", "1", True, "1", 0),
        ("2.22.0", None, True, None, 0),
    ],
)
def test_only_a_faulty_release_is_switched_or_warned_of(
    monkeypatch, recwarn, installed, chosen, on_already, switch, warnings
):
    monkeypatch.setattr(onednn, "version", lambda _: installed)
    monkeypatch.setattr(onednn, "_is_on", lambda: on_already)
    monkeypatch.setitem(sys.modules, "tensorflow", SimpleNamespace())
    monkeypatch.setattr(os, "environ", {SWITCH: chosen} if chosen else {})
    onednn.avoid_faulty_onednn()
    assert (os.environ.get(SWITCH), len(recwarn)) == (switch, warnings)


@pytest.mark.skipif(not version("tensorflow").startswith(onednn._FAULTY), reason="a later release")
def test_importing_windzoo_first_switches_it_off():
    program = "import windzoo, tensorflow; assert not windzoo.support.numerics.onednn._is_on()"
    environment = {name: value for name, value in os.environ.items() if name != SWITCH}
    subprocess.run([sys.executable, "-c", program], env=environment, check=True)
