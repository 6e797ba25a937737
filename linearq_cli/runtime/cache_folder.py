"""Where linearq may keep compiled code and null samples between runs."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path


def cache_folder(part: str) -> Path | None:
    """Return a writable folder `part` of the cache, or None if there is none.

    It lies in $LINEARQ_CACHE or the user's cache folder, or failing that in a private temporary
    one.
    """
    for locate in (_chosen, _temporary):
        try:
            root = locate()
            root.mkdir(mode=0o700, parents=True, exist_ok=True)
            (root / part).mkdir(exist_ok=True)
            if os.access(root / part, os.W_OK | os.X_OK):
                return root / part
        except (OSError, RuntimeError, KeyError):  # the last two: no home folder is known
            continue
    return None


def readable_folders(part: str) -> Iterator[Path]:
    """Yield the folders `part` that may hold files. The first serves even if it is read-only."""
    chosen = None
    with suppress(OSError, RuntimeError, KeyError):
        chosen = _chosen() / part
    if chosen:
        yield chosen
    if (writable := cache_folder(part)) and writable != chosen:
        yield writable


def _chosen() -> Path:
    """Return $LINEARQ_CACHE, or else the user's cache folder."""
    if chosen := os.environ.get("LINEARQ_CACHE"):
        return Path(chosen).absolute()
    from platformdirs import user_cache_path

    folder = user_cache_path("linearq")
    if not folder.is_absolute():
        raise FileNotFoundError(folder)
    return folder


def _temporary() -> Path:
    """Return a temporary folder that only this user can write to."""
    if not hasattr(os, "getuid"):
        return Path(tempfile.gettempdir(), "linearq")
    folder = Path(tempfile.gettempdir(), f"linearq-{os.getuid()}")
    folder.mkdir(mode=0o700, exist_ok=True)
    status = folder.lstat()
    # Cached code gets executed, so nobody else may have been able to put it there.
    if status.st_uid != os.getuid() or status.st_mode & 0o077:
        raise PermissionError(folder)
    return folder
