"""The exact monitor, for independent Gaussian noise of a known sd."""

import math
from typing import Any

import numpy as np

from linearq_cli.core.arrays import Floats
from linearq_cli.watching.monitors.blocks import push_values
from linearq_cli.watching.monitors.monitor import Monitor, Step

WINDOW = 8192
# The 90% limits of a step's size, in standard errors. An alarm comes when the estimate happens to
# be large, so they reach farther towards zero.
_INWARDS, _OUTWARDS = 2.6, 1.4
_TAIL = 0.01  # of the place's posterior, which takes that estimate for the truth


class KnownNoise(Monitor):
    def __init__(self, threshold: float, sd: float) -> None:
        super().__init__(threshold, WINDOW)
        self._sd, self._centre = sd, 0.0  # sums are taken about a value, so no offset spoils them

    def advance(self, values: Floats, times: Floats) -> tuple[int, list[Step]]:
        if not self.count:
            self._centre = float(values[0])
        hulls = self.hulls
        stop = push_values(hulls.state, hulls.vertices, hulls.room, values, self._centre, self._sd)
        is_stopped = stop < len(values)
        taken = values[: stop + 1] if is_stopped else values
        self.count += len(taken)
        self.history.extend(taken)
        alarm = is_stopped and hulls.alarm()
        return len(taken), [self._restart(*alarm)] if alarm else []

    def _restart(self, statistic: float, place: int) -> Step:
        """Describe the step, and start again from it. Of older rows, only vertices are known."""
        (rows, sums), sd, length = self.hulls.points(), self._sd, self.hulls.rows
        recent, since, at = self.history.values[-length:], length - place, rows.searchsorted(place)
        before = self._centre + sd * sums[at] / place
        change = sd * ((sums[-1] - sums[at]) / since - sums[at] / place)
        step = self._described(recent, since, float(before), float(change), statistic)

        latest = recent[-since:]
        shift, self._centre = (latest[-1] - self._centre) / sd, float(latest[-1])
        totals, forgotten = np.cumsum((latest - self._centre) / sd), since - latest.size
        old = (rows > place) & (rows <= place + forgotten)
        if forgotten:
            totals += sums[-1] - sums[at] - shift * since - totals[-1]
        self.hulls.restart(
            np.append(rows[old] - place, np.arange(forgotten, since) + 1.0),
            np.append(sums[old] - sums[at] - shift * (rows[old] - place), totals),
        )
        return step

    def _described(
        self, recent: Floats, since: int, before: float, change: float, statistic: float
    ) -> Step:
        """Give the limits of a step that has lasted for the last so many of the `recent` values."""
        sd, earlier, place = self._sd, self.hulls.rows - since, self.count - since
        error = math.hypot(sd / math.sqrt(earlier), sd / math.sqrt(since))
        sign = math.copysign(1, change)
        low, high = sorted((change - sign * _INWARDS * error, change + sign * _OUTWARDS * error))
        reach = math.ceil(12 * (sd / change) ** 2) if change else since
        first, last = max(place - reach, place - earlier + 1), min(place + reach, self.count - 1)
        # The log odds of each value but the first being the first after the step.
        odds = np.cumsum((before + change / 2 - recent[:-1]) / sd) * (change / sd)
        if since <= odds.size:
            below = np.cumsum(np.exp(odds - odds.max()))
            limits = below.searchsorted(below[-1] * np.array([_TAIL, 1 - _TAIL]))
            first, last = (self.count - odds.size + limits).tolist()
        clear = abs(before) > max(2 * sd / math.sqrt(earlier), sd / 2)
        places = place, min(first, place), max(last, place)
        return Step(*places, before, change, low, high, clear, statistic)

    def candidates(self) -> Floats:
        return self.hulls.points()[0] + (self.count - self.hulls.rows)

    def saved(self) -> dict[str, Any]:
        return super().saved() | {"centre": self._centre}

    def restore(self, saved: dict[str, Any]) -> None:
        super().restore(saved)
        self._centre = float(saved["centre"])
