"""Converting a whole column to floats."""

import math
from contextlib import suppress
from functools import cache

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from linearq_cli.files.series import arrays, cells
from linearq_cli.files.series.column import SMALL, Column

_USUAL_MISSING = ["", "NA", "N/A", "#N/A", "null", "NULL", "None"]


def to_floats(column: Column, decimal: str) -> NDArray[np.float64]:
    """NaN marks a missing value. Infinity marks a cell that is text or is not finite."""
    if column.textual and len(column) <= SMALL:
        return _one_by_one(column.array, decimal)
    chunks = column.array.chunks
    starts = np.cumsum([0, *map(len, chunks)])
    values = np.empty(len(column))

    def convert(place: int) -> None:
        chunk = chunks[place]
        values[starts[place] : starts[place + 1]] = (
            _from_text(chunk, decimal) if column.textual else _from_typed(chunk)
        )

    arrays.in_threads(convert, range(len(chunks)))
    return values


def _from_typed(chunk: pa.Array) -> NDArray[np.float64]:
    if pa.types.is_temporal(chunk.type):
        return np.full(len(chunk), math.inf)
    if chunk.type != pa.float64():
        chunk = chunk.cast(pa.float64(), safe=False)
    values = arrays.view(chunk, np.float64)
    return np.where(arrays.flags(chunk.is_null()), math.nan, values) if chunk.null_count else values


def _from_text(chunk: pa.Array, decimal: str) -> NDArray[np.float64]:
    """Try ever slower ways, each of which agrees with `cells.number` on what it accepts."""
    import pyarrow.compute as pc

    if decimal == ".":
        with suppress(pa.ArrowInvalid):
            chunk[:512].cast(pa.float64())  # A cast is slow to fail, so try a few cells first.
            return arrays.view(chunk.cast(pa.float64()), np.float64)
    chunk = pc.ascii_trim_whitespace(chunk)
    values = np.full(len(chunk), math.nan)
    if decimal == ".":
        present = pc.invert(pc.is_in(chunk, arrays.from_strings(_USUAL_MISSING)))
        with suppress(pa.ArrowInvalid):
            found = chunk.filter(present).cast(pa.float64())
            values[arrays.flags(present)] = arrays.view(found, np.float64)
            return values
    plain = pc.match_substring_regex(chunk, rf"^-?[0-9]+([{decimal}][0-9]+)?([eE][+-]?[0-9]+)?$")
    found = pc.replace_substring(chunk.filter(plain), ",", ".").cast(pa.float64())
    values[arrays.flags(plain)] = arrays.view(found, np.float64)
    values[~arrays.flags(plain)] = _one_by_one(chunk.filter(pc.invert(plain)), decimal)
    return values


def _one_by_one(strings: pa.Array | pa.ChunkedArray, decimal: str) -> NDArray[np.float64]:
    @cache
    def convert(cell: str) -> float:
        value = cells.number(cell, decimal)
        return math.inf if value is None else value

    return np.fromiter(map(convert, strings.to_pylist()), np.float64, len(strings))
