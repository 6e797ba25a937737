"""The local time of typed timestamps, which Arrow stores in UTC."""

import re

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from linearq_cli.files.series import arrays

_FIXED = re.compile(r"(?:UTC|GMT)?([+-])(\d\d?):?(\d\d)?")


def utc_offsets(times: NDArray[np.datetime64], zone: str) -> NDArray[np.int64] | None:
    """Return the seconds by which a zone is ahead at these times; None for UTC or if unknown."""
    if fixed := _FIXED.fullmatch(zone):
        seconds = 3600 * int(fixed[2]) + 60 * int(fixed[3] or 0)
        return np.full(len(times), -seconds if fixed[1] == "-" else seconds)
    if zone == "UTC":
        return None
    import pyarrow.compute as pc

    utc = np.where(np.isnat(times), 0, times.astype("M8[s]").view(np.int64))
    zoned = arrays.from_numpy(utc).view(pa.timestamp("s", zone.removeprefix("dateutil/")))
    try:
        return arrays.view(pc.local_timestamp(zoned), np.int64) - utc
    except pa.ArrowException:
        return None


def datetimes(array: pa.ChunkedArray) -> NDArray[np.datetime64]:
    """Convert Arrow's dates or timestamps to NumPy's, with NaT for nulls."""
    counts, known = arrays.integers(array)
    unit = "D" if array.type == pa.date32() else getattr(array.type, "unit", "ms")
    if array.null_count:
        counts = np.where(known, counts, np.iinfo(np.int64).min)
    return counts.view(f"M8[{unit}]")
