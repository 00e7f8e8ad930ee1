"""Running code around the import of a library, whoever imports it and whenever."""

from __future__ import annotations

import sys
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

Context = Callable[[], AbstractContextManager[None]]


def around_import(name: str, context: Context) -> None:
    """Have a module that is not yet imported run inside `context()`, if it ever is."""
    sys.meta_path.insert(0, _Finder(name, context))


class _Finder:
    """Finds one module as the other finders would, and wraps its loader."""

    def __init__(self, name: str, context: Context) -> None:
        self._name = name
        self._context = context
        self._is_asking = False  # another library's hook may ask all finders in turn

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name != self._name or self._is_asking:
            return None
        self._is_asking = True
        try:
            finders = [each for each in sys.meta_path if hasattr(each, "find_spec")]
            answers = (each.find_spec(name, path, target) for each in finders)
            spec = next(filter(None, answers), None)
        finally:
            self._is_asking = False
        if spec is not None and spec.loader is not None:
            spec.loader = _Loader(spec, self._context)  # type: ignore[assignment]
        return spec


class _Loader:
    """Stands in for a module's own loader, until that runs."""

    def __init__(self, spec: ModuleSpec, context: Context) -> None:
        self._spec = spec
        self._loader: Any = spec.loader
        self._context = context

    def __getattr__(self, name: str) -> Any:
        return getattr(self._loader, name)

    def exec_module(self, module: ModuleType) -> None:
        self._spec.loader = self._loader
        module.__loader__ = self._loader
        with self._context():
            self._loader.exec_module(module)
