"""`linearq table` declares its options, calls `linearq_cli.table`, and prints the rows."""

from pathlib import Path
from typing import Annotated

import linearq_cli
from linearq_cli.commands import options as o
from linearq_cli.commands.output import Format, emit
from linearq_cli.commands.process import in_shell
from linearq_cli.commands.signals import after_interrupt

_SIZES = o.option("--n", "LIST", o.COMMON, "Lengths, or ranges like 100:1000:100 and 1e2:1e6:x10.")
_OUTPUT = o.option("--output", "FILE", o.COMMON, "The Parquet table to create or extend.")
_FAMILIES = o.option("--family", "LIST", o.COMMON, o.FAMILIES, "gauss")
_NOISES = o.option("--noise", "LIST", o.COMMON, f"For gauss: {o.KNOWN_NOISES}", "independent")
_PENALTIES = o.option("--penalty", "LIST", o.STATISTIC, o.PENALTIES, o.USUAL_PENALTY)
_PRECISION = o.option(
    "--precision",
    "X",
    o.SIMULATION,
    "Double the replications until each 95% interval is within ±X.",
)
_MAX_REPS = o.option("--max-reps", "N", o.SIMULATION, "Where --precision stops.", "1e6")
_OVERWRITE = o.option("--overwrite", None, o.OUTPUT, "Discard what the output holds.", False)
_WAIT = o.option("--wait", None, o.OUTPUT, "Wait for another run on this output to end.", False)
_DRY_RUN = o.option(
    "--dry-run", None, o.OUTPUT, "List the missing cells, with time and memory.", False
)
_VERBOSE = o.option("--verbose", None, o.OUTPUT, "Log plain lines with the time.", False)
_STYLE = o.format_option("Also print the table's rows: auto, table, csv, json or value.")


def table(
    n: Annotated[list[str], _SIZES],
    output: Annotated[Path, _OUTPUT],
    alpha: o.Alphas = None,
    noise: Annotated[list[str] | None, _NOISES] = None,
    family: Annotated[list[str] | None, _FAMILIES] = None,
    style: Annotated[Format | None, _STYLE] = None,
    plot: o.Plot = None,
    quiet: o.Quiet = False,
    penalty: Annotated[list[str] | None, _PENALTIES] = None,
    estimate: o.Estimate = None,
    weights: o.Weights = None,
    intervals: o.Intervals = None,
    min_length: o.MinLength = None,
    max_length: o.MaxLength = None,
    reps: o.Reps = None,
    precision: Annotated[o.Number, _PRECISION] = None,
    max_reps: Annotated[o.Number, _MAX_REPS] = None,
    sampling: o.Sampling = "plain",
    seed: o.Seed = None,
    jobs: o.Jobs = None,
    scheduler: o.Scheduler = None,
    overwrite: Annotated[bool, _OVERWRITE] = False,
    wait: Annotated[bool, _WAIT] = False,
    dry_run: Annotated[bool, _DRY_RUN] = False,
    verbose: Annotated[bool, _VERBOSE] = False,
) -> None:
    """Fill a Parquet table of quantiles. A rerun computes only what is missing.

    Example: linearq table --n 1e2:1e5:x10 --penalty sqrt,log --output q.parquet
    """
    if not (dry_run or quiet):
        after_interrupt.append("interrupted; run the same command again, and it resumes")
    with in_shell(quiet, jobs, verbose):
        result = linearq_cli.table(**o.keywords(locals()))
    if style or dry_run:
        emit(result.to_pylist(), style or Format.auto)
