"""H-SMUCE's checks of its residuals. Uneven variance is allowed, but skew and no noise are not."""

import math

import numpy as np

from linearq_cli.core.arrays import Floats, Ints
from linearq_cli.models.hsmuce.statistic import HELD, is_noise_free
from linearq_cli.models.residuals.checks import AUTO, Misfit, ResidualChecks, z_score
from linearq_cli.models.residuals.residuals import segment_means

_NO_NOISE = Misfit(f"no noise (each value lasts {HELD} rows or more)", "one row for each reading")


class UnequalChecks(ResidualChecks):
    def run(self, y: Floats, ends: Ints) -> list[Misfit]:
        return [_NO_NOISE] if np.ptp(y) and is_noise_free(y) else super().run(y, ends)

    def standardised(self, y: Floats, ends: Ints) -> tuple[Floats, Ints]:
        return (y - y[0]) / np.ptp(y), ends

    def sds(self, residuals: Floats, levels: Floats, ends: Ints) -> Floats:
        return np.sqrt(segment_means(residuals * residuals, ends))

    def check_shape(self, t: Floats, ends: Ints, residuals: Floats) -> list[Misfit]:
        """Skew makes the intervals with low means the quiet ones, which then seem too certain.

        Where values often tie, the floor under each variance prevents that.
        """
        beyond = residuals - residuals.clip(-1, 1)
        margin = z_score(self.level / 2) * float(beyond.std()) / math.sqrt(beyond.size)
        tied = np.mean(residuals[1:] == residuals[:-1]) > 0.1
        return [Misfit("skew", AUTO)] if abs(beyond.mean()) > max(margin, 0.03) and not tied else []
