"""`windzoo` with no command: its help, and `--version`."""

from typing import Annotated

import typer


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print("windzoo", version("windzoo"))
        raise typer.Exit


def root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Wind and solar power forecasting with a zoo of Keras models. Start with `windzoo demo`."""
