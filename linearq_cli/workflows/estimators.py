"""The estimators of `segment`: what each accepts, where its thresholds come from, and its fit."""

from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from linearq_cli.methods.noise.checks import AUTO
from linearq_cli.methods.noise.learning import Learnt, learn
from linearq_cli.methods.observations import Floats
from linearq_cli.methods.parallel.meanwhile import meanwhile
from linearq_cli.methods.search.penalty_table import as_penalty, llr_limits
from linearq_cli.methods.segmentation import Steps
from linearq_cli.methods.smuce import fit_steps, rehearse_fit
from linearq_cli.model.errors import InputError
from linearq_cli.model.intervals import Intervals
from linearq_cli.model.noise import INDEPENDENT
from linearq_cli.model.numbers import spell
from linearq_cli.model.setting import Setting
from linearq_cli.workflows.calibration import Calibration, estimates_that_matter, for_step_functions
from linearq_cli.workflows.local_quantiles import allowance, local_quantiles


class Report(NamedTuple):
    """What the rows say of the thresholds."""

    each: list[float | None]  # the field `threshold` of each segment
    fields: dict[str, Any]


@dataclass(frozen=True)
class Smuce:
    """With --noise unequal, this is H-SMUCE. Its thresholds are one, or one for each length."""

    setting: Setting
    calibration: Calibration
    way_out = AUTO  # when the data do not suit the model

    def check(self, band: bool) -> None:
        """It accepts every setting."""

    def given(self, thresholds: Floats, n: int) -> Floats:
        if not self.setting.by_length:
            if thresholds.size != 1:
                raise InputError(
                    "--threshold takes one number, unless with --penalty weights or --estimator "
                    "fdrseg; give one"
                )
            return thresholds
        self.setting.check_one_for_each_length(thresholds.size, n, "--threshold")
        if thresholds.min() < 0:
            raise InputError("--threshold bounds likelihood ratios here; give no negative number")
        return thresholds

    def calibrated(self, n: int, alpha: float, estimates_sd: bool) -> tuple[Floats, str]:
        null = for_step_functions(self.setting)
        if estimates_sd:
            null = replace(null, estimated=estimates_that_matter(n, null))
        with nullcontext() if null.unequal else meanwhile(partial(rehearse_fit, self.setting)):
            return self.calibration.thresholds(n, null, alpha)

    def fit(self, y: Floats, setting: Setting, thresholds: Floats) -> tuple[Steps, Learnt | None]:
        if setting.unequal:
            from linearq_cli.methods.hsmuce import fit_hsmuce

            return fit_hsmuce(y, setting, llr_limits(setting, y.size, thresholds)), None
        threshold = float(thresholds[0])
        if setting.by_length:
            setting, threshold = as_penalty(setting, thresholds), 0.0
        if not setting.learns:
            return fit_steps(y, setting, threshold), None
        learnt, steps = learn(y, setting, threshold)
        return steps._replace(outliers=learnt.tamed.outliers), learnt

    def report(self, thresholds: Floats, steps: Steps) -> Report:
        if not self.setting.by_length:
            return Report([float(thresholds[0])] * steps.ends.size, {})
        return Report([None] * steps.ends.size, {"thresholds": ",".join(map(spell, thresholds))})


class Fdrseg(Smuce):
    """Its thresholds are q(1) to q(n)."""

    way_out = f"--estimator smuce {AUTO}"

    def check(self, band: bool) -> None:
        setting, calibration = self.setting, self.calibration
        if band:
            raise InputError(
                "--estimator fdrseg has no confidence band, as it bounds the share of false "
                "changes and not the chance of any; leave out --band, or use --estimator smuce"
            )
        if setting.family.kind != "location" or setting.noise != INDEPENDENT:
            option = "--noise" if setting.noise != INDEPENDENT else "--family"
            raise InputError(
                "--estimator fdrseg keeps its level only for independent Gaussian noise; leave out "
                f"{option}, or use --estimator smuce"
            )
        if setting.penalty.name != "sqrt" or setting.intervals != Intervals():
            raise InputError(
                "--estimator fdrseg is defined by the sqrt penalty on all intervals; leave out "
                "--penalty, --weights, --intervals and the limits on length, or use --estimator "
                "smuce"
            )
        if calibration.reps is not None or calibration.seed is not None:
            raise InputError(
                "--estimator fdrseg simulates nothing, as it needs a quantile for every length; "
                "leave out --reps and --seed, or give a --table filled with --estimate mean"
            )

    def given(self, thresholds: Floats, n: int) -> Floats:
        if thresholds.size < n:
            raise InputError(
                f"--threshold is q(1) to q(n) for --estimator fdrseg, so it needs {n:,} numbers, "
                f"not {thresholds.size:,}; give them all, or use --alpha"
            )
        return thresholds[:n]

    def calibrated(self, n: int, alpha: float, estimates_sd: bool) -> tuple[Floats, str]:
        quantiles = local_quantiles(self.calibration, n, alpha)
        return quantiles + (allowance(n, alpha) if estimates_sd else 0.0), "table, interpolated"

    def fit(self, y: Floats, setting: Setting, thresholds: Floats) -> tuple[Steps, Learnt | None]:
        from linearq_cli.methods.fdrseg import fit_fdrseg

        return fit_fdrseg(y, setting, thresholds), None

    def report(self, thresholds: Floats, steps: Steps) -> Report:
        return Report(np.take(thresholds, steps.lengths - 1).tolist(), {"estimator": "fdrseg"})


_ESTIMATORS = {"smuce": Smuce, "fdrseg": Fdrseg}


def parse_estimator(name: object, setting: Setting, calibration: Calibration) -> Smuce:
    if (kind := _ESTIMATORS.get(str(name).strip().lower())) is None:
        raise InputError(
            f"--estimator {name!r} is unknown; choose smuce or fdrseg. H-SMUCE is --noise unequal"
        )
    return kind(setting, calibration)
