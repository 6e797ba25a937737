"""One column of the input, from a file of any format."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from linearq_cli.reading import arrays, cells
from linearq_cli.reading.times.languages import are_foreign_dates
from linearq_cli.reading.times.shapes import form_of
from linearq_cli.reading.values import durations, uncertainty
from linearq_cli.reading.values.quantities import Unit, usual_unit

SMALL = 10_000  # Up to this many rows, plain Python is done before pyarrow.compute has loaded.
NEARBY = 50  # How many columns of a wide table are searched for clues.
_SAMPLE = 100
_FEW = 20


@dataclass(eq=False)
class Column:
    """The cells of one column, with lazy guesses at what they hold.

    A text file gives arrays of strings with no nulls, and other formats keep their types.
    """

    place: int
    title: str | None  # None if the file has no header.
    array: pa.ChunkedArray
    zone: str | None = None  # of timestamps, which the array holds in UTC
    index: bool = False  # Whether the file calls it an index.
    timed: bool = False  # Whether its type is one of time.
    describes: bool = False  # Whether the file's format says that it only describes the rows.
    measured: bool = False  # Whether the file's format says that it is a measurement.
    precision: type = np.float64  # What its numbers were rounded to when they were stored.
    refusal: str | None = None  # If it cannot be read: what it holds, and what to do about that.
    floats: dict[str, NDArray[np.float64]] = field(default_factory=dict)  # by decimal mark
    more_is_better: NDArray[np.bool_] | None = None  # in each row, if the file's format says

    def __len__(self) -> int:
        return len(self.array)

    @property
    def name(self) -> str:
        return self.title or str(self.place)

    @property
    def textual(self) -> bool:
        return bool(self.array.type == pa.string())

    @cached_property
    def words(self) -> str:
        return cells.words(self.title or "")

    def cells(self, rows: Sequence[int] | NDArray[np.int64]) -> list[str]:
        """Return the cells of these rows as stripped text."""
        places = np.asarray(rows, np.int64)
        if self.textual and len(self) <= SMALL:
            texts = self._texts
            return [texts[place] for place in places.tolist()]
        if len(places) <= _FEW:
            return self.picked(places.tolist())
        return _stripped(self._whole.take(arrays.from_numpy(places)))

    def picked(self, places: list[int]) -> list[str]:
        """Return a few cells one by one, which spares joining the chunks of a long column."""
        if self.textual:
            return [self.array[place].as_py().strip() for place in places]
        pieces = [piece for place in places for piece in self.array.slice(place, 1).chunks]
        return _stripped(pa.chunked_array(pieces, self.array.type))

    @cached_property
    def _texts(self) -> list[str]:
        return [text.strip() for text in self.array.to_pylist()]

    @cached_property
    def _whole(self) -> pa.Array:
        array = self.array.cast(pa.large_string()) if self.textual else self.array
        return array.chunk(0) if array.num_chunks == 1 else pa.concat_arrays(array.chunks)

    def cell(self, row: int) -> str:
        return self.cells([row])[0]

    @cached_property
    def sample(self) -> list[str]:
        """Return cells that are not missing, from all over the column, if it has any."""
        spread = range(_SAMPLE, len(self), len(self) // _SAMPLE + 1)
        found = self.picked([*range(min(_SAMPLE, len(self))), *spread])
        found = [cell for cell in found if not cells.is_missing(cell)]
        if found or len(self) <= _SAMPLE:
            return found
        return [cell for cell in self.distinct()[0] if not cells.is_missing(cell)][:_SAMPLE]

    @cached_property
    def numeric(self) -> bool:
        return self._mostly(cells.is_number)

    @cached_property
    def dated(self) -> bool:
        if self.numeric or self.lasting:
            return False
        english = self._mostly(lambda cell: cells.is_date(cell) or bool(form_of(cell)))
        return english or are_foreign_dates(self.sample)

    @cached_property
    def durations(self) -> bool:
        """Tell whether the cells can be read as durations, as times of day can be too."""
        return self.textual and durations.are_durations(self.sample)

    @cached_property
    def lasting(self) -> bool:
        """Tell whether the cells are surely durations, and not the readings of a clock."""
        if not self.durations:
            return False
        clocks = [cell for cell in self.sample if ":" in cell]
        if len(clocks) < len(self.sample):
            return not self._mostly(durations.could_be_time_of_day) or self._named_duration
        return not durations.in_order(clocks) and (
            self._named_duration or not all(map(durations.could_be_time_of_day, clocks))
        )

    @property
    def _named_duration(self) -> bool:
        return durations.named_like_duration(self.words)

    @cached_property
    def unit(self) -> Unit | None:
        """Return the unit that most cells carry, unless the column holds plain numbers or dates."""
        plain = self.numeric or self.dated or self.durations or not self.textual
        return None if plain else usual_unit(self.sample)

    @cached_property
    def truths(self) -> tuple[str, str] | None:
        """Return the words for false and true, if the column holds booleans."""
        return cells.truth_words(self.sample)

    @property
    def quantitative(self) -> bool:
        """Tell whether the column holds numbers, with or without a unit, or durations."""
        return self.numeric or self.lasting or self.unit is not None

    @property
    def fractional(self) -> bool:
        """Tell whether the column holds many different decimals, which would hardly name groups."""
        return self.numeric and sum("." in c or "," in c for c in set(self.sample)) > 12

    @cached_property
    def constant(self) -> bool:
        if len(self) < 2 or len(set(self.sample)) > 1:
            return False
        return sum(not cells.is_missing(text) for text in self.distinct()[0]) < 2

    def rewritten(self, pattern: str, replacement: str) -> "Column":
        """Copy a column of text, replacing a pattern that Python and Arrow both understand."""
        if len(self) <= SMALL:
            texts = [re.sub(pattern, replacement, text) for text in self.array.to_pylist()]
            chunks = [arrays.from_strings(texts)]
        else:
            import pyarrow.compute as pc

            chunks = arrays.in_threads(
                lambda chunk: pc.replace_substring_regex(chunk, pattern, replacement),
                self.array.chunks,
            )
        return replace(self, array=pa.chunked_array(chunks), floats={})

    def without_uncertainty(self) -> "Column":
        """Return the column with `12.3` for each cell like `12.3 ± 0.4`."""
        column = self
        if self.textual and any(map(uncertainty.has_uncertainty, self.sample)):
            for pattern, replacement in uncertainty.REWRITES:
                column = column.rewritten(pattern, replacement)
        return column

    def _mostly(self, test: Callable[[str], bool]) -> bool:
        return 2 * sum(map(test, self.sample)) >= len(self.sample) > 0

    def count(self, character: str) -> int:
        """Count how often an ASCII character occurs in a column of text."""
        code = ord(character)
        return sum(
            arrays.in_threads(
                lambda chunk: int(np.count_nonzero(arrays.characters(chunk) == code)),
                self.array.chunks,
            )
        )

    def blank(self, rows: NDArray[np.int64]) -> NDArray[np.bool_]:
        """Tell which of these rows, given in order, hold nothing but spaces."""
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
        """Return the different cells in order of first appearance, and each row's index in them."""
        if pa.types.is_dictionary(self.array.type):
            (whole,) = self.array.chunks
            texts = [text.strip() for text in whole.dictionary.to_pylist()]
            codes = arrays.view(whole.indices, np.int32).copy()
        elif len(self) <= SMALL:
            texts, codes = self.cells(range(len(self))), np.arange(len(self), dtype=np.int32)
        else:
            encoded = self.array.cast(pa.string()).dictionary_encode("encode").chunks
            texts = [(text or "").strip() for text in encoded[-1].dictionary.to_pylist()]
            codes = np.concatenate([arrays.view(chunk.indices, np.int32) for chunk in encoded])
        places: dict[str, int] = {}
        merged = np.array([places.setdefault(text, len(places)) for text in texts], np.int32)
        return list(places), codes if len(places) == len(texts) else merged[codes]


def text_column(title: str, texts: Sequence[str]) -> Column:
    return Column(0, title, pa.chunked_array([arrays.from_strings(texts)]), describes=True)


def _stripped(array: pa.Array | pa.ChunkedArray) -> list[str]:
    return [(text or "").strip() for text in array.cast(pa.large_string()).to_pylist()]


class Origins(NamedTuple):
    """What is known of a table that was made from the reports of benchmark tools."""

    of_row: NDArray[np.int64]  # the report of each row
    labels: list[Column]  # with a cell for each report: commits, times or files, the best first
    keys: NDArray[np.int64]  # equal for the reports of one commit
    left_out: NDArray[np.bool_]  # the rows that count but are not read, such as failed runs
    note: str


@dataclass(frozen=True)
class InputTable:
    """The columns of an input, and what is known about how they were written."""

    columns: list[Column]
    delimiter: str | None = None  # None if there is only one column, or the file is not text.
    text: bool = True  # Whether the file is text, where a row can be empty.
    stored: bool = False  # Whether its text was written from numbers, with a point and no grouping.
    by: str | None = None  # The column that divides it into series, if its format says so.
    history: Origins | None = None
    file: Column | None = None  # The column that names each row's file, if there are several.
