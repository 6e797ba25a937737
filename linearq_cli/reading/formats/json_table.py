"""From JSON documents to one table."""

from typing import Any

from linearq_cli.core.errors import InputError
from linearq_cli.core.options import Option
from linearq_cli.reading.column import Column, InputTable
from linearq_cli.reading.formats.json_columns import as_columns, asked_array
from linearq_cli.reading.formats.json_shapes import (
    JsonTable,
    holds_arrays,
    records,
    tables,
    unnested,
)
from linearq_cli.reading.formats.prometheus import is_reply, read_replies
from linearq_cli.reading.history.table import filed, history_table
from linearq_cli.reading.limits import check_width
from linearq_cli.reading.messages import Warn, as_given, listing, quote
from linearq_cli.reading.options import ReadOptions


def read_json(documents: list[Any], options: ReadOptions, warn: Warn) -> InputTable:
    if reports := filed(documents, None, options):
        return history_table(reports, options, warn)
    document = documents[0] if len(documents) == 1 else documents
    if table := read_replies(document, options, warn):
        return table
    found = list(tables(document, options.header))
    if not found:  # a lone record
        found = [JsonTable("", records(document if isinstance(document, list) else [document]))]
    fields = _chosen(found, options).fields
    if name := asked_array(fields, options):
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
    # With the comma as the delimiter, a point in quoted numbers never passes for thousands.
    return InputTable(as_columns(fields, options), ",", text=False)


def is_report(document: Any, options: ReadOptions) -> bool:
    """Tell a tool's report, or a reply of Prometheus, from a record that is one row."""
    return is_reply(document) or bool(filed([document], None, options))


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
        filled = [t for t in found if any(map(_holds_data, as_columns(t.fields, options)))]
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
