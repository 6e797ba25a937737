"""Cutting lines into rows, in a text that holds one row on each: delimited text, or JSON Lines."""

import json
from dataclasses import dataclass
from typing import Any

import pyarrow as pa

from linearq_cli.core.errors import InputError
from linearq_cli.reading import arrays
from linearq_cli.reading.column import Column, InputTable
from linearq_cli.reading.formats.json_columns import as_columns
from linearq_cli.reading.formats.json_shapes import holds_arrays, records
from linearq_cli.reading.formats.json_text import is_json
from linearq_cli.reading.messages import Warn
from linearq_cli.reading.options import ReadOptions
from linearq_cli.reading.text.boxes import unboxed
from linearq_cli.reading.text.layout import find_layout
from linearq_cli.reading.text.records import split

Row = Any  # the fields of a line of text, or the object on a line of JSON
_WIDEST_ARRAY = 5  # a longer one on a line of its own is a series, and no row


@dataclass
class LineLayout:
    """It holds only what JSON can, so that a later run can go on with it."""

    delimiter: str | None  # "json" for JSON Lines
    names: list[str]  # of the fields of a text. One with no name of its own has its number.
    top: list[str]  # the lines above the rows, which may come again

    @classmethod
    def guess(cls, lines: list[str], options: ReadOptions, warn: Warn) -> "LineLayout | None":
        """Judge by the first lines. Return None if they do not hold a row each."""
        from linearq_cli.reading.formats.json_table import is_report

        filled = list(filter(str.strip, lines))
        found = [] if options.delimiter else list(filter(None, map(_record, filled)))
        if 2 * len(found) > len(filled) > 1 and filled[0].strip() != "[":
            return None if is_report(found[0], options) else cls("json", [], [])
        data = arrays.to_buffer("\n".join([*lines, ""]).encode(errors="replace"))
        if (not options.delimiter and is_json(data, 0)) or unboxed(data, options.na, (), warn):
            return None
        if (layout := find_layout(data, options, warn)).rows is not None:
            return None
        titles = layout.names or [""] * layout.width
        names = [
            title if layout.names and titles.count(title) == 1 else str(place)
            for place, title in enumerate(titles, 1)
        ]
        return cls(layout.delimiter, names, lines[: len(layout.top)])

    def cut(self, line: str) -> Row | None:
        """Return the row on a line, of whatever width, or None if it cannot be cut."""
        if self.delimiter == "json":
            return _record(line)
        if '"' not in line:
            return line.split(None if self.delimiter == " " else self.delimiter or "\x1f")
        try:
            return next(split([line], self.delimiter)).fields
        except InputError:
            return None

    def fitted(self, row: Row | None) -> Row | None:
        """Drop trailing separators. Return None for a row of another width than the table's."""
        width = len(self.names)
        if row is None or self.delimiter == "json" or len(row) == width:
            return row
        return None if len(row) < width or any(row[width:]) else row[:width]

    def table(self, rows: list[Row | None], options: ReadOptions) -> InputTable:
        """Put the rows into columns. None is a row of empty cells."""
        if self.delimiter == "json":
            fields = [field for field in records(rows) if not holds_arrays(field)]
            return InputTable(as_columns(fields, options), ",", text=False)
        blank = [""] * len(self.names)
        cells = zip(*(row or blank for row in rows), strict=True)
        strings = (pa.chunked_array([arrays.from_strings(column)]) for column in cells)
        columns = [
            Column(place, None if name == str(place) else name, array)
            for place, (name, array) in enumerate(zip(self.names, strings, strict=True), 1)
        ]
        return InputTable(columns, self.delimiter)


def _record(line: str) -> dict[str, Any] | None:
    try:
        record = json.loads(line)
    except (ValueError, RecursionError):
        return None
    if isinstance(record, list) and len(record) <= _WIDEST_ARRAY:
        record = {str(place): value for place, value in enumerate(record, 1)}
    return record or None if isinstance(record, dict) else None
