"""`segment`: the change points of each series."""

from collections.abc import Iterable
from typing import Any, Unpack

from linearq_cli.core.options import Option
from linearq_cli.core.penalties import PenaltyFunction
from linearq_cli.core.python_api import public
from linearq_cli.core.setting import FAMILY, INTERVALS, PENALTY
from linearq_cli.fits.diagnostics import warn_of_caveats, warn_of_misfits
from linearq_cli.fits.segmenting.band import save_band
from linearq_cli.fits.segmenting.result import Segmentation, Segmentations
from linearq_cli.fits.segmenting.segmenter import Estimate, Segmenter
from linearq_cli.fits.segmenting.together import estimates_together
from linearq_cli.models.registry import parse_model, parse_variant
from linearq_cli.reading.batch import Batch
from linearq_cli.reading.data import MISSING, Columns, Reading, as_data
from linearq_cli.reading.read import is_many, source_of
from linearq_cli.reading.sizes import sized_series, with_size_column
from linearq_cli.reports.picture import check_picture, save_picture
from linearq_cli.runtime.files.atomic import check_writable
from linearq_cli.runtime.files.paths import FileName, as_path
from linearq_cli.thresholds.calibration import Calibration


@public
def segment(
    y: Any,
    threshold: float | Iterable[float] | None = None,
    family: str = FAMILY,
    penalty: str | PenaltyFunction = PENALTY,
    *,
    column: Columns = None,
    by: Any = None,
    time: Any = None,
    alpha: float | None = None,
    sd: float | str | None = None,
    noise: str = "independent",
    season: str | float | Iterable[str | float] | None = None,
    quantile: float | None = None,
    trend: str | None = None,
    exposure: Any = None,
    trials: Any = None,
    errors: Any = None,
    replicates: int | str | None = None,
    estimator: str = "smuce",
    weights: str | Iterable[float] | None = None,
    intervals: str = INTERVALS,
    min_length: int | None = None,
    max_length: int | None = None,
    missing: str = MISSING,
    table: FileName | None = None,
    reps: int | None = None,
    seed: int | None = None,
    jobs: int | None = 1,
    scheduler: str | None = None,
    band: FileName | None = None,
    plot: FileName | None = None,
    **reading: Unpack[Reading],
) -> Segmentation | Any:
    """Find the change points, with confidence limits for each.

    One series gives a `Segmentation`. Several, as from `read` with `by`, give `Segmentations`.

    Parameters
    ----------
    y : a vector, a pandas or Polars Series or frame, a file's name, or series from `read`.
    column, by, time, reading : for a frame or a file, the keywords of `read`.
    estimator : "smuce", which is H-SMUCE with the noise "unequal"; or "fdrseg", which finds more
        of many changes, but has no limits or band.
    alpha : bounds the chance of finding too many changes, or for "fdrseg" sets the
        expected share of false ones; 0.1 by default.
    threshold : use this in place of `alpha`. The penalty "weights" takes one for each length, and
        "fdrseg" takes q(1) to q(n).
    sd : the noise level for "gauss". It is estimated unless given here or in `family`.
    noise, season, family, penalty, weights, intervals, min_length, max_length : as in `stat`.
    missing, exposure, trials, errors, replicates : likewise.
    quantile : fit steps to this quantile in place of the mean, under any independent noise.
    trend : "linear" fits straight pieces. `value` is then the level at `start`, beside a `slope`.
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
    variant = parse_variant(
        quantile=quantile, trend=trend, exposure=exposure, trials=trials, errors=errors
    )
    scales = penalty, intervals, min_length, max_length
    model = parse_model(family, *scales, None, noise, weights, variant)
    calibration = Calibration.parse(table, reps, seed, jobs, scheduler)
    segmenter = Segmenter.parse(model, sd, season, alpha, threshold, estimator, calibration)
    segmenter.estimator.check(band is not None)
    y = with_size_column(as_data(y, column, by, time, missing, reading), variant, replicates)
    if band_path := as_path(band, Option.band):
        check_writable(band_path, Option.band, source_of(y))
    picture = check_picture(as_path(plot, Option.plot), source_of(y))

    batch = Batch(sized_series(y, missing, variant, replicates))
    batch.tell_notes()
    done = estimates_together(segmenter, batch.series)
    ready = batch.map(
        lambda series: done.get(id(series)) or segmenter.prepare(series), batch.series
    )
    estimates = batch.map(
        lambda one: one if isinstance(one, Estimate) else segmenter.fit(one), ready
    )
    batch.warn_of_failures()

    misfits = [segmenter.diagnose(estimate, len(estimates)) for estimate in estimates]
    warn_of_misfits(batch, misfits, "the changes found may be false")
    warn_of_caveats(batch, [each.prepared.caveat or each.fitted.caveat for each in estimates])

    fits = list(map(segmenter.report, batch.remaining, estimates))
    result = Segmentations(fits) if is_many(y) else fits[0]
    if band_path:
        save_band(band_path, fits)
    save_picture(picture, result.plot)
    return result
