"""The steps of `segment` for one series: the noise level, the threshold, the fit, its rows."""

from dataclasses import dataclass, replace
from itertools import repeat
from typing import Any, NamedTuple

import numpy as np

from linearq_cli.methods.noise.checks import AUTO, Doubt, find_doubts
from linearq_cli.methods.noise.learning import Learnt, check_learnable
from linearq_cli.methods.noise.sd import estimate_sd
from linearq_cli.methods.observations import Floats
from linearq_cli.methods.segmentation import Segment, Segmentation, Steps, as_input
from linearq_cli.methods.series import Series
from linearq_cli.methods.smuce import prepare
from linearq_cli.model.errors import InputError
from linearq_cli.model.numbers import parse_alphas, parse_reals
from linearq_cli.model.parameters import apply_option
from linearq_cli.model.records import annotated
from linearq_cli.model.setting import Setting
from linearq_cli.workflows.calibration import Calibration
from linearq_cli.workflows.estimators import Smuce, parse_estimator
from linearq_cli.workflows.positions import learnt_fields, locate, origin, outlier_fields

DEFAULT_ALPHA = 0.1


class Fitted(NamedTuple):
    fit: Segmentation
    setting: Setting
    learnt: Learnt | None


@dataclass(frozen=True)
class Segmenter:
    """The checked options of a segmentation."""

    setting: Setting  # the tested parameter has a stand-in value
    alpha: float
    thresholds: Floats | None
    estimator: Smuce

    @classmethod
    def parse(
        cls,
        setting: Setting,
        sd: object,
        alpha: object,
        threshold: object,
        estimator: object,
        calibration: Calibration,
    ) -> "Segmenter":
        family = setting.family.with_stand_in()
        if sd is not None and family.kind != "location":
            raise InputError(f"--sd is the noise level of gauss; leave it out for {family.name}")
        family, estimated = apply_option(family, "sd", sd)
        setting = replace(setting, family=family)
        setting.null()  # refuses a missing parameter
        setting.check_sd_is_free(bool(estimated))
        if threshold is not None and (alpha is not None or calibration.table is not None):
            raise InputError("--threshold replaces --alpha and --table; give only one")
        level, *more = parse_alphas(DEFAULT_ALPHA if alpha is None else alpha)
        if more:
            raise InputError("--alpha takes one level for segment; run it once for each")
        return cls(
            setting,
            level,
            None if threshold is None else parse_reals(threshold, "--threshold"),
            parse_estimator(estimator, setting, calibration),
        )

    def setting_for(self, y: Floats) -> Setting:
        """The setting with its noise level. Whatever is wrong with `y` is raised here."""
        setting = self.setting
        setting.check(y.size)
        if self.thresholds is not None:
            self.estimator.given(self.thresholds, y.size)
        if setting.learns:
            check_learnable(y)
        if setting.learns or setting.unequal:
            return setting
        if self._estimates_sd:
            setting = setting.with_sd(estimate_sd(y, setting.noise))
        prepare(y, setting)
        return setting

    @property
    def _estimates_sd(self) -> bool:
        setting, family = self.setting, self.setting.family
        return family.kind == "location" and not (
            family.has("sd") or setting.learns or setting.unequal
        )

    def fit(self, series: Series, setting: Setting) -> Fitted:
        y, estimator, alpha = series.values, self.estimator, None
        if self.thresholds is None:
            alpha = self.alpha
            thresholds, source = estimator.calibrated(y.size, alpha, self._estimates_sd)
        else:
            thresholds, source = estimator.given(self.thresholds, y.size), "given"
        steps, learnt = estimator.fit(y, setting, thresholds)
        setting = learnt.cover.apply(setting) if learnt else setting
        report = estimator.report(thresholds, steps)
        fields = origin(series) | {"source": source, "alpha": alpha, "n": y.size}
        fields |= setting.fields(with_tested=False) | (learnt_fields(learnt) if learnt else {})
        band = as_input(series, steps.band_low), as_input(series, steps.band_high)
        segments = _segments(series, steps, report.each, fields | report.fields)
        fit = Segmentation(segments, *band, setting.family, source, series, steps)
        return Fitted(fit, setting, learnt)

    def doubts(self, fitted: Fitted, count: int) -> list[Doubt]:
        series, steps = fitted.fit.data()
        if fitted.learnt:
            return []
        found = find_doubts(
            series.values, steps.ends, fitted.setting, not self._estimates_sd, count
        )
        way_out = self.estimator.way_out
        return [own._replace(way_out=way_out) if own.way_out == AUTO else own for own in found]


def _segments(
    series: Series, steps: Steps, thresholds: list[float | None], fields: dict[str, Any]
) -> tuple[Segment, ...]:
    rows, labels = locate(series, {"start": steps.ends - steps.lengths + 1, "end": steps.ends})
    limits: dict[str, list[Any]]
    if steps.lows is None or steps.highs is None:
        limits = dict.fromkeys(["end_low", "end_high"], [None] * steps.ends.size)
        limit_labels = {f"{name}_label": own for name, own in limits.items()}
    else:
        limits, limit_labels = locate(series, {"end_low": steps.lows, "end_high": steps.highs})
    levels = steps.levels.tolist()
    values = zip(rows["end"], rows["start"], levels, *limits.values(), thresholds, strict=True)
    more: Any = repeat(fields)
    if labels:
        each = zip(_by_row(labels), _by_row(limit_labels), strict=True)
        more = (own | fields | of_limits for own, of_limits in each)
    if steps.outliers is not None:
        parts = np.split(
            series.rows(steps.outliers), np.searchsorted(steps.outliers, steps.ends[:-1])
        )
        more = (own | outlier_fields(part.tolist()) for own, part in zip(more, parts, strict=False))
    return tuple(annotated(Segment, values, more))


def _by_row(columns: dict[str, list[Any]]) -> list[dict[str, Any]]:
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
