"""Where the rows of a series fail to follow their times."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from linearq_cli.files.series.times.timeline import Timeline, Times
from linearq_cli.methods.series import Index


class Rows(NamedTuple):
    """The rows of all series end to end, and the series that each belongs to."""

    places: Index
    owners: NDArray[Any]

    def at(self, index: NDArray[Any]) -> "Rows":
        return Rows(self.places[index], self.owners[index])


class Faults(NamedTuple):
    """Where, among some `Rows`, a time is no later than the one before it in its series."""

    back: Index
    same: Index
    wraps: int  # how many more steps back are natural ones

    @property
    def total(self) -> int:
        return len(self.back) + len(self.same)


def joined(parts: list[Index]) -> Rows:
    owners = np.arange(len(parts), dtype=np.min_scalar_type(len(parts)))
    places = parts[0] if len(parts) == 1 else np.concatenate(parts)
    return Rows(places, np.repeat(owners, [len(part) for part in parts]))


def find_faults(times: Times, rows: Rows, line: Timeline) -> Faults:
    key = times[rows.places]
    at = np.flatnonzero(key[1:] <= key[:-1]) + 1
    at = at[rows.owners[at] == rows.owners[at - 1]]
    natural = line.natural(key[at - 1], key[at]) if line.natural else np.zeros(len(at), bool)
    if natural.any() and not line.cyclic:  # Clocks go back only once in a night.
        days, owners = key[at].astype("M8[D]"), rows.owners[at]
        again = (days[1:] == days[:-1]) & (owners[1:] == owners[:-1])
        natural &= ~(np.append(again, False) | np.append(False, again))
    at = at[~natural]
    same = key[at] == key[at - 1]
    return Faults(at[~same], at[same], int(natural.sum()))
