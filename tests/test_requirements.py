"""The floors of pyproject.toml are versions that CI tests, and that Colab has."""

import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from packaging.version import Version

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
REQUIRED = {
    canonicalize_name(each.name): each for each in map(Requirement, PROJECT["dependencies"])
}
# In August 2026.
COLAB = {
    "tensorflow": "2.20",
    "keras": "3.13.2",
    "tensorboard": "2.20",
    "pandas": "2.2.3",
    "numpy": "2.1.3",
    "numba": "0.61.2",
    "scikit-learn": "1.6.1",
    "pyarrow": "18.1",
    "rich": "13.9",
    "typer": "0.27",
}


def pins(file):
    lines = (ROOT / file).read_text("utf-8").splitlines()
    pinned = [Requirement(line) for line in lines if not line.startswith("#")]
    return {
        canonicalize_name(each.name): Version(next(iter(each.specifier)).version) for each in pinned
    }


@pytest.mark.parametrize("file", ["constraints.txt", "constraints-lowest.txt"])
def test_each_requirement_has_a_pin_within_its_range(file):
    pinned = pins(file)
    assert [name for name, each in REQUIRED.items() if pinned[name] not in each.specifier] == []


def test_each_lowest_pin_is_a_release_of_its_floor():
    pinned = pins("constraints-lowest.txt")
    floors = {
        name: Version(bound.version).release
        for name, each in REQUIRED.items()
        for bound in each.specifier
        if bound.operator == ">="
    }
    assert set(REQUIRED) - set(floors) == {"tzdata"}
    assert {name: pinned[name].release[: len(floor)] for name, floor in floors.items()} == floors


def test_nothing_that_colab_ships_is_replaced():
    assert [name for name, has in COLAB.items() if has not in REQUIRED[name].specifier] == []


@pytest.mark.parametrize(
    ("system", "machine", "required"),
    [("darwin", "arm64", False), ("linux", "aarch64", True), ("win32", "AMD64", True)],
)
def test_spektral_is_required_but_on_apple_silicon(system, machine, required):
    place = {"sys_platform": system, "platform_machine": machine}
    assert REQUIRED["spektral"].marker.evaluate(place) == required
