"""One column of the input, from a file of any format."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from linearq_cli.files.series import arrays, cells

SMALL = 10_000  # Up to this many rows, plain Python is done before pyarrow.compute has loaded.
NEARBY = 50  # How many columns of a wide table are searched for clues.
_SAMPLE = 100


@dataclass(eq=False)
class Column:
    """Text files give arrays of strings with no nulls; other formats keep their types."""

    place: int
    title: str | None  # None if the file has no header.
    array: pa.ChunkedArray

    def __len__(self) -> int:
        return len(self.array)

    @property
    def name(self) -> str:
        return self.title or str(self.place)

    @property
    def textual(self) -> bool:
        return bool(self.array.type == pa.string())

    def cells(self, rows: Iterable[int]) -> list[str]:
        if self.textual:
            return [self.array[row].as_py().strip() for row in rows]
        return [self.array[row].cast(pa.string()).as_py() or "" for row in rows]

    def cell(self, row: int) -> str:
        return self.cells([row])[0]

    @cached_property
    def sample(self) -> list[str]:
        """Cells that are not missing, from all over the column. Empty only if it has none."""
        spread = range(_SAMPLE, len(self), len(self) // _SAMPLE + 1)
        found = self.cells([*range(min(_SAMPLE, len(self))), *spread])
        found = [cell for cell in found if not cells.is_missing(cell)]
        if found or len(self) <= _SAMPLE:
            return found
        return [cell for cell in self.distinct()[0] if not cells.is_missing(cell)][:_SAMPLE]

    @cached_property
    def numeric(self) -> bool:
        return self._mostly(cells.is_number)

    @cached_property
    def dated(self) -> bool:
        return not self.numeric and self._mostly(cells.is_date)

    def _mostly(self, test: Callable[[str], bool]) -> bool:
        return 2 * sum(map(test, self.sample)) >= len(self.sample) > 0

    def count(self, character: str) -> int:
        """How often an ASCII character occurs in a column of text."""
        code = ord(character)
        return sum(
            arrays.in_threads(
                lambda chunk: int(np.count_nonzero(arrays.characters(chunk) == code)),
                self.array.chunks,
            )
        )

    def blank(self, rows: NDArray[np.int64]) -> NDArray[np.bool_]:
        """Which of these rows, given in order, hold nothing but spaces."""
        blank = np.zeros(len(rows), bool)
        start = 0
        for chunk in self.array.chunks:
            low, high = np.searchsorted(rows, [start, start + len(chunk)])
            local, bounds = rows[low:high] - start, arrays.offsets(chunk)
            filled = bounds[local + 1] > bounds[local]
            blank[low:high] = ~filled
            first = arrays.characters(chunk)[bounds[local[filled]] - bounds[0]]
            for at in np.flatnonzero(filled)[(first <= 32) | (first > 127)]:
                blank[low + at] = not chunk[local[at]].as_py().strip()
            start += len(chunk)
        return blank

    def distinct(self) -> tuple[list[str], NDArray[np.int32]]:
        """The different cells in order of first appearance, and each row's place among them."""
        if len(self) <= SMALL:
            texts, codes = self.cells(range(len(self))), np.arange(len(self))
        else:
            encoded = self.array.cast(pa.string()).dictionary_encode("encode").chunks
            texts = [(text or "").strip() for text in encoded[-1].dictionary.to_pylist()]
            codes = np.concatenate([arrays.view(chunk.indices, np.int32) for chunk in encoded])
        places: dict[str, int] = {}
        merged = np.array([places.setdefault(text, len(places)) for text in texts], np.int32)
        return list(places), merged[codes]


@dataclass(frozen=True)
class Table:
    columns: list[Column]
    delimiter: str | None = None  # None if there is only one column, or the file is not text.
    text: bool = True  # Whether the file is text, where a row can be empty.
