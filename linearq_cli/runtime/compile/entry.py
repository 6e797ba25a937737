"""Kernels that Python calls, and their compile options.

Kernels allocate nothing, so they are built without Numba's reference counting. No fast-math
flag is set anywhere: compensated sums and infinite bounds both rely on IEEE arithmetic.
"""

from collections.abc import Callable
from functools import cache
from typing import Any, NoReturn, TypeVar, cast

import numba

from linearq_cli.core.errors import LinearqError
from linearq_cli.runtime.compile.code_cache import CodeCache
from linearq_cli.runtime.compile.pipeline import Pipeline

Function = TypeVar("Function", bound=Callable[..., Any])


def entry(function: Function) -> Function:
    """Mark a kernel that Python calls directly. It is cached, and releases the GIL."""
    return cast(Function, entry_for(function, ""))


@cache
def entry_for(function: Callable[..., Any], variant: str) -> Callable[..., Any]:
    """Make a kernel whose cached file is labelled with a `variant`, such as its sampler."""
    if numba.config.DISABLE_JIT:
        return _refuse
    options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
    dispatcher = numba.njit(function, pipeline_class=Pipeline, **options)
    dispatcher._cache = CodeCache(function, variant)
    return dispatcher


def _refuse(*arguments: Any) -> NoReturn:
    raise LinearqError(
        "NUMBA_DISABLE_JIT is set, and linearq's vector code runs only when compiled; unset it "
        "and start Python again"
    )
