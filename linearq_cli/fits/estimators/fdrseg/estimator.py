"""`--estimator fdrseg`: hold each segment to the threshold of its own length.

The method is FDRSeg, of Li, Munk and Sieling (2016). It bounds the expected share of false changes,
where SMUCE bounds the chance of any. Its thresholds are the local quantiles q(1) to q(n).
"""

import numpy as np

from linearq_cli.core.arrays import Floats
from linearq_cli.core.errors import InputError
from linearq_cli.core.intervals import ALL_INTERVALS
from linearq_cli.core.messages import together
from linearq_cli.core.noise import INDEPENDENT
from linearq_cli.core.options import Option
from linearq_cli.core.penalties import SQRT_PENALTY
from linearq_cli.fits.estimators.base import Estimator
from linearq_cli.fits.estimators.fdrseg.local_quantiles import allowance, local_quantiles
from linearq_cli.models.base import Fitted, Prepared
from linearq_cli.models.residuals.checks import AUTO
from linearq_cli.models.steps import Steps

_FDRSEG, _SMUCE = Option.estimator("fdrseg"), Option.estimator("smuce")


class Fdrseg(Estimator):
    learning = together(_SMUCE, AUTO)

    def check(self, band: bool) -> None:
        model, calibration = self.model, self.calibration
        model.check_steps_of_mean(_FDRSEG)
        if band:
            raise InputError(
                f"{_FDRSEG} has no confidence band, as it bounds the share of false changes and "
                f"not the chance of any; leave out {Option.band}, or use {_SMUCE}"
            )
        gaussian = model.family.kind == "location"
        if not gaussian or model.noise != INDEPENDENT:
            raise InputError(
                f"{_FDRSEG} keeps its level only for independent Gaussian noise; leave out "
                f"{Option.noise if gaussian else Option.family}, or use {_SMUCE}"
            )
        if (model.penalty, model.intervals) != (SQRT_PENALTY, ALL_INTERVALS):
            raise InputError(
                f"{_FDRSEG} is defined by the sqrt penalty on all intervals; leave out "
                f"{Option.penalty}, {Option.weights}, {Option.intervals} and the limits on length, "
                f"or use {_SMUCE}"
            )
        if calibration.reps is not None or calibration.seed is not None:
            raise InputError(
                f"{_FDRSEG} simulates nothing, as it needs a quantile for every length; leave out "
                f"{Option.reps} and {Option.seed}, or give a {Option.table} filled with "
                f"{Option.estimate('mean')}"
            )

    def given(self, thresholds: Floats, n: int) -> Floats:
        if thresholds.size < n:
            raise InputError(
                f"{Option.threshold} is q(1) to q(n) for {_FDRSEG}, so it needs {n:,} numbers, "
                f"not {thresholds.size:,}; give them all, or use {Option.alpha}"
            )
        return thresholds[:n]

    def calibrated(self, n: int, alpha: float, estimates_sd: bool) -> tuple[Floats, str]:
        quantiles = local_quantiles(self.calibration, n, alpha)
        return quantiles + (allowance(n, alpha) if estimates_sd else 0.0), "table, interpolated"

    def fit(self, prepared: Prepared, thresholds: Floats) -> Fitted:
        from linearq_cli.fits.estimators.fdrseg.fit import fit_fdrseg

        return Fitted(fit_fdrseg(prepared.values, prepared.model, thresholds), prepared.model)

    def report(
        self, thresholds: Floats, steps: Steps
    ) -> tuple[list[float | None], dict[str, object]]:
        return np.take(thresholds, steps.lengths - 1).tolist(), {"estimator": "fdrseg"}
