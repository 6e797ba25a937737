"""How each line of a live input holds a row. The reader guesses that once, from the first lines."""

import json
from dataclasses import dataclass, replace
from typing import Any

import pyarrow as pa

from linearq_cli.core.errors import InputError
from linearq_cli.reading import arrays
from linearq_cli.reading.choice import choose
from linearq_cli.reading.column import Column, InputTable
from linearq_cli.reading.formats.json_text import is_json
from linearq_cli.reading.limits import MAX_DEPTH
from linearq_cli.reading.messages import Warn
from linearq_cli.reading.options import ReadOptions
from linearq_cli.reading.text.boxes import unboxed
from linearq_cli.reading.text.layout import find_layout
from linearq_cli.reading.text.records import split
from linearq_cli.reading.values.decimal_mark import decimal_mark
from linearq_cli.reading.values.numbers import bare


@dataclass
class LineFormat:
    """It holds only what JSON can, as a state keeps it for the next run."""

    delimiter: str | None  # "json" for JSON Lines
    names: list[str]  # of all the fields, in order
    top: list[str]  # the lines above the rows, which may come again
    values: dict[
        str, dict[str, Any]
    ]  # by column: its decimal `mark`, and how its cells are written
    time: str | None
    by: str | None

    def fields(self, line: str) -> list[str] | None:
        """Split a line, or return None if it cannot be."""
        if self.delimiter == "json":
            record = json_record(line)
            return None if record is None else [record.get(name, "") for name in self.names]
        if '"' not in line:
            return line.split(None if self.delimiter == " " else self.delimiter or "\x1f")
        try:
            return next(split([line], self.delimiter)).fields
        except InputError:
            return None


def json_record(line: str) -> dict[str, str] | None:
    """Read one line of JSON as cells, under names such as `cpu.user`. Arrays in it are left out."""

    def cells(item: Any, name: str, depth: int) -> dict[str, str]:
        if isinstance(item, dict) and depth < MAX_DEPTH:
            parts = (cells(value, f"{name}{key}.", depth + 1) for key, value in item.items())
            return {key: cell for part in parts for key, cell in part.items()}
        if isinstance(item, list | dict):
            return {}
        return {name[:-1]: item if isinstance(item, str) else json.dumps(item)}

    try:
        record = json.loads(line)
    except (ValueError, RecursionError):
        return None
    if isinstance(record, list) and 0 < len(record) <= 5:
        record = dict(enumerate(record, 1))
    return cells(record, "", 0) or None if isinstance(record, dict) else None


def guess_format(lines: list[str], options: ReadOptions, warn: Warn) -> LineFormat | None:
    """Return the format of these first lines, or None if they do not hold a row each."""
    filled, data = (
        list(filter(str.strip, lines)),
        arrays.to_buffer("\n".join([*lines, ""]).encode()),
    )
    records = [] if options.delimiter else list(filter(None, map(json_record, filled)))
    if 2 * len(records) > len(filled) > 1 and filled[0].strip() != "[":
        names = list(dict.fromkeys(name for record in records for name in record))
        found, titles, first = LineFormat("json", names, [], {}, None, None), names, 0
    elif (
        (not options.delimiter and is_json(data, 0))
        or unboxed(data, options.na, warn)
        or (layout := find_layout(data, options, warn)).rows is not None
    ):
        return None
    else:
        titles, first = layout.names or [], len(layout.top)
        names = [str(place + 1) for place in range(layout.width)]
        names = [
            t if titles.count(t) == 1 and t else n
            for t, n in zip(titles or names, names, strict=True)
        ]
        found = LineFormat(layout.delimiter, names, lines[:first], {}, None, None)

    rows = [row for line in lines[first:] if line.strip() and (row := found.fields(line))]
    rows = [row for row in rows if len(row) >= len(names)] or [[""] * len(names)]
    columns = [
        Column(k + 1, titles[k] if titles else None, _strings([row[k] for row in rows]))
        for k in range(len(names))
    ]
    table = InputTable(columns, "," if found.delimiter == "json" else found.delimiter)
    choice = choose(table, replace(options, every_column=True), warn)
    for column in choice.values:
        mark = options.decimal or (
            "." if column.durations else decimal_mark(bare(column), table, warn)
        )
        written = {"durations": column.durations, "unit": column.unit, "truths": column.truths}
        found.values[names[column.place - 1]] = {"mark": mark} | written
    found.time, found.by = (
        names[c.place - 1] if c is not None else None
        for c in (choice.time, next(iter(choice.by), None))
    )
    return found


def _strings(cells: list[str]) -> pa.ChunkedArray:
    return pa.chunked_array(
        [arrays.from_strings([cell.encode(errors="replace").decode() for cell in cells])]
    )
