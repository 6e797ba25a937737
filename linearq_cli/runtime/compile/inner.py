"""Kernels that only other kernels call. They stay plain functions, known to the compiler."""

from collections.abc import Callable, Mapping
from functools import cache
from typing import Any, TypeVar

from linearq_cli.runtime.sources import loaded_text

Function = TypeVar("Function", bound=Callable[..., Any])

MERGED: dict[Any, bool] = {}  # each kernel, and whether it is merged into its callers
CHOICES: dict[Any, Mapping[type, Any]] = {}  # what each name from `by_type` stands for


def inner(function: Function) -> Function:
    """Mark a kernel that stays a separate function in the machine code of its callers."""
    return _marked(function, merge=False)


def inline(function: Function) -> Function:
    """Mark a kernel that is merged into each caller."""
    return _marked(function, merge=True)


def also_inner(kernel: Any) -> Any:
    """Let other kernels call one that Python calls too."""
    return inner(kernel.py_func)


def by_type(choices: Mapping[type, Callable[..., Any]], merge: bool) -> Callable[..., Any]:
    """Give several kernels one name. The class of the first argument, a named tuple, chooses."""

    def name(*args: Any) -> Any:
        return choices[type(args[0])](*args)

    CHOICES[name] = choices
    return _marked(name, merge)


def _marked(function: Function, merge: bool) -> Function:
    loaded_text(function.__code__.co_filename)  # now, before an upgrade can change the file
    MERGED[function] = merge
    return function


def globals_of(function: Any) -> dict[str, Any]:
    """Return the globals of its module that a kernel may read, other than itself."""
    known = function.__globals__
    found = {name: known[name] for name in function.__code__.co_names if name in known}
    return {name: value for name, value in found.items() if value is not function}


def code_size(kernel: Any) -> int:
    """Count the bytecode that compiling a kernel takes in, with the least of each `by_type`."""

    def reached(function: Any) -> set[Any]:
        if function in CHOICES:
            return min(map(reached, CHOICES[function].values()), key=size)
        callees = (f for f in globals_of(function).values() if callable(f) and f in MERGED)
        return {function}.union(*map(remembered, callees))

    def size(functions: set[Any]) -> int:
        return sum(len(function.__code__.co_code) for function in functions)

    remembered = cache(reached)
    return size(reached(kernel))
