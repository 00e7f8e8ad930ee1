import subprocess
import sys

import pytest

# Ctrl-C as the first library loads. NumPy, stopped so, raises an ImportError of its own.
STOPPED_AT_IMPORT = """
import signal, sys

class Stop:
    def find_spec(self, name, *_):
        if name == "typer":
            try:
                signal.raise_signal(signal.SIGINT)
            except KeyboardInterrupt:
                raise {error}

signal.signal(signal.SIGINT, signal.default_int_handler)
sys.meta_path.insert(0, Stop())
from windzoo.cli.main import main
main()
"""


@pytest.mark.parametrize("error", ["KeyboardInterrupt", "ImportError"])
def test_ctrl_c_during_start_up_prints_no_traceback(error):
    program = STOPPED_AT_IMPORT.format(error=error)
    ended = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert ended.returncode == 130
    assert ended.stderr == "Interrupted. Earlier outputs are as they were.\n"
