"""The exact monitor, for independent Gaussian noise of a known sd."""

from typing import Any

import numpy as np

from linearq_cli.core.arrays import Floats, Ints
from linearq_cli.watching.monitors.blocks import push_values
from linearq_cli.watching.monitors.monitor import Monitor, Step, place_odds

WINDOW = 8192


class KnownNoise(Monitor):
    def __init__(self, threshold: float, sd: float) -> None:
        super().__init__(threshold, WINDOW)
        self._sd, self._centre = sd, 0.0  # sums are taken about a value, so no offset spoils them

    def advance(self, values: Floats, phases: Ints) -> tuple[int, Step | None]:
        if not self.count:
            self._centre = float(values[0])
        hulls = self.hulls
        stop = push_values(hulls.state, hulls.vertices, hulls.room, values, self._centre, self._sd)
        is_stopped = stop < len(values)
        taken = values[: stop + 1] if is_stopped else values
        self.count += len(taken)
        self.history.extend(taken)
        alarm = is_stopped and hulls.alarm()
        return len(taken), self._restart(*alarm) if alarm else None

    def _restart(self, statistic: float, place: int) -> Step:
        """Describe the step, and start again from it. Of older rows, only vertices are known."""
        (rows, sums), sd, length = self.hulls.points(), self._sd, self.hulls.rows
        recent, since, at = self.history.values[-length:], length - place, rows.searchsorted(place)
        before = self._centre + sd * sums[at] / place
        change = sd * ((sums[-1] - sums[at]) / since - sums[at] / place)
        odds = place_odds(recent, before, change, sd)
        step = self.described(since, float(before), float(change), sd, statistic, odds)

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

    def saved(self) -> dict[str, Any]:
        return super().saved() | {"centre": self._centre}

    def restore(self, saved: dict[str, Any]) -> None:
        super().restore(saved)
        self._centre = float(saved["centre"])
