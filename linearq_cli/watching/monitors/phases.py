"""The phase of each arriving row within a season."""

from dataclasses import dataclass, field

import numpy as np

from linearq_cli.core.arrays import Floats, Ints
from linearq_cli.core.errors import InputError
from linearq_cli.core.options import Option

_FIRST = 6  # rows, whose times give the usual step
_MOST = 10**6  # phases


@dataclass
class Phases:
    """A season lasts `period` seconds, or else so many usual steps of time."""

    period: float
    in_seconds: bool
    timed: bool = False  # whether the rows have times, rather than being counted
    first: list[float] = field(default_factory=list)  # the first few times
    last: float = 0.0  # the latest, which stands in for one that cannot be read

    @property
    def count(self) -> int:
        """The number of phases, or 0 while the step is not known."""
        return round(self._length / self._step) if len(self.first) == _FIRST else 0

    def of(self, times: Floats) -> tuple[Ints, int]:
        """Return the phases, or -1 for the first rows, and how many lie in the first cycle."""
        known = np.maximum.accumulate(np.where(np.isfinite(times), np.arange(1, times.size + 1), 0))
        times = np.append(self.last, times)[known]
        unplaced = min(_FIRST - len(self.first), times.size)
        self.first, self.last = [*self.first, *times[:unplaced].tolist()], float(times[-1])
        if len(self.first) < _FIRST:
            return np.full(times.size, -1), times.size
        if not (self._step > 0 and 2 <= self.count <= _MOST):
            raise InputError(
                f"the first rows are {self._step:g} apart in time, so a season would not have "
                f"2 to {_MOST:,} of them; check {Option.season}, and {Option.by} if times repeat"
            )
        cycles = (times - self.first[-1]) / self._length
        phases = np.rint(cycles % 1 * self.count).astype(np.int64) % self.count
        phases[:unplaced] = -1
        return phases, int(np.count_nonzero(cycles <= 1))

    @property
    def _step(self) -> float:
        return float(np.median(np.diff(self.first)))

    @property
    def _length(self) -> float:
        return self.period if self.in_seconds else self.period * self._step
