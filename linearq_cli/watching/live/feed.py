"""The rows of an input in batches, as they arrive, and from where the last run stopped.

Text and JSON Lines are read line by line. Any other format is read whole, as by other commands.
"""

import io
from collections.abc import Iterator
from dataclasses import asdict, replace
from itertools import chain
from pathlib import Path
from typing import IO, Any, NamedTuple

from linearq_cli.core.errors import InputError
from linearq_cli.core.series import Series
from linearq_cli.reading import cells
from linearq_cli.reading.formats.detect import is_binary_table
from linearq_cli.reading.formats.packed import packing
from linearq_cli.reading.messages import Warn
from linearq_cli.reading.options import ReadOptions, checked
from linearq_cli.reading.reader import read_series
from linearq_cli.reading.text.encoding import refuse_binary
from linearq_cli.watching.live.arrivals import LineBuffer, arrivals, is_regular, opened
from linearq_cli.watching.live.bookmark import Bookmark
from linearq_cli.watching.live.line_format import LineFormat, guess_format
from linearq_cli.watching.live.rows import FaultCounter, RowReader

_FEWEST, _ENOUGH, _MOST = 4, 12, 200  # lines to guess from: at first, after a doubt, and at most


class Arrival(NamedTuple):
    """Rows that arrived together. They count from the start of what was read of the input."""

    series: list[Series]
    rows: int  # so far
    start: str | None = None  # of the first batch of an input: "bookmark", or "top"


class Feed:
    """With `resumable`, a last line that has not ended is left for the next run."""

    def __init__(self, options: ReadOptions, resumable: bool, warn: Warn) -> None:
        self._options, self._resumable, self._warn = checked(options), resumable, warn
        self._faults = FaultCounter(warn)
        self._form: LineFormat | None = None
        self._bookmark: Bookmark | None = None
        self.appending = False  # whether the input has been seen to grow, as a log does
        self.unfinished = ""  # the line that was left

    def saved(self) -> dict[str, Any]:
        form, flags = self._form and asdict(self._form), (self.appending, self.unfinished)
        return {"format": form, "bookmark": self._bookmark, "flags": flags}

    def restore(self, saved: dict[str, Any]) -> None:
        self._form = saved["format"] and LineFormat(**saved["format"])
        self._bookmark = saved["bookmark"] and Bookmark(*saved["bookmark"])
        self.appending, self.unfinished = saved["flags"]

    def batches(self, source: Path | IO[Any] | None) -> Iterator[Arrival]:
        """An empty batch says that a pipe is idle."""
        with opened(source) as stream:
            mark = self._bookmark
            if (
                mark
                and not (is_regular(stream) and mark.is_in(stream))
                and isinstance(source, Path)
            ):
                for path in mark.rotated(source):
                    with opened(path) as older:
                        yield from self._of(older, finished=True)
            yield from self._of(stream, finished=not self._resumable)
        self._faults.sum_up()

    def _of(self, stream: IO[Any], finished: bool) -> Iterator[Arrival]:
        """Read one input. A `finished` one gets no more bytes, so its last line is whole."""
        options, regular, mark = self._options, is_regular(stream), self._bookmark
        offset = mark.offset if mark and regular and mark.is_in(stream) else 0
        if offset:
            stream.seek(offset)
        chunks, lines = arrivals(stream), LineBuffer(options.encoding)
        skip, known = 0 if offset else options.skip, self._form is not None
        head, raw = self._head(chunks, lines, skip, finished) if not offset else ([], b"")
        if head is None:
            yield from self._whole(raw, chunks)
        if head is None or self._form is None:
            return
        reader, start = (
            RowReader(self._form, options, self._faults),
            "bookmark" if offset else "top",
        )
        # To tell which rows are new takes all those that are there already.
        gathering, ended = known and not offset, [b"\n"] * finished
        for chunk in chain([None] * bool(head and not gathering), chunks, ended, [b""]):
            head += lines.add(chunk or b"")
            if gathering and chunk:
                continue
            series, head, gathering = reader.read(head), [], False
            if reader.rows >= _ENOUGH and not reader.readable and known and not offset:
                raise InputError(
                    "no line is like those that were read before; give the same input, or remove "
                    "the state to start afresh"
                )
            self.appending |= bool(offset and series)
            if regular and self._resumable:
                self._bookmark = Bookmark.at(stream, offset + lines.size)
            if reader.rows or not start:
                yield Arrival(series, reader.rows, start)
                start = ""
        self.unfinished = lines.rest[:200].decode(errors="replace").strip()

    def _head(
        self, chunks: Iterator[bytes], lines: LineBuffer, skip: int, finished: bool
    ) -> tuple[list[str] | None, bytes]:
        """Read until the format is known. Return the lines, or None if they are not rows."""
        raw, head = b"", list[str]()
        for chunk in chain(chunks, [None]):
            raw += chunk or b""
            if raw and (
                self._is_no_text(raw) or (chunk is None and b"\r" in raw and b"\n" not in raw)
            ):
                return None, raw
            lone = chunk is None and not head and raw.lstrip().startswith((b"[", b"{"))
            head += lines.add(b"\n" * (finished or lone) if chunk is None else chunk)
            filled = [line for line in head[skip : skip + _MOST] if line.strip()]
            if self._form is not None and len(head) >= skip:
                break
            if len(filled) >= (2 if all(map(cells.is_number, filled)) else _FEWEST) or (
                chunk is None and (finished or raw.lstrip().startswith((b"[", b"{")))
            ):
                said: list[str] = []
                try:
                    self._form = guess_format(head[skip : skip + _MOST], self._options, said.append)
                except InputError:
                    if chunk is None or len(filled) >= _ENOUGH:
                        raise
                    continue
                if self._form is None:
                    return None, raw
                for text in said:
                    self._warn(text)
                break
        return head[skip:], raw

    def _is_no_text(self, raw: bytes) -> bool:
        options = self._options
        if options.sort or options.sheet or packing(raw) or is_binary_table(raw):
            return True
        refuse_binary(raw, options.encoding, options.skip)
        return b"\0" in raw[:64]  # UTF-16 or UTF-32

    def _whole(self, raw: bytes, chunks: Iterator[bytes]) -> Iterator[Arrival]:
        parts, self._form, self._bookmark = [raw], None, None
        for chunk in chunks:
            parts.append(chunk)
            if not chunk:
                self._warn(
                    "waiting for the input to end, since only text and JSON Lines, as they stand, "
                    "are watched while they arrive"
                )
        options = replace(self._options, every_column=True)
        series = read_series(io.BytesIO(b"".join(parts)), options, self._warn)
        yield Arrival(series, series[0].row_count, "top")
