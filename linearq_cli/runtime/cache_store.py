"""Files in the cache: checked when read, and pruned to a size. No failure here is an error.

A file is its content, followed by the content's CRC-32 in four bytes. It is read whole and
replaced whole, so another process may remove it at any moment.
"""

import os
import re
import stat
import time
import zlib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from linearq_cli.runtime.cache_folder import cache_folder, readable_folders

_BLOCK = 4096  # the least that a file takes on the disk
_FRESH_SECONDS = 3600  # how closely a file's time follows its last use
_SLACK = 0.1  # the share of the limit that pruning frees, for the writes until the next pruning


class CacheStore:
    """One folder of the cache, which is pruned to `limit` bytes.

    Pruning touches only the paths in it that match `pattern`, since the folder may hold others'
    files.
    """

    def __init__(self, part: str, limit: int, pattern: str) -> None:
        self._part, self._limit, self._pattern = part, limit, pattern
        self._room = 0.0  # the bytes that this process may write before it prunes again

    def read(self, name: str) -> bytes | None:
        """Return a file's content, or None if it is absent or damaged."""
        for folder in readable_folders(self._part):
            path = folder / name
            with suppress(OSError):
                whole = path.read_bytes() if path.is_file() else b""
                if whole[-4:] == _checksum(content := whole[:-4]):
                    _mark_used(path)
                    return content
        return None

    def holds(self, glob: str) -> bool:
        """Tell whether the name of some file matches."""
        for folder in readable_folders(self._part):
            with suppress(OSError):
                if any(folder.glob(glob)):
                    return True
        return False

    def write(self, name: str, content: bytes) -> None:
        """Save a file if that is possible, and prune the folder now and then."""
        size = len(content) + _BLOCK
        if size > (1 - _SLACK) * self._limit or not (folder := cache_folder(self._part)):
            return
        path = folder / name
        temporary = path.with_name(f".{path.name}.{os.urandom(8).hex()}.tmp")
        try:
            path.parent.mkdir(exist_ok=True)
            temporary.write_bytes(content + _checksum(content))
            temporary.replace(path)
        except OSError:
            with suppress(OSError):
                temporary.unlink()
        self._room -= size
        if self._room < 0:
            self._prune(folder)
            self._room = _SLACK * self._limit

    def _prune(self, folder: Path) -> None:
        """Remove the files that were used longest ago, until the rest fit."""
        room = (1 - _SLACK) * self._limit
        for _, size, name in sorted(self._files(folder), reverse=True):
            room -= size
            if room < 0:
                with suppress(OSError):
                    (folder / name).unlink()
                    for parent in Path(name).parents[:-1]:
                        (folder / parent).rmdir()  # fails unless it is empty

    def _files(self, folder: Path) -> Iterator[tuple[float, int, str]]:
        """List the time, size and name of each of this user's cached files, following no link."""
        user = os.getuid() if hasattr(os, "getuid") else 0
        for parent, _, names in os.walk(folder):
            inside = Path(parent).relative_to(folder)
            for name in names:
                finished = re.sub(r"^\.(.+)\.[0-9a-f]+\.tmp$", r"\1", name)
                if re.fullmatch(self._pattern, (inside / finished).as_posix()):
                    with suppress(OSError):
                        status = os.lstat(os.path.join(parent, name))
                        if stat.S_ISREG(status.st_mode) and status.st_uid == user:
                            yield status.st_mtime, max(status.st_size, _BLOCK), str(inside / name)


def _checksum(content: bytes) -> bytes:
    return zlib.crc32(content).to_bytes(4, "little")


def _mark_used(path: Path) -> None:
    with suppress(OSError):
        if time.time() - path.stat().st_mtime > _FRESH_SECONDS:
            os.utime(path)
