"""The replications that an experiment needs, and those it has."""

from collections.abc import Hashable
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

_FIRST_CHUNK_SECONDS = 0.2  # by the rough estimate, which can be ten times too low
_CHUNK_SECONDS = 1.0  # by the measured rate


class Work(Protocol):
    """Numbered replications that any process can run in any order, with the same results."""

    @property
    def seconds(self) -> float:
        """A rough time for one replication on one core."""

    @property
    def memory(self) -> int:
        """The bytes that a worker needs."""

    @property
    def width(self) -> int:
        """The numbers that one replication gives."""

    @property
    def code(self) -> Hashable:
        """Equal for any two that run the same compiled code."""

    def check(self) -> None:
        """Raise now whatever a worker would raise later."""

    def compile(self) -> None:
        """Put that code in the cache, for workers to load."""

    def run(self, first: int, count: int) -> tuple[Floats, float]:
        """A chunk: `width` rows of `count` replications, and the seconds that they took."""


class Task:
    """Chunks may finish in any order. `reps` may be raised once the task is complete."""

    def __init__(self, experiment: Work, reps: int) -> None:
        self.experiment, self.reps = experiment, reps
        self.chunks: dict[int, Floats] = {}  # by first replication
        self.done = 0
        self._claimed = 0  # every replication before this one is finished or running
        self._size = _FIRST_CHUNK_SECONDS / experiment.seconds

    @property
    def seconds_left(self) -> float:
        """The estimated work that remains, on one core."""
        return max(self.reps - self.done, 0) * self.experiment.seconds

    def add(self, first: int, samples: Floats, seconds: float | None = None) -> None:
        count = samples.shape[1]
        self.chunks[first] = samples
        self.done += count
        if seconds:
            self._size = min(_CHUNK_SECONDS * count / seconds, 8 * max(self._size, count))

    def claim(self, share: float = 1.0) -> tuple[int, int] | None:
        """The next (first, count) to run, at most `share` of the usual size."""
        while self._claimed in self.chunks:
            self._claimed += self.chunks[self._claimed].shape[1]
        first = self._claimed
        if first >= self.reps:
            return None
        gap_end = min([self.reps, *(start for start in self.chunks if start > first)])
        self._claimed = min(gap_end, first + max(1, int(self._size * share)))
        return first, self._claimed - first

    def samples(self) -> Floats | None:
        """All `reps` replications, as columns, or None while some are missing."""
        parts, have = [], 0
        while have < self.reps:
            if have not in self.chunks:
                return None
            parts.append(self.chunks[have])
            have += parts[-1].shape[1]
        return np.hstack(parts)[:, : self.reps]

    def release(self) -> None:
        """Free the samples of a task that needs no more."""
        self.chunks.clear()
        self._claimed = self.reps
