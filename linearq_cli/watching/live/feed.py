"""The rows of an input in batches, as they arrive, and from where the last run stopped.

Text and JSON Lines are read line by line. Any other format is read whole, as by other commands.
"""

import io
import os
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import IO, Any, NamedTuple

from linearq_cli.core.errors import InputError
from linearq_cli.core.series import Series
from linearq_cli.reading import cells
from linearq_cli.reading.formats.detect import is_binary_table
from linearq_cli.reading.formats.packed import packing
from linearq_cli.reading.live.faults import FaultCounter
from linearq_cli.reading.live.log import Log
from linearq_cli.reading.messages import NoRows, Warn, quote
from linearq_cli.reading.options import ReadOptions, checked
from linearq_cli.reading.reader import read_series
from linearq_cli.reading.text.encoding import refuse_binary
from linearq_cli.watching.live.arrivals import LineBuffer, arrivals, is_regular, opened
from linearq_cli.watching.live.bookmark import Bookmark, rotated, unpacked

_FEWEST, _ENOUGH, _MOST = 4, 12, 200  # lines to guess from: at first, after a doubt, and at most


class Arrival(NamedTuple):
    """Rows that arrived together. They count from the start of what was read of the input."""

    series: list[Series]
    rows: int  # so far
    start: str | None = None  # of the first batch of an input: "bookmark", or "top"
    checked: bool = True  # whether the reader has checked the order of their times


