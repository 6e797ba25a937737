"""Guessing which column holds the measurement, and naming each other one that might."""

import re
from collections.abc import Callable
from itertools import islice

from linearq_cli.core.errors import InputError
from linearq_cli.core.options import Option
from linearq_cli.reading import cells
from linearq_cli.reading.column import NEARBY, Column
from linearq_cli.reading.messages import Warn, listing, quote, suggested
from linearq_cli.reading.options import ReadOptions
from linearq_cli.reading.roles import Role, could_be_measured, named_like_date, named_like_time
from linearq_cli.reading.text.plain import is_observation
from linearq_cli.reading.values import durations

RoleOf = Callable[[Column], Role]

_NAMED = 12  # of the columns that are passed over

# One number, with whatever a person may write around it: <0.5, 12.3*, 3/4, 1_000 or 7 of them.
_NUMBER_LIKE = re.compile(
    r"([<>~=\u2248\u2264\u2265]=?|[^\W\d]+\.? (?=\d+[.,]\d))? ?[-+\u2212\[]?[\d_, ']*\.?\d+"
    r"([eE][+-]?\d+)?( ?[x\u00d7*] ?10\S+|/\d+| ?[(\[].*| \D+\d+\D*|\D*)|0x[\da-fA-F]+"
)
_NUMBERED_LABEL = re.compile(rf"\d+ ?([A-Z]|(?i:st|nd|rd|th|[ap]m|{cells.MONTH}))")


def guess_values(
    columns: list[Column], role_of: RoleOf, options: ReadOptions, warn: Warn
) -> list[Column]:
    """Guess the column of values, or all of them if the options allow several.

    Booleans, numbers whose unit is in doubt, and durations that could be times of day count only
    where nothing else does.
    """
    sure = (c for c in columns if c.numeric or _has_sure_unit(c) or (c.lasting and not c.constant))
    sort, most = options.sort, None if options.every_column else NEARBY
    roles = {column: role_of(column) for column in islice(sure, most)}
    doubtful = [c for c in columns[:NEARBY] if c not in roles and (c.unit or c.truths)]
    doubtful = [column for column in doubtful if role_of(column) is Role.DATA]
    clocks = (c for c in columns[:NEARBY] if c.durations and c not in roles)
    doubtful = doubtful or [c for c in clocks if _could_be_durations(c, columns, sort)]
    # A column called time may be a measurement if it comes late, or if dates tell the time.
    first = doubtful[0].place if doubtful and not any(c.dated for c in columns[:NEARBY]) else 0
    late = (c for c in roles if c.place > first and roles[c] is Role.TIME)
    if doubtful and Role.DATA not in roles.values() and not any(map(could_be_measured, late)):
        roles |= dict.fromkeys(doubtful, Role.DATA)
    chosen = _candidates(columns, roles, options.every_column, warn)
    others = (c for c in columns if c is not chosen[0] and c not in roles)
    for column in islice((c for c in others if _could_hold_values(c, columns, sort)), _NAMED):
        warn(_passing_over(column, chosen[0]))
    return chosen


def _has_sure_unit(column: Column) -> bool:
    """Tell whether a column's suffix is surely a unit of measurement.

    A lone capital, as in 12A, may be part of a name, and a constant is rather a setting.
    """
    unit = column.unit
    capital = unit is not None and re.fullmatch("[A-Z]", str(unit))
    return bool(unit and unit.familiar and not capital and len(set(column.sample)) > 1)


def _candidates(
    columns: list[Column], roles: dict[Column, Role], several: bool, warn: Warn
) -> list[Column]:
    """Return the numeric columns that are left beside the index columns, if not too many."""
    candidates = [column for column in roles if roles[column] is Role.DATA]
    across = len(candidates) >= 5 and len(columns) > len(columns[0])
    if len(candidates) == 1 or (several and candidates and len(columns[0]) > 5 * across):
        for column in roles:
            late = roles[column] is Role.TIME and column.place > candidates[0].place
            # Timings in nanoseconds can pass for Unix times.
            late |= roles[column] is Role.TIME and durations.named_like_duration(column.words)
            aside = column.unit and roles[column] is Role.COUNTER
            if roles[column] is Role.EVEN or aside or (late and could_be_measured(column)):
                warn(
                    f"took the column {quote(column.name)} for an index and read "
                    f"{names_of(candidates)}; {Option.column} chooses"
                )
        return candidates
    if not candidates:
        # Beside an index, a column that is empty or spoilt by text is what the user meant.
        others = [column for column in columns if column not in roles and not column.dated]
        spoilt = [c for c in others if any(map(cells.resembles_number, c.sample))]
        spoilt = spoilt or [column for column in others if column.title and not column.sample]
        spoilt = [column for column in others if column.refusal] or spoilt
        if spoilt and Role.EVEN not in roles.values():
            return spoilt[-1:]
        if not roles:
            raise InputError(
                f"no column holds numbers (found {names_of(columns)}); check {Option.delimiter} "
                f"and {Option.skip}"
            )
        if len(roles) == 1:
            (column,) = roles
            if any(other.dated for other in columns):
                return [column]
            warn(
                f"read {quote(column.name)}, the only numeric column, though it looks like an index"
            )
            return [column]
    raise InputError(
        f"several columns hold numbers: {names_of(candidates or list(roles))}; "
        + ("if a series runs along a row, transpose the table, or else " if across else "")
        + f"choose one with {Option.column}"
    )


def _could_hold_values(column: Column, columns: list[Column], sort: bool) -> bool:
    """Tell whether a column that is no candidate could be the measurement all the same."""
    if column.refusal:
        return True
    if column.durations:
        return _could_be_durations(column, columns, sort)
    if column.numeric or column.dated or named_like_date(column):
        return False
    if column.unit:
        return True
    distinct = set(column.sample)
    numbers = sum(map(_is_number_like, distinct))
    return len(distinct) > 1 and (bool(column.truths) or 2 * numbers >= max(len(distinct), 3))


def _is_number_like(cell: str) -> bool:
    if len(cell) > 60 or _NUMBERED_LABEL.fullmatch(cell):
        return False
    if _NUMBER_LIKE.fullmatch(cell) or durations.seconds(cell) is not None:
        return True
    return is_observation(cell) and not cells.is_date(cell)


def _could_be_durations(column: Column, columns: list[Column], sort: bool) -> bool:
    """Tell whether cells like `10:05` could be measured durations, and not the time of each row."""
    if column.constant:
        return False
    if column.lasting or durations.named_like_duration(column.words):
        return True
    if durations.in_order(column.sample):
        return not named_like_time(column) and not column.dated
    # Beside dates that repeat they are part of each row's time, whose order is checked.
    dates = (other.sample for other in columns[:NEARBY] if other.dated and not other.durations)
    return not sort and not any(3 * len(set(days)) < 2 * len(days) for days in dates)


def _passing_over(column: Column, chosen: Column) -> str:
    """Word the warning that a column was passed over."""
    name, read = quote(column.name), quote(chosen.name)
    if column.refusal:
        return f"read {read}, and passed over the column {name}, which {column.refusal}"
    fix = f"{Option.column} chooses"
    if not (column.durations or column.unit or column.truths):
        fix = "if that is the measurement, write it as plain numbers, or else give "
        fix += suggested(Option.column, chosen.name)
    shown = next((cell for cell in column.sample if not cells.is_number(cell)), column.sample[0])
    return f"passed over the column {name}, which holds {quote(shown)}, and read {read}; {fix}"


def names_of(columns: list[Column]) -> str:
    return listing([column.name for column in columns])
