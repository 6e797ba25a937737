"""Parsing a column of dates in every way that it allows: day or month first, and which century."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from linearq_cli.core.arrays import starts_of
from linearq_cli.reading.times.stamps import NO_DATE, SHORT_YEAR, SWAPPABLE, read_stamps

Numbers = NDArray[np.int64]
Flags = NDArray[np.bool_]

_CENTURY_GAP = 30  # Two-digit years show where they start only if this many go unused.


class Dates(NamedTuple):
    """A column of dates, in each of the readings that fit it equally well."""

    readings: list[NDArray[np.datetime64]]  # NaT for a cell that is no date; in UTC if `offset`
    offset: int | None  # the seconds by which the first row is ahead of UTC, if it says so
    exact: bool  # whether the day and the century are given
    ahead: NDArray[np.int32] | None  # the offset of each row


def read_dates(strings: pa.ChunkedArray) -> Dates | None:
    """Parse a column of dates, or return None unless most of its filled cells can be read."""
    stamps = read_stamps(strings)
    # Rows come in runs of one date, so the calendar is consulted once for each run.
    starts = starts_of(stamps.date)
    dates, runs = stamps.date[starts].astype(np.int64), np.diff(starts, append=len(strings))
    if (dates > NO_DATE).any():
        candidates, written = _calendar(dates), dates > NO_DATE
    else:
        candidates, written = [(np.zeros_like(dates), dates == NO_DATE)], dates == NO_DATE
    counts = [int(runs[sound].sum()) for _, sound in candidates]
    if 2 * max(counts, default=0) <= runs[written].sum():
        return None
    readings: list[Numbers] = []
    for (days, sound), count in zip(candidates, counts, strict=True):
        days = np.where(sound, days, np.iinfo(np.int64).min)
        if count == max(counts) and not any(np.array_equal(days, each) for each in readings):
            readings.append(days)
    unit = np.datetime_data(stamps.time.dtype)[0]
    found = [np.repeat(days.view("M8[D]").astype(f"M8[{unit}]"), runs) for days in readings]
    for reading in found:
        reading += stamps.time
    return Dates(found, stamps.offset, bool(NO_DATE < dates.max() < SHORT_YEAR), stamps.ahead)


def _calendar(dates: Numbers) -> list[tuple[Numbers, Flags]]:
    """Return the days since 1970, and which exist, with the month, the day or the year first."""
    short, swappable = dates >= SHORT_YEAR, dates % SHORT_YEAR >= SWAPPABLE
    year, first, second = dates % SWAPPABLE // 10_000, dates // 100 % 100, dates % 100
    orders: list[tuple[Numbers, ...]] = [(year, first, second)]
    if (swappable := swappable & (dates > NO_DATE)).any():
        orders.append((year, *np.where(swappable, [second, first], [first, second])))
    if (swappable & short).any():
        orders.append(tuple(np.where(swappable & short, [first, second, year], orders[0])))
    found, spans = [], []
    for years, month, day in orders:
        if (full := _with_century(years, short)) is not None:
            days, sound = days_since_1970(full, month, day)
            sound &= dates > NO_DATE
            if sound.any():
                found.append((days, sound))
                spans.append((sound.sum(), np.ptp(days[sound])))
    # Taking the days of the month for years nearly always fits, but spreads them over decades.
    if len(found) == 3 and any(n >= spans[2][0] and 10 * s < spans[2][1] for n, s in spans[:2]):
        found.pop()
    return found


def _with_century(years: Numbers, short: Flags) -> Numbers | None:
    """Complete two-digit years, or return None if they do not show where they start."""
    if not short.any():
        return years
    used = np.flatnonzero(np.bincount(years[short]))
    gaps = np.diff(used, prepend=used[-1] - 100)
    if gaps.max() < _CENTURY_GAP:
        return None
    start = used[gaps.argmax()]
    return np.where(short, (years - start) % 100 + start + (1900 if start > 40 else 2000), years)


def days_since_1970(year: Numbers, month: Numbers, day: Numbers) -> tuple[Numbers, Flags]:
    """Return the days since 1970 of these dates, and which of the dates exist."""
    months = (12 * (year - 1970) + month - 1).astype("M8[M]")
    days = months.astype("M8[D]") + (day - 1)
    sound = (month >= 1) & (month <= 12) & (days.astype("M8[M]") == months)
    return days.view(np.int64), sound
