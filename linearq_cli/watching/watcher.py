"""`Watcher`: watching one series from Python, a value or an array at a time."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from linearq_cli.core.arrays import Ints
from linearq_cli.core.listener import warn
from linearq_cli.core.numbers import is_list
from linearq_cli.core.observations import refuse
from linearq_cli.core.python_api import public
from linearq_cli.core.series import Series
from linearq_cli.reading.limits import LARGEST
from linearq_cli.reading.messages import counted
from linearq_cli.reading.vectors import as_floats, as_series
from linearq_cli.watching.follower import Alarm, Follower
from linearq_cli.watching.rules import Rules

_NUMBER = float, int


class Watcher:
    """Takes the values of one series as they come, and returns each alarm once. It can be pickled.

    The keywords are those of `watch`. The alarms do not depend on how the values are cut up.

    Examples
    --------
    >>> watcher = Watcher(sd=1.0, threshold=14.4)
    >>> watcher.update([0.0] * 50), [alarm.row for alarm in watcher.update(9.0)]
    ([], [51])
    """

    def __init__(
        self,
        *,
        alpha: float | None = None,
        horizon: int | None = None,
        threshold: float | None = None,
        sd: float | None = None,
        warmup: int | None = None,
        noise: str = "auto",
        season: str | float | Iterable[Any] | None = None,
        min_change: float | str | None = None,
        direction: str = "both",
        trend: str | None = None,
        kind: str | Iterable[str] = "step",
    ) -> None:
        self._start(Rules.among(locals()))

    @classmethod
    def under(cls, rules: Rules) -> "Watcher":
        """Make a watcher from options that have been checked."""
        watcher = cls.__new__(cls)
        watcher._start(rules)
        return watcher

    def _start(self, rules: Rules) -> None:
        self.rows = 0  # so far, with those that were missing
        self._follower = Follower(rules, None, None)
        self._one, self._time = np.empty(1), np.empty(1)
        self._plain = True  # whether a lone value's row and time follow from those before it

    @property
    def threshold(self) -> float:
        return self._follower.rules.threshold

    @property
    def warming_up(self) -> bool:
        """Whether it is still too early for any alarm."""
        return self._follower.monitor.warming_up

    def update(self, values: Any) -> list[Alarm]:
        """Take a value or a vector, and return the new alarms. A pandas index gives them labels.

        A missing value is dropped with a warning, and counts as a row.
        """
        if not (self._plain and isinstance(values, _NUMBER) and abs(values) <= LARGEST):
            return self._update(values)
        self.rows += 1
        self._one[0], self._time[0] = values, self.rows
        steps = self._follower.monitor.advance(self._one, self._time)[1]
        return public(self._follower.alarms_of)(steps) if steps else []

    def skip(self, rows: int = 1) -> None:
        """Count rows that have no value."""
        self.rows, self._plain = self.rows + rows, False

    @public
    def _update(self, values: Any) -> list[Alarm]:
        if is_list(values) and not len(values):
            return []
        if not isinstance(values, Series) and (absent := _all_missing(values)):
            self.skip(absent)
            warn(f"dropped {counted(absent, 'missing value')}, up to row {self.rows}")
            return []
        series, follower = as_series(values, "drop"), self._follower
        if max(series.values.max(), -series.values.min()) > LARGEST:
            refuse(
                np.abs(series.values) > LARGEST, series.values, "is too large; drop or rescale it"
            )
        rows: Ints | int = self.rows
        if series.values.size < series.row_count:
            rows = self.rows + series.rows(np.arange(series.values.size))
        follower.column = series.column or follower.column
        alarms = follower.feed(series, rows)
        self.rows += series.row_count or series.values.size
        follows_on = follower.places.at(follower.monitor.count)[0] == self.rows + 1
        self._plain = follows_on and not series.labels(np.arange(1))
        return alarms

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"_time": np.empty(1)} | state)  # 0.3.0 pickled none

    def __repr__(self) -> str:
        return f"Watcher({self.rows:,} rows, threshold {self.threshold:.4g})"


def _all_missing(values: Any) -> int:
    """Return the number of the values if all of them are missing, and else 0."""
    floats = as_floats(values)
    masked = np.ravel(values.mask) if np.ma.isMaskedArray(values) else np.zeros(1, bool)
    return floats.size * bool(
        (np.isnan(floats[0]) or masked[0]) and (np.isnan(floats) | masked).all()
    )
