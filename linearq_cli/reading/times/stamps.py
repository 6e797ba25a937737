"""Reading the digits of a whole column of dates and times, one shape at a time."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from linearq_cli.reading import arrays
from linearq_cli.reading.column import SMALL
from linearq_cli.reading.times.shapes import Form, form

UNREADABLE, NO_DATE = -1, 0
SWAPPABLE, SHORT_YEAR = 10**8, 2 * 10**8  # added to a date
_MAX_SHAPES = 5000  # More than these are words, not times.


class Stamps(NamedTuple):
    """The date and the time of day of each cell, before the calendar is consulted."""

    date: NDArray[np.int32]  # as the digits yyyymmdd, plus the flags above
    time: NDArray[np.timedelta64]  # since midnight, less the offset from UTC
    offset: int | None  # the first offset, in seconds; None if no cell has one
    ahead: NDArray[np.int32] | None  # the offset of each cell, likewise


def read_stamps(strings: pa.ChunkedArray, unit: str = "us") -> Stamps:
    """Read the date and time of each cell.

    Times are in nanoseconds only if some cell needs them, since those span few centuries.
    """
    date = np.full(len(strings), UNREADABLE, np.int32)
    ticks = np.zeros(len(strings), np.int64)
    ahead = np.zeros(len(strings), np.int32)
    fine: list[bool] = []
    starts = np.cumsum([0, *map(len, strings.chunks)])

    def read(place: int) -> int | None:
        span, first = slice(starts[place], starts[place + 1]), None
        for layout, rows, text in _by_shape(strings.chunk(place)):
            fields = {
                name: arrays.from_digits(text, digits) for name, digits in layout.digits.items()
            }
            time, sound = _time(layout, fields)
            if (offset := _offset(layout, fields)) is not None:
                time = time - offset * np.int64(10**9)
                ahead[span][rows] = offset
                first = int(np.ravel(offset)[0]) if first is None else first
            date[span][rows] = np.where(sound, _date(layout, fields), UNREADABLE)
            ticks[span][rows] = time if unit == "ns" else time // 1000
            if len(layout.digits.get("fraction", ())) > 6:
                fine.append(bool(np.any(time % 1000)))
        return first

    offsets = arrays.in_threads(read, range(strings.num_chunks))
    if any(fine) and unit != "ns":
        return read_stamps(strings, "ns")
    offset = next((each for each in offsets if each is not None), None)
    return Stamps(date, ticks.view(f"m8[{unit}]"), offset, None if offset is None else ahead)


def _by_shape(chunk: pa.Array) -> Iterator[tuple[Form, Any, NDArray[np.uint8]]]:
    """Yield the form, the rows and the matrix of bytes of each shape that is a time."""
    text, bounds = arrays.characters(chunk), arrays.offsets(chunk)
    if not len(text):
        return
    bounds = bounds - bounds[0]
    digits = text - np.uint8(48)
    shapes = text - digits * (digits < 10)
    width = int(bounds[1])
    if arrays.matrix(chunk) is not None and np.array_equal(shapes[width:], shapes[:-width]):
        if layout := form(shapes[:width].tobytes().decode()):
            yield layout, slice(None), digits.reshape(-1, width)
        return
    buffers = [None, pa.py_buffer(bounds), pa.py_buffer(shapes)]
    names, codes = _distinct(pa.Array.from_buffers(pa.string(), len(chunk), buffers))
    for name, rows in zip(names[:_MAX_SHAPES], arrays.partition(codes, len(names)), strict=False):
        if layout := form(name):
            windows = np.lib.stride_tricks.sliding_window_view(digits, len(name.encode()))
            yield layout, rows, windows[bounds[rows]]


def _distinct(shapes: pa.Array) -> tuple[list[str], NDArray[np.int32]]:
    if len(shapes) > SMALL:
        encoded = shapes.dictionary_encode()
        return encoded.dictionary.to_pylist(), arrays.view(encoded.indices, np.int32)
    places: dict[str, int] = {}
    codes = [places.setdefault(shape, len(places)) for shape in shapes.to_pylist()]
    return list(places), np.array(codes, np.int32)


def _date(layout: Form, fields: dict[str, Any]) -> Any:
    """Return the dates as the digits yyyymmdd, plus the flags for what is ambiguous."""
    if "year" not in fields:
        return NO_DATE
    month = fields.get("either", fields.get("month", layout.month))
    day = fields.get("other", fields.get("day", 1))
    if "quarter" in fields:
        month = np.maximum(3 * fields["quarter"] - 2, 0)
    if "week" in fields:  # Counted from 1 January, which keeps their order under any numbering.
        days = np.datetime64("2001-01-01") + np.maximum(7 * fields["week"] - 6, 0)
        months = days.astype("M8[M]")
        month = (months - np.datetime64("2001-01")).astype(int) + 1
        day = (days - months).astype(int) + 1
        month, day = np.where(fields["week"] == 53, [[12], [31]], [month, day])
    flags = SWAPPABLE * ("either" in fields) + SHORT_YEAR * (len(layout.digits["year"]) == 2)
    return fields["year"] * 10_000 + month * 100 + day + flags


def _time(layout: Form, fields: dict[str, Any]) -> tuple[Any, Any]:
    """Return the nanoseconds since midnight, and whether a clock could show that time."""
    hour, minute, second = (fields.get(name, 0) for name in ("hour", "minute", "second"))
    sound = (hour <= (12 if layout.half else 24)) & (minute < 60) & (second <= 60)
    if layout.half:
        hour = hour % 12 + 12 * (layout.half == "p")
    time = (hour * 3600 + minute * 60 + second) * np.int64(10**9)
    if "fraction" in fields:
        time += fields["fraction"] * np.int64(10 ** (9 - len(layout.digits["fraction"])))
    return time, sound


def _offset(layout: Form, fields: dict[str, Any]) -> Any:
    """Return the seconds by which the cells are ahead of UTC, or None if they do not say."""
    if layout.sign:
        return layout.sign * (3600 * fields["zone_hour"] + 60 * fields.get("zone_minute", 0))
    return None if layout.zone is None else 3600 * layout.zone
