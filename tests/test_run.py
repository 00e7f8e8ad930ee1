"""`./run` chooses its Python. The Pythons here pretend a version, and install nothing."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
TOOLS = ("bash", "cat", "cksum", "cut", "dirname", "ln", "mkdir", "rm", "touch")
PYTHON = """#!/usr/bin/env bash
case "$1 $2" in
    "-V ") echo Python {version} ;;
    -c*) exec {real} -S -c "
import platform, sys
sys.version_info = tuple(map(int, '{version}'.split('.')))
sys.platform = '{system}'
platform.python_version = lambda: '{version}'
platform.machine = lambda: '{machine}'
$2" ;;
    "-m venv") mkdir -p "$3/bin" && ln -s "$0" "$3/bin/python" && touch "$3/bin/pip" ;;
    *) echo {version} "$@" ;;
esac
"""

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="./run is a script for bash")


class Machine:
    def __init__(self, folder):
        self.clone = folder / "a clone"
        self.programs = folder / "bin"
        self.clone.mkdir()
        self.programs.mkdir()
        for name in ("run", "pyproject.toml", "constraints.txt"):
            shutil.copy(ROOT / name, self.clone)
        for name in TOOLS:
            (self.programs / name).symlink_to(shutil.which(name))
        self.add("uname", "#!/usr/bin/env bash\necho Linux")

    def add(self, name, script):
        (self.programs / name).write_text(script)
        (self.programs / name).chmod(0o755)

    def add_python(self, name, version, system="linux", machine="x86_64"):
        facts = {"version": version, "system": system, "machine": machine}
        self.add(name, PYTHON.format(real=sys.executable, **facts))

    def run(self, **variables):
        environment = {"PATH": str(self.programs), **variables}
        command = [self.clone / "run", "models"]
        return subprocess.run(command, env=environment, capture_output=True, text=True)


@pytest.fixture
def machine(tmp_path):
    return Machine(tmp_path)


def test_a_python_that_is_too_new_or_does_not_start_is_passed_over(machine):
    machine.add_python("python3", "3.14.1")
    machine.add("python3.11", "#!/usr/bin/env bash\nexit 127")  # as a shim of pyenv does
    machine.add_python("python3.13", "3.13.2")
    first = machine.run()
    assert first.stdout == "3.13.2 -m windzoo models\n"
    assert "--editable" in first.stderr and "spektral" not in first.stderr
    assert machine.run().stderr == ""


def test_with_no_usable_python_each_is_named_with_its_reason(machine):
    machine.add_python("python3", "3.14.1")
    machine.add_python("python3.12", "3.12.0", "darwin", "x86_64")
    ended = machine.run()
    assert ended.returncode == 1
    assert "needs Python 3.11, 3.12 or 3.13" in ended.stderr
    assert "Not python3: it is Python 3.14.1." in ended.stderr
    assert "Not python3.12: it is built for Intel Macs" in ended.stderr
    assert not (machine.clone / ".venv").exists()


def test_an_environment_of_another_python_is_named(machine):
    machine.add_python("python3", "3.11.9")
    machine.add_python("other", "3.12.4")
    machine.run()
    assert (
        "has Python 3.11.9. Remove that folder to use other" in machine.run(PYTHON="other").stderr
    )
    machine.add_python("python3", "3.14.1")  # as after an upgrade of the system
    ended = machine.run()
    assert ended.returncode == 1
    assert "cannot be used: it is Python 3.14.1.\nRemove that folder" in ended.stderr


def test_on_apple_silicon_spektral_comes_without_its_requirements(machine):
    machine.add("uname", "#!/usr/bin/env bash\necho Darwin")
    machine.add_python("python3", "3.13.2", "darwin", "arm64")
    assert "--no-deps spektral" in machine.run().stderr
