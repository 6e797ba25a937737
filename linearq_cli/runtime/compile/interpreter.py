"""Running a kernel in Python, with no compiler, and giving up without a trace if that is too slow.

Arrays are passed as memory views, whose entries are Python's own numbers. Those are several times
quicker than NumPy's.
"""

import builtins
import itertools
import threading
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from types import CellType, FunctionType, ModuleType
from typing import Any

import numpy as np

from linearq_cli.core.listener import holding
from linearq_cli.runtime.compile import scalars, simd
from linearq_cli.runtime.compile.inner import CHOICES, globals_of
from linearq_cli.runtime.compile.translation import translated

_TURNS = 256  # of any loops, between two calls of `look_up`

_look_up: ContextVar[Callable[[], None]] = ContextVar("look_up")
_HELPERS = {
    "__builtins__": builtins,
    "_divide_": scalars.divide,
    "_power_": scalars.power,
    "_wrapped_": scalars.wrapped,
    "_size_": lambda x: len(x) if type(x) is memoryview else x.size,
    "_turns_": itertools.cycle(range(_TURNS)),
    "_look_up_": lambda: _look_up.get()(),
}
_functions: dict[Any, Any] = {}  # each with what stands for it
_linking = threading.RLock()


def interpret(function: Any, arguments: tuple[Any, ...], look_up: Callable[[], None]) -> Any:
    """Call a kernel, which calls `look_up` now and then. An error leaves its arrays unchanged."""
    saved = [(array, array.tobytes()) for array in arrays_in(arguments) if array.flags.writeable]
    try:
        with np.errstate(all="ignore"), holding(_look_up, look_up):
            return _returned(_plain(function)(*_plain(arguments)))
    except Exception:
        for array, content in saved:
            if array.tobytes() != content:
                array[...] = np.frombuffer(content, array.dtype).reshape(array.shape)
        raise


def arrays_in(values: tuple[Any, ...]) -> Iterator[Any]:
    for value in values:
        if isinstance(value, tuple):
            yield from arrays_in(value)
        elif isinstance(value, np.ndarray):
            yield value


def _plain(value: Any) -> Any:
    """Return what an uncompiled kernel gets in place of an argument or a global."""
    if isinstance(value, np.ndarray):
        is_simple = value.ndim == 1 and value.dtype not in (np.float32, np.uint64)
        return value.data if is_simple else _ArrayView(value)
    if isinstance(value, tuple):
        return tuple.__new__(type(value), map(_plain, value))
    if isinstance(value, FunctionType):
        with _linking:
            return _functions.get(value) or _link(value)
    if isinstance(value, ModuleType):
        return scalars.MODULES.get(value) or _ModuleView(value)
    return scalars.as_scalar(value)


def _link(function: Any) -> Any:
    """Give a function its translated code, and globals in which its callees have theirs."""
    if function.__module__ == simd.__name__:
        return function
    if function in CHOICES:
        choices = {kind: _plain(choice) for kind, choice in CHOICES[function].items()}
        linked: Any = lambda *arguments: choices[type(arguments[0])](*arguments)  # noqa: E731
    else:
        names = {name: _plain(value) for name, value in globals_of(function).items()}
        cells = tuple(CellType(_plain(cell.cell_contents)) for cell in function.__closure__ or ())
        linked = FunctionType(translated(function), names | _HELPERS, None, None, cells)
    _functions[function] = linked
    return linked


def _returned(value: Any) -> Any:
    if isinstance(value, tuple):
        return tuple.__new__(type(value), map(_returned, value))
    return value.item() if isinstance(value, np.generic) else value


class _ModuleView:
    """A module of kernels, for a caller that names them through it."""

    def __init__(self, module: ModuleType) -> None:
        self._module = module

    def __getattr__(self, name: str) -> Any:
        return _plain(getattr(self._module, name))


class _ArrayView:
    """An array that a memory view would misread, as it has several axes or a special type."""

    def __init__(self, array: Any) -> None:
        self._array = array
        self.shape, self.size, self.itemsize = array.shape, array.size, array.itemsize
        self._entries = array.data if array.dtype in (np.float64, np.int64) else None

    def __array__(self, dtype: Any = None, copy: Any = None) -> Any:
        return self._array

    def __len__(self) -> int:
        return len(self._array)

    def __getitem__(self, index: Any) -> Any:
        if self._entries is not None and type(index) is tuple:
            try:
                return self._entries[index]
            except (TypeError, NotImplementedError):  # it has a slice, or too few indices
                pass
        value = self._array[index]
        return _plain(value) if type(value) is np.ndarray else scalars.as_scalar(value)

    def __setitem__(self, index: Any, value: Any) -> None:
        if self._array.ndim > 1 and not isinstance(index, tuple):
            raise IndexError("`put` takes an array with one axis")
        self._array[index] = value
