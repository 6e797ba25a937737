"""The monitor that learns the noise from a warm-up, and goes on learning from the latest rows.

It watches the values' scores. After an alarm the level is known from a few rows only, so it is
learnt again whenever their number has doubled, and they are all scored afresh.
"""

import math
from typing import Any

import numpy as np

from linearq_cli.kernels.online import scores as m
from linearq_cli.kernels.online.hulls import THRESHOLD
from linearq_cli.methods.observations import Floats
from linearq_cli.methods.online.monitor import Monitor, Step, place_odds
from linearq_cli.methods.online.noise import Spread, learn_noise
from linearq_cli.methods.series import Index

WINDOW = 4096  # rows to learn from, unless the warm-up is longer
_LONGEST_WAIT = 32_768  # rows from one lesson to the next
_FEWEST_CYCLES = 20  # that a season's shape remembers
_BRIEFEST = 3


class LearntNoise(Monitor):
    """Its history holds residuals: each value less its season and the level of its time."""

    def __init__(self, threshold: float, warmup: int, correlated: bool) -> None:
        super().__init__(math.inf, max(WINDOW, warmup))
        self._threshold, self._correlated = threshold, correlated
        self._model, self._profile = np.zeros(m.SIZE), np.zeros(0)
        self._model[m.SEASON_REACH] = math.inf
        self._first, self._due = 0, warmup  # the first value to learn from, and when to learn next
        self._sd = 0.0  # of long sums of the noise; 0 during the warm-up

    @property
    def warming_up(self) -> bool:
        return not self._sd

    def expect_season(self, phases: int, unusable: int) -> None:
        """Prepare for so many phases, and for more values that only fill in the first cycle."""
        if self._profile.size < 2 * phases:
            self._profile = np.zeros(2 * phases)
            self._model[m.CYCLES] = max(_FEWEST_CYCLES, WINDOW / phases)
        if not self._sd:
            self._first, self._due = self._first + unusable, self._due + unusable

    def advance(self, values: Floats, phases: Index) -> tuple[int, Step | None]:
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
        if is_stopped and (alarm := hulls.alarm()):
            return taken, self._restart(*alarm)
        if self.count == self._due:
            self._learn(hulls.rows if self._sd else self.count - self._first)
        return taken, None

    def _learn(self, age: int) -> None:
        """Learn from the history, in which the last `age` values came after the last change."""
        model, residuals = self._model, self.history.values[self._first - self.count :]
        scores, kept = np.empty(residuals.size), age > residuals.size and self._sd
        if kept:  # the new scores must go on from the mean of those that the hulls hold
            m.fill_scores(model, residuals, scores)
        mean = scores.sum() / scores.size if kept else 0.0
        own = min(age, residuals.size)
        self._sd = learn_noise(model, residuals, own, self._threshold, self._correlated)
        m.fill_scores(model, residuals, scores)
        if kept:
            model[m.OFFSET] = mean - scores.sum() / scores.size
        else:
            self.hulls.state[THRESHOLD] = self._threshold
            self.hulls.restart(np.arange(1.0, own + 1), scores[-own:].cumsum())
        known = self.count - self._first
        self._due = self.count + min(
            max(own if known < WINDOW else age, 4), max(known // 4, 16), _LONGEST_WAIT
        )

    def _restart(self, statistic: float, place: int) -> Step:
        """Describe the step by the residuals themselves, as their scores were clipped."""
        length, sd = self.hulls.rows, self._sd
        recent, since = self.history.values[-length:], length - place
        spread, odds = Spread.of(self.history.values[self._first - self.count :]), np.empty(0)
        if since < recent.size:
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
        step = self.described(since, level + before, after - before, sd, statistic, odds)
        recent[-since:] -= after
        recent[:-since] -= before
        self._model[m.LEVEL] += after
        self._learn(min(since, recent.size))
        return step

    def saved(self) -> dict[str, Any]:
        own = {"model": self._model, "profile": self._profile, "sd": self._sd}
        return super().saved() | own | {"first": self._first, "due": self._due}

    def restore(self, saved: dict[str, Any]) -> None:
        super().restore(saved)
        self._model[:], self._profile = saved["model"], saved["profile"].copy()
        self._sd, self._first, self._due = (
            float(saved["sd"]),
            int(saved["first"]),
            int(saved["due"]),
        )
