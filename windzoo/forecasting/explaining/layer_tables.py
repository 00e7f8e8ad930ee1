"""What a network's own layers show: its graph, its attention, its components and its curve."""

from __future__ import annotations

from dataclasses import replace

import keras
import numpy as np
import pandas as pd

from windzoo import layers
from windzoo.data.description.spec import Components, Spec
from windzoo.data.windowing import Windows
from windzoo.layers.attention import StepPooling
from windzoo.layers.base import Tensor

# Attention has a weight for each pair of sites, so a large farm is shown on fewer windows.
_MOST_PAIRS = 20_000  # windows times pairs
_LEAST_WINDOWS = 2
_MOST_WINDOWS = 128
_CURVE_POINTS = 61
_CURVE_REACH = 1.2  # times the highest wind speed in training

Tables = dict[str, pd.DataFrame]


def layer_tables(model: keras.Model, spec: Spec, windows: Windows) -> Tables:
    """A table for each layer that has something to show, averaged over the windows."""
    affordable = _MOST_PAIRS // len(spec.sites) ** 2
    windows = windows.thinned(int(np.clip(affordable, _LEAST_WINDOWS, _MOST_WINDOWS)))
    inputs = windows.inputs(spec)
    sites = pd.Index(spec.sites, name="site")
    features = pd.Index([feature.name for feature in spec.sequence_features], name="variable")

    def input_of(layer: keras.Layer) -> Tensor:
        tensors = [keras.ops.convert_to_tensor(inputs[tensor.name]) for tensor in model.inputs]
        return keras.Function(model.inputs, layer.input)(tensors)

    tables: Tables = {}
    for layer in model.layers:
        if isinstance(layer, layers.DiagonalGraphAttention):
            weights = np.asarray(layer.attention(input_of(layer)))
            tables["adjacency"] = _adjacency(np.asarray(layer.adjacency()), sites)
            tables["site_attention"] = _site_attention(weights, sites)
            if weights.shape[-3] == len(features):  # else a layer before it has mixed them
                tables["variable_attention"] = _variable_attention(weights, features, sites)
        elif isinstance(layer, layers.SlotGraphAttention):
            weights = np.asarray(layer.attention(input_of(layer)))
            tables["adjacency"] = _adjacency(layer.links, sites)
            tables["site_attention"] = _site_attention(weights, sites)
        elif isinstance(layer, layers.SlotGraphConvolution):
            tables["adjacency"] = _adjacency(layer.links, sites)
        elif isinstance(layer, layers.PerSite) and isinstance(layer.layer, StepPooling):
            weights = np.asarray(layer.layer.attention(layer.fold(input_of(layer))))
            tables["time_attention"] = _time_attention(weights, sites)
        elif isinstance(layer, layers.FeatureAttention):
            weights = np.asarray(layer.attention(input_of(layer)))
            tables["feature_attention"] = _feature_attention(weights)
        elif isinstance(layer, layers.PearsonSelection):
            kept = np.isin(np.arange(len(features)), layer.kept)
            columns = {"correlation": spec.sequence_correlations, "kept": kept}
            tables["selection"] = pd.DataFrame(columns, features)
        elif isinstance(layer, layers.AvramiCurve) and spec.power_curve is not None:
            tables["power_curve"] = _power_curve(layer, spec.power_curve.speed, sites)
    if spec.components is not None:
        tables["components"] = _components(spec.components, windows)
    return tables


def _adjacency(links: np.ndarray, sites: pd.Index) -> pd.DataFrame:
    return pd.DataFrame(links, sites, sites.rename("source"))


def _site_attention(weights: np.ndarray, sites: pd.Index) -> pd.DataFrame:
    """From (..., site, source) weights."""
    return _adjacency(weights.reshape(-1, len(sites), len(sites)).mean(axis=0), sites)


def _variable_attention(weights: np.ndarray, features: pd.Index, sites: pd.Index) -> pd.DataFrame:
    """From (..., variable, site, source) weights."""
    by_variable = weights.reshape(-1, len(features), len(sites), len(sites))
    return pd.DataFrame(by_variable.mean(axis=(0, 2)), features, sites.rename("source"))


def _time_attention(weights: np.ndarray, sites: pd.Index) -> pd.DataFrame:
    """From (window × site, time) weights."""
    steps = weights.shape[-1]
    by_site = weights.reshape(-1, len(sites), steps).mean(axis=0)
    lags = pd.Index(np.arange(1 - steps, 1), name="step before the last")
    return pd.DataFrame(by_site.T, lags, sites)


def _feature_attention(weights: np.ndarray) -> pd.DataFrame:
    """From (..., feature) weights."""
    mean = weights.reshape(-1, weights.shape[-1]).mean(axis=0)
    return pd.DataFrame({"weight": mean}).rename_axis("hidden feature")


def _power_curve(curve: keras.Layer, training_speeds: np.ndarray, sites: pd.Index) -> pd.DataFrame:
    highest = _CURVE_REACH * float(np.nanmax(training_speeds))
    speed = np.linspace(0, highest, _CURVE_POINTS, dtype=np.float32)
    power = np.asarray(curve(np.repeat(speed[:, None], len(sites), axis=1)))
    return pd.DataFrame(power, pd.Index(speed, name="wind speed"), sites)


def _components(components: Components, windows: Windows) -> pd.DataFrame:
    """The decomposition of the first site's last trailing window."""
    length = max(components.history, windows.task.lookback)
    last = replace(windows[-1:], task=replace(windows.task, lookback=length))
    (by_site,) = last.components(components)
    first_site = by_site[:, 0]
    times = last.plant.stamps_at(last.stop.item() - length + np.arange(length)).rename("time")
    names = [*(f"IMF {number}" for number in range(1, components.count)), "residue"]
    return pd.DataFrame(first_site, times, names)
