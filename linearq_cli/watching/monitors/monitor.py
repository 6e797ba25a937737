"""What the two monitors share: their protocol, and the description of a step that they noticed."""

import math
from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np

from linearq_cli.core.arrays import Floats, Ints
from linearq_cli.watching.monitors.history import History
from linearq_cli.watching.monitors.hulls import Hulls

# The 90% limits of a step's size, in standard errors. An alarm comes when the estimate happens to
# be large, so they reach farther towards zero.
_INWARDS, _OUTWARDS = 2.6, 1.4
_TAIL = 0.01  # of the place's posterior, which takes that estimate for the truth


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


class Monitor(ABC):
    """Watches one series. Its alarms do not depend on how the values are cut into chunks."""

    def __init__(self, threshold: float, window: int) -> None:
        self.count = 0  # of the values so far
        self.hulls, self.history = Hulls(threshold), History(window)

    @property
    def warming_up(self) -> bool:
        return False

    @abstractmethod
    def advance(self, values: Floats, phases: Ints) -> tuple[int, Step | None]:
        """Take some of the values, up to any alarm, and return how many. `phases` may be empty."""

    def candidates(self) -> Floats:
        """List the places that a later alarm could name, besides those that the history holds."""
        return self.hulls.points()[0] + (self.count - self.hulls.rows)

    def saved(self) -> dict[str, Any]:
        return {"count": self.count, "hulls": self.hulls.saved(), "history": self.history.values}

    def restore(self, saved: dict[str, Any]) -> None:
        self.count = int(saved["count"])
        self.hulls.restore(saved["hulls"])
        self.history.extend(saved["history"])

    def described(
        self,
        since: int,
        before: float,
        change: float,
        sd: float,
        statistic: float,
        odds: Floats,
        new_sd: float = 0.0,
    ) -> Step:
        """Describe a step with so many rows `since`, in noise whose long sums have this sd.

        `odds` are the log odds of the latest places, as `place_odds` gives them. `new_sd` is that
        of the rows since, if it may be larger.
        """
        earlier, place = self.hulls.rows - since, self.count - since
        error = math.hypot(sd / math.sqrt(earlier), max(sd, new_sd) / math.sqrt(since))
        sign = math.copysign(1, change)
        low, high = sorted((change - sign * _INWARDS * error, change + sign * _OUTWARDS * error))
        reach = math.ceil(12 * (sd / change) ** 2) if change else since
        first, last = max(place - reach, place - earlier + 1), min(place + reach, self.count - 1)
        if since <= odds.size:
            below = np.cumsum(np.exp(odds - odds.max()))
            limits = below.searchsorted(below[-1] * np.array([_TAIL, 1 - _TAIL]))
            first, last = (self.count - odds.size + limits).tolist()
        clear = abs(before) > max(2 * sd / math.sqrt(earlier), sd / 2)
        return Step(
            place, min(first, place), max(last, place), before, change, low, high, clear, statistic
        )


def place_odds(values: Floats, before: float, change: float, sd: float) -> Floats:
    """Return the log odds of each value but the first being the first after a step."""
    return np.cumsum((before + change / 2 - values[:-1]) / sd) * (change / sd)
