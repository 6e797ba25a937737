"""Filling a table: only what is missing, under a lock, resumable at any point."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from linearq_cli.files.checkpoint import Checkpoint, remove_checkpoint
from linearq_cli.files.lock import table_lock
from linearq_cli.files.table import read_table, write_table
from linearq_cli.methods.observations import Floats
from linearq_cli.methods.parallel.runner import Resources, plan_work, run_tasks
from linearq_cli.methods.parallel.task import Task
from linearq_cli.model.errors import InputError
from linearq_cli.model.listener import listener
from linearq_cli.model.rows import Row, RowKey
from linearq_cli.version import STREAM_VERSION
from linearq_cli.workflows.tables.grid import Cell, Grid

_REMEDY = "choose another --output, or add --overwrite to replace it"


class Filled(NamedTuple):
    rows: list[Row]  # the whole table
    computed: list[Row]


def existing_rows(path: Path, overwrite: bool) -> dict[RowKey, Row]:
    """The rows to keep. Refuse a file that could not be rewritten without loss."""
    if path.exists() and not path.is_file():
        raise InputError(f"--output {path} is not a regular file; name a .parquet file")
    if overwrite or not path.exists() or path.stat().st_size == 0:
        return {}
    table = read_table(path, _REMEDY)
    if table.stream_version != STREAM_VERSION:
        raise InputError(
            f"{path} holds draws of stream version {table.stream_version}, and this linearq makes "
            f"version {STREAM_VERSION}; {_REMEDY}"
        )
    rows = {row.key: row for row in table.rows}
    if table.extra_columns or len(rows) < len(table.rows):
        raise InputError(f"another program has added columns or rows to {path}; {_REMEDY}")
    return rows


def fill_table(
    path: Path,
    grid: Grid,
    resources: Resources,
    overwrite: bool,
    wait: bool,
) -> Filled:
    target, log = path.resolve(), listener().log
    with table_lock(target, wait):
        rows = existing_rows(path, overwrite)
        cells = grid.missing(rows)
        log(f"{path} has {len(rows):,} rows; {len(cells):,} cells are missing")
        computed = []
        if cells:
            plan_work([Task(cell.experiment, grid.reps) for cell in cells], resources)
            checkpoint = Checkpoint(target)
            try:
                computed = _compute(cells, grid, checkpoint, resources)
            finally:
                checkpoint.close()
            rows.update((row.key, row) for row in computed)
            write_table(path, rows.values())
            log(f"wrote {path} with {len(rows):,} rows")
        remove_checkpoint(target)
    return Filled(sorted(rows.values(), key=lambda row: row.key), computed)


def _compute(
    cells: list[Cell],
    grid: Grid,
    checkpoint: Checkpoint,
    resources: Resources,
) -> list[Row]:
    log = listener().log
    rows: list[Row] = []
    jobs: dict[Task, tuple[Cell, str, list[str]]] = {}
    for cell in cells:
        experiment = cell.experiment
        prints = [experiment.fingerprint(setting) for setting in experiment.settings]
        plan = grid.reps, grid.precision, grid.max_reps
        names = [
            repr((prints[want.setting], want.key, want.least_reps, plan)) for want in cell.wants
        ]
        saved = [row for name in names if (row := checkpoint.row(name))]
        if len(saved) == len(names):
            rows += saved
            log(f"{experiment}: finished earlier")
            continue
        task, name = Task(experiment, grid.reps), " ".join(prints)
        for first, samples in checkpoint.chunks(name, len(prints)):
            task.add(first, samples)
        if task.done:
            log(f"{experiment}: resuming with {task.done:,} replications")
        jobs[task] = cell, name, names

    def on_chunk(task: Task, first: int, samples: Floats) -> None:
        checkpoint.save_chunk(jobs[task][1], first, samples)

    def on_complete(task: Task, samples: Floats) -> None:
        cell, name, names = jobs[task]
        if cell.settle(np.sort(samples), grid):
            for row_name, row in zip(names, cell.rows(), strict=True):
                checkpoint.save_row(row_name, row)
                rows.append(row)
            checkpoint.drop_chunks(name)
            log(f"{cell.experiment}: done with {task.reps:,} replications")
        else:
            task.reps = min(2 * task.reps, grid.max_reps)

    run_tasks(list(jobs), resources, on_complete, on_chunk)
    return rows
