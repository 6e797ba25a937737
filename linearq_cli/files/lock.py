"""One writer at a time for a table."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import lock_descriptor

from linearq_cli.files.atomic import sibling
from linearq_cli.model.errors import LinearqError


@contextmanager
def table_lock(table: Path, wait: bool) -> Iterator[None]:
    """The system releases the lock when its holder dies, so a file left behind blocks nobody."""
    path = sibling(table, "lock")
    while True:
        with path.open("ab") as file:
            if not lock_descriptor(file.fileno(), blocking=wait):
                raise LinearqError(
                    f"another linearq run is writing {table}; try again later, or add --wait"
                )
            # The last holder removed the file. A lock on that removed file excludes nobody.
            if not _is_at(file.fileno(), path):
                continue
            try:
                yield
            finally:
                with suppress(OSError):
                    path.unlink()
            return


def _is_at(descriptor: int, path: Path) -> bool:
    try:
        return os.path.samestat(os.fstat(descriptor), path.stat())
    except FileNotFoundError:
        return False
