"""The column that says when or where each row was observed."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from linearq_cli.core.arrays import Ints
from linearq_cli.core.series import Series
from linearq_cli.reading.column import Column
from linearq_cli.reading.times.labels import Labeller, labeller
from linearq_cli.reading.times.moments import Moments
from linearq_cli.reading.times.timeline import Timeline, timeline


@dataclass
class ColumnClock:
    """Gives the labels and instants of rows from a column, parsing nothing until it is asked."""

    column: Column
    others: list[Column]  # which may hold further parts of the time
    verbatim: bool = False  # whether labels are the cells as written, whatever the other rows hold

    @cached_property
    def timeline(self) -> Timeline | None:
        return timeline(self.column, self.others)

    @cached_property
    def _labeller(self) -> Labeller:
        return self.column.cells if self.verbatim and self.column.textual else labeller(self.column)

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle the columns alone. What was parsed from them holds local functions."""
        return ColumnClock, (self.column, self.others, self.verbatim)

    def labels(self, places: Ints) -> list[str]:
        return self._labeller(places)

    def instants(self, places: Ints) -> NDArray[Any] | None:
        """Return the times of these rows for a plot's axis, or None if they are uncertain."""
        if self.timeline is None or self.timeline.axis is None:
            return None
        times = self.timeline.readings[0][places]
        return None if np.isnan(times).any() else self.timeline.axis(times)

    def wall_times(self, places: Ints) -> NDArray[Any] | None:
        """Return the instants as a local clock showed them, with its changes for summer time."""
        times, ahead = self.instants(places), self.ahead
        if times is None or ahead is None:
            return times
        return times + (ahead[places] - ahead[0]).astype("m8[s]")

    @cached_property
    def moments(self) -> Moments:
        return Moments.along(self.timeline, len(self.column))

    @cached_property
    def ahead(self) -> Ints | None:
        """The seconds by which each row is ahead of UTC, if the times have a zone."""
        return self.timeline.ahead() if self.timeline else None


@dataclass
class ReportClock:
    """Gives each row the label and the instant of its report."""

    of_row: Ints
    reports: ColumnClock

    def labels(self, places: Ints) -> list[str]:
        return self.reports.labels(self.of_row[places])

    def instants(self, places: Ints) -> NDArray[Any] | None:
        is_dated = self.reports.column.title == "date"  # a commit or a file may look like a number
        return self.reports.instants(self.of_row[places]) if is_dated else None

    def wall_times(self, places: Ints) -> NDArray[Any] | None:
        is_dated = self.reports.column.title == "date"
        return self.reports.wall_times(self.of_row[places]) if is_dated else None


def moments_of(series: Series) -> Moments:
    index = np.arange(series.values.size)
    if (known := getattr(series._clock, "moments", None)) is not None:
        return known.at(series._tick(index))
    return Moments.plain(series.wall_times(index), index.size)
