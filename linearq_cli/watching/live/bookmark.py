"""Where the last run stopped in a file, and finding that place again, also after a rotation."""

import glob
import hashlib
import re
from contextlib import suppress
from pathlib import Path
from typing import IO, Any, NamedTuple

_SAMPLE = 4096  # bytes, at the start of the file and before the bookmark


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

    def rotated(self, path: Path) -> list[Path]:
        """List the renamed file that holds the bookmark, and then any that were rotated after it.

        Those are numbered down to 1, as in metrics.csv.2 and metrics.csv.1.
        """
        for other in sorted(path.parent.glob(f"{glob.escape(path.stem)}*")):
            with suppress(OSError):
                if other != path and other.is_file():
                    with other.open("rb") as stream:
                        if self.is_in(stream):
                            return [other, *_later(other)]
        return []


def _later(path: Path) -> list[Path]:
    number = int(path.suffix[1:]) if re.fullmatch(r"\.\d{1,3}", path.suffix) else 0
    numbered = (path.with_suffix(f".{k}") for k in range(number - 1, -1, -1))
    return [other for other in numbered if other.is_file()]
