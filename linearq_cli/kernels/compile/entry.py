"""Kernels that Python calls: their compile options, and the cache of their machine code.

Kernels allocate nothing, so they are built without Numba's reference counting. No fast-math
flag is set anywhere: compensated sums and infinite bounds both rely on IEEE arithmetic.
"""

import hashlib
import os
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import llvmlite.binding
import numba
from numba.core.caching import FunctionCache

from linearq_cli.cache_folder import cache_folder
from linearq_cli.model.listener import listener

Function = TypeVar("Function", bound=Callable[..., Any])


def entry(function: Function) -> Function:
    """A kernel that Python calls with one set of types. It is cached, and releases the GIL."""
    return cast(Function, entry_for(function, ""))


@cache
def entry_for(function: Callable[..., Any], variant: str) -> Callable[..., Any]:
    """A kernel that Python calls with several sets of types, told apart by `variant`.

    Each has a cache of its own, as Numba's index can mix up two that are saved at one moment.
    """
    dispatcher = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True, _nrt=False)(
        function
    )
    folder = _code_folder()
    if folder is not None:
        previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder / variant)
        try:
            with suppress(RuntimeError):  # nowhere to write: compile in each run
                dispatcher._cache = _Cache(function)
        finally:
            numba.config.CACHE_DIR = previous
    return dispatcher


class _Cache(FunctionCache):
    """Numba's cache, except that a damaged file or a full disk only costs a compilation."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # The base class first imports all of Numba's NumPy support, which takes longer than the
        # rest of a short run. Code without reference counting loads without it.
        try:
            compiled = self._load_overload(sig, target_context)
        except Exception:
            compiled = None
            with suppress(OSError):
                self.flush()
        if compiled is None:
            listener().note(
                "Compiling for this machine. This takes a few seconds, and only the first time."
            )
        return compiled

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):
            super().save_overload(sig, data)


@cache
def _code_folder() -> Path | None:
    """A folder named after everything that the machine code depends on.

    Numba itself notices edits to a kernel's own file, but not to the files of its callees.
    """
    root = cache_folder()
    if root is None:
        return None
    package = Path(__file__).parents[2]
    digest = hashlib.sha256()
    for source in sorted([*package.glob("kernels/**/*.py"), *package.glob("model/*.py")]):
        digest.update(source.read_bytes())
    switches = sorted(item for item in os.environ.items() if item[0].startswith("NUMBA_"))
    machine = (
        llvmlite.binding.get_host_cpu_name(),
        llvmlite.binding.get_host_cpu_features().flatten(),
    )
    digest.update(repr((numba.__version__, machine, switches)).encode())
    return root / "kernels" / digest.hexdigest()[:16]
