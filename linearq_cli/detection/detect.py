"""`detect`: what changed, where, by how much, and how sure that is."""

from collections.abc import Iterable, Sequence
from typing import Any, Unpack

import numpy as np

from linearq_cli.core.numbers import parse_choice
from linearq_cli.core.options import Option
from linearq_cli.core.python_api import public
from linearq_cli.detection.analysis import Analysis, Analyst, Numbers
from linearq_cli.detection.gate import Gate
from linearq_cli.detection.hints import raw_row_hints
from linearq_cli.detection.pages.saving import check_report
from linearq_cli.detection.result import Changes, Detection
from linearq_cli.learning.assumptions import Assumptions
from linearq_cli.learning.changes import Found
from linearq_cli.models.registry import parse_variant
from linearq_cli.null.adjust import ADJUSTMENTS, adjusted
from linearq_cli.reading.batch import Batch
from linearq_cli.reading.data import Columns, Reading, as_data
from linearq_cli.reading.gathering.repeats import pool_repeats
from linearq_cli.reading.read import Dataset, source_of
from linearq_cli.reading.sizes import sized_series, with_size_column
from linearq_cli.reports.picture import check_picture, save_picture
from linearq_cli.runtime.files.paths import FileName, as_path
from linearq_cli.runtime.parallel.runner import Resources


@public
def detect(
    y: Any,
    *,
    column: Columns = None,
    by: Any = None,
    time: Any = None,
    alpha: float = 0.05,
    adjust: str = "bh",
    kind: str | Iterable[str] = "step,slope",
    noise: str = "auto",
    trend: str = "auto",
    season: str | float | Iterable[Any] = "auto",
    quantile: float | None = None,
    exposure: Any = None,
    trials: Any = None,
    errors: Any = None,
    min_change: float | str | None = None,
    min_segment: int | None = None,
    direction: str = "both",
    last: int | None = None,
    since: Any = None,
    higher_is_better: str | Iterable[str] | None = None,
    accept: FileName | None = None,
    missing: str = "drop",
    jobs: int | None = 1,
    plot: FileName | None = None,
    report: FileName | None = None,
    report_format: str | None = None,
    **reading: Unpack[Reading],
) -> Changes:
    """Find the changes in one series or many, with nothing to tune. There is a row for each change.

    The result's `summary` says what else was learnt, and what step would have been seen.

    Parameters
    ----------
    y : a vector, a pandas or Polars Series or frame, series from `read`, or a file's name; or
        a folder, a pattern or a list of files, such as the reports of a benchmark tool.
    column, by, time : for a frame or a file, as in `read`; but where several columns could be the
        measurement, each is analysed. For a vector, `by` and `time` may be vectors too.
    alpha : the chance of reporting anything where nothing changed.
    adjust : over many series, "bh" bounds the expected share of false ones, "holm" the chance of
        any, and "none" neither.
    kind : what to report, of "step", "slope" and "spread".
    noise : "independent" rules out correlation.
    trend : "none" rules out slopes, and "linear" insists on them.
    season : "none", a number of rows, or times such as "1d,7d".
    quantile : follow this quantile in place of the usual level.
    exposure, trials, errors : each row's exposure (counts), number of trials (successes) or sd
        (measurements), as a column's name or a vector.
    min_change : leave out smaller changes. It is in the data's unit, or a percentage such as "5%".
    min_segment : anything that lasts fewer rows is an outlier; 3 by default.
    direction : report only the changes that go "up" or "down", or are "worse" or "better".
    higher_is_better : globs for the series in which up is better, if their unit does not say so.
    accept : a file of known changes, with a commit or a time, and maybe a glob, on each line.
    last, since : report only the changes in so many last values, or from this time or label on.
    missing : "drop" missing values with a warning, which is the default, or stop with an "error".
    jobs : worker processes for many series (None for all cores).
    plot : save the picture in this file.
    report, report_format : save a page in this file, or "-", as "html" or "md"; by default, as its
        name ends.
    reading : any other keyword of `read`, such as `sort`, `every` or `counter`. Rows that share a
        commit, a report or a time are pooled, unless `repeats` is "keep".

    Examples
    --------
    >>> (change,) = detect("nile.csv")
    >>> change.label, change.kind, round(change.percent)
    ('1899', 'step', -23)
    """
    analyst = Analyst.parse(Assumptions.parse(noise, trend, season, min_segment), kind, alpha)
    if variant := parse_variant(quantile=quantile, exposure=exposure, trials=trials, errors=errors):
        from linearq_cli.detection.variants import for_variant

        analyst = for_variant(analyst, *variant)
    gate = Gate.parse(analyst.kinds, min_change, direction, last, since, higher_is_better, accept)
    adjustment = parse_choice(adjust, Option.adjust, ADJUSTMENTS)
    workers = Resources.parse(jobs, None).jobs
    y = with_size_column(as_data(y, column, by, time, missing, reading), variant)
    y = y.of_every_column() if isinstance(y, Dataset) else y
    picture = check_picture(as_path(plot, Option.plot), source_of(y))
    check_report(report, report_format, source_of(y))

    rows = sized_series(y, missing, variant)
    batch = Batch(rows if quantile is not None else pool_repeats(rows))  # pools have no tail
    numbers = list(map(Numbers.of, batch.series))
    timings = {series: own.timing for series, own in zip(batch.series, numbers, strict=True)}
    analyses = batch.map_on_workers(analyst.analyse, numbers, workers)
    batch.warn_of_failures()

    p_values, significant = _among_all(analyses, adjustment, analyst.alpha)
    reported, creeping, hidden, notes = gate.sift(batch.remaining, significant)
    raw = (raw_row_hints(series, timings[series]) for series in batch.remaining)
    batch.share_hints([a + b.hints + c for a, b, c in zip(raw, analyses, creeping, strict=True)])
    alone = analyst.alpha / (1 if adjustment == "none" else len(analyses))
    found = [
        Detection(series, batch.name(series), p_values[k], reported[k], analyses[k], analyst, alone)
        for k, series in enumerate(batch.remaining)
    ]
    found.sort(key=_strength)
    result = Changes(found, len(batch.series) - len(found), hidden, notes)
    save_picture(picture, result.plot)
    if report is not None:
        result.report(report, report_format)
    return result


def _among_all(
    analyses: Sequence[Analysis], adjustment: str, alpha: float
) -> tuple[list[float], list[list[Found]]]:
    """Allow for the number of series. Return their p-values, and the changes that still pass.

    Within the series that changed, the level shrinks to their share of all the series, as in
    Benjamini and Bogomolov (2014).
    """
    p_values, factor = np.array([analysis.p_value for analysis in analyses]), 1.0
    if adjustment != "none" and p_values.size > 1:
        p_values = adjusted(p_values, adjustment)
        selected = max(int(np.sum(p_values <= alpha)), 1) if adjustment == "bh" else 1
        factor = p_values.size / selected
    significant = []
    for analysis, least in zip(analyses, p_values.tolist(), strict=True):
        own = (max(least, change.p_value * factor) for change in analysis.changes)
        pairs = zip(analysis.changes, own, strict=True)
        significant.append([c._replace(p_value=p) for c, p in pairs if p <= alpha * (1 + 1e-12)])
    return p_values.tolist(), significant


def _strength(detection: Detection) -> tuple[float, float]:
    """Order the series by their strongest reported change. The score breaks ties at the least p."""
    changes = detection._reported
    return min(((c.p_value, -c.score) for c in changes), default=(2.0, 0.0))
