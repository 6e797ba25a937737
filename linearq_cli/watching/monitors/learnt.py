"""The monitor that learns the season, the trend and the noise, with the learner of `detect`.

The learner *looks* at the latest rows now and then, and decides every alarm. Between looks, each
value is scored against its forecast, and the hulls of those scores call for a look as soon as a
step is likely. So when a look comes depends on the values alone, and not on how they were cut.
"""

import math
from typing import Any

import numpy as np

from linearq_cli.core.arrays import Floats
from linearq_cli.learning.assumptions import Assumptions
from linearq_cli.learning.forecast import Forecast
from linearq_cli.models.online.hulls import THRESHOLD
from linearq_cli.watching.monitors import window
from linearq_cli.watching.monitors.blocks import push_values
from linearq_cli.watching.monitors.look import Look
from linearq_cli.watching.monitors.monitor import Monitor, Step, Told
from linearq_cli.watching.monitors.scores import CLIP, SD, fill_scores
from linearq_cli.watching.monitors.spikes import WIDTH, Departures, Stretch

_LONGEST_WAIT = 2**18  # rows from one look to the next
_STRETCH = 4096  # rows, after each of which the size of the noise is checked
_ROWS_TO_ALARM = 2.6  # of the clipped score; so three rows can call for a look, and two cannot


