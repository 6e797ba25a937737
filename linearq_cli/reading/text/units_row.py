"""Telling a row of units from the row of names above it."""

import re

from linearq_cli.reading import cells
from linearq_cli.reading.options import ReadOptions
from linearq_cli.reading.text.records import Record
from linearq_cli.reading.values.quantities import is_unit

_SIGNS = re.compile(
    r"\(.*\)|\[.*\]|-*|\u00b0.|\w{1,4}/\w{1,3}|units?|UTC|(?i:[ymdhs]{2,4}\W){1,5}(?i:[ymdhs]{2,4})"
)
_IN_WORDS = re.compile(
    r"met(er|re)s|feet|inches|knots|counts|celsius|fahrenheit|kelvin|volts|watts|tonnes|dollars"
    r"|euros|thousands|millions|lit(er|re)s|(milli|micro)seconds",
    re.IGNORECASE,
)
_ALSO_NAMES = re.compile(r"[ABCFdt]|year|week|day|hour|minute|second")
_TIME_NAME = re.compile(
    r"(date|time|date ?time|time ?stamp|year|month|week|day|hour)( \w+)?|t|id|index"
)


def is_units(row: Record) -> bool:
    """Tell whether every cell of a row is plainly a unit, or empty."""
    if len(row.fields) == 1:
        (cell,) = row.fields
        return not re.fullmatch(r"[A-Za-z]|-*", cell) and _is_unit(cell)
    return all(_is_unit(cell) or (len(cell) == 1 and is_unit(cell)) for cell in row.fields)


def holds_units(rows: list[Record], names: Record, typed: list[int], options: ReadOptions) -> bool:
    """Tell whether the rows of words between `names` and the data give those columns' units."""
    width = len(rows[0].fields)
    if width < 2 or len(names.fields) != width or not all(map(names.get, typed[1:] or typed)):
        return False
    below = [cell for row in rows for cell in row.fields if cell]
    if any(map(cells.is_value, names.fields)) or any(map(_could_be_data, below)):
        return False
    asked = {name.casefold() for name in options.names}
    if asked & {cell.casefold() for cell in below}:
        return False
    if asked & {cell.casefold() for cell in names.fields}:
        return True
    if any(_names_time(row, typed) for row in rows):
        return False
    if _names_time(names, typed):
        return True
    if not all(names.fields) or len(set(names.fields)) < width:
        return False
    first = rows[0].fields
    unnamed_index = 0 in typed and not first[0] and all(first[1:])
    filled = [cell for cell in first if cell]
    if unnamed_index:
        filled = [cell for cell in filled if len(cell) > 1 or not cell.isalpha()]
    elif len(filled) < width and not any(map(cells.resembles_number, filled)):
        return True
    return 2 * sum(map(_is_unit, filled)) > len(filled)


def _is_unit(cell: str) -> bool:
    spelt = _SIGNS.fullmatch(cell) or _IN_WORDS.fullmatch(cell) or is_unit(cell)
    return bool(spelt) and not _ALSO_NAMES.fullmatch(cell)


def _could_be_data(cell: str) -> bool:
    """Tell whether a cell looks like an observation. `1` and `1000 t` are units, and do not."""
    mistyped = cells.resembles_number(cell) and " " not in cell and not _is_unit(cell)
    return cell != "1" and (cells.is_datum(cell) or mistyped)


def _names_time(row: Record, typed: list[int]) -> bool:
    return any(_TIME_NAME.fullmatch(cells.words(row.get(place))) for place in typed)
