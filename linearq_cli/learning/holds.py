"""Sample and hold: a source that is polled faster than it is updated repeats its last reading.

Those rows are one observation. Taken one by one they look like a staircase with no noise, or like
noise that wanders. Equal values also come from rounding, and from a setting that stays until it is
changed, and there each row does count.
"""

import math
from typing import NamedTuple

import numpy as np

from linearq_cli.core.arrays import Floats, Ints, starts_of
from linearq_cli.learning.assumptions import Assumptions
from linearq_cli.learning.changes import Found
from linearq_cli.learning.extremes import LONGEST_SPIKE
from linearq_cli.learning.timing import Timing

_FEWEST = 16  # readings that can show how they are held
_STUCK = 3  # times the 90% quantile of the holds; one geometric hold in 1,000 is longer
_CLEAR = 3.0  # standard errors, from which readings turn back more than a random walk's


class Readings(NamedTuple):
    edges: Ints  # the row at which each reading begins, and then the number of rows
    values: Floats
    timing: Timing

    @classmethod
    def of(cls, values: Floats, timing: Timing, assumptions: Assumptions) -> "Readings":
        """Find the readings. Each row is one, unless they were held and could show the seasons."""
        rows = _fresh_rows(values, 2 * assumptions.shortest) if assumptions.correlated else None
        if rows is not None and (own := timing.thinned(rows)):
            lengths = (season.length(own) for season in assumptions.seasons or ())
            if all(2 <= length <= own.span / 2 for length in lengths):
                return cls(np.append(rows, values.size), values[rows], own)
        return cls(np.arange(values.size + 1), values, timing)

    @property
    def hold(self) -> float:
        """The mean number of rows in a reading."""
        return int(self.edges[-1]) / (self.edges.size - 1)

    def held(self, values: np.ndarray) -> np.ndarray:
        """Give each row the value of its reading."""
        return values if self.hold == 1 else values.repeat(np.diff(self.edges))

    def rows_of(self, chosen: Ints) -> Ints:
        """List the rows that hold the chosen readings."""
        if self.hold == 1:
            return chosen
        return np.flatnonzero(self.held(np.isin(np.arange(self.values.size), chosen)))

    def limits_in_rows(self, limits: Ints) -> Ints:
        """A change may have come at any row since the reading before its earliest place."""
        earliest, latest = limits.T
        return np.stack([(self.edges[earliest - 1] + 1) * (earliest > 0), self.edges[latest]]).T

    def in_rows(self, change: Found) -> Found:
        place = int(self.edges[change.place])
        earliest, latest = self.limits_in_rows(np.array([change.earliest, change.latest])).tolist()
        until = change.until and int(self.edges[change.until])
        return change._replace(place=place, earliest=earliest, latest=latest, until=until)


def may_be_setting(values: Floats) -> bool:
    """Tell whether this could be an exact value, such as a file's size, that jumps now and then.

    Most of its runs of equal values are then longer than a row, and rounding does not explain them.
    Slow noise whose readings are held at random looks the same.
    """
    firsts = starts_of(values)
    is_tied = np.diff(firsts, append=values.size) > 1
    return bool(2 * is_tied.sum() > is_tied.size) and not _recur(values[firsts], is_tied)


def _fresh_rows(values: Floats, fewest: int) -> Ints | None:
    """List the rows that bring a new reading. A value that sticks for far too long counts anew."""
    is_new = np.append(True, values[1:] != values[:-1])
    if not max(_FEWEST, fewest) <= np.count_nonzero(is_new) < values.size:
        return None
    firsts = np.flatnonzero(is_new)
    lengths = np.diff(firsts, append=values.size)
    brief, long = np.sort(lengths)[[firsts.size // 10, firsts.size * 9 // 10]]
    hold = round(np.minimum(lengths, _STUCK * long).mean())
    if long < 2 or hold > LONGEST_SPIKE or _recur(values[firsts], lengths > 1):
        return None
    is_regular = brief > 1 and long - brief < 2
    if not (is_regular or _turn_back(values[firsts])):
        return None
    overdue = np.arange(values.size) - firsts.repeat(lengths) - _STUCK * long
    return np.flatnonzero(is_new | (overdue >= 0) & (overdue % hold == 0))


def _recur(readings: Floats, is_tied: np.ndarray) -> bool:
    """Tell whether the tied values come back so often that chance explains many of the ties."""
    tied = readings[is_tied]
    again = max(np.count_nonzero(tied[lag:] == tied[:-lag]) for lag in (1, 2))
    return again / tied.size > tied.size / readings.size / 4


def _turn_back(readings: Floats) -> bool:
    """In noise a move tends to undo the one before, and the changes of a setting do not."""
    ranks = np.diff(readings).argsort(kind="stable").argsort()
    ranks = ranks - ranks.mean()
    return bool(ranks[1:] @ ranks[:-1] < -_CLEAR * (ranks @ ranks) / math.sqrt(ranks.size))
