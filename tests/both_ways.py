"""A check that every call of a kernel does the same to its arrays, uncompiled and compiled."""

import time
from contextlib import contextmanager

import numpy as np

from linearq_cli.runtime.compile.entry import Kernel, compiled
from linearq_cli.runtime.compile.interpreter import arrays_in, interpret


def bits(value):
    """Something that is equal only for the same types and bits, with all NaNs alike."""
    if isinstance(value, tuple):
        return [bits(part) for part in value]
    array = np.array(value)
    if array.dtype.kind == "f":
        array[np.isnan(array)] = np.nan
    return type(value), array.dtype, array.tobytes()


def both_ways(kernel, *arguments, patience=np.inf):
    """Return the result of a call, having made it each way from the same arrays."""
    arrays = [array for array in arrays_in(arguments) if array.flags.writeable]
    before, deadline = [array.copy() for array in arrays], time.process_time() + patience

    def look_up():
        if time.process_time() > deadline:
            raise TimeoutError

    result = interpret(kernel.py_func, arguments, look_up)
    uncompiled = [bits(each) for each in (result, *arrays)]
    for array, content in zip(arrays, before, strict=True):
        array[...] = content
    with compiled(True):
        result = kernel.dispatcher(*arguments)
    differing = [k for k, each in enumerate((result, *arrays)) if bits(each) != uncompiled[k]]
    assert not differing, f"{kernel.__module__}.{kernel.__name__}: 0 is the result, {differing}"
    return result


@contextmanager
def checking_kernels(monkeypatch):
    """Run each kernel both ways within this block, and collect the functions that ran."""
    ran = set()

    def call(kernel, *arguments):
        ran.add(kernel.py_func)
        return both_ways(kernel, *arguments)

    with monkeypatch.context() as patch:
        patch.setattr(Kernel, "__call__", call)
        yield ran
