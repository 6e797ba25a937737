"""Converting a whole column to floats."""

import math
from contextlib import suppress
from functools import cache
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from linearq_cli.reading import arrays, cells
from linearq_cli.reading.column import SMALL, Column
from linearq_cli.reading.values import durations
from linearq_cli.reading.values.decimal_mark import likely_mark

_USUAL_MISSING = ["", "NA", "N/A", "#N/A", "null", "NULL", "None"]


def bare(column: Column) -> Column:
    """Strip a column of its unit, or put 0 and 1 for its words for false and true."""
    if column.unit:
        return column.rewritten(column.unit.pattern, r"\1\2\3")
    for digit, word in enumerate(column.truths or ()) if column.textual else ():
        column = column.rewritten(rf"(?i)^\s*{word}\s*$", str(digit))
    return column


def without_unitless(
    values: NDArray[np.float64], column: Column, stripped: Column
) -> NDArray[np.float64]:
    """Mark with infinity each number that lacks the unit of its column."""
    if not column.unit:
        return values
    kept = np.equal(*(_lengths(each) for each in (column, stripped)))
    return np.where(kept & ~np.isnan(values), math.inf, values)


def _lengths(column: Column) -> NDArray[np.int32]:
    return np.concatenate([np.diff(arrays.offsets(chunk)) for chunk in column.array.chunks])


def likely_floats(column: Column) -> NDArray[np.float64]:
    """Convert a column that is not the series, with no checks, and keep the result in it."""
    if not column.floats and column.durations:
        column.floats["."] = to_seconds(column, None)
    if not column.floats:
        stripped = bare(column)
        mark = likely_mark(stripped)
        column.floats[mark] = to_floats(stripped, mark)
    return next(iter(column.floats.values()))


def to_seconds(column: Column, mark: str | None) -> NDArray[np.float64]:
    """Convert a column of durations, with NaN for a missing value and infinity for other text."""
    texts, codes = column.distinct()
    stopwatch = any(map(durations.is_stopwatch, column.sample))

    def convert(text: str) -> float:
        if text == "0" or (stopwatch and durations.is_bare_seconds(text)):
            return float(text.replace(",", "."))
        value = math.nan if cells.is_missing(text) else durations.seconds(text, mark)
        return math.inf if value is None else value

    return np.fromiter(map(convert, texts), np.float64, len(texts))[codes]


def to_floats(column: Column, decimal: str) -> NDArray[np.float64]:
    """Convert a column, with NaN for a missing value and infinity for text or an infinite one."""
    if decimal in column.floats:
        return column.floats[decimal]
    if column.textual and len(column) <= SMALL:
        return _one_by_one(column.array, decimal)
    chunks = column.array.chunks
    starts = np.cumsum([0, *map(len, chunks)])
    # Arrow still holds the pages of the file, which are quicker to fill than fresh ones.
    values = np.frombuffer(pa.allocate_buffer(8 * len(column)), np.float64)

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


def _from_text(chunk: pa.Array, decimal: str) -> NDArray[Any]:
    """Try ever slower ways, each of which agrees with `cells.number` on what it accepts."""
    import pyarrow.compute as pc

    text = arrays.matrix(chunk)
    if text is not None and text.shape[1] <= 9 and (digits := text - np.uint8(48)).max() <= 9:
        return arrays.from_digits(digits, range(text.shape[1]))  # counts, and counters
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
