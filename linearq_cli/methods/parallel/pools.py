"""Where chunks run: in this process, in local worker processes, or on a Dask cluster."""

import gc
import logging
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Future
from contextlib import contextmanager
from importlib import import_module
from typing import Any, NamedTuple

from linearq_cli.model.errors import InputError, LinearqError


class Pool(NamedTuple):
    submit: Callable[..., Future[Any]]
    capacity: Callable[[], int]  # how many chunks to keep submitted


@contextmanager
def own_process() -> Iterator[Pool]:
    def submit(function: Callable[..., Any], *args: Any) -> Future[Any]:
        future: Future[Any] = Future()
        future.set_result(function(*args))
        return future

    yield Pool(submit, lambda: 1)


@contextmanager
def local_processes(workers: int) -> Iterator[Pool]:
    """loky's workers, unlike the standard library's, do not import the caller's script again."""
    from loky import ProcessPoolExecutor

    one_thread = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
    executor = ProcessPoolExecutor(
        workers, initializer=_start_worker, initargs=(os.getpid(),), env=one_thread
    )
    try:
        with _interrupts_ignored():
            executor.submit(os.getpid)  # starts the workers
        yield Pool(executor.submit, lambda: workers + 1)
    except BrokenExecutor as error:
        raise LinearqError(
            "a worker was killed; run the command again, with fewer --jobs if memory ran out"
        ) from error
    finally:
        executor.shutdown(kill_workers=True)


@contextmanager
def _interrupts_ignored() -> Iterator[None]:
    """Ctrl-C reaches the whole process group. Workers started here leave it to the parent."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    previous = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)


def _start_worker(parent: int) -> None:
    """End this worker when its parent has gone. Kernels release the GIL, so that always works."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
    gc.disable()
    import_module("linearq_cli.kernels.search.replicate")  # while the parent compiles
    gc.freeze()
    gc.enable()


@contextmanager
def dask_cluster(address: str) -> Iterator[Pool]:
    """The scheduler reruns the chunks of a lost worker."""
    try:
        from distributed import Client, KilledWorker
        from distributed.comm import resolve_address
    except ImportError as error:
        raise InputError(
            '--scheduler needs Dask; in the source folder run: pip install ".[dask]"'
        ) from error
    for name in "distributed", "distributed.client":  # failures are reported below, once
        logging.getLogger(name).setLevel(logging.CRITICAL)
    try:
        resolve_address(address)  # a client that fails on a malformed one hangs at exit
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"--scheduler {address}: cannot connect ({error}); give a running scheduler's address, "
            "such as tcp://127.0.0.1:8786"
        ) from error
    try:
        # Without pure=False, Dask would merge equal chunks of different runs.
        executor = client.get_executor(pure=False)
        yield Pool(executor.submit, lambda: 2 * sum(client.nthreads().values()) + 1)
    except ImportError as error:
        raise LinearqError(
            f"a Dask worker failed ({error}); install linearq on every worker"
        ) from error
    except Exception as error:
        if client.status == "running" and not isinstance(error, KilledWorker | CancelledError):
            raise
        raise LinearqError(
            f"the Dask cluster at {address} failed ({type(error).__name__}); check its logs and "
            "run the command again"
        ) from error
    finally:
        client.close(timeout=5)
