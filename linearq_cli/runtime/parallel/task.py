"""The replications that an experiment needs, and those it has."""

import heapq
from collections.abc import Hashable
from typing import Any, Protocol

import numpy as np

from linearq_cli.core.arrays import Floats

_FIRST_CHUNK_SECONDS = 0.2  # by the rough estimate, which can be ten times too low
_CHUNK_SECONDS = 1.0  # by the measured rate


class Replicable(Protocol):
    """An experiment whose numbered replications give the same results anywhere, in any order."""

    @property
    def seconds(self) -> float:
        """Estimate the time of one replication on one core."""

    @property
    def memory(self) -> int:
        """Estimate the bytes that a worker needs."""

    @property
    def width(self) -> int:
        """Count the numbers that one replication gives."""

    @property
    def code(self) -> Hashable:
        """Return a key that is equal for any two that run the same compiled code."""

    def check(self) -> None:
        """Raise now whatever a worker would raise later."""

    def evidence(self) -> Any:
        """Return what the user's own code, such as a penalty, gives in this process."""

    def confirm(self, evidence: Any) -> None:
        """Raise unless the user's own code gives the same in this process."""

    def compile(self) -> None:
        """Put the compiled code in the cache, for workers to load."""

    def run(self, first: int, count: int) -> tuple[Floats, float]:
        """Run a chunk; return `width` rows of `count` replications, and the seconds they took."""


class Task:
    """Tracks which of an experiment's `reps` replications are finished, running or missing.

    Chunks may finish in any order, and never overlap. `reps` may be raised once the task is
    complete. Claiming and adding a chunk take no longer as the finished ones pile up.
    """

    def __init__(self, experiment: Replicable, reps: int) -> None:
        self.experiment = experiment
        self.chunks: dict[int, Floats] = {}  # by first replication
        self.done = 0  # a resumed task can hold replications beyond `reps`, and still have gaps
        self.missing = self._reps = reps
        self._claimed = 0  # every replication before this one is finished or running
        self._ahead: list[int] = []  # a heap of the chunks that claims have yet to pass
        self._size = _FIRST_CHUNK_SECONDS / experiment.seconds

    @property
    def reps(self) -> int:
        return self._reps

    @reps.setter
    def reps(self, reps: int) -> None:
        self._reps = reps
        self.missing = reps - sum(map(self._wanted_of, self.chunks))

    @property
    def seconds_left(self) -> float:
        """Estimate the work that remains, on one core."""
        return self.missing * self.experiment.seconds

    def _wanted_of(self, first: int) -> int:
        """Count the replications of a finished chunk that lie below `reps`."""
        return max(0, min(self.chunks[first].shape[1], self.reps - first))

    def add(self, first: int, samples: Floats, seconds: float | None = None) -> None:
        """Take in a finished chunk, whose `seconds` set the size of later ones."""
        count = samples.shape[1]
        self.chunks[first] = samples
        self.done += count
        self.missing -= self._wanted_of(first)
        if first >= self._claimed:
            heapq.heappush(self._ahead, first)
        if seconds:
            self._size = min(_CHUNK_SECONDS * count / seconds, 8 * max(self._size, count))

    def claim(self, share: float = 1.0) -> tuple[int, int] | None:
        """Reserve the next chunk, at most `share` times the usual size, as (first, count)."""
        while self._ahead and self._ahead[0] == self._claimed:
            self._claimed += self.chunks[heapq.heappop(self._ahead)].shape[1]
        first = self._claimed
        if first >= self.reps:
            return None
        end = first + max(1, int(self._size * share))
        self._claimed = min(end, self.reps, *self._ahead[:1])
        return first, self._claimed - first

    def samples(self) -> Floats | None:
        """Return all `reps` replications as columns, or None while some are missing."""
        if self.missing:
            return None
        parts = [self.chunks[first] for first in sorted(self.chunks) if first < self.reps]
        return np.hstack(parts)[:, : self.reps]

    def release(self) -> None:
        """Free the samples of a task that needs no more."""
        self.chunks.clear()
        self._ahead.clear()
        self._claimed = self.reps