class LearntModel(Monitor):
    def __init__(
        self, threshold: float, warmup: int, assumptions: Assumptions, spikes: bool
    ) -> None:
        super().__init__(threshold, max(window.ROWS, warmup))
        self.window, self._assumptions = window.LatestRows(self.history), assumptions
        self._is_warm, self.due = False, warmup  # the count at the next look
        self._called = -_LONGEST_WAIT  # the count at which the values last called for a look
        self.told: Told = []
        self._forecast: Forecast | None = None
        self._grid: window.TimeGrid | None = None
        self._filter, self._roughness = np.zeros(5), 0.0
        self._departures = Departures() if spikes else None

    @property
    def warming_up(self) -> bool:
        return not self._is_warm

    @property
    def is_departing(self) -> bool:
        return bool(self._departures and self._departures.start is not None)

    def advance(self, values: Floats, times: Floats) -> tuple[int, list[Step]]:
        taken = min(len(values), self.due - self.count, _STRETCH - self.count % _STRETCH)
        is_due = has_ended = False
        if self._forecast is not None:
            taken, is_due, has_ended = self._scored(self._forecast, values[:taken], times[:taken])
        self.window.extend(values[:taken], times[:taken])
        self.count += taken
        if self._forecast is not None and not self.count % _STRETCH:
            is_due |= not 0.7 * self._roughness <= self._moves() <= 1.4 * self._roughness
        self._called = self.count if is_due else self._called
        return taken, self._look(has_ended) if is_due or self.count == self.due else []

    def _scored(self, forecast: Forecast, values: Floats, times: Floats) -> tuple[int, bool, bool]:
        """Score up to a row that calls for a look. Tell if one did, and if it ended a departure."""
        assert self._grid is not None
        timing = None if forecast.is_level else self._grid.timing(times, self.count)
        residuals, departures, hulls = (
            forecast.residuals(values, timing),
            self._departures,
            self.hulls,
        )
        end = departures.ends_at(values, residuals, self.count, self._z) if departures else None
        scores = np.empty(residuals.size if end is None else end + 1)
        fill_scores(self._filter, residuals[: scores.size], scores)
        taken, alarm = 0, None
        while taken < scores.size and not alarm:
            taken += push_values(hulls.state, hulls.vertices, hulls.room, scores[taken:], 0.0, 1.0)
            if taken < scores.size:
                taken, alarm = taken + 1, hulls.alarm()
        if departures:
            departures.took(residuals[:taken], self.count + taken)
        has_ended = end is not None and taken == end + 1
        return taken, bool(alarm) or has_ended, has_ended

    @property
    def _z(self) -> float:
        """The error of one row, in sds, whose likelihood ratio is the threshold."""
        return math.sqrt(2 * self.threshold)

    def _moves(self) -> float:
        return float(np.abs(np.diff(self.history.values[-1024:])).sum())

    def _look(self, has_ended: bool) -> list[Step]:
        timing, grid = self.window.timing(self.count)
        assumptions = self.window.with_seasons_held(self._assumptions, timing)
        if isinstance(assumptions, int):
            self.due = self.count + assumptions
            return []
        rows = Stretch(self.history.values, timing, grid.first)
        look = Look(rows, assumptions, self.threshold)
        self.told = [each for each in self.told[:-1] if each[0] > grid.first] + self.told[-1:]
        steps, wait = look.new_steps(self.told)
        self._forecast, self._grid, self._roughness = look.forecast, grid, self._moves()
        self._is_warm = True
        if departures := self._departures:
            if has_ended and departures.start:  # judged by the rows before, lest it be learnt
                past = slice(departures.start - grid.first)
                before = Stretch(rows.values[past], timing.of_rows(past), grid.first)
                held = self.window.with_seasons_held(self._assumptions, before.timing)
                forecast = (
                    look if isinstance(held, int) else Look(before, held, self.threshold)
                ).forecast
                steps += departures.judge(rows, forecast, self.told, self._z)
            departures.go_on_with(rows, look.forecast, self.told)
        usual = self.count if self.count > self.history.window else max(self.count // 2, 16)
        if (since := self.count - self._called) < WIDTH:  # what called may be clear only later
            wait = min(wait, max(since, 8))
        self.due = self.count + min(wait, usual, _LONGEST_WAIT)
        self._rescore(look)
        return steps

    def _rescore(self, look: Look) -> None:
        """Start the hulls from the fit's last change. If they would alarm, ask more of them."""
        forecast, residuals = look.forecast, look.since_last_knot()
        clip = math.sqrt(2 * self.threshold / _ROWS_TO_ALARM)
        self._filter[:] = forecast.phi, forecast.theta, forecast.sd, clip, 0.0
        scores = np.empty(residuals.size)
        fill_scores(self._filter, residuals, scores)
        if residuals.size > 30 and (spread := float(scores.std())) > 1.1:  # as in two modes
            self._filter[SD : CLIP + 2] = forecast.sd * spread, clip, 0.0
            fill_scores(self._filter, residuals, scores)
        rows, sums = np.arange(1.0, scores.size + 1), scores.cumsum()
        gaps = sums[:-1] - rows[:-1] * (sums[-1] / scores.size)
        ratios = gaps**2 * scores.size / (2 * rows[:-1] * (scores.size - rows[:-1]))
        self.hulls.state[THRESHOLD] = max(self.threshold, 1.1 * ratios.max(initial=0.0))
        self.hulls.restart(rows, sums)

    def go_on_from(
        self, values: Floats, count: int, told: Told, seconds: float | None, is_warm: bool
    ) -> None:
        """Take the last of `count` values, so many `seconds` apart, that were watched elsewhere."""
        self.window.extend(values, np.full(values.size, np.nan))
        self.count, self.told, self._is_warm, self.window.seconds = count, told, is_warm, seconds
        self.due = max(self.due, count + 1)

    def saved(self) -> dict[str, Any]:
        own = {
            "due": self.due,
            "told": self.told,
            "forecast": self._forecast,
            "timeline": self._grid,
        }
        own |= {"filter": self._filter, "roughness": self._roughness, "warm": self._is_warm}
        own |= {"called": self._called}
        spikes = {"departures": self._departures and self._departures.saved()}
        return super().saved() | self.window.saved() | own | spikes

    def restore(self, saved: dict[str, Any]) -> None:
        self.window.restore(saved)
        super().restore(saved)
        self.due, self.told, self._roughness = int(saved["due"]), saved["told"], saved["roughness"]
        self._forecast = saved["forecast"] and Forecast.restored(saved["forecast"])
        self._grid = saved["timeline"] and window.TimeGrid(*saved["timeline"])
        self._filter[:], self._is_warm = saved["filter"], saved["warm"]
        self._called = int(saved["called"])
        if self._departures and saved["departures"]:
            self._departures.restore(saved["departures"])
        elif self._departures:  # spikes have only now been asked for
            self._forecast, self.due = None, self.count + 1 if self._forecast else self.due
