"""`linearq warm` fills the cache of machine code, by running each command on made-up series."""

from collections.abc import Callable, Iterator
from functools import partial

import linearq_cli
from linearq_cli.commands import options as o
from linearq_cli.commands.process import in_shell
from linearq_cli.core.errors import LinearqError
from linearq_cli.core.listener import Listener, heard_by, listener


def warm(quiet: o.Quiet = False) -> None:
    """Compile now what the commands use by default, for an image or a CI cache.

    Example: linearq warm
    """
    from linearq_cli.runtime.cache_folder import cache_folder, readable_folders
    from linearq_cli.runtime.compile.entry import compiled

    folder = cache_folder("kernels")
    if folder is None or folder != next(readable_folders("kernels")):
        raise LinearqError("the cache cannot be written; set LINEARQ_CACHE to a writable folder")
    with in_shell(quiet):
        listener().note("Compiling for this machine. This takes under a minute.")
        jobs = list(_jobs())
        done = 0
        with listener().following(lambda: (done / len(jobs), ["compiling"])):
            for job in jobs:
                with heard_by(Listener()), compiled(True):
                    job()
                done += 1
        listener().tell(f"compiled code is in {folder.parent}")


def _jobs() -> Iterator[Callable[[], object]]:
    """Yield calls that between them need every kernel of the default options."""
    import numpy as np

    noise, rows = np.random.default_rng(0).normal(size=20_000), np.arange(20_000)
    shapes = [
        noise[:200] + 3.0 * (rows[:200] >= 100),
        noise[:600] + 4.0 * np.sin(rows[:600] * np.pi / 12) + 0.02 * rows[:600],
        noise + 0.08 * (rows >= 10_000),
    ]
    for y in shapes:
        yield partial(linearq_cli.detect, y)
        yield partial(linearq_cli.segment, y)
        yield partial(linearq_cli.stat, y, 0.05, mean="auto", sd="auto")
        yield partial(list, linearq_cli.watch(y))
        yield partial(list, linearq_cli.watch(y, sd=1.0))
    for n in 100, 1000, 100_000:
        yield partial(linearq_cli.simulate, n, 200)
