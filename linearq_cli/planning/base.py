"""The protocol of a power function: how often a test finds a step in the last rows of a series."""

import math
from abc import ABC, abstractmethod
from functools import partial

from linearq_cli.runtime.parallel.mapping import mapped

_BATCH_VALUES, _BATCH_SERIES = 2**16, 100  # the most that are simulated in one go


class PowerFunction(ABC):
    """A step is in the unit of `level`, and the new level lasts the last `length` of n rows."""

    alpha: float
    level: float  # before the step
    sd: float  # of the noise before the step
    reps: int | None = None  # the replications that are enough, or None if it needs none
    fewest: int  # rows in a series
    most: int
    briefest: int = 1  # length

    @abstractmethod
    def power(self, n: int, length: int, step: float, reps: int) -> float:
        """Return the chance that the step is found."""

    def room(self, sign: float) -> float:
        """Return how far the level can move up, or down."""
        return math.inf

    @property
    def unit(self) -> float:
        """A step that is about as large as the noise of one row."""
        return self.sd


class SimulatedPower(PowerFunction):
    """The share of simulated series in which the test finds the step."""

    jobs: int | None

    @abstractmethod
    def found(self, n: int, length: int, step: float, series: range) -> int:
        """Count the finds among these replications, whose noise depends only on their numbers."""

    def power(self, n: int, length: int, step: float, reps: int) -> float:
        size = min(max(_BATCH_VALUES // n, 1), _BATCH_SERIES)
        batches = [range(first, min(first + size, reps)) for first in range(0, reps, size)]
        noun = f"batches, to try a step of {step:.3g} in {n:,} rows"
        return sum(mapped(partial(self.found, n, length, step), batches, self.jobs, noun)) / reps
