"""From a file or a table to one series for each column and group."""

from dataclasses import replace
from pathlib import Path
from typing import IO, Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from linearq_cli.core.arrays import Ints
from linearq_cli.core.errors import InputError
from linearq_cli.core.messages import alike
from linearq_cli.core.options import Option
from linearq_cli.core.series import Covariate, Series, Sizes
from linearq_cli.reading import groups
from linearq_cli.reading.arrangement import arranged, clocks_of
from linearq_cli.reading.choice import Choice, choose
from linearq_cli.reading.column import Column, InputTable
from linearq_cli.reading.formats.detect import parse_table, refuse_layout
from linearq_cli.reading.formats.frames import from_arrow
from linearq_cli.reading.gathering.keys import repeats_in
from linearq_cli.reading.messages import Warn, as_given, counted, listing, quote, reading
from linearq_cli.reading.options import ReadOptions, checked
from linearq_cli.reading.rows import skipped_rows
from linearq_cli.reading.source import load
from linearq_cli.reading.times.clock import ColumnClock
from linearq_cli.reading.times.parts import part_name
from linearq_cli.reading.values.codes import warn_of_codes
from linearq_cli.reading.values.observations import (
    NoValues,
    Observations,
    observations,
    usable_rows,
)

Usable = NDArray[np.bool_] | None  # None if every row is


def read_series(
    path: Path | IO[Any] | list[Path] | None, options: ReadOptions, warn: Warn
) -> list[Series]:
    """Read a series for each column and, within it, each group. None or "-" is standard input."""
    options = checked(options)
    try:
        if isinstance(path, list):
            from linearq_cli.reading.folders import read_files

            table = read_files(path, options, warn)
        else:
            table = parse_table(load(path, options.encoding, options.skip), options, warn)
        found = series_in(table, options, warn, screen=True)
    except MemoryError:
        raise InputError("the input does not fit in memory; give fewer rows or columns") from None
    del table
    pa.default_memory_pool().release_unused()  # the text's memory, for the statistic to use
    return found


def series_from_arrow(table: pa.Table, options: ReadOptions, warn: Warn) -> list[Series]:
    """Read the series of a table in memory, as if it were a Parquet file."""
    options = checked(options)
    refuse_layout(options, "a table in memory")
    with reading("the table"):
        columns = from_arrow(table)
    return series_in(columns, options, warn, screen=True)


def series_in(
    table: InputTable, options: ReadOptions, warn: Warn, screen: bool = False
) -> list[Series]:
    """Extract a series for each chosen column and group of a table.

    `screen` adds the checks that suit observations: of times, units and codes for missing values.
    """
    if not table.columns or not len(table.columns[0]):
        raise InputError("the input has no data rows; expected a column of numbers")
    choice, said = choose(table, options, warn), list[str]()
    try:
        return _extracted(table, choice, options, said.append, screen)
    finally:
        for first, *more in alike(said):  # a wide table may repeat a warning for every column
            if len(more) > 1:
                warn(f"{said[first]}. The like holds for {len(more):,} more columns")
            else:
                for place in first, *more:
                    warn(said[place])


