"""Choosing the columns that hold the series, its groups and its time labels."""

import unicodedata
from dataclasses import dataclass
from functools import cache
from itertools import islice

from linearq_cli.files.series import cells
from linearq_cli.files.series.column import NEARBY, Column
from linearq_cli.files.series.messages import Warn, listing, quote
from linearq_cli.files.series.options import ReadOptions
from linearq_cli.files.series.roles import Role, could_be_measured, role
from linearq_cli.model.errors import InputError


@dataclass(frozen=True)
class Choice:
    values: Column
    by: Column | None
    time: Column | None


def choose(columns: list[Column], options: ReadOptions, warn: Warn) -> Choice:
    role_of = cache(role)
    by = None if options.by is None else _find(columns, options.by, "--by")
    rest = [column for column in columns if column is not by]
    if options.column is not None:
        values = _find(columns, options.column, "--column")
    elif len(rest) <= 1:
        values = (rest or columns)[0]
    else:
        numeric = islice((column for column in rest if column.numeric), NEARBY)
        values = _only_candidate(rest, {column: role_of(column) for column in numeric}, warn)
    if values is by:
        raise InputError(f"--by {quote(values.name)} is the column of values; name another")
    if options.header is None and cells.resembles_number(values.title or ""):
        warn(
            f"took {quote(values.name)} for the column's name, but it looks like a value; "
            "give --header if it is a name, or --no-header if not"
        )
    others = sorted(
        (c for c in rest[:NEARBY] if c is not values), key=lambda column: not column.dated
    )
    time = next((column for column in others if role_of(column) is Role.TIME), None)
    if time is None and options.column is None:
        time = next((column for column in others if role_of(column) is Role.EVEN), None)
    return Choice(values, by, time)


def _only_candidate(columns: list[Column], roles: dict[Column, Role], warn: Warn) -> Column:
    """The one numeric column that is left once the index columns are set aside."""
    candidates = [column for column in roles if roles[column] is Role.DATA]
    if len(candidates) == 1:
        for column in roles:
            late = roles[column] is Role.TIME and column.place > candidates[0].place
            if roles[column] is Role.EVEN or (late and could_be_measured(column)):
                warn(
                    f"took the column {quote(column.name)} for an index and read "
                    f"{quote(candidates[0].name)}; --column chooses"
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
                f"no column holds numbers (found {_names(columns)}); check --delimiter"
            )
        if len(roles) == 1:
            (column,) = roles
            if any(other.dated for other in columns):
                return column
            warn(
                f"read {quote(column.name)}, the only numeric column, though it looks like an index"
            )
            return column
    raise InputError(
        f"several columns hold numbers: {_names(candidates or list(roles))}; "
        "choose one with --column"
    )


def _find(columns: list[Column], wanted: str, option: str) -> Column:
    """By exact name, then by name in any case and spacing, then by number."""
    for found in (
        [column for column in columns if column.title == wanted],
        [c for c in columns if c.title and _folded(c.title) == _folded(wanted)],
        [column for column in columns if str(column.place) == wanted.strip()],
    ):
        if len(found) == 1:
            return found[0]
        if found:
            places = ", ".join(str(column.place) for column in found[:12])
            raise InputError(f"{option} {quote(wanted)} fits columns {places}; give its number")
    if columns[0].title is None:
        raise InputError(
            f"{option} {quote(wanted)}: found no header, so give a number from 1 to "
            f"{len(columns)}, or --header if the first row names the columns"
        )
    raise InputError(f"{option} {quote(wanted)}: no such column; the input has {_names(columns)}")


def _folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def _names(columns: list[Column]) -> str:
    return listing([column.name for column in columns])
