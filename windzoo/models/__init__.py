"""The zoo's networks. Each is a builder, `(spec, *, quantiles=None, **settings) -> keras.Model`.

`windzoo.models.NAME` is the builder of any built-in network in `windzoo.list_models()`.
"""

from __future__ import annotations

import importlib
import sys
from types import ModuleType
from typing import Any

from windzoo.registry import listings

_HOMES = {listing.name: listing.module for listing in listings() if listing.is_network}

__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(importlib.import_module(_HOMES[name]), name)
    raise AttributeError(f"windzoo.models has no network {name!r}. It has {', '.join(__all__)}.")


def __dir__() -> list[str]:
    return __all__


class _Package(ModuleType):
    def __setattr__(self, name: str, value: Any) -> None:
        # Importing a file binds it here by its name, which would hide a builder of that name.
        if not (name in _HOMES and isinstance(value, ModuleType)):
            super().__setattr__(name, value)


sys.modules[__name__].__class__ = _Package
