"""The bytes of an input as they arrive, cut after whole lines."""

import os
import select
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from linearq_cli.core.errors import InputError
from linearq_cli.reading.limits import MAX_LINE
from linearq_cli.reading.messages import quote

_CHUNK = 1 << 20
_PATIENCE = 1.0  # seconds without a byte, after which a pipe counts as idle


@contextmanager
def opened(source: Path | IO[Any] | None) -> Iterator[IO[Any]]:
    """Open a file, unless it is open already. None or "-" is standard input."""
    if source is None or str(source) == "-":
        if sys.stdin is None or sys.stdin.isatty():
            raise InputError("no data: name a file with a column of numbers, or pipe one in")
        yield sys.stdin.buffer
    elif not isinstance(source, Path):
        yield source
    else:
        try:
            stream = source.open("rb")
        except OSError as error:
            name = quote(str(source), limit=200)
            raise InputError(f"cannot read {name}: {error.strerror or error}") from None
        with stream:
            yield stream


def is_regular(stream: IO[Any]) -> bool:
    try:
        return hasattr(stream, "read1") and stat.S_ISREG(os.fstat(stream.fileno()).st_mode)
    except (OSError, ValueError):
        return False


def arrivals(stream: IO[Any]) -> Iterator[bytes]:
    """Yield whatever has arrived, without waiting for more. No bytes mean that a pipe is idle."""
    stream = getattr(stream, "buffer", stream)
    read, waits = getattr(stream, "read1", stream.read), os.name == "posix"
    try:
        descriptor = stream.fileno()
    except (OSError, ValueError, AttributeError):
        waits = False
    while chunk := read(_CHUNK):
        yield chunk.encode() if isinstance(chunk, str) else chunk
        while waits and not select.select([descriptor], [], [], _PATIENCE)[0]:
            yield b""


class LineBuffer:
    """Collects bytes, and gives out the whole lines. `rest` is a last one that has yet to end."""

    def __init__(self, encoding: str | None) -> None:
        self.rest, self.size, self._encoding = b"", 0, encoding  # `size` counts the bytes given out

    def add(self, chunk: bytes) -> list[str]:
        whole, newline, rest = (self.rest + chunk).rpartition(b"\n")
        self.size += len(whole) + len(newline) + max(len(rest) - MAX_LINE, 0)
        self.rest = rest[-MAX_LINE:]  # so long a line is no row anyway
        if not newline:
            return []
        try:
            text = whole.decode(self._encoding or "utf-8")
        except UnicodeError:
            text = "\n".join(map(self._decoded, whole.split(b"\n")))
        return text.replace("\r", "").replace("\ufeff", "").split("\n")

    def _decoded(self, line: bytes) -> str:
        try:
            return line.decode(self._encoding or "utf-8")
        except UnicodeError:
            return line.decode(self._encoding or "cp1252", "replace")
