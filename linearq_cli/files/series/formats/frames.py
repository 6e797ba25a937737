"""Arrow tables, with what pandas notes in them: the index, and columns of periods."""

import json
import re
from contextlib import suppress
from typing import Any

import numpy as np
import pyarrow as pa

from linearq_cli.files.series import arrays
from linearq_cli.files.series.column import Column, InputTable
from linearq_cli.files.series.limits import check_width

_WEEK_ENDS = ["SUN", "MON", "TUE", "WED", "THU", "FRI", "SAT"]
# pandas' names of frequencies, old and new, and NumPy's for the same units.
_UNITS = {"A": "Y", "H": "h", "min": "m", "T": "m", "S": "s", "L": "ms", "U": "us", "N": "ns"}


def from_arrow(table: pa.Table) -> InputTable:
    """Turn an Arrow table into columns, with pandas' index and periods restored."""
    check_width(table.num_columns)
    indexes = _indexes(table.schema)
    columns = []
    for place, (field, array) in enumerate(zip(table.schema, table.columns, strict=True), 1):
        frequency = _frequency(field)
        if isinstance(array.type, pa.BaseExtensionType):
            array = pa.chunked_array([c.storage for c in array.chunks], array.type.storage_type)
        if frequency:
            array = _periods(array, frequency)
        column = typed_column(place, field.name.strip(), array)
        column.index = field.name in indexes
        column.timed |= bool(frequency) or (column.index and pa.types.is_duration(field.type))
        columns.append(column)
    for index in indexes:  # An evenly spaced index is only described, not stored.
        if isinstance(index, dict) and index.get("name") is not None:
            span = range(index["start"], index["stop"], index["step"])
            if len(span) == table.num_rows and str(index["name"]) not in table.column_names:
                values = arrays.from_numpy(np.arange(span.start, span.stop, span.step))
                array = pa.chunked_array([values])
                columns.append(Column(len(columns) + 1, str(index["name"]), array, index=True))
    return InputTable(columns, text=False)


def typed_column(place: int, title: str | None, array: pa.ChunkedArray) -> Column:
    """Keep numbers and times, make text of the rest, and blank out what has no such form."""
    if pa.types.is_dictionary(array.type):
        with suppress(pa.ArrowNotImplementedError):
            array = array.cast(array.type.value_type)
    kind = array.type
    if pa.types.is_timestamp(kind):
        return Column(place, title, array.cast(pa.timestamp(kind.unit)), kind.tz, timed=True)
    if pa.types.is_date(kind):
        return Column(place, title, array, timed=True)
    if pa.types.is_duration(kind):
        import pyarrow.compute as pc

        second = np.timedelta64(1, "s") / np.timedelta64(1, kind.unit)
        ticks = array.cast(pa.int64()).cast(pa.float64(), safe=False)
        array = pc.divide(ticks, arrays.from_numpy(np.array([second]))[0])
    elif pa.types.is_decimal(kind) or pa.types.is_float16(kind):
        array = array.cast(pa.float64(), safe=False)
    elif not (pa.types.is_integer(kind) or pa.types.is_floating(kind) or kind == pa.bool_()):
        try:
            array = array.cast(pa.string()).fill_null(arrays.from_strings([""])[0])
        except pa.ArrowException:
            array = pa.chunked_array([pa.nulls(len(array), pa.float64())])
    return Column(place, title, array)


def _indexes(schema: pa.Schema) -> list[Any]:
    """List what pandas noted as the index: names of columns, or descriptions of ranges."""
    with suppress(ValueError, TypeError, KeyError):
        return list(schema.pandas_metadata["index_columns"])
    return []


def _frequency(field: pa.Field) -> str | None:
    """Return the frequency of a column of pandas' periods, and None for any other.

    Arrow knows that type only once pandas has used it, so the field's metadata is read too.
    """
    if getattr(field.type, "extension_name", None) == "pandas.period":
        return str(field.type.freq)
    notes = field.metadata or {}
    if notes.get(b"ARROW:extension:name") == b"pandas.period":
        return str(json.loads(notes[b"ARROW:extension:metadata"])["freq"])
    return None


def _periods(array: pa.ChunkedArray, frequency: str) -> pa.ChunkedArray:
    """Spell periods, which are stored as counts from 1970, as pandas does."""
    counts, known = arrays.integers(array)
    counts = np.where(known, counts, 0)
    unit, _, anchor = re.sub(r"^\d+", "", frequency).partition("-")
    if unit == "Q":
        texts = [f"{1970 + count // 4}Q{count % 4 + 1}" for count in counts.tolist()]
    elif unit == "W":
        ends = (7 * counts - 4 + _WEEK_ENDS.index(anchor or "SUN")).astype("M8[D]")
        texts = [f"{end - 6}/{end}" for end in ends]
    elif unit == "B":
        texts = np.busday_offset(np.zeros(1, "M8[D]"), counts).astype(str).tolist()
    else:
        times = counts.astype(f"M8[{_UNITS.get(unit, unit)}]")
        times = times.astype("M8[m]") if times.dtype == "M8[h]" else times
        texts = [text.replace("T", " ") for text in times.astype(str).tolist()]
    texts = [text if present else "" for text, present in zip(texts, known, strict=True)]
    return pa.chunked_array([arrays.from_strings(texts)])
