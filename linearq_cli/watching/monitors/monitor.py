"""What the two monitors share: their protocol, and the description of a step that they noticed."""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np

from linearq_cli.core.arrays import Floats
from linearq_cli.models.online.hulls import THRESHOLD
from linearq_cli.watching.monitors.history import History
from linearq_cli.watching.monitors.hulls import Hulls

Told = list[list[int]]  # each step that was seen to: its place, its sign, and the count by then


class Step(NamedTuple):
    """A change that raised an alarm. Places count the series' values from 0."""

    place: int  # of the first value after it
    earliest: int
    latest: int
    before: float
    change: float
    low: float
    high: float
    clear_of_zero: bool  # whether `before` is, so that a percentage of it means something
    statistic: float
    kind: str = "step"
    until: int | None = None  # the place at which a spike was over


class Monitor(ABC):
    """Watches one series. Its alarms do not depend on how the values are cut into chunks."""

    def __init__(self, threshold: float, window: int) -> None:
        self.count = 0  # of the values so far
        self.threshold = threshold
        self.hulls, self.history = Hulls(threshold), History(window)

    @property
    def warming_up(self) -> bool:
        return False

    @property
    def is_departing(self) -> bool:
        """Whether the latest values may be a spike, which is judged when it is over."""
        return False

    def raise_threshold(self, threshold: float) -> None:
        self.threshold = threshold
        self.hulls.state[THRESHOLD] = max(self.hulls.state[THRESHOLD], threshold)

    @abstractmethod
    def advance(self, values: Floats, times: Floats) -> tuple[int, list[Step]]:
        """Take some of the values, up to any alarms, and return how many."""

    def candidates(self) -> Floats:
        """List the places that a later alarm could name, besides those that the history holds."""
        return np.empty(0)

    def saved(self) -> dict[str, Any]:
        return {"count": self.count, "hulls": self.hulls.saved(), "history": self.history.values}

    def restore(self, saved: dict[str, Any]) -> None:
        self.count = int(saved["count"])
        self.hulls.restore(saved["hulls"])
        self.history.extend(saved["history"])
