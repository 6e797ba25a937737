"""From a file to one series for each group."""

from pathlib import Path

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from linearq_cli.files.series import cells
from linearq_cli.files.series.choice import choose
from linearq_cli.files.series.column import Column, Table
from linearq_cli.files.series.formats.typed import is_typed, read_typed
from linearq_cli.files.series.messages import Warn, counted, listing, quote
from linearq_cli.files.series.options import ReadOptions, checked
from linearq_cli.files.series.rows import skipped_rows
from linearq_cli.files.series.source import load
from linearq_cli.files.series.text.delimited import read_delimited
from linearq_cli.files.series.text.encoding import to_utf8
from linearq_cli.files.series.times.clock import ColumnClock
from linearq_cli.files.series.values.decimal_mark import OTHER, decimal_mark
from linearq_cli.files.series.values.numbers import to_floats
from linearq_cli.methods.series import Index, Series, row_numbers
from linearq_cli.model.errors import InputError


def read_series(path: Path | None, options: ReadOptions, warn: Warn) -> list[Series]:
    """Read one series, or one for each group of `options.by`. None or "-" is standard input."""
    options = checked(options)
    found = series_in(parse_table(load(path, options.encoding), options, warn), options, warn)
    pa.default_memory_pool().release_unused()  # the text's memory, for the statistic to use
    return found


def series_in(table: Table, options: ReadOptions, warn: Warn) -> list[Series]:
    choice = choose(table.columns, options, warn)
    column, time = choice.values, choice.time
    decimal = options.decimal or decimal_mark(column, table, warn)
    values = to_floats(column, decimal)
    skipped = skipped_rows(table, values, warn)
    usable = _usable(column, values, skipped, decimal, options.missing, warn)

    groups: dict[str | None, Index | None] = {}
    if choice.by is not None:
        groups.update(_groups(choice.by, usable, skipped, warn))
    else:
        groups[None] = None if usable.all() else np.flatnonzero(usable)
    return [
        Series(
            values if places is None else values[places],
            column.name,
            group,
            None if time is None else time.name,
            values.size - skipped.size,
            places,
            skipped,
            None if time is None else ColumnClock(time),
        )
        for group, places in groups.items()
    ]


def parse_table(data: pa.Buffer, options: ReadOptions, warn: Warn) -> Table:
    if is_typed(data[:8].to_pybytes()):
        table = read_typed(data)
    else:
        table = read_delimited(to_utf8(data, options.encoding, warn), options, warn)
    if not table.columns or not len(table.columns[0]):
        raise InputError("the input has no data rows; expected a column of numbers")
    return table


def _usable(
    column: Column, values: NDArray[np.float64], skipped: Index, mark: str, policy: str, warn: Warn
) -> NDArray[np.bool_]:
    """Mark the rows that have a value. Raise for text and infinity, and report missing values."""
    usable = np.isfinite(values)
    usable[skipped] = True
    faults = np.flatnonzero(~usable)
    usable[skipped] = False
    name = quote(column.name)
    bad = faults[np.isinf(values[faults])][:1]
    if len(bad):
        problem = _problem(column.cell(int(bad[0])), mark, column.numeric)
        raise InputError(f"row {row_numbers(bad, skipped)[0]} of column {name}: {problem}")
    if not usable.any():
        raise InputError(f"column {name} has no values; --column chooses another")
    if len(faults):
        row = row_numbers(faults[:1], skipped)[0]
        if policy == "error":
            raise InputError(
                f"row {row} of column {name}: the value is missing; --missing drop skips such rows"
            )
        where = "in row" if len(faults) == 1 else "the first in row"
        warn(f"dropped {counted(len(faults), 'missing value')} of column {name}, {where} {row}")
    return usable


def _problem(cell: str, mark: str, numeric: bool) -> str:
    if cells.number(cell, mark) is not None:
        return f"{quote(cell)} is not a finite number; correct it, or write NA to drop it"
    if cells.number(cell, OTHER[mark]) is not None:
        return (
            f"{quote(cell)} is not a number with {mark!r} as the decimal mark; "
            f"correct it, or give --decimal {OTHER[mark]!r}"
        )
    fix = "correct it, or write NA to drop it" if numeric else "check --column and --delimiter"
    return f"{quote(cell)} is not a number; {fix}"


def _groups(by: Column, usable: NDArray[np.bool_], skipped: Index, warn: Warn) -> dict[str, Index]:
    """The usable rows of each group, in order of first appearance."""
    names, codes = by.distinct()
    places = np.flatnonzero(usable)
    kept = codes[places].astype(np.min_scalar_type(len(names)))  # Small types sort by radix.
    ends = np.cumsum(np.bincount(kept, minlength=len(names)))
    parts = np.split(places[np.argsort(kept, kind="stable")], ends[:-1])
    groups = {name: part for name, part in zip(names, parts, strict=True) if len(part)}
    present = np.bincount(np.delete(codes, skipped), minlength=len(names))
    if lost := [name for name, n in zip(names, present, strict=True) if n and name not in groups]:
        warn(f"left out {counted(len(lost), 'group')} with no values: {listing(lost)}")
    if "" in groups:
        warn(
            f"column {quote(by.name)} is empty in {counted(len(groups['']), 'row')}, first in row "
            f"{row_numbers(groups[''][:1], skipped)[0]}; they form a group with no name"
        )
    return groups
