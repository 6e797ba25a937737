"""A simplified view of a file's first lines, from which its layout is guessed.

Those guesses know numbers, dates, missing values and words. Quantities, durations, booleans and
declared codes are put in these terms first. What is then read is the file itself, not this view.
"""

import re
from collections.abc import Sequence

from linearq_cli.reading import cells
from linearq_cli.reading.column import NEARBY
from linearq_cli.reading.options import ReadOptions
from linearq_cli.reading.text.records import Record
from linearq_cli.reading.values.codes import words
from linearq_cli.reading.values.durations import are_durations, seconds
from linearq_cli.reading.values.quantities import Unit, quantity, usual_unit
from linearq_cli.reading.values.uncertainty import central

_ANY_NUMBER = "0.5"  # one that does not count the rows


def is_observation(cell: str) -> bool:
    """Tell whether a cell is a date, or a value in any of the spellings that are read."""
    cell = central(cell.strip())
    if cells.is_value(cell) or seconds(cell) is not None:
        return True
    found = quantity(cell)
    return found[1].familiar if found else cell.lower() in ("true", "false", "yes", "no")


def plain_lines(lines: list[str], options: ReadOptions) -> list[str]:
    """Strip the units off lines like `21,8 ms`, whose comma and space do not separate fields."""
    codes = {code.lower() for code in words(options.na)}
    lines = ["NA\n" if line.strip().lower() in codes else line for line in lines]
    lines = [_without_uncertainty(line) for line in lines]
    texts = [line.strip() for line in lines if not cells.is_missing(line)]
    named_apart = texts and "," in texts[0] and seconds(texts[0]) is None
    if not (named_apart or options.by or options.time) and are_durations(texts[len(texts) // 2 :]):
        return [line if seconds(line) is None else _ANY_NUMBER + "\n" for line in lines]
    unit = usual_unit(texts[len(texts) // 2 :])
    if not unit or "\t" in texts[-1] or options.by or options.time or "2" in options.columns:
        return lines
    names = None if quantity(texts[0]) else len(texts[0].split())
    if not unit.familiar and (names != 1 or not all(map(quantity, texts[1:]))):
        return lines
    if names != 1 and re.fullmatch("[A-Z]", str(unit)) and " " in texts[-1]:
        return lines  # perhaps a column of grades or sexes
    if names == 2 and (texts[0].split()[1].lower() in ("unit", "units") or options.columns):
        return lines if texts[0] not in options.columns else _bare(lines)
    return _bare(lines)


def _without_uncertainty(line: str) -> str:
    """Reduce a line like `12.3 ± 0.4` to its value, unless a further field could follow that."""
    value = central(line.strip())
    decimal_commas = "," in value and "." not in line
    whole = not re.search(r"[\t;|]", line) and ("," not in line or decimal_commas)
    return value + "\n" if whole and is_observation(value) else line


def _bare(lines: list[str]) -> list[str]:
    return [found[0] + "\n" if (found := quantity(line)) else line for line in lines]


def plain_records(records: list[Record], na: Sequence[str]) -> list[Record]:
    """Rewrite declared codes as NA and other spellings of values as plain numbers."""
    codes = {code.lower() for code in words(na)}
    rows = [["NA" if cell.lower() in codes else cell for cell in row.fields] for row in records]
    for row in rows:
        row[:NEARBY] = map(central, row[:NEARBY])
    places = range(min(NEARBY, max(map(len, rows))))
    filled = [[r for r in rows if p < len(r) and not cells.is_missing(r[p])] for p in places]
    lower = [[row[p] for row in filled[p][len(filled[p]) // 2 :]] for p in places]
    # Plain numbers in any column show where the data start more surely than quantities do.
    numbers = any(2 * sum(map(cells.is_number, texts)) > len(texts) for texts in lower)
    for place in places:
        if are_durations(lower[place]):
            for row in filled[place]:
                if cells.is_text(row[place]) and (length := seconds(row[place])) is not None:
                    row[place] = str(length)
        elif not numbers:
            _make_numbers(filled[place], place, usual_unit(lower[place]))
    return [Record(record.line, row) for record, row in zip(records, rows, strict=True)]


def _make_numbers(rows: list[list[str]], place: int, unit: Unit | None) -> None:
    """Rewrite in place the quantities or booleans of one column as plain numbers."""
    truths = cells.truth_words([row[place] for row in rows[1:] or rows])
    for row in rows if unit or truths else []:
        found = quantity(row[place])
        # A name such as 5min over cells in ms stays a name.
        if found and unit and (found[1] == unit or row is not rows[0] or len(row) == 1):
            row[place] = found[0]
        elif truths and row[place].lower() in truths:
            row[place] = _ANY_NUMBER
