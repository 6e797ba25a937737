"""Guessing what separates the fields."""

import re
from contextlib import suppress

from linearq_cli.core.errors import InputError
from linearq_cli.core.options import Option
from linearq_cli.reading import cells
from linearq_cli.reading.messages import Warn, quote
from linearq_cli.reading.options import ReadOptions
from linearq_cli.reading.text.plain import is_observation
from linearq_cli.reading.text.records import split, usual_width

# Commas and spaces come last because they also occur inside numbers.
_CANDIDATES = "\t;|, "


def guess_delimiter(lines: list[str], options: ReadOptions, warn: Warn) -> str | None:
    """Return the first delimiter that cuts numbers out of most lines, or None for one column."""
    lines = [line for line in lines if line.strip()]
    fitting = [delimiter for delimiter in _CANDIDATES if _fits(lines, delimiter)]
    if not fitting:
        if any(cells.is_number(record.get(0)) for record in split(lines, None)):
            return None
        return next((mark for mark in "\t;|," if all(mark in line for line in lines[-2:])), None)
    delimiter = fitting[0]
    if delimiter not in ", ":
        return delimiter
    if len(fitting) == 2 and _spaced_numbers(lines):
        delimiter = " "
    return delimiter if _separates(lines, delimiter, options, warn) else None


def _fits(lines: list[str], delimiter: str) -> bool:
    """Tell whether a delimiter cuts most of the lines that hold values."""
    if not any(delimiter in line for line in lines):
        return False
    with suppress(InputError):
        records = list(split(lines, delimiter))
        if delimiter in "\t;|":
            # With decimal commas these must win, even where the first values are missing.
            rows = [record for record in records if any(map(_is_datum, record.fields))]
        else:
            rows = [record for record in records if any(map(_is_value, record.fields))]
        wide = sum(len(record.fields) > 1 for record in rows)
        return 2 * wide >= len(rows) and 4 * wide >= len(records)
    return False


def _is_value(cell: str) -> bool:
    return (is_observation(cell) and any(map(str.isdigit, cell))) or cells.is_value(cell)


def _is_datum(cell: str) -> bool:
    return cells.is_datum(cell) or _is_value(cell)


def _spaced_numbers(lines: list[str]) -> bool:
    """Tell whether lines that hold both commas and spaces look like `1871 11,2`."""
    body = lines[len(lines) // 2 :]
    if any(re.search(r"(?<!\d),|,(?!\d)", line) for line in body):
        return False
    first = lines[0]
    if "," in first and not any(map(cells.is_value, first.split())):
        return False
    if any(cells.is_date(line.split(",")[0]) for line in body):
        return False
    return usual_width(list(split(body, " "))) > 1 and all(
        not cells.is_text(field) for line in body for field in line.split() if "," in field
    )


def _separates(lines: list[str], delimiter: str, options: ReadOptions, warn: Warn) -> bool:
    """Tell two columns from one where each line, like `12,5` or `1 234`, is also a number."""
    numeric = [line.strip() for line in lines if cells.is_number(line)]
    cut = [line for line in numeric if delimiter in line]
    records = list(split(lines, delimiter))
    rows = [row for row in records if any(map(cells.is_value, row.fields))]
    if not cut or sum(len(row.fields) > 1 for row in rows) > len(cut) + len(cut) // 10:
        return True
    if all(line.endswith(delimiter) for line in cut):
        return len(cut) == len(numeric)
    above = [
        row for row in records if row.line < rows[0].line and cells.is_text("".join(row.fields))
    ]
    ragged = len(cut) < len(numeric)
    width = len(cut[0].split(delimiter))
    if above and len(above[-1].fields) == width and not (ragged and delimiter == " "):
        return True
    if options.by or options.time or "2" in map(str.strip, options.columns):
        return True
    if options.decimal:
        return any(cells.number(line, options.decimal) is None for line in cut)
    heads = [line.split(delimiter)[0] for line in numeric]
    if len(heads) > 2 and cells.counts_up(heads):
        if len(heads[0]) == 4 and not above:
            return True
        if not above:
            warn(
                f"read {quote(cut[0])} as two columns; {Option.decimal.quoted(',')} makes it one "
                "number"
            )
            return True
    elif above or ragged or any(re.search(rf"{delimiter}0\d|^-0,", line) for line in cut):
        return False
    two = Option.delimiter("space") if delimiter == " " else Option.delimiter.quoted(",")
    raise InputError(
        f"{quote(cut[0])} could be one number or two; give {two} for two "
        f"columns, or name the decimal mark of one number with {Option.decimal.quoted(',')} or "
        f"{Option.decimal.quoted('.')}"
    )
