"""`segment`: the change points of each series."""

from collections.abc import Iterable
from typing import Any

from linearq_cli.files.atomic import check_writable
from linearq_cli.files.band import save_band
from linearq_cli.files.picture import check_picture, save_picture
from linearq_cli.methods.parallel.runner import Resources
from linearq_cli.methods.segmentation import Segmentation, Segmentations
from linearq_cli.model.penalties import PenaltyFunction
from linearq_cli.model.python_door import public
from linearq_cli.model.setting import INTERVALS, PENALTY, Setting
from linearq_cli.workflows.calibration import Calibration
from linearq_cli.workflows.doubts import warn_of, warn_of_drift
from linearq_cli.workflows.many import batch_of
from linearq_cli.workflows.read import FileName, as_path, each_series, is_many, source_of
from linearq_cli.workflows.segmenter import Segmenter


@public
def segment(
    y: Any,
    threshold: float | Iterable[float] | None = None,
    family: str = "gauss",
    penalty: str | PenaltyFunction = PENALTY,
    *,
    alpha: float | None = None,
    sd: float | str | None = None,
    noise: str = "independent",
    estimator: str = "smuce",
    weights: str | Iterable[float] | None = None,
    intervals: str = INTERVALS,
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
    """Find the change points, with confidence limits for each.

    One series gives a `Segmentation`. Several, as from `read` with `by`, give `Segmentations`.

    Parameters
    ----------
    y : a vector, a pandas or Polars Series, or one or all of the series from `read`.
    estimator : "smuce", which is H-SMUCE with the noise "unequal"; or "fdrseg", which finds more
        of many changes, but has no limits or band.
    alpha : bounds the chance of finding too many changes, or for "fdrseg" sets the
        expected share of false ones; 0.1 by default.
    threshold : use this in place of `alpha`. The penalty "weights" takes one for each length, and
        "fdrseg" takes q(1) to q(n).
    sd : the noise level for "gauss". It is estimated unless given here or in `family`.
    noise, family, penalty, weights, intervals, min_length, max_length, missing : as in `stat`.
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
    setting = Setting.parse(
        family, penalty, intervals, min_length, max_length, None, noise, weights
    )
    resources = Resources.parse(jobs, scheduler)
    calibration = Calibration.parse(as_path(table, "--table"), reps, seed, resources)
    segmenter = Segmenter.parse(setting, sd, alpha, threshold, estimator, calibration)
    segmenter.estimator.check(band is not None)
    if band_path := as_path(band, "--band"):
        check_writable(band_path, "--band", source_of(y))
    picture = check_picture(as_path(plot, "--plot"), source_of(y))

    with batch_of(each_series(y, missing)) as batch:
        settings = batch.each(
            lambda _, y: segmenter.setting_for(y), [(own, own.values) for own in batch.series]
        )
        found = batch.each(segmenter.fit, settings)
    count = len(found)
    doubts = [(series, segmenter.doubts(own, count)) for series, own in found]
    warn_of(batch, doubts, "the changes found may be false")
    warn_of_drift(batch, [(series, own.learnt) for series, own in found])
    fits = [own.fit for _, own in found]
    result = Segmentations(fits) if is_many(y) else fits[0]
    if band_path:
        save_band(band_path, fits)
    save_picture(picture, result.plot)
    return result
