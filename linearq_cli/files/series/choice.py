"""Choosing the columns that hold the series, its groups and its time labels."""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from itertools import islice

from linearq_cli.files.series import cells
from linearq_cli.files.series.column import NEARBY, Column, InputTable
from linearq_cli.files.series.messages import Warn, as_given, listing, quote
from linearq_cli.files.series.options import ReadOptions
from linearq_cli.files.series.roles import Role, could_be_measured, named_like_time, role
from linearq_cli.files.series.times.parts import part_name
from linearq_cli.files.series.values.codes import without_texts, words
from linearq_cli.model.errors import InputError
from linearq_cli.model.options import Option

RoleOf = Callable[[Column], Role]


@dataclass(frozen=True)
class Choice:
    """The columns that were chosen for the values, the groups and the times."""

    values: list[Column]
    by: Column | None
    time: Column | None
    ordered: bool  # Whether the rows should follow `time`, and are not just labelled by it.
    others: list[Column]  # The first of the columns that have none of these jobs.


def choose(table: InputTable, options: ReadOptions, warn: Warn) -> Choice:
    """Find the columns that the options name, and guess those that they leave open."""
    columns, role_of = table.columns, cache(role)
    by = None if options.by is None else _find(columns, options.by, Option.by)
    columns = [c if c is by else without_texts(c, words(options.na)) for c in columns]
    time = None if options.time is None else _find(columns, options.time, Option.time)
    rest = [column for column in columns if column is not by and column is not time]
    if options.columns:
        named = (_find(columns, name, Option.column) for name in options.columns)
        values = list(dict.fromkeys(named))
    elif len(rest) <= 1:
        values = (rest or columns)[:1]
    else:
        values = [_guess(rest, role_of, warn)]
    for option, column in (Option.by, by), (Option.time, time):
        if column is not None and column in values:
            raise InputError(
                f"{as_given(option, column.name)} is the column of values; name another"
            )
    if time is not None and time is by:
        raise InputError(
            f"{Option.time} and {Option.by} both name {quote(time.name)}; name another for one"
        )
    for column in values if table.text and options.header is None else []:
        if cells.resembles_number(column.title or ""):
            warn(
                f"took {quote(column.name)} for the column's name, but it looks like a value; give "
                f"{Option.header(True)} if it is a name, or {Option.header(False)} if not"
            )
    others = [column for column in rest[:NEARBY] if column not in values]
    time = _time(others, role_of, options) if time is None else time
    if options.sort and time is None:
        raise InputError(
            f"{Option.sort(True)} found no column of times among {_names(columns)}; name one with "
            f"{Option.time}"
        )
    ordered = time is not None and bool(
        options.time or not time.title or role_of(time) is Role.TIME
    )
    return Choice(values, by, time, ordered, [column for column in others if column is not time])


def _time(columns: list[Column], role_of: RoleOf, options: ReadOptions) -> Column | None:
    """Guess the column of times: dates before numbers, and the first that varies enough."""
    if dated := [column for column in columns if column.dated and not column.constant]:
        variety = {c: len(set(c.sample)) for c in dated if part_name(c) == "date"}
        most = max(variety.values(), default=0)
        return next(column for column in dated if 2 * variety.get(column, most) >= most)
    tests: list[Callable[[Column], bool]] = [
        lambda column: role_of(column) is Role.TIME,
        lambda column: options.sort and named_like_time(column),
        lambda column: not options.columns and role_of(column) is Role.EVEN,
    ]
    return next((c for test in tests for c in columns if test(c) and not c.constant), None)


def _guess(columns: list[Column], role_of: RoleOf, warn: Warn) -> Column:
    """Guess the column of values.

    Booleans, and numbers whose unit is in doubt, count only where nothing else does.
    """
    sure = (c for c in columns if c.numeric or _has_sure_unit(c))
    roles = {column: role_of(column) for column in islice(sure, NEARBY)}
    doubtful = [c for c in columns[:NEARBY] if c not in roles and (c.unit or c.truths)]
    doubtful = [column for column in doubtful if role_of(column) is Role.DATA]
    # A column called time may be a measurement if it comes late, or if dates tell the time.
    first = doubtful[0].place if doubtful and not any(c.dated for c in columns[:NEARBY]) else 0
    late = (c for c in roles if c.place > first and roles[c] is Role.TIME)
    if doubtful and Role.DATA not in roles.values() and not any(map(could_be_measured, late)):
        roles |= dict.fromkeys(doubtful, Role.DATA)
    chosen = _only_candidate(columns, roles, warn)
    for column in doubtful:
        if column.unit and column is not chosen:
            warn(
                f"passed over the column {quote(column.name)}, which holds "
                f"{quote(column.sample[0])}, and read {quote(chosen.name)}; {Option.column} chooses"
            )
    return chosen


def _has_sure_unit(column: Column) -> bool:
    """Tell whether a column's suffix is surely a unit of measurement.

    A lone capital, as in 12A, may be part of a name, and a constant is rather a setting.
    """
    unit = column.unit
    capital = unit is not None and re.fullmatch("[A-Z]", str(unit))
    return bool(unit and unit.familiar and not capital and len(set(column.sample)) > 1)


def _only_candidate(columns: list[Column], roles: dict[Column, Role], warn: Warn) -> Column:
    """Return the one numeric column that is left beside the index columns, or else refuse."""
    candidates = [column for column in roles if roles[column] is Role.DATA]
    if len(candidates) == 1:
        for column in roles:
            late = roles[column] is Role.TIME and column.place > candidates[0].place
            aside = column.unit and roles[column] is Role.COUNTER
            if roles[column] is Role.EVEN or aside or (late and could_be_measured(column)):
                warn(
                    f"took the column {quote(column.name)} for an index and read "
                    f"{quote(candidates[0].name)}; {Option.column} chooses"
                )
        return candidates[0]
    if not candidates:
        # Beside an index, a column that is empty or spoilt by text is what the user meant.
        others = [column for column in columns if column not in roles and not column.dated]
        spoilt = [c for c in others if any(map(cells.resembles_number, c.sample))]
        spoilt = spoilt or [column for column in others if column.title and not column.sample]
        if spoilt and Role.EVEN not in roles.values():
            return spoilt[-1]
        if not roles:
            raise InputError(
                f"no column holds numbers (found {_names(columns)}); check {Option.delimiter} and "
                f"{Option.skip}"
            )
        if len(roles) == 1:
            (column,) = roles
            if any(other.dated for other in columns):
                return column
            warn(
                f"read {quote(column.name)}, the only numeric column, though it looks like an index"
            )
            return column
    across = len(candidates) >= 5 and len(columns) > len(columns[0])
    raise InputError(
        f"several columns hold numbers: {_names(candidates or list(roles))}; "
        + ("if a series runs along a row, transpose the table, or else " if across else "")
        + f"choose one with {Option.column}"
    )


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
    raise InputError(f"{as_given(option, wanted)}: no such column; the input has {_names(columns)}")


def _folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def _names(columns: list[Column]) -> str:
    return listing([column.name for column in columns])
