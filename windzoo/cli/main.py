"""The `windzoo` command: its table of commands, and how it ends.

Libraries are imported inside the functions, so that `main` sees a Ctrl-C while they load.
"""

from __future__ import annotations

import importlib
import signal
import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import typer

# Each is the function of that name in the module of that name.
COMMANDS = (
    "demo", "inspect", "forecast", "fit", "predict", "backtest", "score", "audit", "tune",
    "export", "benchmark", "reproduce", "weather", "models",
)  # fmt: skip
BAD_INPUT = 2
INTERRUPTED = 128 + signal.SIGINT
_STOPPED = "Interrupted. Earlier outputs are as they were."


def application() -> typer.Typer:
    """The Typer application, with every command."""
    import typer

    from windzoo.cli.flags import with_groups
    from windzoo.cli.root import root

    app = typer.Typer(
        callback=root,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["--help", "-h"]},
    )
    for name in COMMANDS:
        command = getattr(importlib.import_module(f"windzoo.cli.{name}"), name)
        app.command(name)(with_groups(command))
    return app


def run(arguments: Sequence[str]) -> int:
    """Run one command line, and return its exit code."""
    from windzoo.cli import messages
    from windzoo.support.errors import WindzooError
    from windzoo.support.wording import naming_flags

    try:
        with messages.on_stderr(), naming_flags():
            application()([str(argument) for argument in arguments], prog_name="windzoo")
    except SystemExit as end:
        if end.code == INTERRUPTED:
            messages.say(_STOPPED)
        return int(end.code or 0)
    except WindzooError as error:
        messages.say(f"Error: {error}")
        return BAD_INPUT
    except MemoryError:
        messages.say(
            "Error: out of memory. Try a coarser --step, a shorter --lookback or --jobs 1."
        )
        return 1
    return 0


def main() -> None:
    """The entry point."""
    stops = []

    def stop(number: int, _frame: object) -> None:
        stops.append(number)
        raise KeyboardInterrupt

    # A scheduler's stop unwinds like Ctrl-C, so that no draft file or worker is left behind.
    signal.signal(signal.SIGTERM, stop)
    if signal.getsignal(signal.SIGINT) is not signal.SIG_IGN:  # as it is in a background job
        signal.signal(signal.SIGINT, stop)
    try:
        _set_up()
        code = run(sys.argv[1:])
    except BaseException:
        # A library that is stopped as it loads may raise an error of its own.
        if not stops:
            raise
        print(_STOPPED, file=sys.stderr)
        code = INTERRUPTED
    sys.exit(code)


def _set_up() -> None:
    from windzoo.cli.tensorflow_log import hush_tensorflow
    from windzoo.support import progress
    from windzoo.support.parallel import collect_rarely, share_gpu_memory

    hush_tensorflow()
    share_gpu_memory()
    progress.show()
    collect_rarely()
    # A site's name must not end a run on a terminal that cannot show it.
    sys.stdout.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
