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


def holds(data: pa.Buffer, character: str) -> bool:
    step = 1 << 18
    return any(
        ord(character) in data[start : start + step].to_pybytes()
        for start in range(0, data.size, step)
    )


def from_floats(values: NDArray[Any]) -> pa.Array:
    buffer = pa.py_buffer(np.ascontiguousarray(values, np.float64))
    return pa.Array.from_buffers(pa.float64(), len(values), [None, buffer])


def from_strings(texts: Sequence[str]) -> pa.Array:
    encoded = [text.encode() for text in texts]
    offsets = np.cumsum([0, *map(len, encoded)], dtype=np.int32)
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(b"".join(encoded))]
    return pa.Array.from_buffers(pa.string(), len(texts), buffers)


def view(array: pa.Array, dtype: type, extra: int = 0) -> NDArray[Any]:
    """The values of a fixed-width array, nulls not marked."""
    if not len(array):
        return np.zeros(extra, dtype)
    return np.frombuffer(
        array.buffers()[1], dtype, len(array) + extra, array.offset * np.dtype(dtype).itemsize
    )


def flags(array: pa.Array) -> NDArray[np.bool_]:
    return view(array.cast(pa.uint8()), np.bool_)


def offsets(strings: pa.Array) -> NDArray[np.int32]:
    return view(strings, np.int32, extra=1)


def characters(strings: pa.Array) -> NDArray[np.uint8]:
    """The bytes of all the strings, end to end."""
    bounds = offsets(strings)
    return np.frombuffer(strings.buffers()[2] or b"", np.uint8)[bounds[0] : bounds[-1]]


def in_threads(function: Callable[[Any], T], items: Sequence[Any]) -> list[T]:
    """Map over chunks on as many cores as Arrow uses. NumPy and Arrow release the GIL."""
    if len(items) < 4:
        return [function(item) for item in items]
    from concurrent.futures import ThreadPoolExecutor

    with ThreadPoolExecutor(pa.cpu_count()) as pool:
        return list(pool.map(function, items))
