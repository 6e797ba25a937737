"""The latest values of a series, in bounded memory."""

import numpy as np

from linearq_cli.core.arrays import Floats


class History:
    """It remembers the last `window` values, however they were cut into chunks."""

    def __init__(self, window: int) -> None:
        self.window, self._room, self._size = window, np.empty(64), 0

    @property
    def values(self) -> Floats:
        return self._room[max(self._size - self.window, 0) : self._size]

    def extend(self, values: Floats) -> None:
        size = self._size + len(values)
        if size == self._size + 1 <= len(self._room):  # a lone value, without the cost of a slice
            self._room[self._size], self._size = values[0], size
            return
        if size > len(self._room):
            kept = np.append(self.values, values[-self.window :])[-self.window :]
            self._room, self._size, size, values = np.empty(2 * kept.size + 64), 0, kept.size, kept
        self._room[self._size : size], self._size = values, size
