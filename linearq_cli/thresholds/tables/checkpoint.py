"""The checkpoint of a table that is being filled, from which a killed run resumes.

It is one SQLite file with three kinds of entry: chunks of replications, finished rows, and claims,
which say what a run needs the other entries for.
"""

import json
import os
import shutil
import sqlite3
import time
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from linearq_cli.core.errors import LinearqError
from linearq_cli.core.records import widened
from linearq_cli.core.rows import Row
from linearq_cli.runtime.files.access import may_replace
from linearq_cli.runtime.files.atomic import replacing, sibling

_COMMIT_SECONDS = 1.0  # at most this much finished work waits for the disk
_ROW = -1  # the `first` of an entry that holds a row rather than a chunk
_CLAIM = -2  # and of one that says what a run needs the other entries for


class Checkpoint:
    """An open checkpoint. Entries are named by fingerprint, so settings are never mixed up."""

    def __init__(self, table: Path) -> None:
        self._path = _usable_path(table)
        self._committed = time.monotonic()
        with self._errors():
            try:
                self._open()
            except sqlite3.DatabaseError as error:
                if isinstance(error, sqlite3.OperationalError):
                    raise
                self._database.close()  # damaged, and all that it held can be computed again
                self._remove()
                self._open()

    def _open(self) -> None:
        self._database = sqlite3.connect(self._path)
        self._database.execute(
            "CREATE TABLE IF NOT EXISTS entries"
            " (name TEXT, first INTEGER, content BLOB, crc INTEGER, PRIMARY KEY (name, first))"
        )
        if self._database.execute("PRAGMA quick_check").fetchone() != ("ok",):
            raise sqlite3.DatabaseError

    @contextmanager
    def _errors(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            raise LinearqError(
                f"cannot save progress in {self._path}: {error}; the table is unchanged. Make "
                "room on the disk, then run the command again"
            ) from error

    def _get(self, name: str) -> list[tuple[int, bytes]]:
        query = "SELECT first, content, crc FROM entries WHERE name = ? ORDER BY first"
        with self._errors():
            entries = self._database.execute(query, (name,)).fetchall()
        return [(first, content) for first, content, crc in entries if _intact(content, crc)]

    def _put(self, name: str, first: int, content: bytes) -> None:
        entry = name, first, content, zlib.crc32(content)
        with self._errors():
            self._database.execute("INSERT OR REPLACE INTO entries VALUES (?, ?, ?, ?)", entry)

    def chunks(self, name: str, settings: int) -> Iterator[tuple[int, NDArray[np.float64]]]:
        """Yield the first replication and the samples of each saved chunk, without overlaps."""
        covered = 0
        for first, content in self._get(name):
            if first >= covered:
                samples = np.frombuffer(content, "<f8").reshape(settings, -1)
                covered = first + samples.shape[1]
                yield first, samples

    def save_chunk(self, name: str, first: int, samples: NDArray[np.float64]) -> None:
        self._put(name, first, samples.astype("<f8").tobytes())
        if time.monotonic() - self._committed > _COMMIT_SECONDS:
            self.commit()

    def drop(self, names: Iterable[str]) -> None:
        """Delete all entries with these names."""
        with self._errors():
            self._database.executemany("DELETE FROM entries WHERE name = ?", zip(names))

    def claims(self) -> dict[str, bytes]:
        """Return the content of each intact claim, by its name."""
        query = "SELECT name, content, crc FROM entries WHERE first = ?"
        with self._errors():
            entries = self._database.execute(query, (_CLAIM,)).fetchall()
        return {name: content for name, content, crc in entries if _intact(content, crc)}

    def save_claim(self, name: str, content: bytes) -> None:
        self._put(name, _CLAIM, content)

    def row(self, name: str) -> Row | None:
        """Return the row that was saved under this name, if there is one."""
        for _, content in self._get(name):
            values, width = json.loads(content), len(Row._fields)
            return widened(Row(*values[:width]), dict(values[width:]))
        return None

    def save_row(self, name: str, row: Row) -> None:
        self._put(name, _ROW, json.dumps([*row[: len(Row._fields)], *row.options.items()]).encode())

    def commit(self) -> None:
        with self._errors():
            self._database.commit()
        self._committed = time.monotonic()

    def close(self) -> None:
        """Close the file, and remove it unless it still holds the work of some run."""
        work = True
        with suppress(sqlite3.Error):
            self._database.commit()
        with suppress(sqlite3.Error):
            query = "SELECT 1 FROM entries WHERE first != ? LIMIT 1"
            work = self._database.execute(query, (_CLAIM,)).fetchone()
        self._database.close()
        if not work:
            with suppress(OSError):
                self._remove()

    def _remove(self) -> None:
        for file in _files(self._path):
            file.unlink(missing_ok=True)


def has_checkpoint(table: Path) -> bool:
    return sibling(table, "checkpoint").exists() or _private_path(table).exists()


def _intact(content: object, crc: int) -> bool:
    return isinstance(content, bytes) and zlib.crc32(content) == crc


def _files(path: Path) -> tuple[Path, Path]:
    return path.with_name(f"{path.name}-journal"), path


def _private_path(table: Path) -> Path:
    return sibling(table, f"checkpoint-{os.geteuid() if hasattr(os, 'geteuid') else 0}")


def _usable_path(table: Path) -> Path:
    """Choose the checkpoint's file, taking over one that another user's run has left.

    Where that is not allowed, this user gets a private file beside it.
    """
    shared, private = sibling(table, "checkpoint"), _private_path(table)
    files = [file for file in _files(shared) if file.exists()]
    if private.exists() or not all(may_replace(f) and os.access(f, os.R_OK) for f in files):
        return private
    for file in files:
        if not os.access(file, os.W_OK):
            with file.open("rb") as theirs, replacing(file) as ours:
                shutil.copyfileobj(theirs, ours)
            file.chmod(file.stat().st_mode | 0o200)
    return shared
