import importlib
import os
import sys

import pytest

from windzoo.cli.tensorflow_log import without_greeting
from windzoo.support.import_hook import around_import

WRITTEN = """\
WARNING: All log messages before absl::InitializeLog() is called are written to STDERR
I0000 00:00:1798699390.147316   21073 port.cc:153] oneDNN custom operations are on.
E0000 00:00:1798699390.2 cuda.cc:1] The driver is too old.
"""


def test_only_the_greeting_is_dropped_even_if_the_import_fails(tmp_path, monkeypatch, capfd):
    (tmp_path / "loud.py").write_text(f"import os\nos.write(2, {WRITTEN.encode()!r})\n1 / 0")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "meta_path", list(sys.meta_path))
    around_import("loud", without_greeting)

    with pytest.raises(ZeroDivisionError):
        importlib.import_module("loud")
    os.write(2, b"later\n")

    assert capfd.readouterr().err.splitlines() == [WRITTEN.splitlines()[-1], "later"]
