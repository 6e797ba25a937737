"""The observations in one column, with an error or a warning for each cell that is not one."""

import re
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from linearq_cli.core.arrays import Ints
from linearq_cli.core.errors import InputError
from linearq_cli.core.options import Option
from linearq_cli.core.series import row_numbers
from linearq_cli.reading import cells
from linearq_cli.reading.column import NEARBY, Column, InputTable
from linearq_cli.reading.messages import Warn, counted, quote, suggested
from linearq_cli.reading.options import ReadOptions
from linearq_cli.reading.values.codes import without_numbers, without_texts
from linearq_cli.reading.values.decimal_mark import OTHER, decimal_mark
from linearq_cli.reading.values.durations import seconds
from linearq_cli.reading.values.numbers import bare, to_floats, to_seconds, without_unitless
from linearq_cli.reading.values.quantities import quantity

_PREAMBLE = 50  # Text up to this row may belong above the table.


class NoValues(InputError):
    """A column has nothing to analyse. Others may still have."""


class Observations(NamedTuple):
    """The values of one column, with the decimal mark that they were read by."""

    column: Column
    mark: str
    values: NDArray[np.float64]  # NaN where missing, and infinite where not a number
    extremes: tuple[float, float] | None  # None unless every value is finite


def observations(
    column: Column, table: InputTable, options: ReadOptions, warn: Warn
) -> Observations:
    """Convert a column to numbers, allowing for its unit and the codes for missing values."""
    column = without_texts(column.without_uncertainty(), options.na)
    if column.durations:
        mark, values = options.decimal or ".", to_seconds(column, options.decimal)
        _warn_of_two_fields(column, warn)
    else:
        stripped = bare(column)
        mark = options.decimal or decimal_mark(stripped, table, warn)
        values = without_numbers(to_floats(stripped, mark), column, mark, options.na)
        values = without_unitless(values, column, stripped)
    if column.unit and seconds(f"1{column.unit}") and (faults := np.isinf(values)).any():
        # The few cells in another unit of time may all lie outside the sample.
        converted = to_seconds(column, mark)
        values = converted if np.isinf(converted).sum() < faults.sum() else values
    low, high = float(values.min()), float(values.max())
    return Observations(
        column, mark, values, (low, high) if -np.inf < low <= high < np.inf else None
    )


def _warn_of_two_fields(column: Column, warn: Warn) -> None:
    if all(re.fullmatch(r"-?\d+:\d\d", cell) for cell in column.sample):
        warn(
            f"column {quote(column.name)}: read {quote(column.sample[0])} as minutes and seconds; "
            "if it is hours and minutes, the values are in minutes"
        )


def usable_rows(
    found: Observations, table: InputTable, skipped: Ints, policy: str, warn: Warn
) -> NDArray[np.bool_] | None:
    """Tell which rows have a value, or return None if all do. Refuse text, and report gaps."""
    if found.extremes and not len(skipped):
        return None
    usable = np.isfinite(found.values)
    usable[skipped] = True
    faults = np.flatnonzero(~usable)
    usable[skipped] = False
    name, empty = quote(found.column.name), not usable.any()
    bad = faults[np.isinf(found.values[faults])][:1]
    if len(bad):
        row = row_numbers(bad, skipped)[0]
        problem = _problem(found.column, int(bad[0]), found.mark, table.text and row <= _PREAMBLE)
        if _is_header(table, int(bad[0])):
            problem = "this is a second header, unlike the first; give all parts the same header"
        wordy = empty and not found.column.quantitative
        raise (NoValues if wordy else InputError)(f"row {row} of column {name}: {problem}")
    if empty:
        raise NoValues(f"column {name} has no values; {Option.column} chooses another")
    if len(faults):
        row = row_numbers(faults[:1], skipped)[0]
        if policy == "error":
            raise InputError(
                f"row {row} of column {name}: the value is missing; {Option.missing('drop')} skips "
                "such rows"
            )
        where = "in row" if len(faults) == 1 else "the first in row"
        warn(f"dropped {counted(len(faults), 'missing value')} of column {name}, {where} {row}")
    return usable


def _is_header(table: InputTable, place: int) -> bool:
    """Tell whether most cells of a row are names of columns, in any order and letter case."""
    columns = table.columns[:NEARBY]
    names = {column.title.casefold() for column in columns if column.title}
    return 2 * sum(column.cell(place).casefold() in names for column in columns) > len(columns)


def _problem(column: Column, place: int, mark: str, near_top: bool) -> str:
    """Say why a cell is not an observation, and how to mend it."""
    cell = column.cell(place)
    number, unit = quantity(cell) or (cell, None)
    declare = f"{suggested(Option.na, cell)} if it marks a missing value"
    if column.durations:
        return f"{quote(cell)} is not a duration like 1:05.3 or 1m5s; correct it, or give {declare}"
    if cells.is_number(number) and unit != column.unit and (column.unit or column.numeric):
        if column.unit and unit:
            return (
                f"{quote(cell)} mixes the units {quote(str(unit))} and {quote(str(column.unit))}; "
                "convert the column to one unit"
            )
        if column.unit:
            return (
                f"{quote(cell)} lacks the unit {quote(str(column.unit))} of the other rows; "
                f"add it, or give {declare}"
            )
        if unit and unit.familiar:
            return (
                f"{quote(cell)} has the unit {quote(str(unit))} and other rows have none; "
                "write all in one unit"
            )
    if unit != column.unit:
        number = cell
    if cells.number(number, mark) is not None:
        return f"{quote(cell)} is not a finite number; correct it, or give {declare}"
    if cells.number(number, OTHER[mark]) is not None:
        return (
            f"{quote(cell)} is not a number with {mark!r} as the decimal mark; correct it, or give "
            f"{Option.decimal.quoted(OTHER[mark])}"
        )
    if not (column.quantitative or column.truths or any(map(cells.is_number, column.sample))):
        return f"{quote(cell)} is not a number; check {Option.column} and {Option.delimiter}"
    near_top = near_top and len(cell) > 3
    skip = f", or {Option.skip} if the table starts further down" if near_top else ""
    return f"{quote(cell)} is not a number; correct it, or give {declare}{skip}"
