"""Filling a table: only what is missing, under a lock, resumable at any point."""

from contextlib import closing, suppress
from pathlib import Path
from typing import NamedTuple

from linearq_cli.core.arrays import Floats
from linearq_cli.core.errors import InputError, LinearqError
from linearq_cli.core.listener import listener
from linearq_cli.core.null_key import RowKey
from linearq_cli.core.options import Option
from linearq_cli.core.rows import Row
from linearq_cli.runtime.files.atomic import sibling
from linearq_cli.runtime.files.lock import locked
from linearq_cli.runtime.files.streams import is_stream
from linearq_cli.runtime.parallel.runner import Resources, plan_work, run_tasks
from linearq_cli.runtime.parallel.task import Task
from linearq_cli.thresholds.tables.checkpoint import Checkpoint, has_checkpoint
from linearq_cli.thresholds.tables.claims import Claim, Claims
from linearq_cli.thresholds.tables.file import Table, read_table, write_table
from linearq_cli.thresholds.tables.grid import Cell, Grid, MissingRow
from linearq_cli.thresholds.tables.penalty_record import PenaltyRecord
from linearq_cli.version import STREAM_VERSION

_REMEDY = f"choose another {Option.output}, or add {Option.overwrite(True)} to replace it"


class Filled(NamedTuple):
    rows: list[Row]  # the whole table
    computed: list[Row]


def existing_rows(
    path: Path, grid: Grid, overwrite: bool
) -> tuple[dict[RowKey, Row], PenaltyRecord]:
    """Return the rows to keep. Refuse a file that cannot be extended without loss or a mix-up."""
    _check_regular(path)
    table = None if overwrite or not _has_content(path) else _read_extensible(path)
    record = PenaltyRecord(path, table)
    record.confirm(grid.penalties, _REMEDY)
    record.refuse_namesakes(grid)
    return {row.key: row for row in table.rows} if table else {}, record


def _check_regular(path: Path) -> None:
    if is_stream(path) or path.is_dir():
        raise InputError(
            f"{Option.output(path)} is not a regular file, or is open as a stream; name a .parquet "
            "file"
        )


def _has_content(path: Path) -> bool:
    return path.exists() and path.stat().st_size > 0


def _read_extensible(path: Path) -> Table:
    table = read_table(path, _REMEDY)
    if table.stream_version != STREAM_VERSION:
        raise InputError(
            f"{path} holds draws of stream version {table.stream_version}, and this linearq makes "
            f"version {STREAM_VERSION}; {_REMEDY}"
        )
    if table.extra_columns or len({row.key for row in table.rows}) < len(table.rows):
        raise InputError(f"another program has added columns or rows to {path}; {_REMEDY}")
    return table


def fill_table(path: Path, grid: Grid, resources: Resources, overwrite: bool, wait: bool) -> Filled:
    target, log = path.resolve(), listener().log
    _check_regular(path)
    with locked(target, wait):
        rows, record = existing_rows(path, grid, overwrite)
        cells = grid.missing(rows)
        log(f"{path} has {len(rows):,} rows; {len(cells):,} cells are missing")
        computed = []
        if cells:
            plan_work([Task(cell.experiment, grid.reps) for cell in cells], resources)
            with closing(Checkpoint(target)) as checkpoint:
                claims = Claims(checkpoint, grid, afresh=overwrite and _has_content(path))
                computed = _compute(cells, grid, checkpoint, claims, resources)
                checkpoint.commit()
                rows.update((row.key, row) for row in computed)
                write_table(path, rows.values(), record.extended(computed, grid.penalties))
                log(f"wrote {path} with {len(rows):,} rows")
                record.report_unconfirmed(listener().warn)
                with suppress(LinearqError):  # the table is written; a later run tidies up
                    claims.release(rows)
        else:
            record.report_unconfirmed(listener().note)
            _tidy(target, grid, rows)
    return Filled(sorted(rows.values(), key=lambda row: row.key), computed)


def _tidy(table: Path, grid: Grid, rows: dict[RowKey, Row]) -> None:
    """Remove what a killed run has left, unless its rerun still needs it."""
    with suppress(OSError):
        sibling(table, "tmp").unlink()
    if has_checkpoint(table):
        with suppress(OSError, LinearqError), closing(Checkpoint(table)) as checkpoint:
            Claims(checkpoint, grid, afresh=False).release(rows)


def _compute(
    cells: list[Cell], grid: Grid, checkpoint: Checkpoint, claims: Claims, resources: Resources
) -> list[Row]:
    log = listener().log
    rows: list[Row] = []
    jobs: dict[Task, tuple[Cell, Claim]] = {}
    for cell in cells:
        experiment = cell.experiment
        prints = {null: experiment.fingerprint(null) for null in experiment.settings}
        names = [_row_name(row, prints[row.null], grid, checkpoint) for row in cell.missing]
        claim = claims.draft(cell, " ".join(prints.values()), names)
        saved = [row for name in names if (row := checkpoint.row(name))]
        if len(saved) == len(names):
            rows += saved
            claims.stake(claim)
            log(f"{experiment}: finished earlier")
            continue
        task = Task(experiment, grid.reps)
        for first, samples in checkpoint.chunks(claim.chunks, experiment.width):
            task.add(first, samples)
        if task.done:
            log(f"{experiment}: resuming with {task.done:,} replications")
        jobs[task] = cell, claim

    def on_chunk(task: Task, first: int, samples: Floats) -> None:
        claim = jobs[task][1]
        claims.stake(claim)
        checkpoint.save_chunk(claim.chunks, first, samples)

    def on_complete(task: Task, samples: Floats) -> None:
        cell, claim = jobs[task]
        if cell.settle(samples, grid):
            claims.stake(claim)
            for row_name, row in zip(claim.rows, cell.rows(), strict=True):
                checkpoint.save_row(row_name, row)
                rows.append(row)
            claims.finish(claim, task)
            log(f"{cell.experiment}: done with {task.reps:,} replications")
        else:
            task.reps = min(2 * task.reps, grid.max_reps)

    run_tasks(list(jobs), resources, on_complete, on_chunk)
    return rows


def _row_name(want: MissingRow, fingerprint: str, grid: Grid, checkpoint: Checkpoint) -> str:
    """Name a row's entry, to be found even if another grid has since tabled a rougher one."""

    def name(least_reps: int) -> str:
        return repr((fingerprint, want.key, least_reps, (grid.reps, grid.precision, grid.max_reps)))

    for least_reps in want.least_reps, 0:
        if (row := checkpoint.row(name(least_reps))) and row.reps >= want.least_reps:
            return name(least_reps)
    return name(want.least_reps if want.least_reps > grid.reps else 0)
