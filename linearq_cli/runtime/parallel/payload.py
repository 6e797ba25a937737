"""Sending a chunk to another process, which must prove that it holds the caller's code.

The payload is plain bytes, and `pickle.loads` both unpacks and runs it. So a scheduler needs no
linearq, and a worker that lacks a module fails one task, where otherwise it would shut down.
"""

import pickle
import socket
from collections.abc import Callable
from concurrent.futures import Future
from functools import cache
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

from linearq_cli.core.arrays import Floats
from linearq_cli.core.errors import InputError, LinearqError
from linearq_cli.core.options import Option
from linearq_cli.runtime.parallel.task import Task
from linearq_cli.runtime.sources import package_digest


class _Payload(NamedTuple):
    """A chunk that runs when it is unpickled."""

    code: str
    work: bytes  # opened only by the same code
    first: int
    size: int

    def __reduce__(self) -> tuple[Any, ...]:
        return _run, tuple(self)


def chunk_sender(submit: Callable[..., Future[Any]]) -> Callable[[Task, int, int], Future[Any]]:
    """Turn an executor's `submit` into a function that runs a chunk of a task there."""
    packed: WeakKeyDictionary[Task, bytes] = WeakKeyDictionary()

    def send(task: Task, first: int, count: int) -> Future[Any]:
        if task not in packed:
            packed[task] = _pack(task)
        return submit(pickle.loads, pickle.dumps(_Payload(_code(), packed[task], first, count)))

    return send


def _pack(task: Task) -> bytes:
    """Pickle a task's experiment, with the values that the user's own code gives here."""
    from loky.backend.reduction import dumps  # unlike pickle's, it takes lambdas

    work = task.experiment, task.experiment.evidence()
    try:
        return bytes(dumps(work))
    except Exception as error:
        raise InputError(
            f"your function cannot be sent to a worker ({error}); define it at the top level of a "
            f"module, or use {Option.jobs(1)} and no {Option.scheduler}"
        ) from error


@cache
def _code() -> str:
    """Hash the source once, so that a worker which outlives an upgrade names what it loaded."""
    return package_digest()


def _run(code: str, packed: bytes, first: int, count: int) -> tuple[Floats, float]:
    """Run a chunk on a worker, after checking that it has the same code as the caller."""
    try:
        if code != _code():
            raise LinearqError(
                "it runs another version of linearq; install the same one everywhere, then "
                "restart the workers and this run"
            )
        try:
            work, evidence = pickle.loads(packed)
        except (Exception, SystemExit) as error:
            raise LinearqError(
                f"it cannot load your function ({type(error).__name__}: {error}); install its "
                "module on every worker, and restart them"
            ) from error
        work.confirm(evidence)
        return work.run(first, count)
    except LinearqError as error:
        raise type(error)(f"a worker on {socket.gethostname()} refused: {error.marked}") from None
