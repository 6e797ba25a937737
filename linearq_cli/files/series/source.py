"""The bytes of a file or a pipe."""

import io
import os
import stat
import sys
import zlib
from pathlib import Path
from typing import Any

import pyarrow as pa

from linearq_cli.files.series.arrays import to_buffer
from linearq_cli.files.series.formats.typed import is_typed
from linearq_cli.files.series.messages import quote
from linearq_cli.files.series.text.encoding import refuse_binary
from linearq_cli.model.errors import InputError

MAX_LINE = 4 << 20
LONG_LINE = f"longer than the limit of {MAX_LINE >> 20} MiB; put one observation on each line"


def load(path: Path | None, encoding: str | None) -> pa.Buffer:
    """Read the whole input, unpacking gzip. None or "-" is standard input."""
    piped = path is None or str(path) == "-"
    name = "standard input" if piped else quote(str(path), limit=200)
    try:
        if path is not None and not piped:
            with open(path, "rb") as stream:
                return _read(stream, encoding)
        if sys.stdin is None or sys.stdin.isatty():
            raise InputError(
                "no data: name a file with a column of numbers, or pipe one to standard input"
            )
        return _read(sys.stdin.buffer, encoding)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"cannot read {name}: {getattr(error, 'strerror', 0) or error}") from None


def _read(stream: Any, encoding: str | None) -> pa.Buffer:
    head, size = stream.read(MAX_LINE + 1), _size(stream)
    if head.startswith(b"\x1f\x8b"):
        import gzip

        stream = gzip.GzipFile(fileobj=io.BytesIO(head + stream.read()))
        head, size = stream.read(MAX_LINE + 1), 0
    if not is_typed(head):
        refuse_binary(head, encoding)
        if len(head) > MAX_LINE and b"\n" not in head and b"\r" not in head:
            raise InputError(f"the first line is {LONG_LINE}")
    if len(head) <= MAX_LINE:
        return to_buffer(head)
    if size > len(head):
        buffer = pa.allocate_buffer(size)
        view = memoryview(buffer).cast("B")
        view[: len(head)] = head
        return buffer.slice(0, len(head) + stream.readinto(view[len(head) :]))
    sink = pa.BufferOutputStream()
    while head:
        sink.write(head)
        head = stream.read(MAX_LINE)
    return sink.getvalue()


def _size(stream: Any) -> int:
    """The size of a regular file, and 0 for anything else."""
    try:
        status = os.fstat(stream.fileno())
    except OSError:
        return 0
    return status.st_size if stat.S_ISREG(status.st_mode) else 0
