"""`linearq table`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from linearq_cli.commands import options as o
from linearq_cli.commands import plots
from linearq_cli.commands.output import Format, emit
from linearq_cli.commands.progress import SimulationProgress, showing
from linearq_cli.commands.terminal import Messages, say
from linearq_cli.files.atomic import check_writable
from linearq_cli.model import numbers
from linearq_cli.model.errors import InputError
from linearq_cli.model.families import Family
from linearq_cli.model.intervals import Intervals
from linearq_cli.model.penalties import Penalty

if TYPE_CHECKING:
    from linearq_cli.methods.parallel.runner import Resources
    from linearq_cli.workflows.tables.grid import Grid

DEFAULT_MAX_REPS = 1_000_000

_SIZES = o.option(
    "--n", "LIST", o.STATISTIC, "Lengths, or ranges like 100:1000:100 and 1e2:1e6:x10."
)
_OUTPUT = o.option("--output", "FILE", o.OUTPUT, "The Parquet table to create or extend.")
_FAMILIES = o.option("--family", "LIST", o.STATISTIC, o.FAMILIES, "gauss")
_PENALTIES = o.option("--penalty", "LIST", o.STATISTIC, o.PENALTIES, "sqrt")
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
_STYLE = typer.Option(
    "--format",
    metavar="NAME",
    case_sensitive=False,
    rich_help_panel=o.OUTPUT,
    help="Also print the table's rows: auto, table, csv, json or value.",
)


def table(
    n: Annotated[list[str], _SIZES],
    output: Annotated[Path, _OUTPUT],
    alpha: o.Alphas = None,
    family: Annotated[list[str] | None, _FAMILIES] = None,
    penalty: Annotated[list[str] | None, _PENALTIES] = None,
    intervals: o.Intervals = "all",
    min_length: o.MinLength = None,
    max_length: o.MaxLength = None,
    reps: o.Reps = None,
    precision: Annotated[str | None, _PRECISION] = None,
    max_reps: Annotated[str | None, _MAX_REPS] = None,
    seed: o.Seed = None,
    jobs: o.Jobs = None,
    scheduler: o.Scheduler = None,
    overwrite: Annotated[bool, _OVERWRITE] = False,
    wait: Annotated[bool, _WAIT] = False,
    dry_run: Annotated[bool, _DRY_RUN] = False,
    style: Annotated[Format | None, _STYLE] = None,
    plot: o.Plot = None,
    verbose: Annotated[bool, _VERBOSE] = False,
    quiet: o.Quiet = False,
) -> None:
    """Fill a Parquet table of quantiles. A rerun computes only what is missing.

    Example: linearq table --n 1e2:1e5:x10 --penalty sqrt,log --output q.parquet
    """
    from linearq_cli.methods.null.quantiles import too_few_reps
    from linearq_cli.methods.parallel.runner import Resources
    from linearq_cli.workflows.tables.fill import fill_table
    from linearq_cli.workflows.tables.grid import Grid

    messages, progress = Messages(quiet, verbose), SimulationProgress()
    families = (Family.parse(s).null() for s in numbers.split_list(family or ["gauss"], "--family"))
    penalties = map(Penalty.parse, numbers.split_list(penalty or ["sqrt"], "--penalty"))
    count = numbers.parse_reps(reps)
    cap = numbers.parse_reps(max_reps or max(DEFAULT_MAX_REPS, count), "--max-reps")
    if max_reps is not None and (precision is None or cap < count):
        raise InputError("--max-reps goes with --precision, and must be at least --reps")
    grid = Grid(
        numbers.parse_sizes(n),
        numbers.parse_alphas(alpha or o.DEFAULT_ALPHAS),
        list(dict.fromkeys(families)),
        list(dict.fromkeys(penalties)),
        Intervals.parse(intervals, min_length, max_length),
        numbers.parse_seed(seed),
        count,
        None if precision is None else numbers.parse_positive(precision, "--precision"),
        cap,
    )
    resources = Resources.parse(jobs, scheduler, progress.watch)
    check_writable(output, "--output")
    plots.check(plot, output)
    if dry_run:
        _dry_run(output, grid, resources, overwrite, style or Format.auto, quiet)
        return

    with showing(messages, progress.read):
        rows, computed = fill_table(output, grid, resources, overwrite, wait, messages.log)
    if grid.precision is None:
        if computed and (warning := too_few_reps(count, [row.alpha for row in computed])):
            messages.warn(warning)
    elif rough := sum(not row.within(grid.precision) for row in computed):
        messages.warn(
            f"{rough} of the rows miss --precision at {cap:,} replications; raise --max-reps"
        )
    messages.note(f"{output} has {len(rows):,} rows, {len(computed):,} of them new.")
    if plot is not None:
        plots.draw_table(plot, rows, grid.alphas, messages)
    if style is not None:
        emit([row._asdict() for row in rows], style)


def _dry_run(
    output: Path, grid: "Grid", resources: "Resources", overwrite: bool, style: Format, quiet: bool
) -> None:
    from linearq_cli.methods.parallel.runner import plan_work
    from linearq_cli.methods.parallel.task import Task
    from linearq_cli.workflows.tables.fill import existing_rows

    cells = grid.missing(existing_rows(output, overwrite))
    plan = plan_work([Task(cell.experiment, grid.reps) for cell in cells], resources)
    records = [
        {
            "n": cell.experiment.n,
            "family": str(cell.experiment.family),
            "penalty": " ".join(setting.penalty.name for setting in cell.experiment.settings),
            "rows": len(cell.wants),
            "reps": grid.reps,
            "core_seconds": round(grid.reps * cell.experiment.seconds, 3),
            "memory_mb": round(cell.experiment.memory / 1e6),
        }
        for cell in cells
    ]
    emit(records, style)
    summary = f"{len(cells):,} cells are missing"
    if cells:
        summary += (
            f": about {numbers.spell_seconds(plan.seconds / plan.workers)} on {plan.workers} "
            f"worker(s), with up to {numbers.spell_bytes(plan.memory)} of memory each"
        )
        summary += "; --precision can add to that time" if grid.precision else ""
    if not quiet:
        say(summary)
