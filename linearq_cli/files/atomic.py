"""Writing a file so that readers see the old one or the new one, never a part."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from linearq_cli.model.errors import InputError, LinearqError

unfinished: set[Path] = set()  # for an interrupted process to remove


def _is_stream(path: Path) -> bool:
    return path.exists() and not path.is_file() and not path.is_dir()


def check_writable(path: Path, option: str, source: Path | None = None) -> None:
    """Refuse, before the work starts, an output that could not be written or is the input."""
    try:
        if _is_stream(path):
            return
        target = path.resolve()
        if target.is_dir():
            problem = "it is a folder; name a file"
        elif not target.parent.is_dir():
            problem = f"the folder {target.parent} does not exist; create it first"
        elif target.exists() and source is not None and source.exists() and target.samefile(source):
            problem = "it is the input file; choose another name"
        elif target.exists() and not os.access(target, os.W_OK):
            problem = "it is read-only; change its permissions, or choose another name"
        else:
            tempfile.TemporaryFile(dir=target.parent).close()
            return
    except (OSError, RuntimeError) as error:
        problem = f"{getattr(error, 'strerror', error)}; choose a place that you can write to"
    raise InputError(f"{option} {path} cannot be written: {problem}")


def sibling(path: Path, suffix: str) -> Path:
    """A hidden file beside `path`, which patterns such as *.parquet do not match."""
    return path.with_name(f".{path.name}.{suffix}")


@contextmanager
def replacing(path: Path, locked: bool = False) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` once it is complete and on disk.

    A writer that holds a lock uses a fixed temporary name, so that it reuses a killed run's file.
    """
    target = path.resolve()
    temporary = sibling(target, "tmp" if locked else f"{os.getpid()}.tmp")
    unfinished.add(temporary)
    try:
        if _is_stream(path):
            with path.open("wb") as file:
                yield file
            return
        with temporary.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        with suppress(OSError):
            shutil.copymode(target, temporary)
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


def _sync_folder(folder: Path) -> None:
    with suppress(OSError):  # not every system can
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
