"""Kernels that Python calls. Each runs uncompiled, until `budget.py` says that it should not.

Both ways give the same bits, so a call can be given up at any point and made again as machine code.
"""

import inspect
import os
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from contextvars import ContextVar
from functools import cache, cached_property, update_wrapper
from typing import Any, cast

from linearq_cli.core.errors import InputError
from linearq_cli.core.listener import holding, listener
from linearq_cli.runtime.compile import kernel_files
from linearq_cli.runtime.compile.budget import Budget
from linearq_cli.runtime.compile.inner import Function
from linearq_cli.runtime.sources import loaded_digest

_MOST_BYTES = 16_000_000  # a call with larger arrays is not worth trying uncompiled

_insisted = ContextVar("insisted", default=False)
_waiting: ContextVar[tuple[Callable[[], None], ...]] = ContextVar("waiting", default=())


def compiled(is_large: bool) -> AbstractContextManager[None]:
    """Lose no time on uncompiled kernels in this block, if it is known to be large."""
    return holding(_insisted, is_large or _insisted.get())


def before_compiling(call: Callable[[], None]) -> AbstractContextManager[None]:
    """Make this call, once, if the block compiles a kernel."""
    return holding(_waiting, (*_waiting.get(), cache(call)))


def entry(function: Function) -> Function:
    """Mark a kernel that Python calls directly. Its machine code is cached, and frees the GIL."""
    return cast(Function, entry_for(function, ""))


@cache
def entry_for(function: Callable[..., Any], variant: str) -> "Kernel":
    """Make a kernel whose cached file is labelled with a `variant`, such as its sampler."""
    return Kernel(function, variant)


class _NotCached(Exception):
    """There is no machine code for these types, and it is too early to make any."""


class _TooSlow(Exception):
    """An uncompiled call should give way to machine code."""


class Kernel:
    """A function that chooses, call by call, between Python and machine code."""

    def __init__(self, function: Callable[..., Any], variant: str) -> None:
        update_wrapper(self, function)
        self.py_func = function
        sources = kernel_files.short(loaded_digest(function.__code__.co_filename))
        self._label = ".".join(filter(None, [function.__name__, variant, sources]))
        self._machine_code: Any = None  # the dispatcher, once it is in use

    @cached_property
    def dispatcher(self) -> Any:
        """Numba's object for this kernel. The first one takes long, as it imports Numba."""
        from linearq_cli.runtime.compile.code_cache import build_dispatcher

        self._machine_code = build_dispatcher(self.py_func, self._label, _on_miss)
        return self._machine_code

    @cached_property
    def _budget(self) -> Budget:
        return Budget(self.py_func, self._label)

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        if keywords:
            arguments = inspect.signature(self.py_func).bind(*arguments, **keywords).args
        if self._machine_code is not None:
            try:
                return self._machine_code(*arguments)
            except _NotCached:
                pass
        from linearq_cli.runtime.compile.interpreter import arrays_in, interpret

        if (mode := _mode()) == "never":
            return interpret(self.py_func, arguments, lambda: None)
        if mode == "auto" and sum(array.nbytes for array in arrays_in(arguments)) < _MOST_BYTES:
            # Machine code also takes over where Python fails, as on an integer division by zero.
            with suppress(Exception), self._metered(arguments) as look_up:
                return interpret(self.py_func, arguments, look_up)
        with compiled(True):
            return self.dispatcher(*arguments)

    @contextmanager
    def _metered(self, arguments: tuple[Any, ...]) -> Iterator[Callable[[], None]]:
        """Charge a block to the budget, and give it a call that raises when that is used up."""
        budget = self._budget
        may_load, since = self._machine_code is None, time.thread_time()

        def look_up() -> None:
            nonlocal since, may_load
            budget.charge(time.thread_time() - since)
            if may_load and budget.should_load():
                may_load = False
                with suppress(_NotCached):
                    self.dispatcher.compile(tuple(map(self.dispatcher.typeof_pyval, arguments)))
                    raise _TooSlow
            if budget.should_compile():
                raise _TooSlow
            since = time.thread_time()

        look_up()
        yield look_up
        budget.charge(time.thread_time() - since)


def _mode() -> str:
    mode = os.environ.get("LINEARQ_COMPILE") or "auto"
    if mode not in ("auto", "always", "never"):
        raise InputError(f"LINEARQ_COMPILE is {mode!r}; set it to auto, always or never")
    return "always" if mode == "auto" and _insisted.get() else mode


def _on_miss() -> None:
    if _mode() != "always":
        raise _NotCached
    listener().note(
        "Compiling for this machine. This takes a few seconds, and only the first time."
    )
    for call in _waiting.get():
        call()
