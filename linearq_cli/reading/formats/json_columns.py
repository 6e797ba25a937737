"""From the fields of a table in JSON to columns."""

import json
from contextlib import suppress
from typing import Any

import numpy as np
import pyarrow as pa

from linearq_cli.reading import arrays
from linearq_cli.reading.column import Column
from linearq_cli.reading.formats.json_shapes import Field, holds_arrays
from linearq_cli.reading.options import ReadOptions


def asked_array(fields: list[Field], options: ReadOptions) -> str | None:
    """Name the field of arrays that holds a column which the options ask for, if there is one."""
    names = (field.name or "" for field in fields if holds_arrays(field))
    asked = [f"{column.strip().casefold()}." for column in options.columns]
    return next((n for n in names if any(a.startswith(f"{n.casefold()}.") for a in asked)), None)


def as_columns(fields: list[Field], options: ReadOptions) -> list[Column]:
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
