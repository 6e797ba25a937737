"""Moving data in and out of Arrow. Its own converters import pandas, which is slow to load."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

T = TypeVar("T")


def to_buffer(data: bytes) -> pa.Buffer:
    """Copy into Arrow's own memory, which its threads can release without the interpreter."""
    sink = pa.BufferOutputStream()
    sink.write(data)
    return sink.getvalue()


def held(data: pa.Buffer, wanted: str) -> set[str]:
    """Return those of the `wanted` ASCII characters that occur in the data."""
    step, found = 1 << 17, set[str]()
    for start in range(0, data.size, step):
        block = data[start : start + step].to_pybytes()
        found.update(character for character in wanted if ord(character) in block)
        if found == set(wanted):
            break
    return found


def from_numpy(values: NDArray[Any], known: NDArray[np.bool_] | None = None) -> pa.Array:
    """Wrap numbers in the machine's byte order as an Arrow array, with nulls where not `known`."""
    valid = None if known is None else pa.py_buffer(np.packbits(known, bitorder="little"))
    buffer = pa.py_buffer(np.ascontiguousarray(values))
    return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), [valid, buffer])


def from_strings(texts: Sequence[str]) -> pa.Array:
    encoded = [text.encode(errors="replace") for text in texts]
    offsets = np.cumsum([0, *map(len, encoded)], dtype=np.int32)
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(b"".join(encoded))]
    return pa.Array.from_buffers(pa.string(), len(texts), buffers)


def view(array: pa.Array, dtype: type, extra: int = 0) -> NDArray[Any]:
    """View the values of a fixed-width array in NumPy, without marking its nulls."""
    if not len(array):
        return np.zeros(extra, dtype)
    return np.frombuffer(
        array.buffers()[1], dtype, len(array) + extra, array.offset * np.dtype(dtype).itemsize
    )


def flags(array: pa.Array) -> NDArray[np.bool_]:
    """View an array of booleans in NumPy."""
    return view(array.cast(pa.uint8()), np.bool_)


def integers(array: pa.ChunkedArray) -> tuple[NDArray[np.int64], NDArray[np.bool_]]:
    """Return the counts that store integers, dates or timestamps, and which are not null."""
    if array.type == pa.date32():
        array = array.cast(pa.int32())
    whole = pa.concat_arrays(array.cast(pa.int64()).chunks or [pa.nulls(0, pa.int64())])
    known = flags(whole.is_valid()) if whole.null_count else np.ones(len(whole), bool)
    return view(whole, np.int64), known


def offsets(strings: pa.Array) -> NDArray[np.int32]:
    """Return the byte at which each string starts, and the one after the last."""
    return view(strings, np.int32, extra=1)


def characters(strings: pa.Array) -> NDArray[np.uint8]:
    """Return the bytes of all the strings, end to end."""
    bounds = offsets(strings)
    return np.frombuffer(strings.buffers()[2] or b"", np.uint8)[bounds[0] : bounds[-1]]


def matrix(strings: pa.Array) -> NDArray[np.uint8] | None:
    """Return the bytes of each string as a row, or None unless all have one length above 0."""
    text, bounds = characters(strings), offsets(strings)
    width, rest = divmod(len(text), max(len(strings), 1))
    if not width or rest or (np.diff(bounds) != width).any():
        return None
    return text.reshape(-1, width)


def from_digits(digits: NDArray[np.uint8], places: range) -> NDArray[np.int32]:
    """Return the number that the digits at these `places` of each row spell; at most nine."""
    number = digits[:, places[0]].astype(np.int32)
    for place in places[1:]:
        number *= 10
        number += digits[:, place]
    return number


def partition(codes: NDArray[Any], count: int) -> list[NDArray[np.int64]]:
    """List, for each code from 0 to `count` - 1, the places that hold it, in order."""
    codes = codes.astype(np.min_scalar_type(count))  # Small types sort by radix.
    order = np.argsort(codes, kind="stable")
    starts = np.searchsorted(codes, np.arange(1, count, dtype=codes.dtype), sorter=order)
    return np.split(order, starts)


def in_threads(function: Callable[[Any], T], items: Sequence[Any]) -> list[T]:
    """Map over chunks on as many cores as Arrow uses. NumPy and Arrow release the GIL."""
    if len(items) < 4:
        return [function(item) for item in items]
    from concurrent.futures import ThreadPoolExecutor

    with ThreadPoolExecutor(pa.cpu_count()) as pool:
        return list(pool.map(function, items))
