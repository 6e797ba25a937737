"""A series of observations that remembers the rows, labels and group it came with."""

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Protocol, Self

import numpy as np
from numpy.typing import NDArray

from linearq_cli.core.arrays import Ints
from linearq_cli.core.options import Option


class Sizes(NamedTuple):
    """The exposure, the number of trials or the sd of each value."""

    option: Option  # says which
    values: NDArray[np.float64]
    column: str | None


class Clock(Protocol):
    """When or where each row of the input was observed. `places` count those rows from 0."""

    def labels(self, places: Ints) -> list[Any]:
        """Return the labels that results show for these rows."""

    def instants(self, places: Ints) -> NDArray[Any] | None:
        """Return their times as floats or datetime64, for an axis, or None if that is uncertain."""

    def wall_times(self, places: Ints) -> NDArray[Any] | None:
        """Return the instants as a local clock showed them, with its changes for summer time."""


@dataclass(frozen=True, eq=False)
class Series:
    """A series holds one or more finite values, in the order of analysis, and knows their rows."""

    values: NDArray[np.float64]
    column: str | None = None
    group: str | None = None
    time_column: str | None = None
    row_count: int = 0  # of the whole input
    # Each value's place in the input; None if they are all there, in order.
    _places: Ints | None = field(default=None, repr=False)
    _skipped: Ints = field(default_factory=lambda: np.empty(0, np.int64), repr=False)
    _clock: Clock | None = field(default=None, repr=False)
    sizes: Sizes | None = field(default=None, repr=False)

    def rows(self, index: Ints) -> Ints:
        """Return the 1-based data rows of `values[index]`. Rows with a missing value count.

        After sorting by time they need not rise.
        """
        return row_numbers(self._place(index), self._skipped)

    def labels(self, index: Ints) -> list[Any] | None:
        """Return the time labels of `values[index]`, as text. A date has no zero time."""
        return None if self._clock is None else self._clock.labels(self._place(index))

    def instants(self, index: Ints) -> NDArray[Any] | None:
        """Return the times of `values[index]` as floats or datetime64, if they have that form."""
        return None if self._clock is None else self._clock.instants(self._place(index))

    def wall_times(self, index: Ints) -> NDArray[Any] | None:
        """Return the instants as a local clock showed them, with its changes for summer time."""
        return None if self._clock is None else self._clock.wall_times(self._place(index))

    def only(self, index: Ints, group: str | None = None) -> Self:
        """Keep `values[index]`, maybe as a group. The rows of the others still count."""
        sizes = self.sizes and self.sizes._replace(values=self.sizes.values[index])
        group, places = self.group if group is None else group, self._place(index)
        return type(self)(
            self.values[index], self.column, group, self.time_column, self.row_count, places,
            self._skipped, self._clock, sizes,
        )  # fmt: skip

    def as_rates(self) -> Self:
        """Return the series in the unit of its fit: counts are divided by their sizes."""
        if self.sizes is None or self.sizes.option is Option.errors:
            return self
        name = f"{self.column or 'count'} / {self.sizes.column or self.sizes.option.name}"
        return replace(self, values=self.values / self.sizes.values, column=name, sizes=None)

    def _place(self, index: Ints) -> Ints:
        index = np.asarray(index, np.int64)
        return index if self._places is None else self._places[index]


def row_numbers(places: Ints, skipped: Ints) -> Ints:
    """Rows count from 1, and leave out the `skipped` places, which hold no observation."""
    return places + 1 - np.searchsorted(skipped, places) if skipped.size else places + 1
