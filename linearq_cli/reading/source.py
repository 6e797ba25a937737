"""Loading the bytes of a file or a pipe."""

import io
import os
import stat
import sys
from pathlib import Path
from typing import IO, Any

import pyarrow as pa

from linearq_cli.core.errors import InputError
from linearq_cli.reading.arrays import to_buffer
from linearq_cli.reading.formats.detect import is_binary_table
from linearq_cli.reading.formats.packed import packing, unpack
from linearq_cli.reading.limits import LONG_LINE, MAX_LINE
from linearq_cli.reading.messages import quote
from linearq_cli.reading.text.encoding import refuse_binary

_BLANKS = b" \t\xef\xbb\xbf\xfe\xff"  # and the bytes of byte-order marks


def load(path: Path | IO[Any] | None, encoding: str | None, skip: int = 0) -> pa.Buffer:
    """Read the whole input, and unpack it. None or "-" is standard input."""
    if path is not None and not isinstance(path, Path | str):
        content = path.read()
        raw = (
            content.encode(encoding or "utf-8", "replace") if isinstance(content, str) else content
        )
        return _read(io.BytesIO(raw), encoding, skip)
    piped = path is None or str(path) == "-"
    name = "standard input" if piped else quote(str(path), limit=200)
    try:
        if path is not None and not piped:
            with open(path, "rb") as stream:
                return _read(stream, encoding, skip)
        if sys.stdin is None or sys.stdin.isatty():
            raise InputError(
                "no data: name a file with a column of numbers, or pipe one to standard input"
            )
        return _read(sys.stdin.buffer, encoding, skip)
    except OSError as error:
        raise InputError(f"cannot read {name}: {error.strerror or error}") from None


def _read(stream: Any, encoding: str | None, skip: int) -> pa.Buffer:
    head = stream.read(MAX_LINE + 1)
    if packing(head):
        data = unpack(_whole(head, stream))
        _check_start(data[: MAX_LINE + 1].to_pybytes(), encoding, skip)
        return data
    _check_start(head, encoding, skip)  # before the rest, which may never end
    return _whole(head, stream)


def _check_start(head: bytes, encoding: str | None, skip: int) -> None:
    """Refuse an input whose first bytes show that it is no table."""
    if not is_binary_table(head):
        refuse_binary(head, encoding, skip)
        json = head[:64].replace(b"\0", b"").lstrip(_BLANKS).startswith((b"[", b"{", b"window."))
        if len(head) > MAX_LINE and not json and b"\n" not in head and b"\r" not in head:
            raise InputError(f"the first line is {LONG_LINE}")


def _whole(head: bytes, stream: Any) -> pa.Buffer:
    """Return `head` followed by the rest of the stream."""
    size = _size(stream)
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
    """Return the size of a regular file, and 0 for anything else."""
    try:
        status = os.fstat(stream.fileno())
    except OSError:
        return 0
    return status.st_size if stat.S_ISREG(status.st_mode) else 0
