"""The protocol of a kind of threshold: how the multiscale test compares intervals of all lengths.

Most code handles a list of thresholds, one for each entry of `lengths`. A single threshold is the
list for the one entry None.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from linearq_cli.core.arrays import Floats
from linearq_cli.core.intervals import Intervals
from linearq_cli.core.setting import Setting
from linearq_cli.null.experiment import Experiment
from linearq_cli.null.quantiles import Sample

OfLength = Callable[[int, float], float]  # a function of an interval's length and its LLR


@dataclass(frozen=True)  # so that a kind equals its copy in another process
class ThresholdKind(ABC):
    default_intervals: ClassVar[str]
    experiment: ClassVar[type[Experiment]]  # simulates the null of the likelihood ratio
    shipped: ClassVar[bool]  # whether the shipped tables are worth a look before simulating
    short_fit_estimates: ClassVar[frozenset[str]]  # see `calibration.estimates_that_matter`

    @abstractmethod
    def check(self, setting: Setting) -> None:
        """Refuse options that do not go with this kind of threshold."""

    @abstractmethod
    def lengths(self, intervals: Intervals, n: int) -> Sequence[int | None]:
        """List the field `length` of each threshold."""

    @abstractmethod
    def row_length(self, length: int) -> int | None:
        """Return the entry of `lengths` whose threshold applies to an interval of this length."""

    @abstractmethod
    def result(self, items: Sequence[Any], collect: Callable[[Any], Any]) -> Any:
        """Shape a result for the user, from an item for each threshold."""

    @abstractmethod
    def sample(self, rows: Floats, shares: list[float]) -> Sample:
        """Arrange plain replications, which have a row for each threshold, to give quantiles."""

    @abstractmethod
    def interpolates(self, setting: Setting, below: int, above: int) -> bool:
        """Tell whether the quantiles at two sizes are close enough to interpolate between.

        Within these limits, interpolating adds no more error than docs/studies.md shows.
        """

    @abstractmethod
    def severity(self, setting: Setting, n: int, p_value: OfLength) -> OfLength:
        """Return a measure of the evidence in an interval that is comparable between lengths."""

    @abstractmethod
    def parse_statistics(self, given: object, setting: Setting, n: int) -> Sequence[float]:
        """Read a user's statistic for each threshold."""

    @abstractmethod
    def check_given(self, thresholds: Floats, setting: Setting, n: int) -> None:
        """Refuse a user's thresholds unless they suit a series of this length."""

    @abstractmethod
    def as_single(self, setting: Setting, thresholds: Floats) -> tuple[Setting, float]:
        """Express the thresholds as a setting with just one, which is what SMUCE takes."""

    @abstractmethod
    def report(self, thresholds: Floats) -> tuple[float | None, dict[str, object]]:
        """Return the field `threshold` of every segment, and any fields to add."""
