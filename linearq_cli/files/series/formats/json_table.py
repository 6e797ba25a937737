"""From a JSON document to one table."""

import json
from contextlib import suppress
from typing import Any

import numpy as np
import pyarrow as pa

from linearq_cli.files.series import arrays
from linearq_cli.files.series.column import Column, InputTable
from linearq_cli.files.series.formats.json_shapes import Field, Found, records, tables
from linearq_cli.files.series.formats.json_text import parse_json
from linearq_cli.files.series.limits import check_width
from linearq_cli.files.series.messages import Warn, as_given, listing, quote
from linearq_cli.files.series.options import ReadOptions
from linearq_cli.model.errors import InputError
from linearq_cli.model.options import Option


def read_json(data: pa.Buffer, options: ReadOptions, warn: Warn) -> InputTable:
    document = parse_json(data, options.skip)
    found = list(tables(document, options.header))
    if not found:  # a lone record
        found = [Found("", records(document if isinstance(document, list) else [document]))]
    fields = _chosen(found, options).fields
    check_width(len(fields))
    for field in [] if options.columns else fields:
        first = next((value for value in field.values if value), None)
        if isinstance(first, list) and type(first[0]) in (int, float, list, dict):
            warn(f"passed over {quote(field.name or '')}, which holds an array in each record")
    # With the comma as the delimiter, a point in quoted numbers never passes for thousands.
    return InputTable(_columns(fields, options), ",", text=False)


def _chosen(found: list[Found], options: ReadOptions) -> Found:
    """Pick the table that --sheet names, or else the only one that has the columns or any data."""
    paths = listing([table.path for table in found])
    if options.sheet is not None:
        fitting = [table for table in found if table.path == options.sheet]
        if not fitting:
            raise InputError(
                f"{as_given(Option.sheet, options.sheet)}: no such table in the JSON"
                + (f", which has {paths}" if len(found) > 1 else ", which has only one")
            )
        return fitting[0]
    if len(found) > 1:
        wanted = set(options.columns)
        named = [t for t in found if wanted and wanted <= {field.name for field in t.fields}]
        filled = [t for t in found if any(map(_holds_data, _columns(t.fields, options)))]
        found = named or filled or found
    if len(found) > 1:
        sizes = (f"{quote(t.path)} of length {len(t.fields[0].values)}" for t in found[:12])
        raise InputError(
            f"the JSON holds several tables: {', '.join(sizes)}; choose one with {Option.sheet}, "
            "or give columns of one table the same length"
        )
    return found[0]


def _holds_data(column: Column) -> bool:
    return column.numeric or column.dated or column.unit is not None


def _columns(fields: list[Field], options: ReadOptions) -> list[Column]:
    return [
        Column(
            place,
            field.name and field.name.strip(),
            pa.chunked_array([_array(field.values, options.decimal or ".")]),
            index=field.is_index,
        )
        for place, field in enumerate(fields, 1)
    ]


def _array(values: list[Any], decimal: str) -> pa.Array:
    """Store a field's values as numbers if they all are, and otherwise as text."""
    kinds = set(map(type, values))
    if kinds - {type(None)} and kinds <= {int, float, type(None)}:
        known = np.array([value is not None for value in values])
        with suppress(OverflowError):
            filled = [value or 0 for value in values]
            numbers = np.array(filled, np.float64 if float in kinds else np.int64)
            return arrays.from_numpy(numbers, known)
    return arrays.from_strings([_text(value, decimal) for value in values])


def _text(value: Any, decimal: str) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, list | dict):
        return "[...]" if isinstance(value, list) else "{...}"
    return "" if value is None else json.dumps(value).replace(".", decimal)
