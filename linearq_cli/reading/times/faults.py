"""Where the rows of a series fail to follow their times."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from linearq_cli.core.arrays import Ints
from linearq_cli.reading.times.timeline import Timeline, Times


class StackedRows(NamedTuple):
    """The rows of all series end to end, and the series that each belongs to."""

    places: Ints
    series: NDArray[Any]

    def at(self, index: NDArray[Any]) -> "StackedRows":
        return StackedRows(self.places[index], self.series[index])


class Faults(NamedTuple):
    """The indices of the stacked rows whose time is no later than the one before in its series."""

    back: Ints
    same: Ints
    wraps: int  # how many more steps back are natural ones

    @property
    def total(self) -> int:
        return len(self.back) + len(self.same)


def joined(parts: list[Ints]) -> StackedRows:
    """Stack the rows of all series."""
    series = np.arange(len(parts), dtype=np.min_scalar_type(len(parts)))
    places = parts[0] if len(parts) == 1 else np.concatenate(parts)
    return StackedRows(places, np.repeat(series, [len(part) for part in parts]))


def find_faults(times: Times, rows: StackedRows, line: Timeline) -> Faults:
    """Find where times step back or repeat, apart from natural steps such as that at midnight."""
    key = times[rows.places]
    at = np.flatnonzero(key[1:] <= key[:-1]) + 1
    at = at[rows.series[at] == rows.series[at - 1]]
    natural = line.natural(key[at - 1], key[at]) if line.natural else np.zeros(len(at), bool)
    if natural.any() and not line.cyclic:  # Clocks go back only once in a night.
        days, series = key[at].astype("M8[D]"), rows.series[at]
        again = (days[1:] == days[:-1]) & (series[1:] == series[:-1])
        natural &= ~(np.append(again, False) | np.append(False, again))
    at = at[~natural]
    same = key[at] == key[at - 1]
    return Faults(at[~same], at[same], int(natural.sum()))
