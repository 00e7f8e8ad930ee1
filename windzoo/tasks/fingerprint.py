"""Digests of what decides a run's result: the data, a user's builder, and windzoo's own code."""

from __future__ import annotations

import dataclasses
import dis
import functools
import hashlib
import importlib
import inspect
import json
import site
import sys
import sysconfig
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import joblib
import numpy as np

from windzoo.data.plant import Plant

_PACKAGE = Path(__file__).resolve().parents[1]
# These parts only read, draw, write or choose. What the readers give has a digest of its own.
_WITHOUT_EFFECT = (
    "cli/",
    "datasets/",
    "evaluation/audit/",
    "evaluation/report/",
    "papers/",
    "reading/",
    "registry/index.py",
    "tasks/leaderboard/",
    "tuning/",
)
_ONLY_FOR_NETWORKS = ("layers/", "losses.py", "models/", "training/", "windows.py")
_PLAIN = (type(None), bool, int, float, complex, str, bytes, type(Ellipsis))


class NoDigest(Exception):
    """Something cannot be compared with what it was in an earlier run."""


@functools.cache
def code_digest(*, networks: bool) -> str:
    """That of the parts of windzoo that can change a score, of any model or of no network."""
    left_out = _WITHOUT_EFFECT if networks else _WITHOUT_EFFECT + _ONLY_FOR_NETWORKS
    total = hashlib.sha256()
    for file in sorted(_PACKAGE.rglob("*.py")):
        name = file.relative_to(_PACKAGE).as_posix()
        if not name.startswith(left_out):
            total.update(name.encode())
            total.update(file.read_bytes())
    return total.hexdigest()


def digest(*things: Any) -> str:
    """That of values, arrays, records and code. It is the same in any process.

    A user's function counts with all that it refers to: constants, helpers, layers and the user's
    own modules. Code of an installed library counts by its name and version.

    Raises:
        NoDigest: If they refer to something that has no stable form, such as an open file.
    """
    total = hashlib.sha256()
    try:
        for part in _Walk().parts(things):
            total.update(f"{len(part)}:".encode())
            total.update(part)
    except RecursionError as error:
        raise NoDigest("objects that are nested too deeply") from error
    return total.hexdigest()


def plant_digest(plant: Plant) -> str:
    """That of a plant. The order of the keys in its recipe differs between processes."""
    recipe = json.dumps(plant.recipe, sort_keys=True, default=str)
    return digest(dataclasses.replace(plant, recipe={}), recipe)


def source_of(builder: Any) -> bytes:
    """The file that defines a builder, whose other lines may change Keras's settings.

    It is empty for a script or a notebook: there, most edits are not about the builder.
    """
    function = inspect.unwrap(getattr(builder, "func", builder))
    if getattr(function, "__module__", None) == "__main__":
        return b""
    try:
        return Path(inspect.getfile(function)).read_bytes()
    except (OSError, TypeError):
        return b""


class _Walk:
    """Yields the bytes that describe an object, and all that it refers to."""

    def __init__(self) -> None:
        self._seen: dict[int, tuple[int, Any]] = {}  # each is held, so that its id is not reused

    def parts(self, thing: Any) -> Iterator[bytes]:
        yield type(thing).__name__.encode()
        if isinstance(thing, _PLAIN):
            yield repr(thing).encode()
        elif isinstance(thing, np.ndarray) and not thing.dtype.hasobject:
            yield f"{thing.dtype} {thing.shape}".encode()
            yield thing.tobytes()
        elif isinstance(thing, list | tuple):
            yield str(len(thing)).encode()
            for each in thing:
                yield from self.parts(each)
        elif isinstance(thing, set | frozenset):
            yield from self.parts(sorted(map(digest, thing)))
        elif isinstance(thing, Mapping):
            yield from self.parts(list(thing.items()))
        elif id(thing) in self._seen:
            order, _ = self._seen[id(thing)]
            yield f"again {order}".encode()
        else:
            self._seen[id(thing)] = (len(self._seen), thing)
            yield from self.parts(_contents(thing))


