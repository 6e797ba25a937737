"""Segmentation from start to finish: the noise level, the threshold, then the fit."""

from dataclasses import dataclass, replace
from itertools import repeat
from pathlib import Path
from typing import Any

import numpy as np

from linearq_cli.files.atomic import check_writable
from linearq_cli.files.columns import csv_cell, is_parquet, write_columns
from linearq_cli.files.picture import check_picture, save_picture
from linearq_cli.methods.noise.checks import Doubt, find_doubts
from linearq_cli.methods.noise.learning import Learnt, check_learnable, learn
from linearq_cli.methods.noise.sd import estimate_sd
from linearq_cli.methods.observations import Floats
from linearq_cli.methods.parallel.runner import Resources
from linearq_cli.methods.segmentation import Segment, Segmentation, Segmentations, Steps, as_input
from linearq_cli.methods.series import Series
from linearq_cli.methods.smuce import fit_steps, prepare
from linearq_cli.methods.vectors import naming_rows
from linearq_cli.model.errors import InputError
from linearq_cli.model.numbers import parse_alphas, parse_real
from linearq_cli.model.parameters import apply_option
from linearq_cli.model.penalties import PenaltyFunction
from linearq_cli.model.python_door import public
from linearq_cli.model.records import annotated
from linearq_cli.model.setting import Setting
from linearq_cli.workflows.calibration import Calibration, estimates_that_matter, for_step_functions
from linearq_cli.workflows.doubts import warn_of, warn_of_drift
from linearq_cli.workflows.positions import learnt_fields, locate, origin, outlier_fields
from linearq_cli.workflows.read import FileName, as_path, each_series, is_many, source_of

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
        setting = replace(setting, family=family)
        setting.null()  # refuses a missing parameter
        setting.check_sd_is_free()
        if threshold is not None and (alpha is not None or calibration.table is not None):
            raise InputError("--threshold replaces --alpha and --table; give only one")
        level, *more = parse_alphas(DEFAULT_ALPHA if alpha is None else alpha)
        if more:
            raise InputError("--alpha takes one level for segment; run it once for each")
        return cls(
            setting,
            level,
            None if threshold is None else parse_real(threshold, "--threshold"),
            calibration,
        )

    def setting_for(self, y: Floats) -> Setting:
        """The setting with its noise level. Whatever is wrong with `y` is raised here."""
        setting = self.setting
        if setting.learns:
            setting.check(y.size)
            check_learnable(y)
            return setting
        if self._estimates_sd:
            setting = setting.with_sd(estimate_sd(y, setting.noise))
        prepare(y, setting)
        return setting

    @property
    def _estimates_sd(self) -> bool:
        family = self.setting.family
        return family.kind == "location" and not family.has("sd") and not self.setting.learns

    def _threshold(self, n: int) -> tuple[float, str]:
        if self.threshold is not None:
            return self.threshold, "given"
        null = for_step_functions(self.setting)
        estimated = estimates_that_matter(n, null) if self._estimates_sd else frozenset()
        return self.calibration.threshold(n, null, self.alpha, estimated)

    def fit(self, series: Series, setting: Setting) -> tuple[Segmentation, Learnt | None]:
        y, learnt = series.values, None
        threshold, source = self._threshold(y.size)
        if setting.learns:
            learnt, steps = learn(y, setting, threshold)
            setting = learnt.cover.apply(setting)
            steps = steps._replace(outliers=learnt.tamed.outliers)
        else:
            steps = fit_steps(y, setting, threshold)
        alpha = self.alpha if self.threshold is None else None
        fields = origin(series) | {"source": source, "alpha": alpha, "n": y.size}
        fields |= setting.fields(with_tested=False) | (learnt_fields(learnt) if learnt else {})
        band = as_input(series, steps.band_low), as_input(series, steps.band_high)
        segments = _segments(series, steps, threshold, fields)
        return Segmentation(segments, *band, setting.family, source, series, steps), learnt

    def doubts(self, fit: Segmentation, setting: Setting, count: int) -> list[Doubt]:
        series, steps = fit.data()
        if setting.learns:
            return []
        return find_doubts(series.values, steps.ends, setting, not self._estimates_sd, count)


