"""Laying a step function, whose positions are a file's rows, over a series."""

import unicodedata
from itertools import pairwise

import numpy as np

from linearq_cli.core.arrays import Ints
from linearq_cli.core.errors import InputError
from linearq_cli.core.families import Family
from linearq_cli.core.options import Option
from linearq_cli.core.series import Series
from linearq_cli.fits.testing.signal_file import SignalStep
from linearq_cli.reports.columns import csv_cell
from linearq_cli.scan.maximum import Piece


def steps_of(steps: list[SignalStep], series: Series) -> list[SignalStep]:
    """Select the steps that belong to this series, by its group and its column."""
    if series.group is not None:
        names = {_plain(name) for name in (series.group, csv_cell(series.group))}
        steps = [step for step in steps if step.group is None or _plain(step.group) in names]
    elif len({step.group for step in steps}) > 1:
        raise InputError(f"{Option.signal} has several groups; name their column with {Option.by}")
    restarts = any(step.end >= later.end for step, later in pairwise(steps))
    if restarts and len({step.column for step in steps}) > 1:
        steps = [s for s in steps if s.column in (series.column, csv_cell(series.column))]
    if not steps:
        raise InputError(
            f"{Option.signal} has no steps for this series; give the signal of these data"
        )
    return steps


def _plain(name: object) -> str:
    return unicodedata.normalize("NFC", str(name))


def pieces_of(steps: list[SignalStep], series: Series, family: Family) -> list[Piece]:
    """Turn steps into pieces of the series. They must cover each observation once, in order."""
    rows, last_row = series.rows(np.arange(series.values.size)), series.row_count
    if (np.diff(rows) < 0).any():
        steps = _in_sorted_order(steps, rows)
        rows, last_row = np.arange(1, rows.size + 1), rows.size
    pieces, covered = [], 0
    for step in steps:
        stop = int(np.searchsorted(rows, step.end, side="right"))
        start = covered if step.start is None else int(np.searchsorted(rows, step.start))
        if start != covered or stop < start or (step.start or 0) > step.end:
            raise InputError(
                f"{Option.signal} has a gap or an overlap before the step that ends at {step.end}; "
                "its steps must cover every row once, in order"
            )
        if not (family.kind == "count" and step.value in (0, bool(family.definition.unit))):
            family.replace(family.definition.tested, step.value, f"each value of {Option.signal}")
        if stop > start:
            pieces.append(Piece(start, stop, step.value, step.slope))
        covered = stop
    last = steps[-1].end
    if covered < rows.size or last > last_row:
        raise InputError(
            f"{Option.signal} ends at row {last}, but the last value is in row {rows[-1]}; give "
            "the signal that belongs to these data"
        )
    return pieces


def _in_sorted_order(steps: list[SignalStep], rows: Ints) -> list[SignalStep]:
    """After `--sort`, a step runs from one row of the file to another in the order of time."""
    places = dict(zip(rows.tolist(), range(1, rows.size + 1), strict=True))
    if any(row not in places for step in steps for row in (step.start or step.end, step.end)):
        raise InputError(
            f"with {Option.sort(True)}, each step of {Option.signal} must start and end on a row "
            "with a value"
        )
    return [s._replace(start=s.start and places[s.start], end=places[s.end]) for s in steps]
