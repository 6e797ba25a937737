"""Laying a step function, whose positions are a file's rows, over a series."""

import numpy as np

from linearq_cli.files.columns import csv_cell
from linearq_cli.files.signal import Step
from linearq_cli.methods.series import Series
from linearq_cli.methods.statistic import Piece
from linearq_cli.model.errors import InputError
from linearq_cli.model.families import Family


def steps_of(steps: list[Step], series: Series) -> list[Step]:
    """Those that belong to this series."""
    if series.group is not None:
        names = None, series.group, csv_cell(series.group)
        return [step for step in steps if step.group in names]
    if len({step.group for step in steps}) > 1:
        raise InputError("--signal has several groups; name their column with --by")
    return steps


def pieces_of(steps: list[Step], series: Series, family: Family) -> list[Piece]:
    """The steps must cover each observation exactly once, in order."""
    rows = series.rows(np.arange(series.values.size))
    pieces, covered = [], 0
    for step in steps:
        stop = int(np.searchsorted(rows, step.end, side="right"))
        start = covered if step.start is None else int(np.searchsorted(rows, step.start))
        if start != covered or stop < start or (step.start or 0) > step.end:
            raise InputError(
                f"--signal has a gap or an overlap before the step that ends at {step.end}; its "
                "steps must cover every row once, in order"
            )
        if not (family.kind == "count" and step.value in (0, bool(family.definition.unit))):
            family.replace(family.definition.tested, step.value, "each value of --signal")
        if stop > start:
            pieces.append(Piece(start, stop, step.value))
        covered = stop
    last = steps[-1].end if steps else 0
    if covered < rows.size or last > series.row_count:
        raise InputError(
            f"--signal ends at row {last}, but the last value is in row {rows[-1]}; give the "
            "signal that belongs to these data"
        )
    return pieces