def _contents(thing: Any) -> Any:
    """What an object consists of."""
    if isinstance(thing, ModuleType):
        return _of_module(thing)
    if isinstance(thing, type):
        return _of_class(thing)
    if isinstance(thing, FunctionType):
        return _of_function(thing)
    if isinstance(thing, CodeType):
        return [thing.co_code, thing.co_consts, thing.co_names, thing.co_varnames]
    if isinstance(thing, functools.partial):
        return [thing.func, thing.args, thing.keywords]
    if isinstance(thing, MethodType):
        return [thing.__func__, thing.__self__]
    if isinstance(thing, property):
        return [thing.fget, thing.fset]
    if isinstance(thing, functools.cached_property):
        return thing.func
    if hasattr(thing, "__wrapped__"):
        return thing.__wrapped__
    if dataclasses.is_dataclass(thing):
        return [type(thing), *(getattr(thing, each.name) for each in dataclasses.fields(thing))]
    if _is_users(type(thing).__module__) and hasattr(thing, "__dict__"):
        return [type(thing), vars(thing)]
    try:
        return joblib.hash(thing)
    except Exception as error:  # pickling runs the object's own code
        raise NoDigest(f"a {type(thing).__name__}") from error


def _of_module(module: ModuleType) -> Any:
    if not _is_users(module.__name__):
        return _in_library(module.__name__)
    return {name: value for name, value in vars(module).items() if not name.startswith("__")}


def _of_class(kind: type) -> Any:
    if not _is_users(kind.__module__):
        return [_in_library(kind.__module__), kind.__qualname__]
    own = {}
    for name, value in vars(kind).items():
        of_python = name.startswith(("__", "_abc_")) or inspect.ismemberdescriptor(value)
        if isinstance(value, FunctionType) or not of_python:
            own[name] = value
    return [kind.__qualname__, kind.__bases__, own]


def _of_function(function: FunctionType) -> Any:
    # By its globals, since a decorator's wrapper takes the `__module__` of what it wraps.
    home = function.__globals__.get("__name__", "")
    if not _is_users(home):
        return [_in_library(home), function.__qualname__, getattr(function, "__wrapped__", None)]
    used = {}
    for step in _instructions(function.__code__):
        if step.opname in ("LOAD_GLOBAL", "LOAD_NAME") and step.argval in function.__globals__:
            used[step.argval] = function.__globals__[step.argval]
        elif step.opname == "IMPORT_NAME":
            with suppress(Exception):  # the run itself reports an import that fails
                used[f"import {step.argval}"] = importlib.import_module(step.argval)
    enclosed = []
    for cell in function.__closure__ or ():
        with suppress(ValueError):  # a variable that has no value yet
            enclosed.append(cell.cell_contents)
    return [function.__code__, function.__defaults__, function.__kwdefaults__, enclosed, used]


def _instructions(code: CodeType) -> Iterator[dis.Instruction]:
    """Those of a function, and of the functions and classes inside it."""
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _instructions(constant)


def _is_users(module_name: str) -> bool:
    """Whether a module may be edited: it is no part of Python, windzoo or an installed library."""
    package = module_name.partition(".")[0]
    if package == "windzoo":
        return False
    if module_name == "__main__" or module_name not in sys.modules:  # as a `file.py:builder` is not
        return True
    file = getattr(sys.modules[module_name], "__file__", None)
    if file is None:
        return False
    return not any(Path(file).resolve().is_relative_to(each) for each in _library_folders())


@functools.cache
def _library_folders() -> list[Path]:
    folders = [sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages()]
    return [Path(folder).resolve() for folder in folders]


def _in_library(module_name: str) -> str:
    package = sys.modules.get(module_name.partition(".")[0])
    return f"{module_name} {getattr(package, '__version__', '')}"
