"""Fixed-width vectors for kernels, and what each operation on them means.

Arithmetic, bitwise and comparison operators work lane by lane, and a scalar operand stands for
that value in every lane. Nothing here checks bounds.

Uncompiled, a vector is a NumPy array, and these functions run as they stand. Compiled, each gives
way to the one of its name in `simd_code.py`, which gives the same bits.
"""

import ctypes
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from linearq_cli.runtime.compile.scalars import as_scalar, fused

Vec = Any  # a vector inside a kernel

_WORD = 2**64 - 1


def aligned(size: int, dtype: DTypeLike = np.float64) -> NDArray[Any]:
    """Allocate zeros that start on a cache line, so that vector loads do not straddle two."""
    buffer = np.zeros(size + 32, dtype)  # of entries of two bytes or more
    skip = -ctypes.addressof(ctypes.c_char.from_buffer(buffer.data)) % 64 // buffer.itemsize
    return buffer[skip : skip + size]


def _lanes(array: Any, index: int, width: int) -> Vec:
    """View the memory of `width` entries, which may reach into the padding around the array."""
    whole = np.asarray(array)
    if whole.ndim == 1 and 0 <= index <= len(whole) - width:
        return whole[index : index + width]
    address = whole.ctypes.data + int(index) * whole.itemsize
    memory = (ctypes.c_char * (width * whole.itemsize)).from_address(address)
    return np.frombuffer(memoryview(memory), whole.dtype)


def load(array: Any, index: int, width: int) -> Vec:
    """Return the vector array[index : index + width]."""
    return _lanes(array, index, width).copy()


def load_like(array: Any, index: int, other: Vec) -> Vec:
    """Load as many entries from `index` on as the `other` vector has lanes."""
    return _lanes(array, index, len(other)).copy()


def run_length(array: Any) -> int:
    """Return the number of lanes that `load_run` fills: 32, or 64 of 16 bits."""
    return max(128 // array.itemsize, 32)


def load_run(array: Any, index: int) -> Vec:
    """Load `run_length(array)` entries from `index` on."""
    return _lanes(array, index, run_length(array)).copy()


def store(array: Any, index: int, vector: Vec) -> None:
    """Write a vector to array[index : index + width]."""
    np.copyto(_lanes(array, index, len(vector)), vector, casting="no")


def store_narrowed(array: Any, index: int, doubles: Vec) -> None:
    """Store doubles as singles, or rounded towards 0 as integers that can hold them."""
    _lanes(array, index, len(doubles))[:] = doubles


def store_positive(array: Any, index: int, vector: Vec) -> int:
    """Store the positive lanes side by side and count them. Later entries may be overwritten."""
    place = index
    for value in vector.tolist():
        array[place] = value
        place += value > 0.0
    return place - index


def at(array: Any, index: Any) -> Any:
    """Return array[index], without the test for a negative index that Numba would add."""
    return array[index]


def put(array: Any, index: Any, value: Any) -> None:
    """Set array[index], without the test for a negative index that Numba would add."""
    array[index] = value


def splat(value: Any, width: int) -> Vec:
    """Copy a scalar into every lane."""
    return np.full(width, value)


def fma(x: Any, y: Any, z: Any) -> Any:
    """Return x * y + z with one rounding, on float64 scalars or vectors."""
    for operand in x, y, z:
        if type(operand) is np.ndarray:
            return _vector_fma(len(operand))(x, y, z)
    return fused(x, y, z)


@cache
def _vector_fma(width: int) -> Callable[[Any, Any, Any], Vec]:
    """Choose how to multiply and add with one rounding, for which NumPy has no function.

    The real part of (x + iz)(y - i) is xy + z, and on most processors NumPy fuses just that.
    """

    def by_complex_product(x: Any, y: Any, z: Any) -> Vec:
        left, right = np.empty(width, complex), np.empty(width, complex)
        left.real, left.imag, right.real, right.imag = x, z, y, -1.0
        return (left * right).real

    is_fused = (by_complex_product(1 + 2.0**-30, 1 - 2.0**-30, -1.0) == -(2.0**-60)).all()
    return by_complex_product if is_fused else np.vectorize(fused, [float])


def polynomial(x: Vec, coefficients: tuple[float, ...]) -> Vec:
    """Evaluate coefficients[0] + coefficients[1] * x + ..., as two Horner chains side by side."""
    square, halves = x * x, []
    for *rest, total in coefficients[1::2], coefficients[2::2]:
        for term in reversed(rest):
            total = fma(total, square, term)
        halves.append(total)
    return fma(fma(halves[1], x, halves[0]), x, coefficients[0])


def sqrt(x: Vec) -> Vec:
    return np.sqrt(x)


def absolute(x: Vec) -> Vec:
    return abs(x)


def where(mask: Vec, yes: Any, no: Any) -> Vec:
    """Take each lane from `yes` where the mask is true, and otherwise from `no`."""
    return np.where(mask, yes, no)


def maximum(x: Vec, y: Any) -> Vec:
    """Take the greater in each lane, and `y` if either is NaN."""
    return np.where(x > y, x, y)


def minimum(x: Vec, y: Any) -> Vec:
    """Take the lesser in each lane, and `y` if either is NaN."""
    return np.where(x < y, x, y)


def _across(x: Vec, pick: Callable[[Vec, Vec], Vec], extreme: Any) -> Any:
    """Halve a vector down to one lane. The order matters only to NaN and to the sign of zero."""
    if abs(extreme) > 0:
        return as_scalar(extreme)
    while half := len(x) // 2:
        x = pick(x[:half], x[half : 2 * half])
    return as_scalar(x[0])


def largest(x: Vec) -> Any:
    return _across(x, maximum, x[x.argmax()])


def smallest(x: Vec) -> Any:
    return _across(x, minimum, x[x.argmin()])


def to_bits(x: Vec) -> Vec:
    return x.view(np.uint64)


def from_bits(x: Vec) -> Vec:
    return x.view(np.float64)


def unsigned_to_float(x: Vec) -> Vec:
    return x.view(f"u{x.itemsize}").astype(np.float64)


def signed_to_float(x: Vec) -> Vec:
    return x.view(f"i{x.itemsize}").astype(np.float64)


def evens(x: Vec) -> Vec:
    return x[::2]


def odds(x: Vec) -> Vec:
    return x[1::2]


def lagged(before: Vec, x: Vec, lag: int) -> Vec:
    """Move `x` up by `lag` lanes, with the last lanes of `before` moving in."""
    return np.concatenate((before[len(x) - lag :], x[: len(x) - lag]))


def last_lane(x: Vec) -> Any:
    return as_scalar(x[-1])


def lane_bits(mask: Vec) -> int:
    """Return a comparison's result as bits, with lane 0 in the lowest. Never test their sign."""
    return int.from_bytes(np.packbits(mask, bitorder="little").tobytes(), "little")


def lowest_bit(x: int) -> int:
    """Return the position of the lowest set bit, and 64 for 0."""
    return int(x & -x).bit_length() - 1 if x else 64


def count_bits(x: int) -> int:
    return (int(x) & _WORD).bit_count()


def highest_bit(x: int) -> int:
    """Return floor(log2(x)) for positive x, and -1 for 0."""
    return (int(x) & _WORD).bit_length() - 1
