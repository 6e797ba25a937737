"""Outputs that are written in place: devices, pipes, and files that are already open.

`/dev/stdout` may lead to a log that the shell opened. Replacing that, or opening it anew, would
lose what it holds.
"""

import os
import re
import sys
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

_DESCRIPTOR = re.compile(r"(?:/dev|/proc/(?P<process>\d+)(?:/task/\d+)?)/fd/(?P<number>\d+)")
_MOST_LINKS = 40


def is_stream(path: Path) -> bool:
    """Tell whether an output must be written in place, rather than replaced."""
    special = path.exists() and not path.is_file() and not path.is_dir()
    return special or _descriptor_link(path) is not None or descriptor_of(path) is not None


def descriptor_of(path: Path) -> int | None:
    """Return the open descriptor that `path` names, or the standard one that writes to it."""
    link = _descriptor_link(path)
    if link and link["process"] in (None, Path(os.path.realpath("/proc/self")).name):
        return int(link["number"])
    for number in 1, 2:
        with suppress(OSError):
            if path.is_file() and os.path.samestat(path.stat(), os.fstat(number)):
                return number
    return None


def open_stream(path: Path) -> BinaryIO:
    """Open a stream to write after all that it holds, and all that this process has printed."""
    if (number := descriptor_of(path)) is None:
        return path.open("ab" if path.is_file() else "wb")
    for stream in sys.stdout, sys.stderr:
        with suppress(AttributeError, ValueError):  # closed
            stream.flush()
    return open(number, "wb", closefd=False)


def _descriptor_link(path: Path) -> re.Match[str] | None:
    """Match a path that leads to /dev/fd/N or the like.

    Links are followed one at a time, as resolving the path would pass through the descriptor.
    """
    for _ in range(_MOST_LINKS):
        path = Path(os.path.realpath(path.parent), path.name)
        if (match := _DESCRIPTOR.fullmatch(str(path))) or not path.is_symlink():
            return match
        path = path.parent / path.readlink()
    return None
