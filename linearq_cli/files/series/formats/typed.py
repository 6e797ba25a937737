"""Parquet and NumPy files, whose columns carry their own types."""

import io

import numpy as np
import pyarrow as pa

from linearq_cli.files.series import arrays
from linearq_cli.files.series.column import Column, Table
from linearq_cli.files.series.messages import quote
from linearq_cli.model.errors import InputError

MAX_COLUMNS = 10_000
_PARQUET = b"PAR1\x15"
_NUMPY = b"\x93NUMPY"


def is_typed(head: bytes) -> bool:
    return head.startswith((_PARQUET, _NUMPY))


def read_typed(data: pa.Buffer) -> Table:
    numpy = data[: len(_NUMPY)].to_pybytes() == _NUMPY
    try:
        named = _numpy(data) if numpy else _parquet(data)
    except InputError:
        raise
    except Exception as error:  # Damaged files fail in many ways inside both libraries.
        kind = ".npy" if numpy else "Parquet"
        raise InputError(f"cannot read the {kind} file: {quote(str(error), limit=120)}") from None
    columns = [Column(place, *column) for place, column in enumerate(named, 1)]
    return Table(columns, text=False)


def check_width(count: int) -> None:
    if count > MAX_COLUMNS:
        raise InputError(
            f"the input has {count} columns and the limit is {MAX_COLUMNS}; "
            "a series runs down one column"
        )


def _parquet(data: pa.Buffer) -> list[tuple[str | None, pa.ChunkedArray]]:
    import pyarrow.parquet as pq

    file = pq.ParquetFile(pa.BufferReader(data))
    check_width(len(file.schema_arrow))
    table = file.read()
    return [
        (name.strip(), _simple(array))
        for name, array in zip(table.column_names, table.columns, strict=True)
    ]


def _simple(array: pa.ChunkedArray) -> pa.ChunkedArray:
    """Keep numbers and times, make text of the rest, and blank out what has no such form."""
    kind = array.type
    if pa.types.is_integer(kind) or pa.types.is_temporal(kind):
        return array
    if pa.types.is_floating(kind) or pa.types.is_decimal(kind):
        return array.cast(pa.float64(), safe=False)
    try:
        strings = array.cast(pa.string())
    except pa.ArrowException:
        return pa.chunked_array([pa.nulls(len(array), pa.float64())])
    return strings.fill_null(arrays.from_strings([""])[0])


def _numpy(data: pa.Buffer) -> list[tuple[str | None, pa.ChunkedArray]]:
    array = np.load(io.BytesIO(data), allow_pickle=False)
    if array.dtype.names and array.ndim == 1:
        check_width(len(array.dtype.names))
        return [(name, _vector(array[name])) for name in array.dtype.names]
    array = np.atleast_1d(array.squeeze())
    if array.ndim > 2:
        raise InputError(f"the array has shape {array.shape}; save a vector or a matrix")
    matrix = array if array.ndim == 2 else array[:, None]
    check_width(matrix.shape[1])
    return [(None, _vector(vector)) for vector in matrix.T]


def _vector(values: np.ndarray) -> pa.ChunkedArray:
    if values.ndim != 1 or values.dtype.kind not in "biufUSM":
        raise InputError(f"the array holds {quote(str(values.dtype))}; save real numbers")
    if values.dtype.kind in "USM":
        return pa.chunked_array([arrays.from_strings(values.astype(str).tolist())])
    return pa.chunked_array([arrays.from_floats(values)])
