"""Where chunks run on this machine: in this process, or in worker processes."""

import gc
import io
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout
from importlib import import_module
from typing import Any, NamedTuple

from linearq_cli.core.errors import LinearqError
from linearq_cli.core.options import Option
from linearq_cli.core.user_modules import FOLDERS
from linearq_cli.runtime.parallel.task import Task


class Pool(NamedTuple):
    """A place where chunks run."""

    submit: Callable[[Task, int, int], Future[Any]]  # a task, its first replication, and a count
    capacity: Callable[[], int]  # how many chunks to keep submitted


@contextmanager
def this_process() -> Iterator[Pool]:
    """Run each chunk at once, in the calling process."""

    def submit(task: Task, first: int, count: int) -> Future[Any]:
        future: Future[Any] = Future()
        future.set_result(task.experiment.run(first, count))
        return future

    yield Pool(submit, lambda: 1)


@contextmanager
def local_processes(workers: int) -> Iterator[Pool]:
    """Run chunks in worker processes on this machine."""
    from linearq_cli.runtime.parallel.payload import chunk_sender

    with worker_processes(workers) as executor:
        yield Pool(chunk_sender(executor.submit), lambda: workers + 1)


@contextmanager
def worker_processes(workers: int) -> Iterator[Executor]:
    """Start processes that end with this block, or with their parent.

    loky's workers, unlike the standard library's, do not import the caller's script again.
    """
    from loky import ProcessPoolExecutor

    one_thread = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
    executor = ProcessPoolExecutor(
        workers, initializer=_start_worker, initargs=(os.getpid(), dict(FOLDERS)), env=one_thread
    )
    try:
        with _open_streams(), _interrupts_held():
            executor.submit(os.getpid)  # starts the workers
        yield executor
    except BrokenExecutor as error:
        raise LinearqError(
            f"a worker was killed; run the command again, with fewer {Option.jobs} if memory ran "
            "out"
        ) from error
    finally:
        executor.shutdown(kill_workers=True)


@contextmanager
def _open_streams() -> Iterator[None]:
    """Stand in for closed standard streams, which loky would flush when it starts a worker."""
    with ExitStack() as stack:
        for stream, redirect in (sys.stdout, redirect_stdout), (sys.stderr, redirect_stderr):
            if stream is None or getattr(stream, "closed", False):
                stack.enter_context(redirect(io.StringIO()))
        yield


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """Block Ctrl-C while workers start, so that they leave it to the parent.

    They inherit this thread's mask. The parent, which would lose an ignored signal, still gets it.
    """
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    from multiprocessing import resource_tracker

    resource_tracker.ensure_running()  # loky would start it below, and that clears the mask
    previous = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, previous)


def _start_worker(parent: int, folders: dict[str, str]) -> None:
    """Tell this worker where the user's modules lie, and end it when its parent has gone.

    Kernels release the GIL, so the watch on the parent always works.
    """
    FOLDERS.update(folders)

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
    gc.disable()
    import_module("linearq_cli.runtime.compile.simd")  # while the parent compiles
    gc.freeze()
    gc.enable()
