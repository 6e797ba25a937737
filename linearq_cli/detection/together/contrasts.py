"""The difference of each series' means on the two sides of a row, and the search for such rows.

The evidence of many series is added with a threshold on each term, so that a few that move are not
drowned by the rest (Enikeeva and Harchaoui 2019). Windows are those of seeded binary segmentation
(Kovács, Bühlmann, Li and Munk 2023).
"""

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from linearq_cli.core.arrays import Floats, Ints

CUT = 2.0  # a squared score counts by how far it exceeds this

_MOST_CELLS = 1 << 16  # that are worked on at once, which keeps them in the cache


class RunningSums:
    """Of values with a column for each series. A weight is one over a long-run variance, or 0."""

    def __init__(self, values: Floats, weights: Floats) -> None:
        self.size, self.width = values.shape
        self._sums, self._weights = np.zeros((2, self.size + 1, self.width))
        np.cumsum(values * weights, axis=0, out=self._sums[1:])
        np.cumsum(weights, axis=0, out=self._weights[1:])

    def at(self, row: int, knots: NDArray[np.bool_]) -> tuple[Floats, Floats]:
        """Return each series' contrast and its precision, between its own knots around a row."""
        before, after, columns = knots[row - 1 :: -1], knots[row + 1 :], np.arange(self.width)
        starts = np.where(before.any(axis=0), row - 1 - before.argmax(axis=0), 0)
        stops = np.full(self.width, self.size)
        if after.size:
            stops = np.where(after.any(axis=0), row + 1 + after.argmax(axis=0), stops)
        return self._contrasts((starts, columns), row, (stops, columns))

    def lower(self, row: int, sizes: Floats | float, series: int | slice = slice(None)) -> None:
        """Take a step from one series, or from each."""
        self._sums[row:, series] -= sizes * (
            self._weights[row:, series] - self._weights[row, series]
        )

    def within(self, windows: Ints) -> tuple[Floats, Floats]:
        """Do the same for windows of a start, a row and a stop, which all series share."""
        return self._contrasts(*windows.T)

    def evidence(self, windows: Ints, cap: float = np.inf) -> Floats:
        """Add up the series' squared scores in each window, each at most `cap`."""
        totals = []
        for part in np.array_split(windows, 1 + len(windows) * self.width // _MOST_CELLS):
            contrasts, precisions = self.within(part)
            totals.append((contrasts * contrasts * precisions).clip(CUT, cap).sum(axis=1))
        return np.concatenate(totals) - CUT * self.width

    def rows_above(self, totals: Floats, least: float, most: int) -> list[Ints]:
        """Return the best window whose evidence is enough, then the best of those that it spares.

        Each comes with its row moved to the best place in it.
        """
        windows, chosen = seeded_windows(self.size), list[Ints]()
        windows = windows[np.argsort(-totals)[: np.count_nonzero(totals > least)]]
        while len(windows) and len(chosen) < most:
            start, row, stop = windows[0].tolist()
            low, high = start + 1, stop - 1
            while high > low:  # ever finer grids
                rows = np.unique(np.linspace(low, high, 33).round().astype(np.int64))
                best = self.evidence(windows_at(start, rows, stop)).argmax()
                row, near = int(rows[best]), rows[max(best - 1, 0) : best + 2].tolist()
                low, high = (row, row) if high - low < 33 else (near[0], near[-1])
            chosen.append(np.array([start, row, stop]))
            windows = windows[(windows[:, 0] >= row) | (windows[:, 2] <= row)]
        return chosen

    def _contrasts(self, start: Any, row: Any, stop: Any) -> tuple[Floats, Floats]:
        sums, weights = self._sums, self._weights
        left, right = weights[row] - weights[start], weights[stop] - weights[row]
        product = left * right + 1e-300
        crossed = (sums[stop] - sums[row]) * left - (sums[row] - sums[start]) * right
        return crossed / product, product / (left + right + 1e-100)


def windows_at(start: int, rows: Ints, stop: int) -> Ints:
    return np.column_stack(np.broadcast_arrays(start, rows, stop))


@lru_cache(maxsize=8)
def seeded_windows(n: int) -> Ints:
    """List starts, rows and stops: narrow windows everywhere, and wider ones ever further apart."""
    rows = np.unique(np.linspace(1, n - 1, min(n - 1, 64)).astype(np.int64))
    parts, half = [windows_at(0, rows, n)], 3
    while half < n:
        rows = np.arange(half // 3, n, half // 3)
        parts.append(np.column_stack([(rows - half).clip(0), rows, (rows + half).clip(max=n)]))
        half *= 3
    return np.concatenate(parts)


class Levels:
    """Takes from each series its mean between each two of its knots."""

    def __init__(self, knots: NDArray[np.bool_], seen: NDArray[np.bool_]) -> None:
        starts = knots.T.copy()
        starts[:, 0] = True
        self._seen, self._starts = seen, np.flatnonzero(starts)
        self._lengths = np.diff(self._starts, append=knots.size)
        self._counts = np.maximum(np.add.reduceat(seen.T.ravel(), self._starts, dtype=float), 1)

    def removed(self, x: Floats) -> Floats:
        means = np.add.reduceat((x * self._seen).T.ravel(), self._starts) / self._counts
        return (x - means.repeat(self._lengths).reshape(self._seen.shape[::-1]).T) * self._seen
