"""Choosing the columns that hold the series, its groups and its time labels."""

import unicodedata
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from itertools import chain, islice

import numpy as np
import pyarrow as pa

from linearq_cli.core.errors import InputError
from linearq_cli.core.options import Option
from linearq_cli.reading import arrays, cells
from linearq_cli.reading.column import NEARBY, Column, InputTable
from linearq_cli.reading.identifiers import is_identifier, row_names
from linearq_cli.reading.measurement import RoleOf, guess_values, names_of
from linearq_cli.reading.messages import Warn, as_given, quote
from linearq_cli.reading.options import REPLICATES, ReadOptions
from linearq_cli.reading.roles import Role, named_like_time, role
from linearq_cli.reading.times.parts import part_name
from linearq_cli.reading.values.codes import without_texts, words
from linearq_cli.reading.values.durations import seconds


@dataclass(frozen=True)
class Choice:
    """The columns that were chosen for the values, the groups and the times."""

    values: list[Column]
    by: list[Column]
    time: Column | None
    ordered: bool  # Whether the rows should follow `time`, and are not just labelled by it.
    others: list[Column]  # The first of the columns that have none of these jobs.
    sizes: Column | None
    covariates: list[Column]
    replicates: Column | None = None


def choose(table: InputTable, options: ReadOptions, warn: Warn) -> Choice:
    """Find the columns that the options name, and guess those that they leave open."""
    columns, role_of = table.columns, cache(role)
    groupings = options.groupings or ((table.by,) if table.by else ())
    by = list(dict.fromkeys(_find(columns, name, Option.by) for name in groupings))
    columns = [c if c in by else without_texts(c, words(options.na)) for c in columns]
    time = None if options.time is None else _find(columns, options.time, Option.time)
    columns[:NEARBY] = [
        c if c in (*by, time) else c.without_uncertainty() for c in columns[:NEARBY]
    ]
    sizing, name = options.sizes or (Option.column, None)
    sizes = None if name is None else _find(columns, name, sizing)
    covariates = [_find(columns, name, Option.covariate) for name in options.covariates]
    counts = _find(columns, options.replicates, Option.replicates) if options.replicates else None
    if sizing is Option.errors and table.history and counts is None:
        counts = next((c for c in columns if c.name.split(".")[-1] in REPLICATES), None)
    busy = *by, time, sizes, counts, *covariates
    rest = [c for c in columns if c not in busy and not c.describes]
    if options.columns:
        titled = defaultdict(list)  # which spares a search for each of thousands
        for each in columns:
            titled[each.title].append(each)
        named = (_find(titled.get(name, columns), name, Option.column) for name in options.columns)
        values = list(dict.fromkeys(named))
    elif options.aggregate == "count":
        ones = arrays.from_numpy(np.ones(len(columns[0])))
        values = [Column(0, "count", pa.chunked_array([ones]))]
    elif len(rest) <= 1:
        values = (rest or columns)[:1]
    else:
        measures = [c for c in rest if not (options.every_column and is_identifier(c))]
        values = guess_values(measures or rest, role_of, options, warn)
    jobs = [(Option.by, c) for c in by] + [(Option.covariate, c) for c in covariates]
    for column in *by, time, sizes, *covariates, *values:
        if column is not None and column.refusal:
            raise InputError(f"column {quote(column.name)} {column.refusal}")
    for option, column in *jobs, (Option.time, time), (sizing, sizes):
        if column is not None and column in values:
            raise InputError(
                f"{as_given(option, column.name)} is the column of values; name another"
            )
    if time is not None and time in by:
        raise InputError(
            f"{Option.time} and {Option.by} both name {quote(time.name)}; name another for one"
        )
    for column in values if table.text and options.header is None else []:
        if cells.resembles_number(column.title or "") or seconds(column.title or "") is not None:
            warn(
                f"took {quote(column.name)} for the column's name, but it looks like a value; give "
                f"{Option.header(True)} if it is a name, or {Option.header(False)} if not"
            )
    taken = set(values)
    others = list(islice((column for column in rest if column not in taken), NEARBY))
    if table.history and options.every and time is None:
        time = next((column for column in columns if column.title == "date"), None)
    time = _time(others, role_of, options) if time is None else time
    if options.sort and time is None and not table.history:
        raise InputError(
            f"{Option.sort(True)} found no column of times among {names_of(columns)}; name one "
            f"with {Option.time}"
        )
    ordered = time is not None and bool(
        options.time or not time.title or role_of(time) is Role.TIME
    )
    if time is None and options.every_column:
        time = row_names(others, None if table.file in by else table.file, bool(by), warn)
    others = [column for column in others if column is not time]
    return Choice(values, by, time, ordered, others, sizes, covariates, counts)


def _time(columns: list[Column], role_of: RoleOf, options: ReadOptions) -> Column | None:
    """Guess the column of times: dates before numbers, and the first that varies enough."""
    if dated := [column for column in columns if column.dated and not column.constant]:
        variety = {c: len(set(c.sample)) for c in dated if part_name(c) == "date"}
        most = max(variety.values(), default=0)
        return next(column for column in dated if 2 * variety.get(column, most) >= most)
    tests: list[Callable[[Column], bool]] = [
        lambda column: role_of(column) is Role.TIME,
        lambda column: bool(options.sort or options.every) and named_like_time(column),
        lambda column: not options.columns and role_of(column) is Role.EVEN,
    ]
    waiting = (c for c in columns if options.growing and role_of(c) is Role.TIME)
    varied = (c for test in tests for c in columns if test(c) and not c.constant)
    return next(chain(varied, waiting), None)


def _find(columns: list[Column], wanted: str, option: Option) -> Column:
    """Find a column by its exact name, then by its name in any case and spacing, then by number."""
    for found in (
        [column for column in columns if column.title == wanted],
        [c for c in columns if c.title and _folded(c.title) == _folded(wanted)],
        [column for column in columns if str(column.place) == wanted.strip()],
    ):
        if len(found) == 1:
            return found[0]
        if found:
            places = ", ".join(str(column.place) for column in found[:12])
            raise InputError(f"{as_given(option, wanted)} fits columns {places}; give its number")
    if columns[0].title is None:
        raise InputError(
            f"{as_given(option, wanted)}: found no header, so give a number from 1 to "
            f"{len(columns)}, or {Option.header(True)} if the first row names the columns"
        )
    raise InputError(
        f"{as_given(option, wanted)}: no such column; the input has {names_of(columns)}"
    )


def _folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())
