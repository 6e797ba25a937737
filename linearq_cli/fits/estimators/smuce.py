"""`--estimator smuce`, the default: of the step functions that pass the multiscale test, take
those with the fewest changes, and of those the most likely.

The method is SMUCE, of Frick, Munk and Sieling (2014). The noise model defines the test, so under
`--noise unequal` this is H-SMUCE, of Pein, Sieling and Munk (2017).
"""

from dataclasses import replace
from functools import partial

import numpy as np

from linearq_cli.core.arrays import Floats
from linearq_cli.core.penalties import Penalty
from linearq_cli.fits.estimators.base import Estimator
from linearq_cli.models.base import Fitted, NoiseModel, Prepared
from linearq_cli.models.residuals.checks import AUTO
from linearq_cli.models.steps import Steps
from linearq_cli.runtime.compile.precompile import precompiling
from linearq_cli.thresholds.calibration import estimates_that_matter, for_step_functions


class Smuce(Estimator):
    learning = AUTO

    @property
    def fits_together(self) -> bool:
        return self.model.fits_together

    def check(self, band: bool) -> None:
        """SMUCE serves every model and calibration, and has a band."""

    def given(self, thresholds: Floats, n: int) -> Floats:
        self.model.threshold_kind.check_given(thresholds, self.model, n)
        return thresholds

    def calibrated(self, n: int, alpha: float, estimates_sd: bool) -> tuple[Floats, str]:
        estimated = estimates_that_matter(n, self.model) if estimates_sd else frozenset()
        null = for_step_functions(self.model).null(estimated)
        with precompiling(partial(precompile_fit, self.model)):
            thresholds, source = self.calibration.for_fit(n, null, alpha)
        return np.array(thresholds), source

    def fit(self, prepared: Prepared, thresholds: Floats) -> Fitted:
        return prepared.model.fit(prepared.values, thresholds)

    def report(
        self, thresholds: Floats, steps: Steps
    ) -> tuple[list[float | None], dict[str, object]]:
        threshold, fields = self.model.threshold_kind.report(thresholds)
        return [threshold] * steps.ends.size, fields


def precompile_fit(model: NoiseModel) -> None:
    """Compile a model's fit, by running it on a very short series."""
    model, n = replace(model, penalty=Penalty("none")), max(2 * model.intervals.shortest, 10)
    model.fit(np.ones(n), np.ones(len(model.lengths(n))))
