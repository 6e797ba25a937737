"""Turning text in any encoding into UTF-8, and refusing what is not text."""

import codecs

import numpy as np
import pyarrow as pa

from linearq_cli.core.errors import InputError
from linearq_cli.core.options import Option
from linearq_cli.reading.arrays import to_buffer
from linearq_cli.reading.messages import Warn

_SAMPLE = 8192
_MARKS = {  # UTF-32 comes first because its mark begins with that of UTF-16.
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_FORMATS = {
    b"%PDF-": "a PDF document",
    b"7z\xbc\xaf": "a 7z archive",
    b"Rar!\x1a": "a RAR archive",
    b"\x89HDF": "an HDF5 file",
    b"SQLite format 3\0": "an SQLite database",
}
_CONTROLS = frozenset(map(chr, range(32))) - set("\t\n\r\f\x1a\x1b")
_WESTERN = "".join(bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256))


def refuse_binary(head: bytes, encoding: str | None, skip: int) -> None:
    """Raise unless the first bytes of the input, below `skip` lines, could be text."""
    kind = next((kind for magic, kind in _FORMATS.items() if head.startswith(magic)), None)
    encoding = encoding or _wide_encoding(head)
    if skip and not encoding:
        head = head.split(b"\n", skip)[-1]
    try:
        text = head[:_SAMPLE].decode(encoding or "latin-1", "replace")
    except UnicodeError:
        raise InputError(f"the input is not {encoding} text; check {Option.encoding}") from None
    if kind or sum(character in _CONTROLS for character in text) > 1 + len(text) // 25:
        raise InputError(
            f"the input is {kind or 'binary, not text'}; "
            "give CSV, JSON, a workbook, Parquet, Feather or .npy"
            + ("" if kind else f", or name the text's encoding with {Option.encoding}")
        )


def to_utf8(data: pa.Buffer, encoding: str | None, warn: Warn) -> pa.Buffer:
    """Return the same text as valid UTF-8 with no byte-order mark."""
    encoding = encoding or _wide_encoding(data[:_SAMPLE].to_pybytes())
    if encoding:
        data = to_buffer(_recode(data, encoding))
    elif not _is_utf8(data):
        warn(
            f"the input is not UTF-8, so it was read as Windows-1252; {Option.encoding} names "
            "another"
        )
        data = to_buffer(_western(data.to_pybytes()).encode())
    while data[:3].to_pybytes() == codecs.BOM_UTF8:
        data = data[3:]
    return data


def _wide_encoding(head: bytes) -> str | None:
    """Recognise UTF-16 or UTF-32, by its mark or by the zero byte in each ASCII character."""
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    even, odd = head[0:_SAMPLE:2], head[1:_SAMPLE:2]
    for low, high, encoding in (even, odd, "utf-16-le"), (odd, even, "utf-16-be"):
        if high.count(0) > len(high) / 2 and low.count(0) < len(low) / 20:
            return encoding
    return None


def _recode(data: pa.Buffer, encoding: str) -> bytes:
    try:
        return str(data, encoding).encode()
    except UnicodeError as error:
        line = str(data[: getattr(error, "start", 0)], encoding, "replace").count("\n") + 1
        raise InputError(
            f"line {line} is not valid {encoding} text; name the right encoding with "
            f"{Option.encoding}"
        ) from None


def _is_utf8(data: pa.Buffer) -> bool:
    bounds = pa.py_buffer(np.array([0, data.size], np.int64))
    try:
        pa.Array.from_buffers(pa.large_string(), 1, [None, bounds, data]).validate(full=True)
    except pa.ArrowInvalid:
        return False
    return True


def _western(raw: bytes) -> str:
    """Decode as Windows-1252, but keep the UTF-8 of a file that has only a few stray bytes."""
    text = raw.decode("utf-8", "surrogateescape")
    valid = raw.decode("utf-8", "ignore")
    wide, stray = len(valid) - len(valid.encode("ascii", "ignore")), len(text) - len(valid)
    if wide >= stray or raw.startswith(codecs.BOM_UTF8):
        return text.translate({0xDC00 + byte: _WESTERN[byte] for byte in range(128, 256)})
    return raw.decode("latin-1").translate(_WESTERN)
