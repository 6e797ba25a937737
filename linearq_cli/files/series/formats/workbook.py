"""Excel and OpenDocument workbooks. One sheet becomes CSV, and is then read like any text.

The library ends its whole process when a sheet's corners lie far apart or a file is damaged, so
it runs in a child with limited memory.
"""

import json
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pyarrow as pa

from linearq_cli.files.series import arrays
from linearq_cli.files.series.column import InputTable
from linearq_cli.files.series.limits import SHEET_MEMORY
from linearq_cli.files.series.messages import Warn, as_given, listing, quote
from linearq_cli.files.series.options import ReadOptions
from linearq_cli.files.series.text.delimited import read_delimited
from linearq_cli.model.errors import InputError, LinearqError
from linearq_cli.model.options import Option


def read_workbook(data: pa.Buffer, options: ReadOptions, warn: Warn) -> InputTable:
    """Have a child process turn the chosen sheet into CSV, and read that."""
    request = {
        "sheet": options.sheet,
        "skip": options.skip,
        "decimal": options.decimal or ".",
        "memory": SHEET_MEMORY,
        "path": [entry for entry in sys.path if isinstance(entry, str)],
    }
    script = Path(__file__).with_name("sheet_to_csv.py")
    command = [sys.executable, "-P", str(script), json.dumps(request)]
    child = subprocess.run(command, input=data.to_pybytes(), capture_output=True)
    if child.returncode:
        _explain(child.stderr.decode(errors="replace"))
    first, _, text = child.stdout.partition(b"\n")
    sheets, fitting = json.loads(first)
    if len(fitting) > 1:
        raise InputError(
            f"several sheets hold data: {listing(fitting)}; choose one with {Option.sheet}"
        )
    if not fitting and options.sheet is not None:
        raise InputError(
            f"{as_given(Option.sheet, options.sheet)}: no such sheet; the workbook has "
            f"{listing(sheets)}"
        )
    if not text.strip(b',"\r\n'):
        where = f" below row {options.skip}" if options.skip else ""
        raise InputError(
            f"the sheet is empty{where}; the workbook has {listing(sheets)}, and {Option.sheet} "
            "chooses"
        )
    table = read_delimited(arrays.to_buffer(text), replace(options, delimiter=","), warn)
    return replace(table, stored=True)


def _explain(log: str) -> None:
    """Raise the error that explains the child's failure, given what it printed."""
    if "ModuleNotFoundError" in log:
        raise LinearqError("workbooks need python-calamine; run: pip install python-calamine")
    if any(sign in log for sign in ("memory allocation", "MemoryError", "Cell limit")):
        raise InputError(
            f"the workbook needs more than the limit of {SHEET_MEMORY >> 30} GiB of memory; "
            "delete stray cells far from the table, or export the sheet as CSV"
        )
    cause = log.strip().rpartition("\n")[2].rpartition("Error: ")[2]
    raise InputError(
        f"cannot read the workbook: {quote(cause, limit=120)}; save it again as a spreadsheet "
        "with no password, or export it as CSV"
    )
