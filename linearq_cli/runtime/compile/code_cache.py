"""Kernels as machine code, and its cache: one checked file for each kernel and set of types.

The cache stands in for Numba's, which runs damaged code, misses edits to a kernel's callees, and
moves into the source tree when its folder is unusable. A file is named after the source of its
kernel's module and of all that this imports, so no edit, move or upgrade can run stale code.

Kernels allocate nothing, so they are built without Numba's reference counting. No fast-math
flag is set anywhere: compensated sums and infinite bounds both rely on IEEE arithmetic.
"""

import os
import pickle
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps

from linearq_cli.core.errors import LinearqError
from linearq_cli.runtime.compile import kernel_files
from linearq_cli.runtime.compile.compiler import register_kernels
from linearq_cli.runtime.compile.pipeline import Pipeline
from linearq_cli.runtime.sources import loaded_digest, present_digest

_OWN_DIGEST = loaded_digest(__file__)


def build_dispatcher(function: Any, label: str, on_miss: Callable[[], None]) -> Any:
    """Make Numba's object for a kernel. `on_miss` precedes any compiling, and may raise."""
    if numba.config.DISABLE_JIT:
        raise LinearqError(
            "NUMBA_DISABLE_JIT is set, and this job is too large to run uncompiled; unset it and "
            "start Python again"
        )
    options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
    dispatcher = numba.njit(function, pipeline_class=Pipeline, **options)
    dispatcher._cache = CodeCache(function.__code__.co_filename, label, on_miss)
    return dispatcher


class CodeCache(NullCache):
    """Loads and saves the machine code of one kernel, in place of Numba's own cache."""

    def __init__(self, file: str, label: str, on_miss: Callable[[], None]) -> None:
        self._file, self._label, self._on_miss = file, label, on_miss

    def _name(self, kinds: Any, codegen: Any) -> str:
        """Return a path that is named after everything that the machine code depends on."""
        versions = numba.__version__, llvmlite.__version__, np.__version__, _OWN_DIGEST
        switches = sorted(
            (name, value)
            for name, value in os.environ.items()
            if name.startswith("NUMBA_") and name != "NUMBA_DISABLE_JIT"
        )
        tools = versions, codegen.magic_tuple(), switches
        return kernel_files.path(self._label, tools, [str(kind) for kind in kinds], "nbc")

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # Numba would first import all its NumPy support, which takes longer than the rest of a
        # short run. Code without reference counting loads without it.
        name = self._name(sig, target_context.codegen())
        if content := kernel_files.STORE.read(name):
            with suppress(Exception):
                saved_name, kinds, parts = pickle.loads(content)
                if (saved_name, kinds) == (name, tuple(sig)):
                    return CompileResult._rebuild(target_context, *parts)
        self._on_miss()
        register_kernels()
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        with suppress(OSError):
            # After an upgrade under a running process, its modules may be of either version.
            is_current = all(present_digest(f) == loaded_digest(f) for f in (self._file, __file__))
            if is_current and not cres.library.has_dynamic_globals:
                name = self._name(sig, cres.codegen)
                kernel_files.STORE.write(name, dumps((name, tuple(sig), cres._reduce())))
