"""`detect`: what changed, where, by how much, and how sure that is."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from typing import Any, Unpack

from linearq_cli.core.errors import InputError
from linearq_cli.core.numbers import parse_choice
from linearq_cli.core.options import Option
from linearq_cli.core.python_api import public
from linearq_cli.core.records import collector_paused
from linearq_cli.detection.analysis import Analyst
from linearq_cli.detection.blindness import warn_if_blind
from linearq_cli.detection.event_rows import Events, event_rows
from linearq_cli.detection.events import onsets, returns, with_recoveries
from linearq_cli.detection.gate import Gate
from linearq_cli.detection.pages.content import names_of
from linearq_cli.detection.pages.saving import check_report
from linearq_cli.detection.result import Changes
from linearq_cli.detection.series_result import Detection
from linearq_cli.detection.study import Study, study
from linearq_cli.learning.assumptions import Assumptions
from linearq_cli.learning.changes import Found
from linearq_cli.models.registry import parse_variant
from linearq_cli.null.adjust import ADJUSTMENTS
from linearq_cli.reading.batch import Batch
from linearq_cli.reading.data import Columns, Reading, as_data
from linearq_cli.reading.gathering.repeats import pool_repeats
from linearq_cli.reading.read import Dataset, name_of, source_of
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
    shared: str = "auto",
    covariate: Any = None,
    quantile: float | None = None,
    exposure: Any = None,
    trials: Any = None,
    errors: Any = None,
    replicates: int | str | None = None,
    min_change: float | str | None = None,
    min_segment: int | None = None,
    direction: str = "both",
    last: int | None = None,
    since: Any = None,
    higher_is_better: str | Iterable[str] | None = None,
    accept: FileName | None = None,
    rows: str | None = None,
    missing: str = "drop",
    jobs: int | None = 1,
    plot: FileName | None = None,
    report: FileName | None = None,
    report_format: str | None = None,
    **reading: Unpack[Reading],
) -> Changes:
    """Find the changes in one series or many, with nothing to tune. There is a row for each change.

    The result's `summary` says what else was learnt, and what step would have been seen. Its
    `events` are the changes that began together, and its `series` what was learnt of each.

    Parameters
    ----------
    y : a vector, a pandas or Polars Series or frame, series from `read`, or a file's name; or
        a folder, a pattern or a list of files, such as the reports of a benchmark tool.
    column, by, time : for a frame or a file, as in `read`; but where several columns could be the
        measurement, each is analysed. For a vector, `by` and `time` may be vectors too.
    alpha : the chance of reporting anything where nothing changed.
    adjust : over many series, "bh" bounds the expected share of false ones, "holm" the chance of
        any, and "none" neither.
    kind : what to report, of "step", "slope", "spread" and "spike".
    noise : "independent" rules out correlation.
    trend : "none" rules out slopes, and "linear" insists on them.
    season : "none", a number of rows, or times such as "1d,7d".
    shared : "auto" takes out the noise that many series share, and tests for changes that they
        share. "none" takes each on its own.
    covariate : what explains the values and is no news, such as a load or a machine's name: a
        column's name or a vector, or a list of them.
    quantile : follow this quantile in place of the usual level.
    exposure, trials, errors : each row's exposure (counts), number of trials (successes) or sd
        (measurements), as a column's name or a vector.
    replicates : as in `stat`.
    min_change : leave out smaller changes. It is in the data's unit, or a percentage such as "5%".
    min_segment : anything that lasts fewer rows is an outlier; 3 by default.
    direction : report only the changes that go "up" or "down", or are "worse" or "better".
    higher_is_better : globs for the series in which up is better, if their unit does not say so.
    accept : a file of known changes, with a commit or a time, and maybe a glob, on each line.
    last, since : report only the changes in so many last values, or from this time or label on.
    rows : what `records()` lists: "changes", "events" or "series".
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
    together = parse_choice(shared, Option.shared, ("auto", "none")) == "auto"
    shown = parse_choice(rows or "changes", Option.rows, ("changes", "events", "series"))
    if covariate is not None and variant and variant[0] is not Option.quantile:
        raise InputError(f"{Option.covariate} does not go with {variant[0]}; leave out one of them")
    y = with_size_column(
        as_data(y, column, by, time, missing, reading, covariate), variant, replicates
    )
    y = y.of_every_column() if isinstance(y, Dataset) else y
    picture = check_picture(as_path(plot, Option.plot), source_of(y))
    check_report(report, report_format, source_of(y))

    series = sized_series(y, missing, variant, replicates)
    if covariate is not None:
        from linearq_cli.detection.covariates import with_covariates_known

        series = list(map(with_covariates_known, series))
    batch = Batch(pool_repeats(series, keep=quantile is not None))  # a pool has no tail
    found = study(batch, analyst, adjustment, together, workers)
    batch.warn_of_failures()

    sifted = gate.sift(batch.remaining, found.significant)
    batch.share_hints(list(map(list.__add__, found.hints, sifted.hints)))
    alone = analyst.alpha / (1 if adjustment == "none" else len(batch.remaining))
    with collector_paused():
        detections, events = _told(batch, found, sifted.reported, analyst, alone, gate.last)
        skipped, notes = len(batch.series) - len(detections), sifted.notes
        result = Changes(detections, skipped, sifted.hidden, notes, events, name_of(y), shown)
    warn_if_blind(gate, detections)
    save_picture(picture, result.plot)
    if report is not None:
        result.report(report, report_format)
    return result


def _told(
    batch: Batch,
    found: Study,
    reported: list[list[Found]],
    analyst: Analyst,
    alone: float,
    recent: int | None,
) -> tuple[list[Detection], Callable[[], Events]]:
    """Group the reported changes into events. Put the series with the strongest first."""
    series, ends = batch.remaining, list(map(returns, found.significant))
    stories = with_recoveries(onsets(found.panel.rows, reported), ends)
    names = names_of([(one.group, one.column) for one in series], str)
    numbers: list[dict[tuple[int, str], int]] = [{} for _ in series]
    for number, (onset, recovery) in enumerate(stories, 1):
        for k, change in onset.members + recovery:
            numbers[k][change.place, change.kind] = number
    detections = [
        Detection(
            replace(one, notes=found.analysed[k].notes) if one.covariates else one,
            batch.name(one),
            found.p_values[k],
            reported[k],
            found.analyses[k],
            analyst,
            alone,
            shared=float(found.shares[k]),
            _analysed=None if found.analysed[k] is one else found.analysed[k].values,
            _events=numbers[k],
            _returns=ends[k],
            _changed=bool(found.significant[k]),
            _recent=recent,
        )
        for k, one in enumerate(series)
    ]
    events = partial(event_rows, [onset for onset, _ in stories], found.panel, series, names, ends)
    return sorted(detections, key=_strength), events


def _strength(detection: Detection) -> tuple[float, float]:
    """Order the series by their strongest reported change. The score breaks ties at the least p."""
    changes = detection._reported
    return min(((c.p_value, -c.score) for c in changes), default=(2.0, 0.0))