class Feed:
    """With `resumable`, a last line that has not ended is left for the next run."""

    def __init__(self, options: ReadOptions, resumable: bool, warn: Warn) -> None:
        self._options, self._resumable, self._warn = checked(options), resumable, warn
        self._faults = FaultCounter(warn)
        self._log: Log | None = None
        self._bookmark: Bookmark | None = None
        self._reached: Bookmark | None = None  # the end of the last batch
        self._modified: int | None = None  # the time of the bookmark's file, in nanoseconds
        self._seen_at: int | None = None  # the same for the input in hand
        self._inode: int | None = None  # of the last run's input
        self.appending = False  # whether the input has been seen to grow, as a log does
        self.replaced = False  # whether it has been seen to be replaced, as an export is
        self.unfinished = ""  # the line that was left
        self.lost: Path | None = None  # the file, if the last run's place is nowhere to be found
        self.at_once = False  # whether all that a file holds is to be one batch

    def saved(self) -> dict[str, Any]:
        flags, log = (self.appending, self.unfinished), self._log and self._log.saved()
        more = {"modified": self._modified, "inode": self._inode, "replaced": self.replaced}
        return {"format": log, "bookmark": self._bookmark, "flags": flags} | more

    def restore(self, saved: dict[str, Any]) -> None:
        if saved["format"]:
            self._log = Log.restored(saved["format"], self._options, self._faults, self._warn)
        self._bookmark = saved["bookmark"] and Bookmark(*saved["bookmark"])
        self.appending, self.unfinished = saved["flags"]
        self._modified, self.replaced = saved.get("modified"), saved.get("replaced", False)
        self._inode = saved.get("inode")

    def mark(self) -> None:
        """Start the next run after the last batch. That is wrong if it held only old rows."""
        self._bookmark, self._modified = self._reached, self._seen_at

    def batches(self, source: Path | IO[Any] | None) -> Iterator[Arrival]:
        """An empty batch says that a pipe is idle."""
        is_named = isinstance(source, Path) and str(source) != "-"
        if isinstance(source, Path) and self._modified and is_named and not source.exists():
            older, is_found = rotated(source, self._bookmark, self._modified, self._inode)
            if is_found or older:
                self._warn(f"{quote(str(source), 200)} was rotated, and has not been made anew")
                yield from self._of_rotated(older)
                return
        with opened(source) as stream:
            mark, regular = self._bookmark, is_regular(stream)
            if is_named and regular and not (mark and mark.is_in(stream)):
                assert isinstance(source, Path)
                if mark or self._modified:
                    older, is_found = rotated(source, mark, self._modified, self._inode)
                    self.lost = source if mark and not is_found else None
                    yield from self._of_rotated(older)
            self._seen_at = os.fstat(stream.fileno()).st_mtime_ns if regular else None
            self._inode = os.fstat(stream.fileno()).st_ino if regular else None
            yield from self._of(stream, regular, finished=not self._resumable)
            self._modified = self._modified if self._bookmark else self._seen_at
        self._faults.sum_up()

    def _of_rotated(self, paths: list[Path]) -> Iterator[Arrival]:
        for path in paths:
            try:
                self._seen_at = path.stat().st_mtime_ns
                with unpacked(path) as stream:
                    yield from self._of(stream, regular=True, finished=True)
            except OSError as error:
                name = quote(str(path), 200)
                raise InputError(f"cannot read {name}: {error.strerror}; fix or move it") from None

    def _of(self, stream: IO[Any], regular: bool, finished: bool) -> Iterator[Arrival]:
        """Read one input. A `finished` one gets no more bytes, so its last line is whole."""
        options, mark = self._options, self._bookmark
        offset = mark.offset if mark and regular and mark.is_in(stream) else 0
        if offset:
            stream.seek(offset)
        chunks, lines = arrivals(stream), LineBuffer(options.encoding)
        skip, known = 0 if offset else options.skip, self._log is not None
        head, raw = self._head(chunks, lines, skip, finished) if not offset else ([], b"")
        if head is None:
            yield from self._whole(raw, chunks)
        if head is None or (log := self._log) is None:
            return
        log.rows, log.readable, start = 0, 0, "bookmark" if offset else "top"
        # To tell which rows are new takes all those that are there already.
        waiting = (known and not offset) or (regular and self.at_once)
        for chunk in chain([None] * bool(head and not waiting), chunks, [b"\n"] * finished, [b""]):
            head += lines.add(chunk or b"")
            if waiting and chunk:
                continue
            series, head, waiting = log.read(head), [], False
            if log.rows >= _ENOUGH and not log.readable and known and not offset:
                raise InputError(
                    "no line is like those that were read before; give the same input, or remove "
                    "the state to start afresh"
                )
            self.appending |= bool(offset and series)
            if regular and self._resumable:
                self._reached = Bookmark.at(stream, min(offset + lines.size, stream.tell()))
            if log.rows or not start:
                yield Arrival(series, log.rows, start, log.checked_order)
                start = ""
        self.unfinished = lines.rest[:200].decode(errors="replace").strip()

    def _head(
        self, chunks: Iterator[bytes], lines: LineBuffer, skip: int, finished: bool
    ) -> tuple[list[str] | None, bytes]:
        """Read until the format is known. Return the lines, or None if they are not rows."""
        raw, head = b"", list[str]()
        for chunk in chain(chunks, [None]):
            raw += chunk or b""
            is_json, is_over = raw.lstrip().startswith((b"[", b"{")), chunk is None
            if raw and (self._is_no_text(raw) or (is_over and b"\r" in raw and b"\n" not in raw)):
                return None, raw
            head += lines.add(
                b"\n" * (finished or (is_json and not head)) if chunk is None else chunk
            )
            if self._log is not None and len(head) >= skip:
                break
            filled = [line for line in head[skip : skip + _MOST] if line.strip()]
            fewest = 2 if all(map(cells.is_number, filled)) else _FEWEST
            if len(filled) >= fewest or (is_over and (finished or is_json)):
                try:
                    first = head[skip : skip + _MOST]
                    self._log = Log.of(first, self._options, self._faults, self._warn)
                except InputError as error:
                    is_idle = self._resumable and isinstance(error, NoRows)
                    if (is_over and not is_idle) or len(filled) >= _ENOUGH:
                        raise
                    continue
                if self._log is None:
                    return None, raw
                break
        return head[skip:], raw

    def _is_no_text(self, raw: bytes) -> bool:
        options = self._options
        if options.sort or options.sheet or packing(raw) or is_binary_table(raw):
            return True
        refuse_binary(raw, options.encoding, options.skip)
        return b"\0" in raw[:64]  # UTF-16 or UTF-32

    def _whole(self, raw: bytes, chunks: Iterator[bytes]) -> Iterator[Arrival]:
        parts, self._log, self._bookmark, self._reached = [raw], None, None, None
        for chunk in chunks:
            parts.append(chunk)
            if not chunk:
                self._warn(
                    "waiting for the input to end, since only text and JSON Lines, as they stand, "
                    "are watched while they arrive"
                )
        options = replace(self._options, every_column=True)
        try:
            series = read_series(io.BytesIO(b"".join(parts)), options, self._warn)
        except NoRows:
            if self._resumable:
                return
            raise
        yield Arrival(series, series[0].row_count, "top")
