"""From a JSON document to one table."""

import json
from contextlib import suppress
from typing import Any

import numpy as np
import pyarrow as pa

from linearq_cli.core.errors import InputError
from linearq_cli.core.options import Option
from linearq_cli.reading import arrays
from linearq_cli.reading.column import Column, InputTable
from linearq_cli.reading.formats.json_exports import Export, recognised
from linearq_cli.reading.formats.json_shapes import (
    Field,
    JsonTable,
    holds_arrays,
    records,
    tables,
    unnested,
)
from linearq_cli.reading.formats.json_text import parse_json
from linearq_cli.reading.limits import check_width
from linearq_cli.reading.messages import Warn, as_given, listing, quote
from linearq_cli.reading.options import ReadOptions


def read_json(data: pa.Buffer, options: ReadOptions, warn: Warn) -> InputTable:
    document = parse_json(data, options.skip)
    export = recognised(document)
    if export and options.sheet in (None, export.path):
        return _of_export(export, options, warn)
    found = list(tables(document, options.header))
    if not found:  # a lone record
        found = [JsonTable("", records(document if isinstance(document, list) else [document]))]
    fields = _chosen(found, options).fields
    if name := _asked_array(fields, options):
        if options.by is None and len(fields[0].values) > 1:
            warn(
                f"joined the arrays in {quote(name)} of {len(fields[0].values)} records end to "
                f"end; if they are several series, {Option.by} separates them"
            )
        fields = unnested(fields, name)
    check_width(len(fields))
    for field in [] if options.columns else filter(holds_arrays, fields):
        if type(next(filter(None, field.values))[0]) in (int, float, list, dict):
            warn(
                f"passed over {quote(field.name or '')}, which holds an array in each record; "
                f"{Option.column} chooses"
            )
    return _table(_columns(fields, options))


def _table(columns: list[Column], by: str | None = None) -> InputTable:
    # With the comma as the delimiter, a point in quoted numbers never passes for thousands.
    return InputTable(columns, ",", text=False, by=by)


def _of_export(export: Export, options: ReadOptions, warn: Warn) -> InputTable:
    """Read a known program's records: the samples in them, unless the options name a summary."""
    if export.caveat:
        warn(export.caveat)
    fields = records(export.records)
    samples = (f.name for f in fields if f.name in export.samples and holds_arrays(f))
    if name := _asked_array(fields, options) if options.columns else next(samples, None):
        fields = unnested(fields, name)
    columns = _columns(fields, options)
    for column in columns:
        column.timed = column.name == export.time
        column.measured = column.numeric and export.measured(column.name) and not column.describes
        if name and column.name != name and column.constant:
            column.measured = False
        column.describes |= column.numeric and not (column.measured or column.timed)
        column.describes |= export.always_grouped and column.place > 2
    names = [str(row[export.by]) for row in export.records]
    several = len(set(names)) > 1 and (name or len(set(names)) < len(names))
    return _table(columns, export.by if several or export.always_grouped else None)


def _asked_array(fields: list[Field], options: ReadOptions) -> str | None:
    """Name the field of arrays that holds a column which the options ask for, if there is one."""
    names = (field.name or "" for field in fields if holds_arrays(field))
    asked = [f"{column.strip().casefold()}." for column in options.columns]
    return next((n for n in names if any(a.startswith(f"{n.casefold()}.") for a in asked)), None)


def _chosen(found: list[JsonTable], options: ReadOptions) -> JsonTable:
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
    return column.quantitative or column.dated


def _columns(fields: list[Field], options: ReadOptions) -> list[Column]:
    return [
        Column(
            place,
            field.name and field.name.strip(),
            pa.chunked_array([_array(field.values, options.decimal or ".")]),
            index=field.is_index,
            describes=field.describes,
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
