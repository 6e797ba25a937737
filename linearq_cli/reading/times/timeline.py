"""A column of times as numbers or instants that can be compared."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from linearq_cli.reading import arrays
from linearq_cli.reading.column import Column
from linearq_cli.reading.roles import epoch_scale, named_like_date
from linearq_cli.reading.times import wraps
from linearq_cli.reading.times.dates import Dates, days_since_1970, read_dates
from linearq_cli.reading.times.languages import could_be_date, in_english
from linearq_cli.reading.times.parts import companions, counts, part_name
from linearq_cli.reading.times.zones import datetimes, utc_offsets
from linearq_cli.reading.values.numbers import likely_floats

Times = NDArray[Any]

_SECONDS = {"day": 86_400, "hour": 3600, "minute": 60, "second": 1}
_LARGEST = {"quarter": 4, "month": 12, "week": 53, "hour": 24, "minute": 59, "second": 60}
_POSITION = re.compile(r"(pos|position|start|end)( \w+)?")


@dataclass(frozen=True)
class Timeline:
    """The time of each row, and the rules for what counts as being in order."""

    columns: list[Column]
    readings: list[Times]  # Several if day and month could be swapped. NaN or NaT where unknown.
    axis: Callable[[Times], Times] | None  # From the reading to what a plot shows, if certain.
    natural: wraps.Test | None = None  # Which steps back are natural.
    cyclic: bool = False  # Whether it lacks its larger unit, as months without years do.
    ties: bool = False  # Whether rows may well share a value, as they do a position.
    ahead: Callable[[], Any] = lambda: None  # Each row's seconds ahead of UTC, if it has a zone.


def timeline(column: Column, others: Sequence[Column]) -> Timeline | None:
    """Parse a column of times, or return None if its order cannot be known.

    `others` are columns that may hold further parts of the time.
    """
    part = part_name(column)
    alone = _of_dates(column) if column.dated else _of_numbers(column, part)
    if part is None and alone and alone.readings[0].dtype.kind == "M":
        part = "date"
    if alone is None or part is None:
        return alone
    return _joined(companions(column, part, others), alone, part) or alone


def _of_dates(column: Column) -> Timeline | None:
    if pa.types.is_temporal(column.array.type):
        readings, exact, zoned = [datetimes(column.array)], True, column.zone is not None
        ahead = utc_offsets(readings[0][:1], column.zone) if column.zone else None
        offset = 0 if ahead is None else int(ahead[0])
        each: Callable[[], Any] = partial(utc_offsets, readings[0], column.zone or "UTC")
    elif dates := _parsed(column):
        readings, exact = dates.readings, dates.exact and len(dates.readings) == 1
        offset, zoned = dates.offset or 0, dates.offset is not None
        each = partial(getattr, dates, "ahead")
    else:
        return None
    if part_name(column) == "clock":
        return Timeline([column], readings, None, wraps.midnight, cyclic=True)
    # One offset for the whole axis keeps it from folding back when the clocks change.
    axis = (lambda times: times + np.timedelta64(offset, "s")) if exact else None
    return Timeline([column], readings, axis, None if zoned else wraps.clocks_go_back, ahead=each)


def _parsed(column: Column) -> Dates | None:
    """Parse dates from text. Any that fail may have their months in another language."""
    dates = read_dates(column.array if column.textual else column.array.cast(pa.string()))
    failed = np.flatnonzero(np.isnat(dates.readings[0]))[:100].tolist() if dates else []
    if not column.textual or not any(
        map(could_be_date, column.picked(failed) if dates else column.sample)
    ):
        return dates
    texts, codes = column.distinct()
    english = arrays.from_strings(in_english(texts)).take(arrays.from_numpy(codes))
    return read_dates(pa.chunked_array([english])) or dates


def _of_numbers(column: Column, part: str | None) -> Timeline | None:
    if named_like_date(column) and column.unit:  # such as 2 days ago
        return None
    if not column.quantitative:
        values = counts(column) if part else np.array([np.nan])
    elif np.isinf(values := likely_floats(column)).any():
        values = np.where(np.isinf(values), np.nan, values)
    if np.isnan(values).all():
        return None
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    if re.search("date|datum|fecha", column.words) and 1e4 <= low <= high < 1e8 and high >= 1e5:
        return None if column.array.null_count else _of_dates(column)  # digits such as 20240131
    if high > 2**53 and not np.isnan(values).any():  # Nanoseconds lose digits as floats.
        try:
            values = arrays.integers(column.array)[0]
        except pa.ArrowInvalid:
            return None
    position = _POSITION.fullmatch(column.words) is not None
    scale = None if position else epoch_scale(low, high)

    def axis(times: Times) -> Times:
        return np.rint(times * (1e6 / scale)).astype("M8[us]") if scale else times.astype(float)

    last = {"year": 99, **_LARGEST}.get(part or "")
    if last and 0 <= low <= last / 4 and 0.75 * last <= high <= last:
        return Timeline([column], [values], None, wraps.restart(last), cyclic=True)
    return Timeline([column], [values], axis if column.quantitative else None, ties=position)


def _joined(parts: dict[str, Column], alone: Timeline, part: str) -> Timeline | None:
    """Combine the parts into one time. A part that does not fit is left out, with all smaller."""
    numbers: dict[str, Times] = {}
    lines: dict[str, Timeline] = {}
    for name, column in parts.items() if len(parts) > 1 else []:
        if name in ("date", "clock"):
            line = alone if name == part else _of_dates(column)
            if line is None:
                break
            lines[name] = line
            if name == "date" and not _are_days(line.readings[0]):
                break
        else:
            values = counts(column)
            if np.isnan(values).all() or np.nanmax(values) > _LARGEST.get(name, np.inf):
                break
            numbers[name] = values
    used = [name for name in parts if name in numbers or name in lines]
    if len(used) < 2 or part not in used:
        return None
    if "date" in lines:
        line = lines["date"]
    else:
        dated = bool(np.nanmin(numbers["year"]) >= 1000) if "year" in numbers else False
        axis = np.asarray if dated else None
        line = Timeline([], [_month_starts(numbers)], axis, wraps.calendar, "year" not in numbers)
        if "day" in numbers:
            numbers["day"] = numbers["day"] - 1
    seconds = sum(numbers[name] * size for name, size in _SECONDS.items() if name in numbers)
    later = np.asarray(seconds + 7 * 86_400 * (numbers.get("week", 1) - 1), float).astype("m8[s]")
    if "clock" in lines:
        later = later + (lines["clock"].readings[0] - np.datetime64(0, "s"))
    readings = [reading + later for reading in line.readings]
    return replace(line, columns=[parts[name] for name in used], readings=readings)


def _are_days(times: Times) -> bool:
    return not any((each.astype("M8[D]") < each).any() for each in (times[:100], times))


def _month_starts(numbers: dict[str, Times]) -> Times:
    year = numbers.get("year", np.array(2000.0))
    month = numbers.get("month", 3 * numbers.get("quarter", np.array(1.0)) - 2)
    year, month, _ = np.broadcast_arrays(year, month, next(iter(numbers.values())))
    known = ~np.isnan(year + month)
    whole = (np.where(known, each, 1).astype(np.int64) for each in (year, month, 1))
    days, sound = days_since_1970(*whole)
    return np.where(known & sound, days.view("M8[D]"), np.datetime64("NaT"))
