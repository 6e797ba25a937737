"""The child process of `workbook`. It imports nothing from linearq, so that it starts quickly.

It reads a workbook from standard input. It writes one line of JSON, with the names of all sheets
and of those that fit the request. If just one fits, the line also tells where its cells lie and
which are merged, and the sheet follows as CSV, unless it spans more cells than the request allows.
"""

import csv
import datetime
import io
import json
import re
import sys
from contextlib import suppress
from itertools import islice
from typing import Any

_NUMBER = re.compile(r"\W*\d[\d\W]*[^\W\d]{0,4}")  # as text, perhaps with a unit


def main(request: dict[str, Any]) -> None:
    _limit_memory(request["memory"])
    sys.path[:] = request["path"]
    from python_calamine import CalamineWorkbook

    book = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
    names = book.sheet_names
    wanted = request["sheet"]
    fitting = _with_data(book, request["cells"]) if wanted is None else _named(names, wanted)
    sheet = book.get_sheet_by_name(fitting[0]) if len(fitting) == 1 else None
    reply: dict[str, Any] = {
        "sheets": names,
        "fitting": fitting,
        "left": 0,
        "cells": 0,
        "merged": [],
    }
    if sheet is not None and sheet.start is not None:
        reply["left"], reply["cells"] = (
            sheet.start[1],
            (sheet.start[0] + sheet.height) * sheet.width,
        )
        # A format whose merged cells the library cannot list has them in `marks.py`.
        unlisted: Any = getattr(sys.modules["python_calamine"], "MergedCellsNotSupported", ())
        with suppress(unlisted):
            reply["merged"] = sheet.merged_cell_ranges or []
    with open(sys.stdout.fileno(), "w", encoding="utf-8", newline="") as output:
        print(json.dumps(reply), file=output)
        if sheet is not None and 0 < reply["cells"] <= request["cells"]:
            mark = request["decimal"]
            texts = (
                ["" if cell == "" else _text(cell, mark) for cell in row]
                for row in sheet.iter_rows()
            )
            csv.writer(output).writerows(texts)


def _limit_memory(size: int) -> None:
    with suppress(ImportError, ValueError, OSError):  # no such limit here, or a lower one is set
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (size, size))


def _named(names: list[str], wanted: str) -> list[str]:
    """Find sheets by exact name, then by name in any case, then by number."""
    return (
        [name for name in names if name == wanted]
        or [name for name in names if name.strip().casefold() == wanted.strip().casefold()]
        or [name for place, name in enumerate(names, 1) if str(place) == wanted.strip()]
    )


def _with_data(book: Any, most_cells: int) -> list[str]:
    """List the visible sheets that hold a few numbers or, failing that, anything."""
    from python_calamine import SheetTypeEnum, SheetVisibleEnum

    names = [
        sheet.name
        for sheet in book.sheets_metadata
        if sheet.typ == SheetTypeEnum.WorkSheet and sheet.visible == SheetVisibleEnum.Visible
    ]
    if len(names) == 1:
        return names
    counts = {}
    for name in names:
        sheet = book.get_sheet_by_name(name)
        if sheet.start is not None:
            rows = islice(sheet.iter_rows(), most_cells // sheet.width)
            numbers = (cell for row in rows for cell in row if cell != "" and _is_number(cell))
            counts[name] = len(list(islice(numbers, 2)))
    return [name for name in counts if counts[name] == max(counts.values())]


def _is_number(cell: Any) -> bool:
    if isinstance(cell, str):
        return bool(_NUMBER.fullmatch(cell))
    return isinstance(cell, int | float | datetime.timedelta)


def _text(cell: Any, decimal: str) -> str:
    if isinstance(cell, datetime.timedelta):
        cell = cell.total_seconds()
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0").replace(".", decimal)
    if type(cell) is datetime.date:  # The library drops midnight cell by cell.
        return f"{cell} 00:00:00"
    return " ".join(str(cell).splitlines())


if __name__ == "__main__":
    main(json.loads(sys.argv[1]))
