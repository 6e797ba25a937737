"""The steps of `segment` for one series: prepare it, find its thresholds, fit it, and check it."""

from dataclasses import dataclass, replace
from itertools import repeat
from typing import Any, NamedTuple

import numpy as np

from linearq_cli.core.arrays import Floats
from linearq_cli.core.errors import InputError
from linearq_cli.core.numbers import parse_alphas, parse_reals
from linearq_cli.core.options import Option
from linearq_cli.core.parameters import apply_option
from linearq_cli.core.records import annotated
from linearq_cli.core.series import Series
from linearq_cli.fits.estimators.base import Estimator
from linearq_cli.fits.estimators.registry import parse_estimator
from linearq_cli.fits.positions import locate, origin, outlier_fields
from linearq_cli.fits.seasons import Preparer, season_field
from linearq_cli.fits.segmenting.result import Segment, Segmentation
from linearq_cli.models.base import Fitted, NoiseModel, Prepared, Request
from linearq_cli.models.residuals.checks import AUTO, Misfit
from linearq_cli.models.steps import Steps
from linearq_cli.reading.vectors import as_input
from linearq_cli.thresholds.calibration import Calibration

DEFAULT_ALPHA = 0.1
_LABELS = "start_label", "end_label", "end_low_label", "end_high_label"


class Estimate(NamedTuple):
    """The fit of one series, and the thresholds that it passed."""

    prepared: Prepared
    fitted: Fitted
    thresholds: Floats
    source: str
    fields: dict[str, object]  # that describe the fitted model
    suspect: bool = True  # False if its residuals are known to pass the checks


@dataclass(frozen=True)
class Segmenter:
    """The checked options of `segment`."""

    estimator: Estimator  # in its model, the tested parameter has a placeholder value
    preparer: Preparer
    request: Request
    alpha: float
    thresholds: Floats | None  # the user's, in place of `alpha`

    @classmethod
    def parse(
        cls,
        model: NoiseModel,
        sd: object,
        season: object,
        alpha: object,
        threshold: object,
        estimator: object,
        calibration: Calibration,
    ) -> "Segmenter":
        family = model.family.with_placeholder()
        gaussian = family.kind == "location"
        if sd is not None and not gaussian:
            raise InputError(
                f"{Option.sd} is the noise level of gauss; leave it out for {family.name}"
            )
        family, asked = apply_option(family, "sd", sd)
        family.check_complete()
        model = replace(model, family=family)
        model.check_sd(bool(asked))
        if threshold is not None and (alpha is not None or calibration.table is not None):
            raise InputError(
                f"{Option.threshold} replaces {Option.alpha} and {Option.table}; give only one"
            )
        level, *more = parse_alphas(DEFAULT_ALPHA if alpha is None else alpha)
        if more:
            raise InputError(f"{Option.alpha} takes one level for segment; run it once for each")
        thresholds = None if threshold is None else parse_reals(threshold, Option.threshold)
        unknown = frozenset(["sd"] if gaussian and not family.has("sd") else [])
        request = Request(family, model.estimates(family, unknown), alpha=level)
        chosen = parse_estimator(estimator)(model, calibration)
        return cls(chosen, Preparer.parse(season, model), request, level, thresholds)

    def prepare(self, series: Series) -> Prepared:
        """Estimate the noise level. Whatever is wrong with the series is raised here."""
        y, model = series.values, self.estimator.model
        model.check(y.size)
        if self.thresholds is not None:
            self.estimator.given(self.thresholds, y.size)
        prepared = self.preparer.prepare(series, model, self.request)
        prepared.model.check_fit(prepared.values)
        return prepared

    def thresholds_for(self, n: int) -> tuple[Floats, str]:
        """Calibrate the thresholds, unless the user gave them, and name their source."""
        if self.thresholds is None:
            return self.estimator.calibrated(n, self.alpha, bool(self.request.estimated))
        return self.estimator.given(self.thresholds, n), "given"

    def fit(self, prepared: Prepared) -> Estimate:
        thresholds, source = self.thresholds_for(prepared.values.size)
        fitted = self.estimator.fit(prepared, thresholds)
        return Estimate(
            prepared, fitted, thresholds, source, fitted.model.fields(with_tested=False)
        )

    def diagnose(self, estimate: Estimate, count: int) -> list[Misfit]:
        """Check the model against the residuals of the fit."""
        if not estimate.suspect:
            return []
        y, (steps, model, _) = estimate.prepared.values, estimate.fitted
        misfits = model.diagnose(y, steps.ends, not self.request.estimated, count)
        return [
            m._replace(remedy=self.estimator.learning) if m.remedy == AUTO else m for m in misfits
        ]

    def report(self, series: Series, estimate: Estimate) -> Segmentation:
        """Turn the fit into rows, whose positions and labels are those of the input."""
        prepared, (steps, model, _), thresholds, source, described, _ = estimate
        alpha = self.alpha if self.thresholds is None else None
        each, added = self.estimator.report(thresholds, steps)
        fields = origin(series) | {"source": source, "alpha": alpha, "n": series.values.size}
        fields |= described | added
        last = season_field(prepared.season) | model.last_fields()
        segments = _segments(series, steps, each, fields, last)
        band = as_input(series, steps.band_low), as_input(series, steps.band_high)
        return Segmentation(segments, *band, model.family, source, series, steps)


def _segments(
    series: Series,
    steps: Steps,
    thresholds: list[float | None],
    fields: dict[str, Any],
    last_fields: dict[str, Any],
) -> tuple[Segment, ...]:
    count = steps.ends.size
    places = {"start": np.concatenate(((0,), steps.ends[:-1])) + 1, "end": steps.ends}
    if steps.lows is not None and steps.highs is not None:
        places |= {"end_low": steps.lows, "end_high": steps.highs}
    rows, labels = locate(series, places)
    empty: list[Any] = [None] * count
    limits = (rows.get(name) or empty for name in ("end_low", "end_high"))
    values = zip(
        rows["end"], rows["start"], steps.levels.tolist(), *limits, thresholds, strict=True
    )
    more: Any = repeat(fields)
    if labels:
        each = zip(*(labels.get(name) or empty for name in _LABELS), strict=True)
        more = (
            {_LABELS[0]: start, _LABELS[1]: end} | fields | {_LABELS[2]: low, _LABELS[3]: high}
            for start, end, low, high in each
        )
    if steps.outliers is not None:
        parts = np.split(
            series.rows(steps.outliers), np.searchsorted(steps.outliers, steps.ends[:-1])
        )
        more = (row | outlier_fields(part.tolist()) for row, part in zip(more, parts, strict=False))
    if last_fields:
        more = (row | last_fields for row in more)
    if steps.slopes is not None:
        slopes = steps.slopes.rises.tolist()
        more = (row | {"slope": slope} for row, slope in zip(more, slopes, strict=False))
    return tuple(annotated(Segment, values, more))
