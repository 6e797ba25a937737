"""Simulating H-SMUCE's null: the largest studentised statistic at each dyadic length."""

from typing import Any

import numpy as np

from linearq_cli.core.arrays import Floats
from linearq_cli.core.families import Law
from linearq_cli.models.hsmuce.statistic import levels, scaled
from linearq_cli.null.dyadic.experiment import DyadicExperiment


class StudentExperiment(DyadicExperiment):
    nanoseconds_per_level = 0.7
    most_held = np.inf  # sliding windows need their variances, so they always hold the series

    def streamed_maxima(self, sampler: Any, first: int, means: Floats, sds: Floats) -> Floats:
        from linearq_cli.null.dyadic.replicate import extreme_ratios

        lengths = np.array(self.lengths)
        ratios = np.full((means.size, self.lengths[-1].bit_length()), -np.inf)
        extreme_ratios(sampler, self.n, self.sliding, first, means, ratios)
        return ratios[:, -lengths.size :] * ((lengths - 1) / (2 * lengths))

    def stored_maxima(self, draws: Floats, law: Law) -> list[float]:
        data = scaled(draws)
        mean = data.inward(0.0)
        return [level.statistics(mean).max() for level in levels(data, self.setting.intervals)]
