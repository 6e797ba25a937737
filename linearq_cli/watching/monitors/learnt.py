"""The monitor that learns the noise from a warm-up, and goes on learning from the latest rows.

It watches the values' scores. After an alarm the level is known from a few rows only, so it is
learnt again whenever their number has doubled, and they are all scored afresh.
"""

import math
from typing import Any

import numpy as np

from linearq_cli.core.arrays import Floats, Ints
from linearq_cli.models.online.hulls import THRESHOLD
from linearq_cli.watching.monitors import scores as m
from linearq_cli.watching.monitors.growth import as_loud, grown_sd
from linearq_cli.watching.monitors.monitor import Monitor, Step, place_odds
from linearq_cli.watching.monitors.noise import Spread, learn_noise, move_level

WINDOW = 4096  # rows to learn from, unless the warm-up is longer
_LONGEST_WAIT = 32_768  # rows from one lesson to the next
_FEWEST_CYCLES = 20  # that a season's shape remembers
_BRIEFEST = 3
_FEW = 6  # fewer rows seldom prove that the noise has grown, so their range stands for its sd


class LearntNoise(Monitor):
    """Its history holds residuals: each value less its season and the level of its time."""

    def __init__(self, threshold: float, warmup: int, correlated: bool) -> None:
        super().__init__(math.inf, max(WINDOW, warmup))
        self._threshold, self._correlated = threshold, correlated
        self._model, self._profile = np.zeros(m.SIZE), np.zeros(0)
        self._model[m.SEASON_REACH] = math.inf
        self._first, self._due = 0, warmup  # the first value to learn from, and when to learn next
        self._sd = 0.0  # of long sums of the noise; 0 during the warm-up
        self._levels: list[list[float]] = []  # each step in the history, and the level before it

    @property
    def warming_up(self) -> bool:
        return not self._sd

    def latest_values(self) -> Floats:
        """Put the levels back into the history's residuals."""
        places, levels = np.array([*self._levels, [self.count, self._model[m.LEVEL]]]).T
        residuals = self.history.values
        indices = np.arange(self.count - residuals.size, self.count)
        return residuals + levels[places.searchsorted(indices, "right")]

    def expect_season(self, phases: int, unusable: int) -> None:
        """Prepare for so many phases, and for more values that only fill in the first cycle."""
        if self._profile.size < 2 * phases:
            self._profile = np.zeros(2 * phases)
            self._model[m.CYCLES] = max(_FEWEST_CYCLES, WINDOW / phases)
        if not self._sd:
            self._first, self._due = self._first + unusable, self._due + unusable

    def advance(self, values: Floats, phases: Ints) -> tuple[int, Step | None]:
        if not self.count:
            self._model[m.LEVEL] = values[0]
        hulls, wait = self.hulls, self._due - self.count
        residuals = (values[:wait] if wait < len(values) else values).copy()
        stop = m.push_scored(
            hulls.state, hulls.vertices, hulls.room, self._model, residuals, phases, self._profile
        )
        is_stopped = stop < len(residuals)
        taken = stop + is_stopped
        self.count += taken
        self.history.extend(residuals[:taken] if is_stopped else residuals)
        if is_stopped and (alarm := hulls.alarm()) and (alarm := self._confirmed(alarm)):
            return taken, self._restart(*alarm)
        if self.count == self._due:
            self._learn(hulls.rows if self._sd else self.count - self._first)
        return taken, None

    @property
    def _residuals(self) -> Floats:
        return self.history.values[self._first - self.count :]

    def _confirmed(self, alarm: tuple[float, int]) -> tuple[float, int] | None:
        """If the noise has grown since the last step, an alarm must stand under its new size."""
        age = self.hulls.rows
        if not grown_sd(self._residuals, age):
            return alarm
        return self.hulls.retry(self._learn(age)[-age:].cumsum())

    def _learn(self, age: int) -> Floats:
        """Learn from the history, whose last `age` values came after the last change. Score it."""
        model, residuals = self._model, self._residuals
        scores, kept = np.empty(residuals.size), age > residuals.size and self._sd
        if kept:  # the new scores must go on from the mean of those that the hulls hold
            m.fill_scores(model, residuals, scores)
        mean = scores.sum() / scores.size if kept else 0.0
        own = min(age, residuals.size)
        lesson = residuals
        if sd := grown_sd(residuals, age):
            lesson = np.append(as_loud(residuals[:-age], sd), residuals[-age:])
        self._sd = learn_noise(model, lesson, own, self._threshold, self._correlated)
        residuals[-own:] = lesson[-own:]  # their level has moved
        m.fill_scores(model, lesson, scores)
        if kept:
            model[m.OFFSET] = mean - scores.sum() / scores.size
        else:
            self.hulls.state[THRESHOLD] = self._threshold
            self.hulls.restart(np.arange(1.0, own + 1), scores[-own:].cumsum())
        known = self.count - self._first
        self._due = self.count + min(
            max(own if known < WINDOW else age, 4), max(known // 4, 16), _LONGEST_WAIT
        )
        return scores

    def _restart(self, statistic: float, place: int) -> Step:
        """Describe the step by the residuals themselves, as their scores were clipped."""
        length, sd = self.hulls.rows, self._sd
        recent, since = self.history.values[-length:], length - place
        spread, odds = Spread.of(self._residuals), np.empty(0)
        if since < recent.size and (events := spread.events(recent, since)) is not None:
            before, after = float(events[:-since].mean()), float(events[-since:].mean())
            sd = max(sd, float(events[:-since].std()), float(events[-since:].std()))
            odds = place_odds(events, before, after - before, sd)
        elif since < recent.size:
            for _ in range(2):
                before, after = spread.level(recent[:-since]), spread.level(recent[-since:])
                reach = min(sd, (spread.high - spread.low) / 4) * 2
                tamed = recent.clip(min(before, after) - reach, max(before, after) + reach)
                odds = place_odds(tamed, before, after - before, sd)
                if odds.size >= _BRIEFEST and after != before:
                    since = odds.size - int(odds[: odds.size + 1 - _BRIEFEST].argmax())
            before, after = spread.level(recent[:-since]), spread.level(recent[-since:])
        else:  # the rows before the step are forgotten, but the mean of their scores is not
            rows, sums = self.hulls.points()
            total, after = float(sums[rows.searchsorted(place)]), spread.level(recent)
            before = after - sd * (float(sums[-1] - total) / since - total / place)
        seen = self._profile[::2][self._profile[1::2] > 0]
        level = float(self._model[m.LEVEL] + (seen.mean() if seen.size else 0.0))
        new_sd = float(np.ptp(recent[-since:])) if since < _FEW else grown_sd(recent, since)
        step = self.described(since, level + before, after - before, sd, statistic, odds, new_sd)
        oldest = self.count - self.history.window
        self._levels = [each for each in self._levels if oldest < each[0] < step.place]
        self._levels.append([step.place, step.before])
        recent[-since:] -= move_level(self._model, after)
        recent[:-since] -= before
        self._learn(min(since, recent.size))
        return step

    def saved(self) -> dict[str, Any]:
        own = {"model": self._model, "profile": self._profile, "sd": self._sd}
        return (
            super().saved() | own | {"first": self._first, "due": self._due, "levels": self._levels}
        )

    def restore(self, saved: dict[str, Any]) -> None:
        super().restore(saved)
        self._model[:], self._profile = saved["model"], saved["profile"].copy()
        self._levels = saved.get("levels", [])
        self._sd, self._first, self._due = (
            float(saved["sd"]),
            int(saved["first"]),
            int(saved["due"]),
        )
