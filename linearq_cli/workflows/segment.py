"""Segmentation from start to finish: the noise level, the threshold, then the fit."""

import warnings
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path

from numpy.typing import ArrayLike

from linearq_cli.kernels.compile.simd import Floats
from linearq_cli.methods.estimates import estimate_sd
from linearq_cli.methods.observations import as_vector
from linearq_cli.methods.parallel.runner import Resources
from linearq_cli.methods.segmentation import Segmentation, fit_segments, prepare
from linearq_cli.model.errors import InputError
from linearq_cli.model.numbers import parse_alpha, parse_real
from linearq_cli.model.parameters import apply_option
from linearq_cli.model.penalties import PenaltyFunction
from linearq_cli.model.setting import Setting
from linearq_cli.workflows.calibration import Calibration, for_step_functions

DEFAULT_ALPHA = 0.1


@dataclass(frozen=True)
class Segmenter:
    """The checked options of a segmentation."""

    setting: Setting  # the tested parameter has a stand-in value
    alpha: float
    threshold: float | None
    calibration: Calibration

    @classmethod
    def parse(
        cls,
        setting: Setting,
        sd: object,
        alpha: object,
        threshold: object,
        calibration: Calibration,
    ) -> "Segmenter":
        family = setting.family.with_stand_in()
        if sd is not None and family.kind != "location":
            raise InputError(f"--sd is the noise level of gauss; leave it out for {family.name}")
        family = apply_option(family, "sd", sd)[0]
        family.null()  # refuses a missing parameter
        if threshold is not None and (alpha is not None or calibration.table is not None):
            raise InputError("--threshold replaces --alpha and --table; give only one")
        return cls(
            replace(setting, family=family),
            DEFAULT_ALPHA if alpha is None else parse_alpha(alpha),
            None if threshold is None else parse_real(threshold, "--threshold"),
            calibration,
        )

    def setting_for(self, y: Floats) -> Setting:
        """The setting with its noise level. Whatever is wrong with `y` is raised here."""
        setting, family = self.setting, self.setting.family
        if family.kind == "location" and not family.has("sd"):
            setting = replace(setting, family=family.replace("sd", estimate_sd(y), "--sd"))
        prepare(y, setting)
        return setting

    def threshold_for(self, n: int) -> tuple[float, str]:
        if self.threshold is not None:
            return self.threshold, "given"
        return self.calibration.threshold(n, for_step_functions(self.setting), self.alpha)


def segment(
    y: ArrayLike,
    threshold: float | None = None,
    family: str = "gauss",
    penalty: str | PenaltyFunction = "sqrt",
    *,
    alpha: float | None = None,
    sd: float | str | None = None,
    intervals: str = "all",
    min_length: int | None = None,
    max_length: int | None = None,
    table: str | PathLike[str] | None = None,
    reps: int | None = None,
    seed: int | None = None,
    jobs: int | None = 1,
    scheduler: str | None = None,
) -> Segmentation:
    """The SMUCE fit of `y`, at `threshold` or else at level `alpha` (0.1).

    For gauss, the sd is estimated unless `sd` or `family` gives it.
    """
    setting = Setting.parse(family, penalty, intervals, min_length, max_length)
    path, resources = None if table is None else Path(table), Resources.parse(jobs, scheduler)
    calibration = Calibration.parse(path, reps, seed, resources, warnings.warn)
    segmenter = Segmenter.parse(setting, sd, alpha, threshold, calibration)
    vector = as_vector(y)
    return fit_segments(
        vector, segmenter.setting_for(vector), *segmenter.threshold_for(vector.size)
    )
