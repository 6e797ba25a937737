"""A simplified view of a file's first lines, from which its layout is guessed.

Those guesses know numbers, dates, missing values and words. Quantities, booleans and declared
codes are put in these terms first. What is then read is the file itself, not this view of it.
"""

import re
from collections.abc import Sequence

from linearq_cli.files.series import cells
from linearq_cli.files.series.column import NEARBY
from linearq_cli.files.series.options import ReadOptions
from linearq_cli.files.series.text.records import Record
from linearq_cli.files.series.values.codes import words
from linearq_cli.files.series.values.quantities import Unit, quantity, usual_unit


def plain_lines(lines: list[str], options: ReadOptions) -> list[str]:
    """Strip the units off lines like `21,8 ms`, whose comma and space do not separate fields."""
    codes = {code.lower() for code in words(options.na)}
    lines = ["NA\n" if line.strip().lower() in codes else line for line in lines]
    texts = [line.strip() for line in lines if not cells.is_missing(line)]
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


def _bare(lines: list[str]) -> list[str]:
    return [found[0] + "\n" if (found := quantity(line)) else line for line in lines]


def plain_records(records: list[Record], na: Sequence[str]) -> list[Record]:
    """Rewrite declared codes as NA and, if no column holds plain numbers, quantities as numbers."""
    codes = {code.lower() for code in words(na)}
    rows = [["NA" if cell.lower() in codes else cell for cell in row.fields] for row in records]
    places = range(min(NEARBY, max(map(len, rows))))
    filled = [[r for r in rows if p < len(r) and not cells.is_missing(r[p])] for p in places]
    lower = [[row[p] for row in filled[p][len(filled[p]) // 2 :]] for p in places]
    # Plain numbers in any column show where the data start more surely than these do.
    if not any(2 * sum(map(cells.is_number, texts)) > len(texts) for texts in lower):
        for place in places:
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
            row[place] = "0.5"  # any number that does not count the rows
