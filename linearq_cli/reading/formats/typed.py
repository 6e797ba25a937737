"""Parquet, Feather and NumPy files, whose columns carry their own types."""

import io

import numpy as np
import pyarrow as pa

from linearq_cli.core.errors import InputError
from linearq_cli.reading import arrays
from linearq_cli.reading.column import InputTable
from linearq_cli.reading.formats.arrow_types import decoded_size, typed_column
from linearq_cli.reading.formats.frames import from_arrow
from linearq_cli.reading.limits import check_expansion, check_width
from linearq_cli.reading.messages import quote, reading

_SIGNATURES = {
    b"PAR1\x15": "Parquet",
    b"\x93NUMPY": ".npy",
    b"ARROW1\0\0": "Feather",
    b"FEA1\0\0\0\0": "Feather",
    b"\xff\xff\xff\xff": "Arrow stream",
}
_FRAME_MARKS = (0xFD2FB528, 0x184D2204)  # of zstd and LZ4
_BATCH_BYTES = 16 << 20
_NPY_HEADER = 2 << 20  # bytes, which leaves room for the names of the most columns


def typed_format(head: bytes) -> str | None:
    """Name the format that these first bytes show, if its columns carry their types."""
    return next((kind for mark, kind in _SIGNATURES.items() if head.startswith(mark)), None)


def read_typed(data: pa.Buffer, kind: str) -> InputTable:
    with reading(f"the {kind} file"):
        if kind == ".npy":
            return _numpy(data)
        table = _parquet(data) if kind == "Parquet" else _feather(data, kind != "Feather")
        _check_size(
            sum(decoded_size(part) for column in table.columns for part in column.chunks), data
        )
        return from_arrow(table)


def _check_size(unpacked: float, data: pa.Buffer) -> None:
    check_expansion(unpacked, data.size, "leave out long texts, or save it as CSV or .npy", scale=4)


def _parquet(data: pa.Buffer) -> pa.Table:
    import pyarrow.parquet as pq

    file = pq.ParquetFile(pa.BufferReader(data))
    check_width(len(file.schema_arrow))
    groups = map(file.metadata.row_group, range(file.num_row_groups))
    parts = [group.column(place) for group in groups for place in range(group.num_columns)]
    widths = {column.path: max(8, column.length) for column in file.schema}
    sizes = (max(widths[p.path_in_schema] * p.num_values, p.total_uncompressed_size) for p in parts)
    _check_size(sum(sizes), data)

    # Text that is stored once for many rows stays so, until its size in memory is known.
    texts = [part for part in parts if part.physical_type == "BYTE_ARRAY"]
    deltas = {p.path_in_schema for p in texts if any("DELTA" in name for name in p.encodings)}
    shared = {p.path_in_schema for p in texts if any("DICT" in name for name in p.encodings)}
    file = pq.ParquetFile(
        pa.BufferReader(data),
        read_dictionary=list(shared - deltas),
        page_checksum_verification=True,
    )
    if not deltas:
        return file.read()
    # Each of these texts may repeat the one before, and only reading them shows their size.
    longest = max(p.total_uncompressed_size for p in texts if p.path_in_schema in deltas)
    batches, size = [], 0
    for batch in file.iter_batches(max(_BATCH_BYTES // longest, 256)):
        batches.append(batch)
        _check_size(size := size + batch.nbytes, data)
    return pa.Table.from_batches(batches, file.schema_arrow).combine_chunks()


def _feather(data: pa.Buffer, streamed: bool) -> pa.Table:
    # Arrow does not tell the unpacked size, but it stands in the word before each packed buffer.
    words = np.frombuffer(data, "<u8", data.size // 8)
    sizes = words[:-1][np.isin(words.view("<u4")[2::2], _FRAME_MARKS)]
    _check_size(sizes[sizes < 1 << 48].sum(dtype=float), data)
    if streamed:
        table = pa.ipc.open_stream(data).read_all()
    elif data[:4].to_pybytes() == b"FEA1":
        from pyarrow import feather

        table = feather.read_table(pa.BufferReader(data))
    else:
        table = pa.ipc.open_file(data).read_all()
    _check_size(8 * table.num_rows * table.num_columns, data)
    table.validate(full=True)  # Arrow trusts the offsets in these files.
    return table


def _numpy(data: pa.Buffer) -> InputTable:
    array = np.load(io.BytesIO(data), allow_pickle=False, max_header_size=_NPY_HEADER)
    named: list[tuple[str | None, np.ndarray]]
    if array.dtype.names and array.ndim == 1:
        check_width(len(array.dtype.names))
        named = [(name, array[name]) for name in array.dtype.names]
    else:
        array = np.atleast_1d(array.squeeze())
        if array.ndim > 2:
            raise InputError(f"the array has shape {array.shape}; save a vector or a matrix")
        matrix = array if array.ndim == 2 else array[:, None]
        check_width(matrix.shape[1])
        named = [(None, vector) for vector in matrix.T]
    columns = [
        typed_column(place, name, pa.chunked_array([_vector(vector)]))
        for place, (name, vector) in enumerate(named, 1)
    ]
    return InputTable(columns, text=False)


def _vector(values: np.ndarray) -> pa.Array:
    kind = values.dtype.kind
    if values.ndim != 1 or kind not in "biufUSMm":
        raise InputError(f"the array holds {quote(str(values.dtype))}; save real numbers")
    if kind in "USM":
        return arrays.from_strings(values.astype(str).tolist())
    if kind == "m" and np.datetime_data(values.dtype)[0] not in ("Y", "M", "generic"):
        return arrays.from_numpy(values / np.timedelta64(1, "s"))
    if kind == "m":
        raise InputError("the array holds durations of no fixed length; save them as seconds")
    if kind in "iu":
        return arrays.from_numpy(values.astype(f"{kind}8", copy=False))
    size = values.itemsize if kind == "f" and values.itemsize < 8 else 8
    return arrays.from_numpy(values.astype(f"f{size}", copy=False))
