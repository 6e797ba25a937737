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
    replicates: NDArray[np.float64] | None = None  # the values that each sd was estimated from

    def only(self, index: Any) -> "Sizes":
        counts = None if self.replicates is None else self.replicates[index]
        return self._replace(values=self.values[index], replicates=counts)


class Covariate(NamedTuple):
    """Something that explains a series' values: a number for each, or the code of a name."""

    column: str
    values: NDArray[np.float64]
    is_name: bool


class Repeats(NamedTuple):
    """What tells the rows of one observation from those of the next."""

    noun: str  # what they share, such as a commit
    keys: NDArray[Any]  # for each row of the input
    sure: bool = False  # whether rows that share a key are repeats, whatever their values
    likely: bool = False  # or else, whether they are unless their values show an order
    scattered: bool = False  # whether they may lie apart
    reported: bool = False  # whether they come from reports, some of which may hold only a median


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
    noun: str = field(default="row", repr=False)  # what each value stands for, such as a commit
    notes: tuple[str, ...] = field(default=(), repr=False)  # what was done to the rows
    more_is_better: bool = field(default=False, repr=False)  # by its unit or its report
    covariates: tuple[Covariate, ...] = field(default=(), repr=False)
    _ticks: Ints | None = field(default=None, repr=False)  # on the clock, if not the places
    _second: Clock | None = field(default=None, repr=False)  # commits beside times, or the reverse
    _repeats: Repeats | None = field(default=None, repr=False)  # if they are yet to be pooled

    @property
    def places(self) -> Ints:
        """Each value's place in the input, from 0."""
        return np.arange(self.values.size) if self._places is None else self._places

    def rows(self, index: Ints) -> Ints:
        """Return the 1-based data rows of `values[index]`. Rows with a missing value count.

        After sorting by time they need not rise.
        """
        return row_numbers(self._place(index), self._skipped)

    def labels(self, index: Ints) -> list[Any] | None:
        """Return the time labels of `values[index]`, as text. A date has no zero time."""
        return None if self._clock is None else self._clock.labels(self._tick(index))

    def instants(self, index: Ints) -> NDArray[Any] | None:
        """Return the times of `values[index]` as floats or datetime64, if they have that form."""
        return None if self._clock is None else self._clock.instants(self._tick(index))

    def wall_times(self, index: Ints) -> NDArray[Any] | None:
        """Return the instants as a local clock showed them, with its changes for summer time."""
        return None if self._clock is None else self._clock.wall_times(self._tick(index))

    def only(self, index: Ints, group: str | None = None) -> Self:
        """Keep `values[index]`, maybe as a group. The rows of the others still count."""
        sizes = self.sizes and self.sizes.only(index)
        kept = object.__new__(type(self))  # as `replace` would, in a fifth of its time
        vars(kept).update(vars(self), values=self.values[index], sizes=sizes)
        vars(kept).update(group=self.group if group is None else group, _places=self._place(index))
        if self.covariates:
            own = (each._replace(values=each.values[index]) for each in self.covariates)
            vars(kept)["covariates"] = tuple(own)
        if self._ticks is not None:
            vars(kept)["_ticks"] = self._ticks[index]
        return kept

    def relabelled(self) -> Self | None:
        """Return the series with its commits for labels in place of its times, or the reverse."""
        return None if self._second is None else replace(self, _clock=self._second, _second=None)

    def as_rates(self) -> Self:
        """Return the series in the unit of its fit: counts are divided by their sizes."""
        if self.sizes is None or self.sizes.option is Option.errors:
            return self
        name = f"{self.column or 'count'} / {self.sizes.column or self.sizes.option.name}"
        return replace(self, values=self.values / self.sizes.values, column=name, sizes=None)

    def _tick(self, index: Ints) -> Ints:
        return self._place(index) if self._ticks is None else self._ticks[index]

    def _place(self, index: Ints) -> Ints:
        index = np.asarray(index, np.int64)
        return index if self._places is None else self._places[index]


def row_numbers(places: Ints, skipped: Ints) -> Ints:
    """Rows count from 1, and leave out the `skipped` places, which hold no observation."""
    return places + 1 - np.searchsorted(skipped, places) if skipped.size else places + 1
