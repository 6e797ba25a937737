"""The cache of machine code: one checked file for each kernel and set of types.

It stands in for Numba's, which runs damaged code, misses edits to a kernel's callees, and moves
into the source tree when its folder is unusable.
"""

import hashlib
import os
import pickle
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps

from linearq_cli.cache_store import CacheStore
from linearq_cli.model.listener import listener
from linearq_cli.sources import source_digest

_OUR_FILE = r"[\w.]+-[0-9a-f]{16}\.nbc"
_NUMBAS_FILE = r"(\w+/)?\w+_[0-9a-f]{40}/[\w.]+-\d+\.py\w+(\.\d+\.nbc|\.nbi)"  # from linearq 0.1.0
_STORE = CacheStore(
    "kernels", limit=100_000_000, pattern=f"[0-9a-f]{{16}}/({_OUR_FILE}|{_NUMBAS_FILE})"
)

_LAYERS = "kernels", "model"
_SOURCES = source_digest(*_LAYERS)

_waiting: ContextVar[tuple[Callable[[], None], ...]] = ContextVar("waiting", default=())


@contextmanager
def before_compiling(call: Callable[[], None]) -> Iterator[None]:
    """Make this call, once, if the block needs a kernel that is not cached."""
    token = _waiting.set((*_waiting.get(), cache(call)))
    try:
        yield
    finally:
        _waiting.reset(token)


class CodeCache(NullCache):
    """Loads and saves the machine code of one kernel, in place of Numba's own cache."""

    def __init__(self, function: Callable[..., Any], variant: str) -> None:
        self._module = function.__module__
        self._label = f"{function.__name__}.{variant}" if variant else function.__name__

    def _name(self, kinds: Any, codegen: Any) -> str:
        """Return a path that is named after everything that the machine code depends on."""
        versions = sys.implementation.cache_tag, numba.__version__, llvmlite.__version__
        switches = sorted(
            (name, value)
            for name, value in os.environ.items()
            if name.startswith("NUMBA_") and name != "NUMBA_DISABLE_JIT"
        )
        folder = _short(_SOURCES, versions, np.__version__, codegen.magic_tuple(), switches)
        return f"{folder}/{self._label}-{_short(self._module, [str(kind) for kind in kinds])}.nbc"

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
            if source_digest(*_LAYERS) == _SOURCES and not cres.library.has_dynamic_globals:
                name = self._name(sig, cres.codegen)
                _STORE.write(name, dumps((name, tuple(sig), cres._reduce())))


def _short(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]
