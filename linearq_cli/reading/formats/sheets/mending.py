"""Putting a sheet's errors, uncalculated formulas and merged labels into its rows of text."""

import csv
import io

from linearq_cli.reading import cells
from linearq_cli.reading.formats.sheets.marks import Cell, SpecialCells
from linearq_cli.reading.limits import check_sheet_span
from linearq_cli.reading.messages import Warn, counted

RECALCULATE = "open the workbook in a spreadsheet program, let it calculate, and save it"


def mended(text: bytes, left: int, marks: SpecialCells, size: int, warn: Warn) -> bytes:
    """Rewrite the CSV of a sheet, whose first field is the column `left`, as its marks require.

    `size` is that of the unpacked workbook.
    """
    # Where other formulas of a column have results, a 0 may well be one too.
    doubtful = {cell for cell in marks.zeros if cell[1] in marks.calculated}
    texts = dict.fromkeys(marks.errors | marks.unset, "#N/A")
    texts |= dict.fromkeys(marks.zeros - doubtful, cells.UNCALCULATED)
    for found, fate in (marks.unset, "are missing values"), (doubtful, "were read as 0"):
        if found:
            warn(
                f"{counted(len(found), 'formula')} of the sheet, the first in {_name(min(found))}, "
                f"may never have been calculated, and {fate}; {RECALCULATE}"
            )
    if not texts and not marks.merged:
        return text
    rows = list(csv.reader(io.StringIO(text.decode(), newline="")))
    first = min([left, *(column for _, column in texts)])
    width = max([left + max(map(len, rows), default=0), *(c + 1 for _, c in texts)]) - first
    height = max([len(rows), *(row + 1 for row, _ in texts)])
    check_sheet_span(height * width, size)
    rows += [[]] * (height - len(rows))
    rows = [([""] * (left - first) + row + [""] * width)[:width] for row in rows]
    for (row, column), cell in texts.items():
        rows[row][column - first] = cell
    for (top, column), bottom in marks.merged:
        if top < height and 0 <= (place := column - first) < width:
            _fill_down(rows[top : bottom + 1], place)
    output = io.StringIO()
    csv.writer(output).writerows(rows)
    return output.getvalue().encode()


def _fill_down(rows: list[list[str]], place: int) -> None:
    """Give a merged label to each of its rows.

    A merged measurement is one observation, but a number at the left, such as a year, is a label.
    """
    if rows and (not cells.is_number(rows[0][place]) or (place == 0 and len(rows[0]) > 1)):
        for row in rows:
            row[place] = rows[0][place]


def _name(cell: Cell) -> str:
    """Name a cell as a spreadsheet does, as in `B7`."""
    letters, number = "", cell[1] + 1
    while number:
        number, letter = divmod(number - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return f"{letters}{cell[0] + 1}"
