"""Arrow tables, with what pandas notes in them: the index, and columns of periods."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
import pyarrow as pa

from linearq_cli.reading import arrays
from linearq_cli.reading.column import Column, InputTable
from linearq_cli.reading.formats.arrow_types import typed_column
from linearq_cli.reading.formats.pandas_types import period_frequency, speller
from linearq_cli.reading.limits import check_width
from linearq_cli.reading.messages import listing


def from_arrow(table: pa.Table) -> InputTable:
    """Turn an Arrow table into columns, with pandas' index and periods restored."""
    check_width(table.num_columns)
    indexes = _indexes(table.schema)
    columns: list[Column] = []
    inner: list[tuple[str, pa.ChunkedArray]] = []
    for place, (field, array) in enumerate(zip(table.schema, table.columns, strict=True), 1):
        column = typed_column(place, field.name.strip(), array, speller(field))
        column.index = field.name in indexes
        column.timed |= bool(period_frequency(field))
        column.timed |= column.index and pa.types.is_duration(field.type)
        columns.append(column)
        inner += _fields(column, array)
    for index in indexes:  # An evenly spaced index is only described, not stored.
        if isinstance(index, dict) and index.get("name") is not None:
            span = range(index["start"], index["stop"], index["step"])
            if len(span) == table.num_rows and str(index["name"]) not in table.column_names:
                values = arrays.from_numpy(np.arange(span.start, span.stop, span.step))
                array = pa.chunked_array([values])
                columns.append(Column(len(columns) + 1, str(index["name"]), array, index=True))
    for name, array in inner:  # They come last, so that the other columns keep their numbers.
        check_width(len(columns) + 1)
        columns.append(typed_column(len(columns) + 1, name, array))
        inner += _fields(columns[-1], array)
    return InputTable(columns, text=False)


def _fields(column: Column, array: pa.ChunkedArray) -> Iterator[tuple[str, pa.ChunkedArray]]:
    """Yield the name and the array of each field of a struct, and tell its column of them."""
    if column.refusal and pa.types.is_struct(array.type) and array.type.num_fields:
        names = [f"{column.name}.{field.name}" for field in array.type]
        column.refusal = f"holds several fields; name one of them: {listing(names)}"
        column.describes = True
        yield from zip(names, array.flatten(), strict=True)


def _indexes(schema: pa.Schema) -> list[Any]:
    """List what pandas noted as the index: names of columns, or descriptions of ranges."""
    with suppress(ValueError, TypeError, KeyError):
        return list(schema.pandas_metadata["index_columns"])
    return []
