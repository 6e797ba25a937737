"""Tests for the steps back that times in their right order still take, as at midnight.

Each test gets the times before and after some steps, and tells which of the steps are natural.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Times = NDArray[Any]
Test = Callable[[Times, Times], NDArray[np.bool_]]

_HOUR = np.timedelta64(1, "h")


def clocks_go_back(before: Times, after: Times) -> NDArray[np.bool_]:
    """Accept the hour that local time repeats early on an autumn Sunday, in either hemisphere."""
    day = after.astype("M8[D]")
    sunday = day.view(np.int64) % 7 == 3
    autumn = np.isin(day.astype("M8[M]").view(np.int64) % 12 + 1, (3, 4, 9, 10, 11))
    early = (after - day >= _HOUR) & (before - day <= 4 * _HOUR)
    return sunday & autumn & early & (before - after < _HOUR)


def midnight(before: Times, after: Times) -> NDArray[np.bool_]:
    """Accept a time of day that passes midnight."""
    return before - after > 12 * _HOUR


def restart(period: float) -> Test:
    """Make a test that accepts a count, as of months, going from late in its period to early."""
    return lambda before, after: before - after >= period / 2


def calendar(before: Times, after: Times) -> NDArray[np.bool_]:
    """Accept January after the last quarter, as within a fiscal year or where no year is given."""
    year = after.astype("M8[Y]")
    months = [(each.astype("M8[M]") - year).astype(int) for each in (before, after)]
    return ((months[0] >= 9) & (months[0] <= 12) & (months[1] == 0)) | clocks_go_back(before, after)
