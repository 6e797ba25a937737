"""Where the last run stopped in a file, and finding that place again, also after a rotation."""

import glob
import hashlib
import io
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any, NamedTuple

from linearq_cli.core.errors import InputError
from linearq_cli.core.listener import warn
from linearq_cli.reading.formats.packed import packing
from linearq_cli.reading.messages import quote
from linearq_cli.reading.source import load

_SAMPLE = 4096  # bytes, at the start of the file and before the bookmark
_PACKED = re.compile(r"\.(gz|bz2|xz|zst|lz4|zip)$")
_ADDED = re.compile(r"[-_.][-_.:TZ\d]*(old|bak)?|[\d-]{6,}[-_.]?|")  # to a name, by a rotation


class Bookmark(NamedTuple):
    offset: int
    digest: str

    @classmethod
    def at(cls, stream: IO[Any], offset: int) -> "Bookmark":
        place, digest = stream.tell(), hashlib.sha256()
        for start in 0, max(offset - _SAMPLE, 0):
            stream.seek(start)
            digest.update(stream.read(min(offset, _SAMPLE)))
        stream.seek(place)
        return cls(offset, digest.hexdigest()[:32])

    def is_in(self, stream: IO[Any]) -> bool:
        return self.offset > 0 and self.at(stream, self.offset) == self


@contextmanager
def unpacked(path: Path) -> Iterator[IO[Any]]:
    with path.open("rb") as stream:
        is_packed = packing(stream.read(512))
        stream.seek(0)
        yield io.BytesIO(load(path, None).to_pybytes()) if is_packed else stream


def rotated(
    path: Path, mark: Bookmark | None, since: int | None, inode: int | None
) -> tuple[list[Path], bool]:
    """List the rotated files with rows to read, the oldest first, and tell if one has the mark.

    They are the one that holds the bookmark, and those written to after the last run, which saw
    the log as it was at the time `since`. A log that had no rows is known by its `inode`.
    """
    files = sorted(_relatives(path, since), key=_age)
    if found := next((each for each in reversed(files) if mark and _holds(each, mark)), None):
        return [each for each in files[files.index(found) :] if _form(each) == _form(found)], True
    newer = [each for each in files if since and _age(each)[0] > since]
    forms = {_form(each) for each in newer if not mark and each.stat().st_ino == inode}
    named = [each for each in newer if _is_rotation(each, path)]
    below = [each for each in named if path.absolute().parent in each.parents]
    own = [each for each in newer if each in below or _form(each) in forms]
    if named and not (own or mark):
        name = quote(str(named[-1]), 200)
        warn(f"did not read {name}, which may be this log's or another's; keep old logs beside it")
    return own, False


def _relatives(path: Path, since: int | None) -> set[Path]:
    """Find the files with the log's stem in their names, beside it or a folder down.

    Those in the folders next door count if they are no older than the log was.
    """
    folder, name, found = path.absolute().parent, f"*{glob.escape(path.stem)}*", set[Path]()
    with suppress(OSError):
        found |= {*folder.glob(name), *folder.glob(f"*/{name}")}
        if since and len(folder.parts) > 2:  # the neighbours of /tmp are the system's
            found |= {each for each in folder.parent.glob(f"*/{name}") if _age(each)[0] >= since}
    return {each for each in found if os.path.isfile(each) and each.resolve() != path.resolve()}


def _holds(path: Path, mark: Bookmark) -> bool:
    with suppress(OSError, InputError), unpacked(path) as stream:
        return mark.is_in(stream)
    return False


def _age(path: Path) -> tuple[int, int, str]:
    """Go by the last write. In a tie, metrics.csv.2 is older than metrics.csv.1."""
    number = re.search(r"\.(\d{1,3})(\.[a-z]\w*)*$", path.name)
    with suppress(OSError):
        return path.stat().st_mtime_ns, -int(number[1]) if number else 0, path.name
    return 0, 0, path.name


def _form(path: Path) -> tuple[Path, str]:
    """What the files of one rotation share."""
    return path.parent, re.sub(r"\d+", "0", _PACKED.sub("", path.name))


def _is_rotation(other: Path, path: Path) -> bool:
    """Tell by its name, which is the log's with a number or a date added."""
    added = _PACKED.sub("", other.name).replace(path.stem, "", 1).replace(path.suffix, "", 1)
    return bool(added and _ADDED.fullmatch(added))
