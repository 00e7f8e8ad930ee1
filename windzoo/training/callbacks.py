"""A user's Keras callbacks, which see each network of an ensemble as one call of `model.fit`."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any

import keras
from keras.callbacks import (
    Callback,
    CSVLogger,
    EarlyStopping,
    LambdaCallback,
    ModelCheckpoint,
    ReduceLROnPlateau,
    TensorBoard,
)

from windzoo.support.errors import WindzooError

_CHECKPOINT_SUFFIX = re.compile(r"(\.weights\.h5|\.h5|\.keras)$")


def checked(callbacks: Sequence[Any]) -> tuple[Callback, ...]:
    """The callbacks, unless one of them cannot work."""
    for callback in callbacks:
        if not isinstance(callback, Callback):
            raise WindzooError(
                f"callbacks holds {callback!r}, which is no Keras callback. Give objects such as "
                "keras.callbacks.EarlyStopping(), or wrap a function in LambdaCallback."
            )
        if isinstance(callback, keras.callbacks.BackupAndRestore):
            raise WindzooError(
                "BackupAndRestore cannot resume a Forecaster, whose fit is more than one training "
                "run. Use ModelCheckpoint, or train with model.fit and use Forecaster.from_keras."
            )
    return tuple(callbacks)


@contextmanager
def for_one_of_several(
    callbacks: Sequence[Callback], network: str, is_first: bool
) -> Iterator[list[Callback]]:
    """The callbacks, set so that this network neither overwrites nor competes with the others.

    They are the user's own objects, whose state the user may read, and are set back afterwards.
    """
    with ExitStack() as stack:
        listed: list[Callback] = []
        for callback in callbacks:
            stack.enter_context(_changed(callback, _changes(callback, network, is_first)))
            listed += _naming(callback, network) if isinstance(callback, CSVLogger) else [callback]
        yield listed


def _changes(callback: Callback, network: str, is_first: bool) -> dict[str, Any]:
    if isinstance(callback, CSVLogger) and not is_first:
        return {"append": True, "append_header": False}
    if isinstance(callback, TensorBoard):
        return {"log_dir": f"{callback.log_dir}/{network}"}  # it may be a URL
    if isinstance(callback, ModelCheckpoint):
        path = callback.filepath
        if not is_first:
            path = _CHECKPOINT_SUFFIX.sub(lambda suffix: f".{network}{suffix[0]}", path)
        return {"filepath": path, "best": callback.best}
    if isinstance(callback, EarlyStopping | ReduceLROnPlateau):
        callback.best = None  # Keras 3.13 keeps it from one fit to the next
    return {}


@contextmanager
def _changed(callback: Callback, changes: Mapping[str, Any]) -> Iterator[None]:
    before = {name: getattr(callback, name) for name in changes}
    vars(callback).update(changes)
    try:
        yield
    finally:
        vars(callback).update(before)


def _naming(logger: CSVLogger, network: str) -> list[Callback]:
    """The logger, with a column `network`. Other callbacks expect only numbers in the logs."""
    return [
        LambdaCallback(on_epoch_end=lambda _, logs: logs.update(network=network)),
        logger,
        LambdaCallback(on_epoch_end=lambda _, logs: logs.pop("network")),
    ]
