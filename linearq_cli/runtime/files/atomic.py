"""Writing a file so that readers see the old one or the new one, never a part."""

import os
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from linearq_cli.core.errors import InputError, LinearqError
from linearq_cli.core.listener import warn
from linearq_cli.core.options import Option
from linearq_cli.runtime.files.access import copy_access, may_replace
from linearq_cli.runtime.files.streams import descriptor_of, is_stream, open_stream

unfinished: set[Path] = set()  # for an interrupted process to remove


def check_writable(path: Path, option: Option, sources: Sequence[Path] = ()) -> None:
    """Refuse, before the work starts, an output that could not be written or is the input."""
    try:
        target = path.resolve()
        if path.is_dir():
            problem = "it is a folder; name a file"
        elif path.is_file() and any(each.exists() and path.samefile(each) for each in sources):
            problem = "it is the input file; choose another name"
        elif is_stream(path):
            if (descriptor := descriptor_of(path)) is None or _takes_writes(descriptor):
                return
            problem = "it is not open for writing; name a file"
        elif not target.parent.is_dir():
            problem = f"the folder {target.parent} does not exist; create it first"
        elif target.exists() and not os.access(target, os.W_OK):
            problem = "it is read-only; change its permissions, or choose another name"
        elif not may_replace(target):
            problem = "in this folder, only its owner may replace it; choose another name"
        else:
            tempfile.TemporaryFile(dir=target.parent).close()
            return
    except (OSError, RuntimeError) as error:
        problem = f"{getattr(error, 'strerror', error)}; choose a place that you can write to"
    raise InputError(f"{option(path)} cannot be written: {problem}")


def _takes_writes(descriptor: int) -> bool:
    with suppress(OSError, OverflowError):
        return os.write(descriptor, b"") == 0
    return False


def sibling(path: Path, suffix: str) -> Path:
    """Name a hidden file beside `path`, which patterns such as *.parquet do not match."""
    return path.with_name(f".{path.name}.{suffix}")


def replacing(path: Path, locked: bool = False) -> AbstractContextManager[BinaryIO]:
    """Open a file that replaces `path` once it is complete and on disk. A stream is opened as is.

    A writer that holds a lock uses a fixed temporary name, so that killed runs leave only one.
    """
    return _in_place(path) if is_stream(path) else _in_one_step(path, locked)


@contextmanager
def _in_place(path: Path) -> Iterator[BinaryIO]:
    try:
        with open_stream(path) as file:
            yield file
    except BrokenPipeError:
        raise
    except OSError as error:
        raise LinearqError(
            f"cannot write {path}: {error.strerror or error}; make room, or name another file"
        ) from error


@contextmanager
def _in_one_step(path: Path, locked: bool) -> Iterator[BinaryIO]:
    """Write to a temporary file, and then rename it to `path`."""
    target = path.resolve()
    temporary = sibling(target, f"{os.urandom(4).hex()}.tmp")
    if locked:
        with suppress(OSError):  # another user's, in a folder that protects it
            sibling(target, "tmp").unlink(missing_ok=True)
            temporary = sibling(target, "tmp")
    unfinished.add(temporary)
    try:
        with temporary.open("xb") as file:
            locked_out = copy_access(target, file.fileno())
            yield file
            file.flush()
            os.fsync(file.fileno())
        temporary.replace(target)
        _sync_folder(target.parent)
    except OSError as error:
        raise LinearqError(
            f"cannot write {path}: {error.strerror or error}; it is unchanged. Make room or fix "
            "the permissions, then run the command again"
        ) from error
    finally:
        with suppress(OSError):
            temporary.unlink()
        unfinished.discard(temporary)
    if locked_out:
        warn(
            f"you may not give {path} its former owner and group, so some of its readers are "
            f"locked out; have root run: chown {locked_out} {target}"
        )


def _sync_folder(folder: Path) -> None:
    with suppress(OSError):  # not every system can
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
