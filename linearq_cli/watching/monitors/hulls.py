"""The two convex hulls behind the online statistic, in bounded memory."""

import math
from typing import Any

import numpy as np

from linearq_cli.core.arrays import Floats
from linearq_cli.models.online import hulls as kernel
from linearq_cli.models.online.hulls import LOWER, PLACE, ROWS, STATISTIC, SUM, THRESHOLD, UPPER
from linearq_cli.watching.monitors.blocks import ROOM

MOST_VERTICES = 32_768  # of each hull. Noise has about log t of them, but a curve has t.
_SPARE = 128  # vertices: enough for those of noise, and a block more
_SPACING = 1 / 256  # that thinning leaves between vertices, over their distance from an end


class Hulls:
    """The hulls of the prefix sums since watching last started. Kernels add to them."""

    def __init__(self, threshold: float) -> None:
        self.state, self.vertices = np.zeros(7), np.zeros(6 * _SPARE)
        self.room = np.full(ROOM, np.nan)  # for the kernels' work
        self.state[THRESHOLD] = threshold

    @property
    def rows(self) -> int:
        return int(self.state[ROWS])

    @property
    def mean(self) -> float:
        return float(self.state[SUM] / self.state[ROWS])

    def points(self) -> tuple[Floats, Floats]:
        """Return the rows and the prefix sums of all the vertices, in order."""
        lower, upper = self._sides()
        rows, firsts = np.unique(np.append(lower[:, 0], upper[:, 0]), return_index=True)
        return rows, np.append(lower[:, 1], -upper[:, 1])[firsts]

    def alarm(self) -> tuple[float, int] | None:
        """See to whatever stopped a kernel. After an alarm, return the statistic and its place."""
        state = self.state.tolist()
        if 2 * max(state[LOWER], state[UPPER]) + 12 > self.vertices.size:
            self._make_room()
        if not state[PLACE]:
            return None
        self.state[PLACE] = 0.0
        return state[STATISTIC], int(state[PLACE])

    def restart(self, rows: Floats, sums: Floats) -> None:
        """Start again from these prefix sums, which raise no alarm of their own."""
        threshold, self.state[:], self.state[THRESHOLD] = self.state[THRESHOLD], 0.0, math.inf
        while rows.size:
            taken = kernel.push_points(self.state, self.vertices, rows, sums)
            rows, sums = rows[taken:], sums[taken:]
            self.alarm()
        self.state[THRESHOLD] = threshold

    def retry(self, sums: Floats) -> tuple[float, int] | None:
        """Start again from the prefix sums of all rows, and return any alarm at the last."""
        rows = np.arange(1.0, sums.size + 1)
        self.restart(rows[:-1], sums[:-1])
        kernel.push_points(self.state, self.vertices, rows[-1:], sums[-1:])
        return self.alarm()

    def saved(self) -> dict[str, Any]:
        lower, upper = self._sides()
        return {"state": self.state, "lower": lower.ravel(), "upper": upper.ravel()}

    def restore(self, saved: dict[str, Any]) -> None:
        self.state[:] = saved["state"]
        self._store([saved[side].reshape(-1, 3) for side in ("lower", "upper")])

    def _sides(self) -> list[Floats]:
        halves = self.vertices.reshape(2, -1, 3)
        return [
            half[: int(self.state[top]) // 3 + 1]
            for half, top in zip(halves, (LOWER, UPPER), strict=True)
        ]

    def _make_room(self) -> None:
        self._store([_thinned(s) if len(s) >= MOST_VERTICES else s for s in self._sides()])

    def _store(self, sides: list[Floats]) -> None:
        halves = np.zeros((2, min(2 * max(map(len, sides)) + _SPARE, MOST_VERTICES), 3))
        for half, side, top in zip(halves, sides, (LOWER, UPPER), strict=True):
            half[: len(side)], self.state[top] = side, 3 * (len(side) - 1)
        self.vertices = halves.ravel()


def _thinned(vertices: Floats) -> Floats:
    """Keep one vertex in each cell of a grid whose cells widen away from both ends."""
    rows = vertices[:, 0]
    cells = np.floor(np.log((rows + 0.5) / (rows[-1] - rows + 0.5)) / _SPACING)
    return vertices[np.diff(cells, prepend=-np.inf) > 0]
