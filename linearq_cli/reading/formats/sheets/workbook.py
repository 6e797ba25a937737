"""Excel and OpenDocument workbooks. One sheet becomes CSV, and is then read like any text.

The library ends its whole process when a sheet's corners lie far apart or a file is damaged, so
it runs in a child with limited memory.
"""

import io
import json
import subprocess
import sys
import zipfile
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from linearq_cli.core.errors import InputError, LinearqError
from linearq_cli.core.options import Option
from linearq_cli.reading import arrays, cells
from linearq_cli.reading.column import InputTable
from linearq_cli.reading.formats.sheets.marks import SpecialCells, find_marks
from linearq_cli.reading.formats.sheets.mending import RECALCULATE, mended
from linearq_cli.reading.limits import SHEET_MEMORY, check_sheet_span, most_sheet_cells
from linearq_cli.reading.messages import Warn, as_given, counted, listing, quote
from linearq_cli.reading.options import ReadOptions
from linearq_cli.reading.rows import skipped_rows
from linearq_cli.reading.text.delimited import read_delimited
from linearq_cli.reading.text.idle import refuse_idle_lines

_BYTES_PER_CELL = 160  # of memory, which leaves room for the interpreter


def read_workbook(data: pa.Buffer, options: ReadOptions, warn: Warn) -> InputTable:
    """Have a child process turn the chosen sheet into CSV, and read that."""
    book = data.to_pybytes()
    size = _unpacked_size(book)
    reply, text = _converted(book, size, options)
    sheets, fitting = reply["sheets"], reply["fitting"]
    if len(fitting) > 1:
        raise InputError(
            f"several sheets hold data: {listing(fitting)}; choose one with {Option.sheet}"
        )
    if not fitting and options.sheet is not None:
        raise InputError(
            f"{as_given(Option.sheet, options.sheet)}: no such sheet; the workbook has "
            f"{listing(sheets)}"
        )
    check_sheet_span(reply["cells"], size)
    if fitting:
        try:
            marks = find_marks(book, fitting[0])
        except Exception:  # The values have been read, so the file is odd rather than damaged.
            marks = SpecialCells()
            warn(f"could not check the sheet's errors, formulas and merged cells; {RECALCULATE}")
        marks.merged += [((top, left), end) for (top, left), (end, _) in reply["merged"]]
        text = mended(text, reply["left"], marks, size, warn)
    text = b"".join(text.split(b"\n", options.skip)[options.skip :])
    if not text.strip(b',"\r\n'):
        where = f" below row {options.skip}" if options.skip else ""
        raise InputError(
            f"the sheet is empty{where}; the workbook has {listing(sheets)}, and {Option.sheet} "
            "chooses"
        )
    rows = arrays.to_buffer(text)
    refuse_idle_lines(rows)
    table = read_delimited(rows, replace(options, delimiter=","), warn)
    if cells.UNCALCULATED.encode() in text:
        _refuse_uncalculated(table)
    return replace(table, stored=True)


def _unpacked_size(book: bytes) -> int:
    if not book.startswith(b"PK"):
        return len(book)
    return sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(book)).infolist())


def _converted(book: bytes, size: int, options: ReadOptions) -> tuple[dict[str, Any], bytes]:
    """Run the child, and return its reply and the CSV of the chosen sheet."""
    request = {
        "sheet": options.sheet,
        "decimal": options.decimal or ".",
        "cells": most_sheet_cells(size),
        "memory": min(SHEET_MEMORY, _BYTES_PER_CELL * most_sheet_cells(size)),
        "path": [entry for entry in sys.path if isinstance(entry, str)],
    }
    script = Path(__file__).with_name("sheet_to_csv.py")
    command = [sys.executable, "-P", str(script), json.dumps(request)]
    child = subprocess.run(command, input=book, capture_output=True)
    if child.returncode:
        _explain(child.stderr.decode(errors="replace"))
    first, _, text = child.stdout.partition(b"\n")
    return json.loads(first), text


def _refuse_uncalculated(table: InputTable) -> None:
    """Mark each column that has uncalculated formulas, other than in the totals below the data."""
    totals = skipped_rows(table, None, lambda _: None)
    for column in table.columns:
        texts, codes = column.distinct()
        if cells.UNCALCULATED in texts:
            rows = np.setdiff1d(np.flatnonzero(codes == texts.index(cells.UNCALCULATED)), totals)
            if len(rows):
                column.refusal = (
                    f"holds {counted(len(rows), 'formula')} that no program has calculated, the "
                    f"first in row {rows[0] + 1}; {RECALCULATE}"
                )


def _explain(log: str) -> None:
    """Raise the error that explains the child's failure, given what it printed."""
    if "ModuleNotFoundError" in log:
        raise LinearqError("workbooks need python-calamine; run: pip install python-calamine")
    if any(sign in log for sign in ("memory allocation", "MemoryError", "Cell limit")):
        raise InputError(
            "the workbook needs more memory than the limit for its size; delete stray cells far "
            "from the table, or export the sheet as CSV"
        )
    cause = log.strip().rpartition("\n")[2].rpartition("Error: ")[2]
    # The library says no more than this of an OpenDocument sheet with too many cells.
    stray = "delete any stray cell far from the table, " * ("Cannot detect" in cause)
    raise InputError(
        f"cannot read the workbook: {quote(cause, limit=120)}; {stray}save it again as a "
        "spreadsheet with no password, or export it as CSV"
    )