def _extracted(
    table: InputTable, choice: Choice, options: ReadOptions, warn: Warn, screen: bool
) -> list[Series]:
    read = [observations(column, table, options, warn) for column in choice.values]
    skipped = skipped_rows(table, None if read[0].extremes else read[0].values, warn)
    usable = _with_values(read, table, skipped, options.missing, warn)
    if table.history and table.history.left_out.any():
        sound = ~table.history.left_out
        usable = [(each, sound if rows is None else rows & sound) for each, rows in usable]
    parts = [column for column in choice.others if part_name(column)] if choice.time else []
    clock = None if choice.time is None else ColumnClock(choice.time, parts)

    all_groups = groups.group_rows(choice.by, skipped) if choice.by else {}
    shared = _shared_rows(all_groups, [rows for _, rows in usable])
    if choice.by:
        groups.warn_of_nameless(shared, choice.by[0], skipped, warn)
    repeats = None
    if screen:
        shared, tied = arranged(shared, table, choice, clock, options, skipped, warn)
        if options.repeats != "keep" and not (options.every or options.counter):
            repeats = repeats_in(table, choice, clock, tied)

    found, sizes = [], _sizes(table, choice, options, skipped, warn)
    covariates = tuple(
        _covariate(each, table, options, skipped, warn) for each in choice.covariates
    )
    (time, labels), (_, second), *_ = *clocks_of(table, choice, clock), (None, None), (None, None)
    for each, rows in usable:
        kept = groups.with_values(shared, rows if len(usable) > 1 else None)
        if lost := [str(name) for name in all_groups if name not in kept]:
            where = f" in column {quote(each.column.name)}" if len(read) > 1 else ""
            warn(f"left out {counted(len(lost), 'group')} with no values{where}: {listing(lost)}")
        whole = Series(
            each.values,
            each.column.name,
            time_column=time,
            row_count=each.values.size - skipped.size,
            _skipped=skipped,
            _clock=labels,
            sizes=sizes,
            notes=(table.history.note,) if table.history else (),
            covariates=covariates,
            _second=second,
            _repeats=repeats,
        )
        series = [whole.only(places, name) for name, places in kept.items()] or [whole]
        if screen:
            warn_of_codes(series, each.column, None if kept else each.extremes, warn)
        for one in series:
            first = int(one._place(np.zeros(1, np.int64))[0])
            rises = groups.more_is_better(each.column, choice.others, first)
            found.append(replace(one, more_is_better=True) if rises else one)
    for column in table.columns:
        column.floats.clear()
    return found


def _sizes(
    table: InputTable, choice: Choice, options: ReadOptions, skipped: Ints, warn: Warn
) -> Sizes | None:
    """Read the column of sizes, if there is one. A missing size is NaN, and text is refused."""
    if choice.sizes is None or options.sizes is None:
        return None
    read = observations(choice.sizes, table, options, warn)
    if not np.isnan(read.values).all():
        usable_rows(read, table, skipped, "drop", lambda _: None)
    counts = None
    if choice.replicates is not None:
        counts = observations(choice.replicates, table, options, warn).values
    return Sizes(options.sizes[0], read.values, choice.sizes.name, counts)


def _covariate(
    column: Column, table: InputTable, options: ReadOptions, skipped: Ints, warn: Warn
) -> Covariate:
    """Read numbers, with NaN where one is missing; or else names."""
    if not column.sample:
        raise InputError(f"{as_given(Option.covariate, column.name)} is empty; name another column")
    if not column.quantitative:
        return Covariate(column.name, column.distinct()[1].astype(float), True)
    read = observations(column, table, options, warn)
    usable_rows(read, table, skipped, options.missing, warn)
    return Covariate(column.name, read.values, False)


def _with_values(
    read: list[Observations], table: InputTable, skipped: Ints, policy: str, warn: Warn
) -> list[tuple[Observations, Usable]]:
    """Find each column's usable rows. A column with none is left out, unless none would remain."""
    usable, empty = [], []
    for each in read:
        try:
            usable.append((each, usable_rows(each, table, skipped, policy, warn)))
        except NoValues as error:
            empty.append((each.column.name, error))
    if empty and (not usable or policy == "error"):
        raise InputError(empty[0][1].marked)
    if empty:
        names = listing([name for name, _ in empty])
        warn(f"left out {counted(len(empty), 'column')} with no values: {names}")
    return usable


def _shared_rows(
    all_groups: dict[str | None, Ints], usable: list[Usable]
) -> dict[str | None, Ints]:
    """Return each group's rows with a value in any column; nothing if one series has all rows."""
    masks = [rows for rows in usable if rows is not None]
    if not masks:
        return all_groups
    anywhere = np.logical_or.reduce(masks) | (len(masks) < len(usable))
    return groups.with_values(all_groups, anywhere) or {None: np.flatnonzero(anywhere)}
