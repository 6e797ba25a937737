"""Running chunks on a Dask cluster, whose scheduler reruns those of a lost worker."""

import logging
import math
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from functools import partial
from importlib import import_module
from typing import Any

from linearq_cli.core.errors import InputError, LinearqError
from linearq_cli.core.listener import listener
from linearq_cli.core.options import Option
from linearq_cli.runtime.parallel.payload import chunk_sender
from linearq_cli.runtime.parallel.pools import Pool

PATIENCE_SECONDS = 30.0  # without a worker, before a warning
_RECOUNT_SECONDS = 1.0  # the scheduler's answer lists every worker, so it is not asked each time


@contextmanager
def dask_cluster(address: str) -> Iterator[Pool]:
    """Connect to the scheduler at this address, and offer its workers as a pool."""
    try:
        import_module("distributed")  # It sets the levels of its loggers, so it comes first.
    except ImportError as error:
        raise InputError(
            f'{Option.scheduler} needs Dask; in the source folder run: pip install ".[dask]"'
        ) from error
    with _dask_silenced(), _connected(address) as client:
        yield Pool(chunk_sender(partial(_submit, client, address)), _capacity(client, address))


@contextmanager
def _dask_silenced() -> Iterator[None]:
    """Keep Dask from logging, within this block, the failures that linearq reports itself."""
    loggers = map(logging.getLogger, ("distributed", "distributed.client"))
    # A run in another thread may have silenced them already, and will then restore them.
    levels = {logger: logger.level for logger in loggers if logger.level < logging.CRITICAL}
    for logger in levels:
        logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        for logger, level in levels.items():
            logger.setLevel(level)


@contextmanager
def _connected(address: str) -> Iterator[Any]:
    """Open a client of the scheduler, and explain a failure to connect or to stay connected."""
    from distributed import Client
    from distributed.comm import resolve_address

    try:
        resolve_address(address)  # a client that fails on a malformed one hangs at exit
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"{Option.scheduler(address)}: cannot connect ({error}); give a running scheduler's "
            "address, such as tcp://127.0.0.1:8786"
        ) from error
    try:
        yield client
    except Exception as error:
        if isinstance(error, LinearqError) or client.status == "running":
            raise
        raise _failure(error, address) from error
    finally:
        client.close(timeout=5)


def _submit(client: Any, address: str, *call: Any) -> Future[Any]:
    """Submit a call to the cluster, and return an ordinary future for it.

    Dask's executor would leave a future unfinished for ever if fetching its result failed.
    """
    remote = client.submit(*call, pure=False)  # or Dask would merge equal chunks of different runs
    local: Future[Any] = Future()

    async def deliver() -> None:
        try:
            local.set_result(await remote)
        except BaseException as error:
            local.set_exception(_failure(error, address))

    client.loop.add_callback(deliver)
    return local


def _failure(error: BaseException, address: str) -> LinearqError:
    """Turn an error from the cluster into a message that names the fix."""
    if isinstance(error, LinearqError):
        return error
    if isinstance(error, ImportError):
        return LinearqError(
            f"a Dask worker lacks this linearq, or a library that it needs ({error}); install "
            "linearq on every worker, in your version, and restart them"
        )
    return LinearqError(
        f"the Dask cluster at {address} failed ({type(error).__name__}); check its logs and run "
        "the command again"
    )


def _capacity(client: Any, address: str) -> Callable[[], int]:
    """Make the function that tells how many chunks to keep submitted, and warns of no workers."""
    threads, counted, warn_at = 0, -math.inf, time.monotonic() + PATIENCE_SECONDS

    def capacity() -> int:
        nonlocal threads, counted, warn_at
        if (now := time.monotonic()) - counted > _RECOUNT_SECONDS:
            try:
                threads, counted = sum(client.nthreads().values()), now
            except OSError as error:
                raise _failure(error, address) from error
            if threads:
                warn_at = now + PATIENCE_SECONDS
            elif now >= warn_at:
                warn_at = math.inf
                listener().warn(
                    f"the Dask cluster at {address} has no workers; this run waits until some start"
                )
        return 2 * threads + 1

    return capacity
