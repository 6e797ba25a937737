"""The lock that lets only one run at a time write a table or a state, whichever user starts it."""

import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from linearq_cli.core.errors import LinearqError
from linearq_cli.core.options import Option
from linearq_cli.runtime.files.atomic import sibling

_NO_LINK = getattr(os, "O_NOFOLLOW", 0)


@contextmanager
def locked(target: Path, wait: bool, option: Option = Option.output) -> Iterator[None]:
    """Hold the lock of the file that `option` names, waiting for it if `wait`.

    The system releases the lock when its holder dies, so a file left behind blocks nobody.
    """
    path = sibling(target, "lock")
    while True:
        descriptor = _open(path)
        try:
            if not _acquire(descriptor, path, wait, option):
                waiting = f", or add {Option.wait(True)}" * (option is Option.output)
                raise LinearqError(
                    f"another linearq run is writing {target}; try again later{waiting}"
                )
            # The last holder removed the file. A lock on that removed file excludes nobody.
            if not _is_at(descriptor, path):
                continue
            try:
                yield
            finally:
                with suppress(OSError):
                    path.unlink()
            return
        finally:
            os.close(descriptor)


def _open(path: Path) -> int:
    """Open or create the lock file. It is empty, so everyone may open it, whatever the umask."""
    while True:
        with suppress(FileExistsError):
            descriptor = os.open(path, os.O_RDWR | os.O_CREAT | os.O_EXCL, 0o666)
            with suppress(OSError, AttributeError):
                os.fchmod(descriptor, 0o666)
            return descriptor
        try:
            with suppress(PermissionError):
                return os.open(path, os.O_RDWR | _NO_LINK)
            return os.open(path, os.O_RDONLY | _NO_LINK)  # enough for a lock, except on NFS
        except FileNotFoundError:
            continue
        except OSError as error:
            raise _unusable(path, error) from error


def _acquire(descriptor: int, path: Path, wait: bool, option: Option) -> bool:
    from filelock import lock_descriptor  # which is slow to import

    try:
        return lock_descriptor(descriptor, blocking=wait)
    except OSError as error:
        if error.errno == errno.EBADF:
            raise _unusable(path, error) from error
        if error.errno != errno.ENOLCK:  # which can be passing, while another run has the lock
            with suppress(OSError):
                path.unlink()
        raise LinearqError(
            f"the file system of {path.parent} cannot lock files ({error.strerror}), so two runs "
            f"could undo each other's rows; put {option} on a local disk, or mount this one "
            "with support for flock"
        ) from error


def _unusable(path: Path, error: OSError) -> LinearqError:
    return LinearqError(
        f"cannot use the lock file {path} ({error.strerror}); remove it if no other linearq run "
        "is writing the file beside it"
    )


def _is_at(descriptor: int, path: Path) -> bool:
    """Tell whether the open file is still the one at `path`."""
    try:
        return os.path.samestat(os.fstat(descriptor), path.stat())
    except FileNotFoundError:
        return False
