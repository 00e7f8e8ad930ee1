"""The learning curves of `keras.Model.fit`."""

from __future__ import annotations

import sys
from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator

from windzoo.support import plots
from windzoo.support.errors import WindzooError

_VALIDATION = "val_"  # Keras begins the names of its validation scores so
_MOST_MARKED_EPOCHS = 30


def is_history(thing: object) -> bool:
    """Whether `model.fit` returned it, or it is the dict of such a one. It never loads Keras."""
    if isinstance(thing, dict):
        return "loss" in thing
    keras = sys.modules.get("keras")
    return keras is not None and isinstance(thing, keras.callbacks.History)


def learning_curves(history: Any, ax: Any) -> Any:
    """A figure with a panel for the loss and for each metric; or else `ax`, with the loss."""
    logs = history if isinstance(history, dict) else history.history
    # A metric may be one for each output or class, which is no single curve.
    curves = {name: values for name, values in logs.items() if np.ndim(values) == 1}
    names = [name for name in curves if not name.startswith(_VALIDATION)]
    if not names:
        raise WindzooError("This history holds no epoch. Give what model.fit returned.")
    names.sort(key=lambda name: name != "loss")
    # Keras counts from 0, and prints from 1.
    epochs = np.array(getattr(history, "epoch", None) or range(len(curves[names[0]]))) + 1
    if ax is not None:
        with plots.on_axes(ax):
            _draw(ax, epochs, curves, names[0])
            ax.set_xlabel("Epoch")
        return ax
    size = (7, 1.6 + 1.6 * len(names))
    with plots.canvas(len(names), size=size, sharex=True, squeeze=False) as (figure, grid):
        for axes, name in zip(grid[:, 0], names, strict=True):
            _draw(axes, epochs, curves, name)
        grid[-1, 0].set_xlabel("Epoch")
        plots.legend(grid[0, 0])
    return figure


def _draw(axes: Any, epochs: np.ndarray, curves: dict[str, Any], name: str) -> None:
    marker = "." if len(epochs) <= _MOST_MARKED_EPOCHS else None
    sides = {"training": name, "validation": _VALIDATION + name}
    for (label, key), colour in zip(sides.items(), plots.COLOURS, strict=False):
        values = np.asarray(curves.get(key, []), float)[-len(epochs) :]
        if not len(values):
            continue
        # With `validation_freq`, Keras keeps fewer values, and not the epochs that they are of.
        every = len(epochs) // len(values)
        if len(values) < len(epochs):
            label += " (epochs estimated)"
        at = epochs[every - 1 :: every][: len(values)]
        axes.plot(at, values, color=colour, marker=marker, label=label)
    axes.set_title(plots.shortened(name))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
