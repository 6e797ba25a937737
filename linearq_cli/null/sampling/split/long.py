"""The largest statistic of the long intervals, from a coarse Gaussian path.

Each octave of lengths has its own grid. What a grid misses between its points is added to each end
of an interval, as in Siegmund's (1985) corrected diffusion approximation.
"""

import math

import numpy as np

from linearq_cli.core.arrays import Floats
from linearq_cli.core.setting import Setting
from linearq_cli.null.sampling.split.laws import OVERSHOOT, events, rarer_side, shortfall
from linearq_cli.null.sampling.split.scores import penalised

_POINTS = 16  # of the grid, to the shortest length of an octave


class LongIntervals:
    """The intervals that are at least one of so many `parts` of the series, a power of two."""

    def __init__(self, null: Setting, n: int, parts: int) -> None:
        law, noise = rarer_side(null.family.law), null.noise
        self._n, self._form, self._size = n, null.penalty.form, _POINTS * parts
        self._centred = null.family.definition.tested in null.estimated
        # The rows themselves are a grid too. This is what it misses, in sds of a finest step.
        unit = math.sqrt(noise.long_run * n / self._size)
        self._unreached = shortfall(noise, events(law, law.mean), 1) / unit

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        size, best = self._size, np.full(count, -np.inf)
        path = np.zeros((size + 1, count), np.float32)
        np.cumsum(rng.standard_normal((size, count), np.float32), axis=0, out=path[1:])
        if self._centred:
            path -= np.linspace(0, 1, size + 1, dtype=np.float32)[:, None] * path[-1]
        gaps, stride = np.empty_like(path), 1
        while stride * _POINTS < size:
            grid, missed = path[::stride].copy(), OVERSHOOT * math.sqrt(stride) - self._unreached
            steps = np.arange(_POINTS, 2 * _POINTS + (2 * stride * _POINTS == size))
            widest = np.empty((steps.size, count))
            for k, step in enumerate(steps):
                sums = np.subtract(grid[step:], grid[:-step], out=gaps[: len(grid) - step])
                widest[k] = np.abs(sums, out=sums).max(axis=0)
            lengths = (steps * stride)[:, None].astype(float)
            scores = (widest + 2 * missed) / np.sqrt(lengths)
            values = penalised(scores, lengths * (self._n / size), self._n, self._form)
            best, stride = np.maximum(best, values.max(axis=0)), 2 * stride
        return best
