"""A forecaster's networks, and how each one trained."""

from __future__ import annotations

import json
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import pandas as pd

from windzoo.forecasting.fitted import Fitted
from windzoo.support.errors import WindzooError

if TYPE_CHECKING:
    import keras
    from matplotlib.axes import Axes

_COLUMNS = {
    "network": object,
    "learner": object,
    "member": int,
    "epoch": int,
    "loss": float,
    "val_loss": float,
}


def history_table(fitted: Fitted) -> pd.DataFrame:
    """A row for each network and epoch. Whatever else callbacks logged follows the losses."""
    rows = []
    for record in _records(fitted):
        logs = record["logs"]
        for epoch in range(len(logs.get("loss", ()))):
            row = {name: values[epoch] for name, values in logs.items()}
            row["network"] = f"{record['learner']}_{record['member']}"
            row["learner"] = record["learner"]
            row["member"] = record["member"]
            row["epoch"] = epoch + 1
            rows.append(row)
    table = pd.DataFrame(rows)
    others = [name for name in table if name not in _COLUMNS]
    return table.reindex(columns=[*_COLUMNS, *others]).astype(_COLUMNS)


def named_networks(fitted: Fitted) -> list[keras.Model]:
    """The networks in the serving model, as the history names them. They share its layers."""
    if fitted.network is None:
        return []
    import keras

    from windzoo.layers.trees import Trees

    learners = {record["place"]: record["learner"] for record in _records(fitted)}
    learners.setdefault(0, fitted.name)
    networks = []
    for member, stack in enumerate(fitted.stacks):
        for place, network in enumerate(stack):
            if any(isinstance(layer, Trees) for layer in network.layers):
                continue
            name = f"{learners.get(place) or _builder_of(network)}_{member}"
            networks.append(keras.Model(network.input, network.output, name=name))
    return networks


def is_history_table(thing: object) -> bool:
    """Whether it is a table of `history_table`, or some rows of one."""
    return isinstance(thing, pd.DataFrame) and set(_COLUMNS) <= set(thing.columns)


def plot_history(table: pd.DataFrame, ax: Axes | None) -> Any:
    """A figure of each network's losses by epoch; or else `ax`, with the same."""
    if table.empty:
        raise WindzooError(
            "This forecaster trained no network, so it has no history to plot. For a network of "
            "model.fit, give what that returned to windzoo.plot."
        )
    from windzoo.support import plots

    if ax is not None:
        with plots.on_axes(ax):
            _draw(ax, table)
        return ax
    with plots.canvas(size=(7, 3.8)) as (figure, axes):
        _draw(axes, table)
        plots.legend(axes)
    return figure


def _draw(axes: Axes, table: pd.DataFrame) -> None:
    from matplotlib.ticker import MaxNLocator

    for network, own in table.groupby("network", sort=False):
        look: dict[str, Any] = {"marker": "o", "markersize": 3}  # a lone epoch is no line
        (line,) = axes.plot(own["epoch"], own["loss"], label=f"{network}, training", **look)
        if own["val_loss"].notna().any():
            look |= {"color": line.get_color(), "linestyle": "--", "markerfacecolor": "none"}
            axes.plot(own["epoch"], own["val_loss"], label=f"{network}, validation", **look)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.set_xlabel("Epoch")
    axes.set_ylabel("Loss")


def _records(fitted: Fitted) -> list[Mapping[str, Any]]:
    """Earlier releases stored the bare logs of each member's first learner."""
    return [
        each if "logs" in each else {"learner": fitted.name, "place": 0, "member": at, "logs": each}
        for at, each in enumerate(fitted.histories)
    ]


def _builder_of(network: keras.Model) -> str:
    from windzoo.layers.output import output_of

    origin = getattr(output_of(network), "origin", None)
    return json.loads(origin)["builder"] if origin else network.name
