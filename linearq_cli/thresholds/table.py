"""`table`: fill a Parquet table of quantiles, or say what that would take."""

from collections.abc import Iterable
from itertools import product
from pathlib import Path
from typing import Any

import pyarrow as pa

from linearq_cli.core import numbers
from linearq_cli.core.errors import InputError
from linearq_cli.core.listener import listener, warn
from linearq_cli.core.null_key import OPTIONAL
from linearq_cli.core.options import Option
from linearq_cli.core.penalties import Penalty, PenaltyFunction
from linearq_cli.core.python_api import public
from linearq_cli.core.rows import Row
from linearq_cli.core.setting import INTERVALS, PENALTY, Default
from linearq_cli.models.registry import parse_model, parse_null
from linearq_cli.null.picture import draw_table
from linearq_cli.reports.picture import check_picture, save_picture
from linearq_cli.runtime.files.atomic import check_writable
from linearq_cli.runtime.files.paths import FileName, as_path
from linearq_cli.runtime.parallel.runner import Resources, plan_work
from linearq_cli.runtime.parallel.task import Task
from linearq_cli.thresholds.tables.file import to_arrow
from linearq_cli.thresholds.tables.fill import existing_rows, fill_table
from linearq_cli.thresholds.tables.grid import Grid

DEFAULT_MAX_REPS = 1_000_000


@public
def table(
    n: int | str | Iterable[int | str],
    output: FileName,
    *,
    alpha: float | Iterable[float] = numbers.DEFAULT_ALPHAS,
    family: str | Iterable[str] = "gauss",
    penalty: str | PenaltyFunction | Iterable[str | PenaltyFunction] = PENALTY,
    noise: str | Iterable[str] = "independent",
    estimate: str | Iterable[str] | None = None,
    sampling: str = "plain",
    weights: str | Iterable[float] | None = None,
    intervals: str = INTERVALS,
    min_length: int | None = None,
    max_length: int | None = None,
    reps: int = numbers.DEFAULT_REPS,
    precision: float | None = None,
    max_reps: int | None = None,
    seed: int = 0,
    jobs: int | None = 1,
    scheduler: str | None = None,
    overwrite: bool = False,
    wait: bool = False,
    dry_run: bool = False,
    plot: FileName | None = None,
) -> pa.Table:
    """Add the missing rows to a table of quantiles, and return all that it holds.

    Parameters
    ----------
    n : lengths, or ranges such as "100:1000:100" and "1e2:1e6:x10".
    output : the Parquet file to create or extend.
    alpha, family, penalty, noise : one or several of each; the table gets every combination.
    estimate, sampling : as in `simulate`.
    weights, intervals, min_length, max_length : as in `stat`.
    reps, seed : of the simulation.
    precision, max_reps : double the replications until each 95% interval is within plus or
        minus `precision`, but stop at `max_reps` (1e6).
    jobs, scheduler : worker processes (None for all cores), or a Dask cluster's address.
    overwrite : discard all that the file holds.
    wait : wait for another run on the same file, rather than fail.
    dry_run : simulate nothing; return the missing cells, with their time and memory.
    plot : save a picture of the quantiles in this file.

    Examples
    --------
    >>> table(n=[100, 1000], output="q.parquet", alpha=0.05)["n"].to_pylist()
    [100, 1000]
    """
    left_alone = isinstance(penalty, Default)  # so that each noise model can have its own default
    penalties: list[Any] = [penalty] if left_alone else numbers.split_list(penalty, Option.penalty)
    estimates = None if estimate is None else numbers.split_list(estimate, Option.estimate)
    shares = None if weights is None else numbers.split_list(weights, Option.weights)
    weighted = [spec for spec in penalties if Penalty.parse(spec).takes_weights] or penalties
    families = numbers.split_list(family, Option.family)
    noises = numbers.split_list(noise, Option.noise)
    limits, nulls = (intervals, min_length, max_length), []
    for one_family, one_noise, one_penalty in product(families, noises, penalties):
        its_weights = shares if one_penalty in weighted else None
        model = parse_model(one_family, one_penalty, *limits, None, one_noise, its_weights)
        null, scheme = parse_null(model, estimates, sampling)
        nulls.append(null)
    count = numbers.parse_reps(reps)
    most = max(DEFAULT_MAX_REPS, count) if max_reps is None else max_reps
    cap = numbers.parse_reps(most, Option.max_reps)
    if max_reps is not None and (precision is None or cap < count):
        raise InputError(
            f"{Option.max_reps} goes with {Option.precision}, and must be at least {Option.reps}"
        )
    grid = Grid(
        numbers.parse_sizes(n),
        numbers.parse_alphas(alpha),
        list(dict.fromkeys(nulls)),
        scheme,
        numbers.parse_seed(seed),
        count,
        None if precision is None else numbers.parse_positive(precision, Option.precision),
        cap,
    )
    resources = Resources.parse(jobs, scheduler)
    if (path := as_path(output, Option.output)) is None:
        raise InputError(f"{Option.output} is missing; name the Parquet file to fill")
    check_writable(path, Option.output)
    picture = check_picture(as_path(plot, Option.plot), [path])
    if dry_run:
        return _missing_cells(path, grid, resources, overwrite)

    rows, computed = fill_table(path, grid, resources, overwrite, wait)
    _warn_of_rough_rows(computed, grid)
    listener().note(f"{path} has {len(rows):,} rows, {len(computed):,} of them new.")
    save_picture(picture, lambda: draw_table(rows, grid.alphas))
    return to_arrow(rows)


def _warn_of_rough_rows(rows: list[Row], grid: Grid) -> None:
    if grid.precision is None:
        null = max(grid.nulls, key=lambda null: len(null.lengths(grid.sizes[-1])))
        if rows:
            grid.sampling.warn_if_rough(null, rows)
    elif rough := sum(not row.within(grid.precision) for row in rows):
        warn(
            f"{rough} of the rows miss {Option.precision} at {grid.max_reps:,} replications; raise "
            f"{Option.max_reps}"
        )


def _missing_cells(path: Path, grid: Grid, resources: Resources, overwrite: bool) -> pa.Table:
    cells = grid.missing(existing_rows(path, grid, overwrite)[0])
    plan = plan_work([Task(cell.experiment, grid.reps) for cell in cells], resources)
    summary = f"{len(cells):,} cells are missing"
    if cells:
        summary += (
            f": about {numbers.spell_seconds(plan.seconds / plan.workers)} on {plan.workers} "
            f"worker(s), with up to {numbers.spell_bytes(plan.memory)} of memory each"
        )
        summary += f"; {Option.precision} can add to that time" if grid.precision else ""
    listener().tell(summary)
    experiments = [cell.experiment for cell in cells]
    columns: dict[str, list[Any]] = {
        "n": [e.n for e in experiments],
        "family": [str(e.setting.family) for e in experiments],
        "penalty": [" ".join(s.penalty.name for s in e.settings) for e in experiments],
        "rows": [len(cell.missing) for cell in cells],
        "reps": [grid.reps] * len(cells),
        "core_seconds": [round(grid.reps * e.seconds, 3) for e in experiments],
        "memory_mb": [round(e.memory / 1e6) for e in experiments],
    }
    options = [dict(e.setting.key(e.sampling).options) for e in experiments]
    for name, default in OPTIONAL.items():
        if any(name in used for used in options):
            columns[name] = [used.get(name, default) for used in options]
    return pa.table(columns)
