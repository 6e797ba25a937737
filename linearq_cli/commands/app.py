"""The `linearq` command. Subcommands import their heavy libraries only when they run."""

import gc
import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import Annotated

import typer

from linearq_cli.commands.help import Command, Group
from linearq_cli.commands.process import plug_closed_streams, reporting
from linearq_cli.commands.signals import die_of_signals
from linearq_cli.version import __version__

# Each is the function of its name in the module of its name. --help lists them in this order,
# which is the one in which a newcomer needs them.
COMMANDS = "detect", "watch", "segment", "stat", "power", "lookup", "table", "simulate", "warm"


def build_app(arguments: Sequence[str] = ()) -> typer.Typer:
    """Declare the commands, but only as far as these arguments need, since that takes time."""
    app = typer.Typer(
        no_args_is_help=True,
        cls=Group,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(linearq)
    first = arguments[0] if arguments else None
    for name in [first] if first in COMMANDS else COMMANDS:
        command = getattr(import_module(f"linearq_cli.commands.{name}"), name)
        run = (lambda: None) if first in ("-h", "--help") else reporting(command)
        app.command(name, cls=Command, help=command.__doc__)(run)
    return app


def __getattr__(name: str) -> typer.Typer:
    """Give `app`, with all the commands."""
    if name != "app":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return build_app()


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"linearq {__version__}")
        raise typer.Exit


def linearq(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Find what changed in a series, and make the thresholds of multiscale tests.

    Start with: linearq detect FILE
    """


def main() -> None:
    """Prepare the process, and run the command that its arguments name."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # nothing here uses its threads
    os.environ["NUMBA_DISABLE_JIT"] = "0"  # meant for other programs
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    plug_closed_streams()
    die_of_signals()
    # Imports create many objects and little garbage; collecting them takes a fifth of a short run.
    gc.set_threshold(200_000)
    try:
        build_app(sys.argv[1:])(prog_name="linearq")
    finally:
        gc.freeze()
