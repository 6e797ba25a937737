"""The text that results show for a row's time. One rule holds for the whole column."""

import re
from collections.abc import Callable
from functools import partial

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from linearq_cli.core.arrays import Ints
from linearq_cli.reading import arrays
from linearq_cli.reading.column import Column
from linearq_cli.reading.times.shapes import form_of
from linearq_cli.reading.times.zones import datetimes, utc_offsets

Labeller = Callable[[Ints], list[str]]

_ZERO_TIME = (
    "(?i)([0-9]),?(?:[T_]| +)(?:0?0:00(?::00(?:[.,]0+)?)?|12:00(?::00)?[ \u202f]?AM)"
    r" ?(?:Z|UTC|GMT|[+-][0-9][0-9]:?[0-9]*)? *$"
)


def labeller(column: Column) -> Labeller:
    """Choose how a column's times are shown, and return the function that labels its rows."""
    if pa.types.is_timestamp(column.array.type):
        return _of_timestamps(column)
    if pa.types.is_floating(column.array.type):
        try:  # Arrow would write whole numbers of 11 digits or more with an exponent.
            return Column(0, None, column.array.cast(pa.int64())).cells
        except pa.ArrowInvalid:
            return column.cells
    if column.textual and column.dated:
        timed = [cell for cell in column.sample if _has_time(cell)]
        if timed and all(re.search(_ZERO_TIME, cell) for cell in timed):
            dates = column.rewritten(_ZERO_TIME, r"\1")
            if not dates.count(":") or not any(map(_has_time, dates.distinct()[0])):
                return dates.cells
    return column.cells


def _has_time(cell: str) -> bool:
    return ":" in cell and form_of(cell) is not None


def _of_timestamps(column: Column) -> Labeller:
    """Label timestamps in local time, down to the smallest unit that any row needs."""
    times = datetimes(column.array)
    offsets = utc_offsets(times, column.zone) if column.zone else None
    if offsets is not None:
        times = times + offsets.astype("m8[s]")
    present = times[~np.isnat(times)]
    for unit in "D", "s", "ms", "us", "ns":
        if all((part.astype(f"M8[{unit}]") == part).all() for part in (present[:100], present)):
            break
    if unit == "D" or not column.zone:
        return partial(_spelt, times, unit)

    def with_zones(places: Ints) -> list[str]:
        texts = _spelt(times, unit, places)
        if offsets is None:
            return [text and text + "Z" for text in texts]
        ahead = offsets[places].tolist()
        ends = {seconds: offset_text(seconds) for seconds in set(ahead)}
        return [text and text + ends[seconds] for text, seconds in zip(texts, ahead, strict=True)]

    return with_zones


def _spelt(times: NDArray[np.datetime64], unit: str, places: Ints) -> list[str]:
    chosen = times[places].astype(f"M8[{unit}]")
    counts = chosen.view(np.int64).astype(np.int32 if unit == "D" else np.int64)
    kind = pa.date32() if unit == "D" else pa.timestamp(unit)
    array = arrays.from_numpy(counts, ~np.isnat(chosen)).view(kind)
    return [text or "" for text in array.cast(pa.string()).to_pylist()]


def offset_text(seconds: int) -> str:
    hours, minutes = divmod(abs(seconds) // 60, 60)
    return f"{'-' if seconds < 0 else '+'}{hours:02}{minutes:02}"
