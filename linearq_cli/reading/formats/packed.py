"""Unpacking compressed files and archives, within the limits on expansion and nesting."""

import io
import re
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import PurePosixPath
from typing import Any

import pyarrow as pa

from linearq_cli.core.errors import InputError
from linearq_cli.reading.limits import MAX_LAYERS, check_expansion
from linearq_cli.reading.messages import listing, reading

Blocks = Iterator[bytes]

_BLOCK = 1 << 20
_XZ_MEMORY = 256 << 20  # four times what the strongest preset needs
_SIGNATURES = {
    "gzip": rb"\x1f\x8b",
    "bz2": rb"BZh[1-9](1AY&SY|\x17rE8P\x90)",
    "xz": rb"\xfd7zXZ\0",
    "zstd": rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18",
    "lz4": rb"\x04\x22\x4d\x18",
    "zip": rb"PK(\x03\x04|\x05\x06)",
    "tar": rb"(?s).{257}ustar(\x0000|  \0)",
}
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_LITTER = re.compile(r"(^|/)(__MACOSX/|\.[^./]|(thumbs\.db|desktop\.ini)$)", re.IGNORECASE)
_PROSE = re.compile(
    r"(read_?-?me|licen[cs]e|copying|citation|changelog|metadata|notes?)(?![a-z]).*"
    r"|.*\.(md|rst|pdf|html?|docx?|rtf|png|jpe?g)",
    re.IGNORECASE,
)


def packing(head: bytes) -> str | None:
    """Name the compression or archive that these first bytes show, if any."""
    return next((kind for kind, mark in _SIGNATURES.items() if re.match(mark, head)), None)


def unpack(data: pa.Buffer) -> pa.Buffer:
    """Take off every layer. A workbook is a zip archive too, and stays whole."""
    size, layers = data.size, 0
    while (kind := packing(data[:512].to_pybytes())) is not None:
        with reading(f"the {kind} file"):
            if kind == "zip" and _is_workbook(data, size):
                break
            if (layers := layers + 1) > MAX_LAYERS:
                raise InputError(
                    f"the input is packed in more than the limit of {MAX_LAYERS} layers; "
                    "unpack it first"
                )
            source, sink = pa.BufferReader(data), pa.BufferOutputStream()
            for block in _OPENERS.get(kind, partial(_codec, kind))(source):
                sink.write(block)
                # Judged by the share read so far, so that a large bomb fails as soon as a small.
                packed = size * source.tell() / data.size
                check_expansion(sink.tell(), packed, "unpack it first")
            data = sink.getvalue()
    return data


def _is_workbook(data: pa.Buffer, size: int) -> bool:
    import zipfile

    members = zipfile.ZipFile(pa.BufferReader(data)).infolist()
    if _WORKBOOK_PARTS.isdisjoint(member.filename for member in members):
        return False
    check_expansion(sum(member.file_size for member in members), size, "export the sheet as CSV")
    return True


def _blocks(stream: Any) -> Blocks:
    return iter(partial(stream.read, _BLOCK), b"")


def _codec(kind: str, source: pa.BufferReader) -> Blocks:
    return _blocks(pa.CompressedInputStream(source, kind))


def _gzip(source: pa.BufferReader) -> Blocks:
    import gzip

    return _blocks(gzip.GzipFile(fileobj=source, mode="rb"))


def _xz(source: pa.BufferReader) -> Blocks:
    """Unpack xz stream by stream, as `lzma.open` stops silently at padding or damage."""
    import lzma

    rest = b""
    while rest or (rest := source.read(io.DEFAULT_BUFFER_SIZE)):
        if not (rest := rest.lstrip(b"\0")):
            continue
        stream = lzma.LZMADecompressor(lzma.FORMAT_XZ, _XZ_MEMORY)
        yield stream.decompress(rest, _BLOCK)
        while not stream.eof:
            more = source.read(io.DEFAULT_BUFFER_SIZE) if stream.needs_input else b""
            if stream.needs_input and not more:
                raise EOFError("it ends in mid-stream")
            yield stream.decompress(more, _BLOCK)
        rest = stream.unused_data


def _zip(source: pa.BufferReader) -> Blocks:
    import zipfile

    archive = zipfile.ZipFile(source)
    members = [member for member in archive.infolist() if not member.is_dir()]
    member = members[_data_file([member.filename for member in members])]
    if member.flag_bits & 1:
        raise InputError("the zip archive has a password; unpack it first")
    stream = archive.open(member)
    if member.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        return _blocks(stream)
    # For other methods zipfile unpacks all that it reads at once, so it must read very little.
    stream.MIN_READ_SIZE = 1  # type: ignore[attr-defined]
    return iter(partial(stream.read1, 64), b"")  # type: ignore[attr-defined]


def _tar(source: pa.BufferReader) -> Blocks:
    import tarfile

    with tarfile.open(fileobj=source, mode="r:") as archive:
        members = [member for member in archive if member.isfile()]
        member = members[_data_file([member.name for member in members])]
        yield from _blocks(archive.extractfile(member))


def _data_file(names: list[str]) -> int:
    """Return the index of the one member that is neither a system's litter nor documentation."""
    files = [name for name in names if not _LITTER.search(name)]
    files = [name for name in files if not _PROSE.fullmatch(PurePosixPath(name).name)] or files
    if not files:
        raise InputError("the archive holds no file; pack one file of data in it")
    if len(files) > 1:
        raise InputError(
            f"the archive holds {len(files)} files: {listing(files)}; unpack the one to read"
        )
    return names.index(files[0])


_OPENERS: dict[str, Callable[[pa.BufferReader], Blocks]] = {
    "gzip": _gzip,
    "xz": _xz,
    "zip": _zip,
    "tar": _tar,
}
