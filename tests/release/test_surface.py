"""The public names, arguments and flags are kept for good.

`surface.txt` may only grow. To add to it, run this file:

    PYTHONPATH=tests python tests/release/test_surface.py
"""

import ast
import functools
import importlib
import inspect
import pkgutil
import re
from pathlib import Path

import keras
import pandas as pd
import typer
from plants import wind_plant

import windzoo
from windzoo.cli.main import application
from windzoo.reading.assembly.learned import Learned
from windzoo.registry import get_entry, listings
from windzoo.tuning.search import Tuning

KEPT = Path(__file__).with_name("surface.txt")
API_PAGE = Path(__file__).parents[2] / "docs/api.md"
MEMBERS = {
    "Forecaster": """fit predict sample explain save export from_keras options read history_
        networks_ plot_history get_params set_params""",
    "Plant": """to_frame times end target known start step values sites variables stamps timezone
        weather roles unit kind capacity coordinates geographic availability recipe rows_ahead
        plot weather_frame""",
    "Spec": """from_arrays graph lookback horizon input_shapes output_shape sites variables known
        mean scale""",
    "physics.Avrami": "rated k n",
    "layers.PearsonSelection": "kept",
}
# The types that functions return. Users import none of them, but use these members.
RETURNED = {
    "Audit": "leaks findings warnings",
    "Batches": "spec plant split",
    "Encoded": "past raw measured known raw_known known_measured clock components inputs spec",
    "Explanation": "plot save",
    "Leaderboard": "scores failures markdown latex save",
    "Result": "forecasts scores verdict left_out plot save",
    "Tuning": "trials settings score",
}
PROTOCOLS = {
    "Plant": "__getitem__",
    "Batches": "__len__ __getitem__",
    "Explanation": "__len__ __getitem__ __iter__ items",
}


def arguments(name, thing):
    """A line for the name, and one for each argument, with its place if it has one."""
    yield name
    if inspect.isroutine(thing) or (inspect.isclass(thing) and not issubclass(thing, Exception)):
        for place, each in enumerate(
            inspect.signature(
                thing.__init__ if hasattr(thing, "get_config") else thing
            ).parameters.values()
        ):
            if each.kind is each.POSITIONAL_OR_KEYWORD and each.name != "self":
                yield f"{name}({each.name}) at {place}"
            elif each.kind is each.KEYWORD_ONLY:
                yield f"{name}({each.name}=)"


@functools.cache
def examples():
    """An object of each type whose members are kept, since some are set only on an instance."""
    plant = wind_plant(days=5, sites=1)
    train, _, _ = windzoo.make_windows(plant, lookback=2, horizon=2)
    forecaster = windzoo.Forecaster("persistence", horizon=2, jobs=1).fit(plant)
    times = {"issue_time": plant.times[:-1], "valid_time": plant.times[1:]}
    forecasts = pd.DataFrame({**times, "forecast": 50.0})
    return {
        "Forecaster": windzoo.Forecaster,
        "Plant": plant,
        "Spec": train.spec,
        "physics.Avrami": windzoo.physics.Avrami(1, 1, 1),
        "layers.PearsonSelection": windzoo.layers.PearsonSelection([1.0]),
        "Audit": windzoo.audit(plant, lambda plant, issue_time: 0),
        "Batches": train,
        "Encoded": windzoo.layers.encode(train.spec),
        "Explanation": forecaster.explain(plant),
        "Leaderboard": windzoo.benchmark("none"),
        "Result": windzoo.score(forecasts, plant, references="none"),
        "Tuning": Tuning(pd.DataFrame(), {}, 0.0),
    }


def members():
    for kind, names in {**MEMBERS, **RETURNED}.items():
        example = examples()[kind]
        for name in names.split():
            # From the class where possible, so that a method's arguments count from `self`.
            method = getattr(type(example), name, None)
            member = method if inspect.isroutine(method) else getattr(example, name)
            yield from arguments(f"{kind}.{name}", member)
    for kind, names in PROTOCOLS.items():
        yield from (f"{kind}.{name}" for name in names.split() if hasattr(examples()[kind], name))
    forecaster = windzoo.Forecaster()
    yield from (f"Forecaster.{name}" for name in forecaster.options if hasattr(forecaster, name))


def surface():
    for name in windzoo.__all__:
        thing = getattr(windzoo, name)
        yield from [name] if name in ("Plant", "Spec") else arguments(name, thing)
        for member in thing.__all__ if inspect.ismodule(thing) else []:
            yield from arguments(f"{name}.{member}", getattr(thing, member))
    yield from members()
    for each in listings():
        yield from arguments(f"model {each.name}", get_entry(each.name).builder)
        yield from (f"preset {each.name} {preset}" for preset in each.presets)
    yield from (f"recipe {name}" for name in vars(Learned()))
    yield from (
        f"layer {name}" for name in keras.saving.get_custom_objects() if name.startswith("windzoo>")
    )
    for name, command in typer.main.get_command(application()).commands.items():
        for option in command.params:
            yield from (f"windzoo {name} {flag}" for flag in [*option.opts, *option.secondary_opts])


def current():
    for module in pkgutil.iter_modules(windzoo.layers.__path__, "windzoo.layers."):
        importlib.import_module(module.name)  # it registers its layers
    return set(surface())


def test_nothing_public_is_lost_and_nothing_is_added_by_accident():
    kept, found = set(KEPT.read_text().splitlines()), current()
    assert kept - found == set()
    assert found - kept == set()


def test_the_api_page_gives_every_public_name_and_no_other_path():
    paths = set(re.findall(r"^::: windzoo\.(\S+)", API_PAGE.read_text(), re.MULTILINE))
    public = set()
    for name in windzoo.__all__:
        thing = getattr(windzoo, name)
        public |= (
            {f"{name}.{each}" for each in thing.__all__} if inspect.ismodule(thing) else {name}
        )
    assert paths - public == set()
    # The papers' baselines are described with their papers.
    assert {name for name in public - paths if not name.startswith("models.")} == set()


def test_the_api_page_lists_the_kept_members_of_each_returned_type():
    sections = re.findall(r"^### (\w+)\n(.*?)^(?=:::|#)", API_PAGE.read_text(), re.M | re.S)
    listed = {kind: re.findall(r"^\| `(\w+)", text, re.M) for kind, text in sections}
    assert listed == {kind: names.split() for kind, names in RETURNED.items()}


def test_the_names_that_tools_see_are_those_that_are_imported_on_first_use():
    source = ast.parse(Path(windzoo.__file__).read_text())
    [for_types] = [node for node in source.body if isinstance(node, ast.If)]
    seen = {alias.name: node.module for node in for_types.body for alias in node.names}
    assert sorted(seen) == sorted(windzoo.__all__)
    for name, module in seen.items():
        assert getattr(windzoo, name) is getattr(importlib.import_module(module), name)


if __name__ == "__main__":
    kept = set(KEPT.read_text().splitlines()) if KEPT.exists() else set()
    KEPT.write_text("".join(f"{line}\n" for line in sorted(kept | current())))
