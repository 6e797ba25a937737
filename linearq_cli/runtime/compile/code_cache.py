"""The cache of machine code: one checked file for each kernel and set of types.

It stands in for Numba's, which runs damaged code, misses edits to a kernel's callees, and moves
into the source tree when its folder is unusable. A file is named after the source of its kernel's
module and of all that this imports, so no edit, move or upgrade can run stale code.
"""

import hashlib
import os
import pickle
import sys
from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from contextvars import ContextVar
from functools import cache
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps

from linearq_cli.core.listener import holding, listener
from linearq_cli.runtime.cache_store import CacheStore
from linearq_cli.runtime.sources import loaded_digest, present_digest

_OUR_FILE = r"[\w.]+-[0-9a-f]{16}\.nbc"
_NUMBAS_FILE = r"(\w+/)?\w+_[0-9a-f]{40}/[\w.]+-\d+\.py\w+(\.\d+\.nbc|\.nbi)"  # from linearq 0.1.0
_STORE = CacheStore(
    "kernels", limit=100_000_000, pattern=f"[0-9a-f]{{16}}/({_OUR_FILE}|{_NUMBAS_FILE})"
)

_waiting: ContextVar[tuple[Callable[[], None], ...]] = ContextVar("waiting", default=())


def before_compiling(call: Callable[[], None]) -> AbstractContextManager[None]:
    """Make this call, once, if the block needs a kernel that is not cached."""
    return holding(_waiting, (*_waiting.get(), cache(call)))


class CodeCache(NullCache):
    """Loads and saves the machine code of one kernel, in place of Numba's own cache."""

    def __init__(self, function: Callable[..., Any], variant: str) -> None:
        self._file = function.__code__.co_filename
        self._sources = loaded_digest(self._file)
        self._label = f"{function.__name__}.{variant}" if variant else function.__name__

    def _name(self, kinds: Any, codegen: Any) -> str:
        """Return a path that is named after everything that the machine code depends on."""
        versions = sys.implementation.cache_tag, numba.__version__, llvmlite.__version__
        switches = sorted(
            (name, value)
            for name, value in os.environ.items()
            if name.startswith("NUMBA_") and name != "NUMBA_DISABLE_JIT"
        )
        folder = _short(versions, np.__version__, codegen.magic_tuple(), switches)
        return f"{folder}/{self._label}-{_short(self._sources, [str(kind) for kind in kinds])}.nbc"

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # Numba would first import all its NumPy support, which takes longer than the rest of a
        # short run. Code without reference counting loads without it.
        name = self._name(sig, target_context.codegen())
        if content := _STORE.read(name):
            with suppress(Exception):
                saved_name, kinds, parts = pickle.loads(content)
                if (saved_name, kinds) == (name, tuple(sig)):
                    return CompileResult._rebuild(target_context, *parts)
        listener().note(
            "Compiling for this machine. This takes a few seconds, and only the first time."
        )
        for call in _waiting.get():
            call()
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        with suppress(OSError):
            # After an upgrade under a running process, its modules may be of either version.
            if present_digest(self._file) == self._sources and not cres.library.has_dynamic_globals:
                name = self._name(sig, cres.codegen)
                _STORE.write(name, dumps((name, tuple(sig), cres._reduce())))


def _short(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]
