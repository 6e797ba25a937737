"""The `linearq` command. Subcommands import their heavy libraries only when they run."""

import gc
import io
import os
import sys
from typing import Annotated

import typer

from linearq_cli.commands import detect, lookup, power, segment, simulate, stat, table, watch
from linearq_cli.commands.help import Command, Group
from linearq_cli.commands.process import plug_closed_streams, reporting
from linearq_cli.commands.signals import die_of_signals
from linearq_cli.version import __version__

app = typer.Typer(
    no_args_is_help=True,
    cls=Group,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
# --help lists the commands in this order, which is the one in which a newcomer needs them.
for command in (
    detect.detect,
    watch.watch,
    segment.segment,
    stat.stat,
    power.power,
    lookup.lookup,
    table.table,
    simulate.simulate,
):
    app.command(cls=Command)(reporting(command))


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"linearq {__version__}")
        raise typer.Exit


@app.callback()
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
    os.environ["NUMBA_DISABLE_JIT"] = "0"  # meant for other programs: kernels run only compiled
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    plug_closed_streams()
    die_of_signals()
    # Imports create many objects and little garbage; collecting them takes a fifth of a short run.
    gc.set_threshold(200_000)
    try:
        app(prog_name="linearq")
    finally:
        gc.freeze()