def _segments(
    series: Series, steps: Steps, threshold: float, fields: dict[str, Any]
) -> tuple[Segment, ...]:
    rows, labels = locate(series, {"start": steps.ends - steps.lengths + 1, "end": steps.ends})
    limits, _ = locate(series, {"end_low": steps.lows, "end_high": steps.highs})
    values = zip(
        rows["end"], rows["start"], steps.levels.tolist(), *limits.values(), repeat(threshold)
    )
    more: Any = repeat(fields)
    if labels:
        each = zip(*labels.values(), strict=True)
        more = (dict(zip(labels, own, strict=True)) | fields for own in each)
    if steps.outliers is not None:
        parts = np.split(
            series.rows(steps.outliers), np.searchsorted(steps.outliers, steps.ends[:-1])
        )
        more = (own | outlier_fields(part.tolist()) for own, part in zip(more, parts, strict=False))
    return tuple(annotated(Segment, values, more))


@public
def segment(
    y: Any,
    threshold: float | None = None,
    family: str = "gauss",
    penalty: str | PenaltyFunction = "sqrt",
    *,
    alpha: float | None = None,
    sd: float | str | None = None,
    noise: str = "independent",
    intervals: str = "all",
    min_length: int | None = None,
    max_length: int | None = None,
    missing: str = "error",
    table: FileName | None = None,
    reps: int | None = None,
    seed: int | None = None,
    jobs: int | None = 1,
    scheduler: str | None = None,
    band: FileName | None = None,
    plot: FileName | None = None,
) -> Segmentation | Any:
    """Find the change points (SMUCE), with confidence limits for each.

    One series gives a `Segmentation`. Several, as from `read` with `by`, give `Segmentations`.

    Parameters
    ----------
    y : a vector, a pandas or Polars Series, or one or all of the series from `read`.
    alpha : bounds the chance of finding too many changes; 0.1 by default.
    threshold : use this in place of `alpha`.
    sd : the noise level for "gauss". It is estimated unless given here or in `family`.
    noise, family, penalty, intervals, min_length, max_length, missing : as in `stat`.
    table : take the threshold from this file, rather than from the shipped tables.
    reps, seed : simulate the threshold with these.
    jobs, scheduler : worker processes (None for all cores), or a Dask cluster's address.
    band : save the confidence band in this CSV or Parquet file.
    plot : save the picture in this file.

    Examples
    --------
    >>> fit = segment(read("nile.csv"))
    >>> [(part.end, part.end_label, round(part.value)) for part in fit]
    [(28, '1898', 1098), (100, '1970', 850)]
    >>> fit.fitted.shape
    (100,)
    """
    setting = Setting.parse(family, penalty, intervals, min_length, max_length, noise=noise)
    resources = Resources.parse(jobs, scheduler)
    calibration = Calibration.parse(as_path(table, "--table"), reps, seed, resources)
    segmenter = Segmenter.parse(setting, sd, alpha, threshold, calibration)
    if band_path := as_path(band, "--band"):
        check_writable(band_path, "--band", source_of(y))
    picture = check_picture(as_path(plot, "--plot"), source_of(y))

    checked, fits, learnt, doubts = [], [], [], []
    for series in each_series(y, missing):
        with naming_rows(series):
            checked.append((series, segmenter.setting_for(series.values)))
    for series, own in checked:
        with naming_rows(series):
            fit, found = segmenter.fit(series, own)
        fits.append(fit)
        learnt.append((series, found))
        doubts.append((series, segmenter.doubts(fit, own, len(checked))))
    warn_of(doubts, "the changes found may be false")
    warn_of_drift(learnt)
    result = Segmentations(fits) if is_many(y) else fits[0]
    if band_path:
        _save_band(band_path, fits)
    save_picture(picture, result.plot)
    return result


def _save_band(path: Path, fits: list[Segmentation]) -> None:
    data = [fit.data() for fit in fits]
    columns: dict[str, Any] = {
        "row": np.concatenate([series.rows(np.arange(series.values.size)) for series, _ in data]),
        "low": np.concatenate([steps.band_low for _, steps in data]),
        "high": np.concatenate([steps.band_high for _, steps in data]),
    }
    if data[0][0].group is not None:
        groups = [s.group if is_parquet(path) else csv_cell(s.group) for s, _ in data]
        columns["group"] = np.repeat(np.array(groups, object), [s.values.size for s, _ in data])
    if data[0][1].outliers is not None:
        marks = (
            np.isin(np.arange(series.values.size), np.asarray(steps.outliers))
            for series, steps in data
        )
        columns["outlier"] = np.concatenate(list(marks))
    write_columns(path, columns)
