"""Simulating a null through the largest local statistic at each length of a dyadic system."""

from abc import abstractmethod
from dataclasses import replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from linearq_cli.core.arrays import Floats
from linearq_cli.core.families import Law
from linearq_cli.core.intervals import DYALEN, Intervals
from linearq_cli.core.penalties import Penalty
from linearq_cli.null.estimates import refit
from linearq_cli.null.experiment import Experiment
from linearq_cli.null.model import NullModel


class DyadicExperiment(Experiment):
    """Each setting has a row of samples for each of its thresholds."""

    settings: tuple[NullModel, ...]

    nanoseconds_per_level: ClassVar[float] = 0.0  # of each observation, in sliding windows
    most_held: ClassVar[float] = 2**22  # up to this n, sliding windows hold their series

    @abstractmethod
    def streamed_maxima(self, sampler: Any, first: int, means: Floats, sds: Floats) -> Floats:
        """Return a row for each replication, given its estimates, and a column for each length."""

    @abstractmethod
    def stored_maxima(self, draws: Floats, law: Law) -> list[float]:
        """Return the maxima of one series, by the code that is used on data."""

    @cached_property
    def lengths(self) -> list[int]:
        return self.setting.intervals.lengths(self.n)

    @property
    def sliding(self) -> bool:
        """Sliding intervals start at every observation, where those of a partition do not."""
        return self.setting.intervals.system == DYALEN

    @property
    def search(self) -> str:
        return self.setting.intervals.name

    @property
    def widths(self) -> list[int]:
        return [len(setting.lengths(self.n)) for setting in self.settings]

    @property
    def seconds(self) -> float:
        per_level, overhead = (self.nanoseconds_per_level, 1e3) if self.streamed else (6.0, 2e5)
        per_observation = 2.0 + self.sliding * (1.0 + per_level * self.n.bit_length())
        return self.slowdown * 1e-9 * (self.n * per_observation + overhead)

    @property
    def bytes_per_observation(self) -> float:
        return super().bytes_per_observation + 16 * (self.sliding and self.n <= self.most_held)

    def compile(self) -> None:
        intervals = Intervals(self.setting.intervals.name, 2)
        small = replace(self.setting, penalty=Penalty("none"), intervals=intervals, nq=None)
        replace(self, n=8 + len(small.noise.correlations), settings=(small,)).run(0, 1)

    def replicate(self, first: int, samples: Floats) -> None:
        from linearq_cli.scan.penalty_table import penalised

        maxima, row = self._maxima(self.sampler(), first, samples.shape[1]).T, 0
        for setting, width in zip(self.settings, self.widths, strict=True):
            values = list(map(penalised(setting, self.n), self.lengths, maxima))
            # Each threshold takes the maximum over the lengths that it is for: all, or just one.
            samples[row : row + width] = np.reshape(values, (width, -1, samples.shape[1])).max(1)
            row += width

    def _maxima(self, sampler: Any, first: int, count: int) -> Floats:
        from linearq_cli.scan.draws.stream import draw_series

        if not self.streamed:
            each = (draw_series(sampler, self.n, rep, 1) for rep in range(first, first + count))
            return np.array([self.stored_maxima(y[0], *refit(y, self.setting)) for y in each])
        maxima = self.streamed_maxima(sampler, first, *self.estimates(sampler, first, count))
        if self.centred and self.lengths[-1] == self.n:
            maxima[:, -1] = 0.0  # the whole series has its own mean exactly, whatever the rounding
        return maxima

    @property
    def centred(self) -> bool:
        return self.setting.family.definition.tested in self.setting.estimated


class RatioExperiment(DyadicExperiment):
    """The local statistic is the family's log likelihood ratio."""

    def streamed_maxima(self, sampler: Any, first: int, means: Floats, sds: Floats) -> Floats:
        from linearq_cli.null.dyadic.replicate import extreme_totals, to_llr
        from linearq_cli.scan.penalty_table import build_objective

        n, law, shape = self.n, self.setting.family.law, (means.size, self.lengths[-1].bit_length())
        highs, lows = np.full(shape, -np.inf), np.full(shape, np.inf)
        extreme_totals(sampler, law, n, self.sliding, n <= self.most_held, first, highs, lows)
        objective = build_objective(self.setting, n)
        for totals in highs, lows:
            to_llr(objective, totals, means if self.centred else means + law.mean, sds)
        return np.maximum(highs, lows)[:, -len(self.lengths) :]

    def stored_maxima(self, draws: Floats, law: Law) -> list[float]:
        from linearq_cli.scan.evaluator import Evaluator
        from linearq_cli.scan.penalty_table import build_objective

        evaluator = Evaluator(build_objective(self.setting, self.n), self.n, "direct", False)
        return [value for value, _, _ in evaluator.maxima(draws, law, self.lengths)]
