"""The rows and labels of those values of a series that an alarm could still name."""

from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np


@dataclass
class Places:
    """A value that is not listed has no label, and its row follows on from the one before it."""

    indices: list[int] = field(default_factory=lambda: [-1])
    rows: list[int] = field(default_factory=lambda: [0])
    labels: list[Any] = field(default_factory=lambda: [None])

    def at(self, index: int) -> tuple[int, Any]:
        k = bisect_right(self.indices, index) - 1
        return self.rows[k] + index - self.indices[k], self.labels[k] if self.indices[
            k
        ] == index else None

    def extend(self, indices: np.ndarray, rows: np.ndarray, labels: list[Any] | None) -> None:
        if labels is None:
            offsets = rows - indices
            leaps = np.diff(offsets, prepend=self.rows[-1] - self.indices[-1]) != 0
            indices, rows = indices[leaps], rows[leaps]
        self.indices += indices.tolist()
        self.rows += rows.tolist()
        self.labels += labels or [None] * indices.size

    def forget(self, before: int, but: Iterable[float]) -> None:
        """Drop what only the values before this index need, unless they are among `but`."""
        first = max(bisect_right(self.indices, before) - 1, 0)
        kept = sorted(
            k for k in {0, *(bisect_right(self.indices, i) - 1 for i in but)} if k < first
        )
        for column in self.indices, self.rows, self.labels:
            column[:first] = [column[k] for k in kept]
