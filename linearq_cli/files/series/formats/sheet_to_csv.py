"""The child process of `workbook`. It imports nothing from linearq, so that it starts quickly.

It reads a workbook from standard input. It writes one line of JSON, with the names of all sheets
and of those that fit the request, and then, if just one fits, that sheet as CSV.
"""

import csv
import datetime
import io
import json
import re
import sys
from collections.abc import Iterator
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
    fitting = _with_data(book) if request["sheet"] is None else _named(names, request["sheet"])
    with open(sys.stdout.fileno(), "w", encoding="utf-8", newline="") as output:
        print(json.dumps([names, fitting]), file=output)
        if len(fitting) == 1:
            rows = islice(_rows(book.get_sheet_by_name(fitting[0])), request["skip"], None)
            texts = ([_text(cell, request["decimal"]) for cell in row] for row in rows)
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


def _with_data(book: Any) -> list[str]:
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
            numbers = (cell for row in sheet.iter_rows() for cell in row if _is_number(cell))
            counts[name] = len(list(islice(numbers, 2)))
    return [name for name in counts if counts[name] == max(counts.values())]


def _is_number(cell: Any) -> bool:
    return bool(_NUMBER.fullmatch(cell)) if isinstance(cell, str) else isinstance(cell, int | float)


def _rows(sheet: Any) -> Iterator[list[Any]]:
    """Yield a sheet's rows from its first. A label merged down several belongs to each of them."""
    if sheet.start is None:
        return
    merged: dict[int, list[tuple[int, int]]] = {}
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or []:
        if bottom > top and 0 <= left - sheet.start[1] < sheet.width:
            merged.setdefault(top, []).append((left - sheet.start[1], bottom))
    held: list[tuple[int, int, Any]] = []
    for at, row in enumerate(sheet.iter_rows()):
        held = [entry for entry in held if entry[1] >= at]
        for place, _, cell in held:
            row[place] = cell
        for place, bottom in merged.get(at, []):
            # A merged measurement is one observation. A year at the left is a label.
            if not isinstance(row[place], int | float) or (place == 0 and sheet.width > 1):
                held.append((place, bottom, row[place]))
        yield row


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
