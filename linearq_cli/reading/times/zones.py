"""The local time of typed timestamps, which Arrow stores in UTC."""

import re
from bisect import bisect_left
from datetime import UTC, datetime, timedelta

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from linearq_cli.reading import arrays

_FIXED = re.compile(r"(?:UTC|GMT)?([+-])(\d\d?):?(\d\d)?")
_EPOCH, _DAY = datetime(1970, 1, 1, tzinfo=UTC), 86_400
_YEARS_1_TO_9999 = -719_160 * _DAY, 2_932_894 * _DAY  # which Python's dates span


def utc_offsets(times: NDArray[np.datetime64], zone: str) -> NDArray[np.int64] | None:
    """Return the seconds by which a zone is ahead at these times; None for UTC or if unknown."""
    if fixed := _FIXED.fullmatch(zone):
        seconds = 3600 * int(fixed[2]) + 60 * int(fixed[3] or 0)
        return np.full(len(times), -seconds if fixed[1] == "-" else seconds)
    if zone == "UTC":
        return None
    # Arrow knows only the changes that a zone's file lists, and not its rule for later years.
    from zoneinfo import ZoneInfo

    try:
        rules = ZoneInfo(zone.removeprefix("dateutil/").rpartition("zoneinfo/")[2])
    except (KeyError, ValueError, OSError):
        return None

    def offset(second: int) -> int:
        ahead = (_EPOCH + timedelta(seconds=second)).astimezone(rules).utcoffset()
        return int(ahead.total_seconds()) if ahead else 0

    utc = np.where(np.isnat(times), 0, times.astype("M8[s]").view(np.int64)).clip(*_YEARS_1_TO_9999)
    days = utc // _DAY
    starts: list[int] = []  # the seconds from which each offset holds
    for day in np.unique(days[np.diff(days, prepend=days[:1] - 1) != 0]).tolist():
        span = range(day * _DAY, (day + 1) * _DAY)
        starts.append(span[0])
        if (last := offset(span[-1])) != offset(span[0]):
            starts.append(span[bisect_left(span, True, key=lambda second: offset(second) == last)])
    return np.array(list(map(offset, starts)), np.int64)[np.searchsorted(starts, utc, "right") - 1]


def datetimes(array: pa.ChunkedArray) -> NDArray[np.datetime64]:
    """Convert Arrow's dates or timestamps to NumPy's, with NaT for nulls."""
    counts, known = arrays.integers(array)
    unit = "D" if array.type == pa.date32() else getattr(array.type, "unit", "ms")
    if array.null_count:
        counts = np.where(known, counts, np.iinfo(np.int64).min)
    return counts.view(f"M8[{unit}]")
