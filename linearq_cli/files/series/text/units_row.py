"""Telling a row of units from the row of names above it."""

import re

from linearq_cli.files.series import cells
from linearq_cli.files.series.options import ReadOptions
from linearq_cli.files.series.text.records import Record
from linearq_cli.files.series.values.quantities import is_unit

_BRACKETED = re.compile(r"\(.*\)|\[.*\]")
_SIGNS = re.compile(
    rf"{_BRACKETED.pattern}|-*|\u00b0.|\w{{1,4}}/\w{{1,3}}|units?|UTC|(?i:[ymdhs]{{2,4}}\W?){{2,}}"
)
_TIME_NAME = re.compile(r"(date|time|date ?time|time ?stamp|year|month|day)( \w+)?")


def is_units(row: Record) -> bool:
    """Whether every cell is plainly a unit, or empty."""
    if len(row.fields) == 1:
        return _BRACKETED.fullmatch(row.fields[0]) is not None or _is_unit(row.fields[0], 2)
    return all(map(_is_unit, row.fields))


def holds_units(rows: list[Record], names: Record, typed: list[int], options: ReadOptions) -> bool:
    """Whether the rows of words between `names` and the data describe the columns so named."""
    width = len(rows[0].fields)
    if width < 2 or len(names.fields) != width or not all(map(names.get, typed[1:] or typed)):
        return False
    below = [cell for row in rows for cell in row.fields if cell]
    if any(cells.is_value(cell) and cell != "1" for cell in [*names.fields, *below]):
        return False
    asked = {name.casefold() for name in (*options.columns, options.by, options.time) if name}
    if asked & {cell.casefold() for cell in below}:
        return False
    if asked & {cell.casefold() for cell in names.fields}:
        return True
    if any(_names_time(row, typed) for row in rows):
        return False
    if _names_time(names, typed):
        return True
    first = [cell for cell in rows[0].fields if cell]
    return all(names.fields) and 2 * sum(_is_unit(cell, 2) for cell in first) >= len(first)


def _is_unit(cell: str, letters: int = 1) -> bool:
    """With `letters` = 2, a lone letter such as t is taken for a name."""
    short = len(cell) < letters and cell.isalpha()
    return not short and (_SIGNS.fullmatch(cell) is not None or is_unit(cell))


def _names_time(row: Record, typed: list[int]) -> bool:
    return any(_TIME_NAME.fullmatch(cells.words(row.get(place))) for place in typed)
