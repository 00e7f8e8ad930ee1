"""Tells Keras the names of windzoo's layers, losses and metrics, so that it can open their files.

`import windzoo` must load no TensorFlow, so this waits until something else imports Keras. That may
be a layer's own module, half imported, so the classes cannot be imported then. Each name gets a
placeholder, which imports its class on first use. The class takes its place as it registers.
"""

from __future__ import annotations

import importlib
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from types import ModuleType
from typing import Any

from windzoo.support.import_hook import around_import

# The names after `windzoo>`, by module. A test holds this to the classes that register.
NAMES = {
    "layers.attention": ("FeatureAttention", "LastStateAttention", "TemporalAttention"),
    "layers.calibrate": ("Calibrate",),
    "layers.causal_convolution": ("CausalConvolution",),
    "layers.clear_sky": ("ClearSky",),
    "layers.diagonal_attention": ("DiagonalGraphAttention",),
    "layers.encoding": ("Encode", "Harmonics"),
    "layers.freshness": ("Freshness",),
    "layers.lead": ("ByLead",),
    "layers.linear_path": ("LinearPath",),
    "layers.output": ("OrderedQuantiles", "Output"),
    "layers.per_site": ("PerSite",),
    "layers.power_curve": ("AvramiCurve",),
    "layers.pretrained": ("PretrainedNetwork", "PretrainedQuantiles"),
    "layers.saturation": ("SaturatingQuantiles",),
    "layers.selection": ("PearsonSelection",),
    "layers.slot_graph": ("SlotGraphAttention", "SlotGraphConvolution"),
    "layers.spans": ("SpanMeans",),
    "layers.stack": ("Stack",),
    "layers.table": ("TableFeatures",),
    "layers.trees": ("Trees",),
    "losses": ("MaskedMAE", "MaskedMSE", "Pinball"),
    "metrics": (
        "CoverageMetric",
        "MaskedMAEMetric",
        "MaskedMSEMetric",
        "MaskedRMSEMetric",
        "PinballMetric",
    ),
}


def register_with_keras() -> None:
    """Register the names now if Keras is imported, and else as soon as it is."""
    if sys.modules.get("keras") is not None:
        _register(importlib.import_module("keras"))  # waits, if another thread is importing it
    else:
        around_import("keras", _then_registering)


@contextmanager
def _then_registering() -> Iterator[None]:
    yield
    _register(sys.modules["keras"])


def _register(keras: ModuleType) -> None:
    known = keras.saving.get_custom_objects()
    for module, names in NAMES.items():
        for name in names:
            known.setdefault(f"windzoo>{name}", _placeholder(keras, module, name))


def _placeholder(keras: ModuleType, module: str, name: str) -> type:
    def from_config(config: dict[str, Any]) -> Any:
        importlib.import_module(f"windzoo.{module}")
        return keras.saving.get_custom_objects()[f"windzoo>{name}"].from_config(config)

    # Keras builds a layer in another order than anything else.
    base = keras.layers.Layer if module.startswith("layers.") else object
    return type(name, (base,), {"from_config": staticmethod(from_config)})
