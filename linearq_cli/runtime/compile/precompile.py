"""Compiling a kernel ahead of its use, in a second process on a spare core.

Numba compiles one kernel at a time in a process. The second one only fills the cache of machine
code, so if it fails, the kernel is compiled where it is needed.
"""

import os
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import partial

from linearq_cli.core.listener import holding
from linearq_cli.runtime.parallel import machine

_MEMORY = 1_000_000_000  # a helper takes about a third of this
_PATIENCE = 60  # seconds
_HELPER = "import gc, pickle, sys; gc.set_threshold(200_000); pickle.load(sys.stdin.buffer)()"

_allowed = ContextVar("allowed", default=False)  # the Python API leaves a second process forbidden
precompiling_allowed = partial(holding, _allowed)


@contextmanager
def precompiling(warm_up: Callable[[], object]) -> Iterator[None]:
    """If this block has to compile, let a second process compile what follows it meanwhile.

    `warm_up` is a small, picklable call that needs the same kernels as the work after the block.
    """
    from linearq_cli.runtime.compile.entry import before_compiling

    helper = None

    def start() -> None:
        nonlocal helper
        if _allowed.get() and machine.usable_cores() > 1 and machine.available_memory() > _MEMORY:
            with suppress(Exception):  # such as a penalty that cannot be pickled
                helper = _start(warm_up)

    try:
        with before_compiling(start):
            yield
        if helper is not None:
            with suppress(subprocess.TimeoutExpired):
                helper.wait(_PATIENCE)
    finally:
        if helper is not None:
            helper.kill()
            helper.wait()


def _start(warm_up: Callable[[], object]) -> subprocess.Popen[bytes]:
    with tempfile.TemporaryFile() as file:
        pickle.dump(warm_up, file)
        file.seek(0)
        return subprocess.Popen(
            [sys.executable, "-P", "-c", _HELPER],
            stdin=file,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "LINEARQ_COMPILE": "always"},
        )
