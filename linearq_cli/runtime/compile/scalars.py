"""The scalar arithmetic of machine code, for kernels that run uncompiled.

Python raises an error where IEEE arithmetic gives an infinity or NaN, and rounds powers its own
way. A function that is missing here makes its kernel compile.
"""

import ctypes
import math
import operator
import os
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import numpy as np

# x * y + z with one rounding. Python has it only from 3.13 on, and then raises on overflow.
fused = ctypes.PyDLL("ucrtbase" if os.name == "nt" else None).fma
fused.restype, fused.argtypes = ctypes.c_double, [ctypes.c_double] * 3


def divide(x: Any, y: Any) -> Any:
    try:
        return x / y
    except ZeroDivisionError:
        return float(np.float64(x) / y)


def power(x: Any, exponent: Any) -> Any:
    """Raise to a whole power by repeated squaring, as Numba does."""
    if not isinstance(exponent, int):
        return math.pow(x, exponent)
    result, rest = type(x)(1), abs(exponent)
    while rest:
        result, x, rest = result * x if rest & 1 else result, x * x, rest >> 1
    return result if exponent >= 0 else type(x)(divide(1.0, result))


def wrapped(x: Any) -> Any:
    """Keep the low 64 bits of an integer, as a signed one."""
    return (x + 2**63) % 2**64 - 2**63 if type(x) is int else x


class Float32(np.float32):
    """A float32 that turns into a double when it meets one. NumPy would round the double."""


class _Unsigned(np.uint64):
    """A cast that wraps a negative number around. NumPy's would refuse it."""

    def __new__(cls, x: Any) -> Any:
        return np.uint64(int(x) % 2**64)


def _mixing(operation: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    def mixed(*operands: Any) -> Any:
        is_double = any(isinstance(x, float | int) for x in operands)
        plain = float if is_double else np.float32
        return as_scalar(operation(*(plain(x) if type(x) is Float32 else x for x in operands)))

    return mixed


for _name in "add", "sub", "mul", "truediv", "lt", "le", "gt", "ge", "eq", "ne":
    _method = _mixing(getattr(operator, _name))
    setattr(Float32, f"__{_name}__", _method)
    setattr(Float32, f"__r{_name}__", lambda x, y, method=_method: method(y, x))
for _name in "__neg__", "__abs__":
    setattr(Float32, _name, lambda x, name=_name: Float32(getattr(np.float32, name)(x)))


def as_scalar(value: Any) -> Any:
    """Turn a scalar of NumPy's into one that mixes with others as in machine code."""
    if not isinstance(value, np.generic) or isinstance(value, np.uint64):
        return value
    return Float32(value) if isinstance(value, np.float32) else value.item()


def _total(name: str) -> Callable[[float], float]:
    """Make a function of the C library give an infinity or NaN outside its domain."""
    usual, outside = getattr(math, name), getattr(np, name)

    def function(x: float) -> float:
        try:
            return usual(x)
        except (ValueError, OverflowError):
            return float(outside(float(x)))

    return function


def _stand_in(module: Any, same: str, **others: Any) -> SimpleNamespace:
    total = {name: _total(name) for name in ("sqrt", "log", "log2", "log1p", "exp", "expm1")}
    return SimpleNamespace(
        **{name: getattr(module, name) for name in same.split()} | total | others
    )


# What a kernel sees of these modules. NumPy's own logarithm is not the C library's.
MODULES = {
    math: _stand_in(math, "inf nan pi e floor ceil isnan isinf isfinite copysign erf erfc"),
    np: _stand_in(
        np,
        "inf nan pi int16 int32 int64 float64",
        uint64=_Unsigned,
        float32=Float32,
        isnan=math.isnan,
        isfinite=math.isfinite,
        rint=lambda x: float(np.rint(x)),
    ),
}
