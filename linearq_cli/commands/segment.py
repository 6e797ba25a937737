"""`linearq segment`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from linearq_cli.commands import options as o
from linearq_cli.commands import plots
from linearq_cli.commands.output import Format, Record, csv_cell, emit
from linearq_cli.commands.progress import SimulationProgress, showing
from linearq_cli.commands.terminal import Messages
from linearq_cli.files.atomic import check_writable
from linearq_cli.files.columns import is_parquet, write_columns
from linearq_cli.model.errors import InputError
from linearq_cli.model.numbers import parse_alphas
from linearq_cli.model.setting import Setting

if TYPE_CHECKING:
    from linearq_cli.files.series import Series
    from linearq_cli.methods.segmentation import Segmentation

_ALPHA = o.option("--alpha", "X", o.STATISTIC, "Bounds the chance of too many changes.", "0.1")
_THRESHOLD = o.option("--threshold", "Q", o.STATISTIC, "Use this threshold instead of --alpha.")
_SD = o.option("--sd", "X|auto", o.STATISTIC, "The noise level, for gauss.", "auto")
_TABLE = o.option(
    "--table", "FILE", o.SIMULATION, "Take the threshold from it.", "the shipped tables"
)
_BAND = o.option("--band", "FILE", o.OUTPUT, "Save the confidence band, as CSV or Parquet.")


def segment(
    file: o.File = None,
    alpha: Annotated[list[str] | None, _ALPHA] = None,
    threshold: Annotated[str | None, _THRESHOLD] = None,
    sd: Annotated[str | None, _SD] = None,
    family: o.Family = "gauss",
    penalty: o.Penalty = "sqrt",
    intervals: o.Intervals = "all",
    min_length: o.MinLength = None,
    max_length: o.MaxLength = None,
    column: o.Column = None,
    by: o.By = None,
    missing: o.Missing = "drop",
    delimiter: o.Delimiter = None,
    decimal: o.Decimal = None,
    encoding: o.Encoding = None,
    header: o.Header = None,
    table: Annotated[Path | None, _TABLE] = None,
    reps: o.Reps = None,
    seed: o.Seed = None,
    jobs: o.Jobs = None,
    scheduler: o.Scheduler = None,
    style: o.Style = Format.auto,
    band: Annotated[Path | None, _BAND] = None,
    plot: o.Plot = None,
    quiet: o.Quiet = False,
) -> None:
    """Find the change points (SMUCE), with confidence limits for each.

    Example: linearq segment nile.csv --plot nile.png
    """
    from linearq_cli.commands.located import locate, naming_rows
    from linearq_cli.files.series import ReadOptions, read_series
    from linearq_cli.methods.parallel.runner import Resources
    from linearq_cli.workflows.calibration import Calibration
    from linearq_cli.workflows.segment import Segmenter

    messages, progress = Messages(quiet), SimulationProgress()
    level, *more = parse_alphas(alpha) if alpha else [None]
    if more:
        raise InputError("--alpha takes one level for segment; run it once for each")
    resources = Resources.parse(jobs, scheduler, progress.watch)
    calibration = Calibration.parse(table, reps, seed, resources, messages.warn)
    setting = Setting.parse(family, penalty, intervals, min_length, max_length)
    segmenter = Segmenter.parse(setting, sd, level, threshold, calibration)
    if band is not None:
        check_writable(band, "--band", file)
    plots.check(plot, file)

    reading = ReadOptions(column, by, missing, delimiter, decimal, encoding, header)
    checked = []
    for series in read_series(file, reading, messages.warn):
        with naming_rows(series):
            checked.append((series, segmenter.setting_for(series.values)))

    fits = []
    records: list[Record] = []
    for series, fitted in checked:
        with naming_rows(series):
            with showing(messages, progress.read):
                found = segmenter.threshold_for(series.values.size)
            fit = _fit(series, fitted, *found, messages)
        fits.append((series, fit))
        context = {
            "source": fit.source,
            "alpha": segmenter.alpha if threshold is None else None,
            "n": series.values.size,
            **fitted.fields(with_tested=False),
        }
        positions = "start", "end", "end_low", "end_high"
        records += locate(series, [part._asdict() for part in fit], positions, context)
    if band is not None:
        _save_band(band, fits)
    if plot is not None:
        plots.draw_segments(plot, fits, messages)
    emit(records, style, context=["threshold", "alpha"])


def _fit(
    series: "Series", setting: Setting, threshold: float, source: str, messages: Messages
) -> "Segmentation":
    import numpy as np

    from linearq_cli.methods.segmentation import PASSES, fit_segments

    steps, n = np.zeros(1, np.int64), series.values.size
    with showing(messages, lambda: (steps[0] / (PASSES * n), [f"segmenting {n:,} observations"])):
        return fit_segments(series.values, setting, threshold, source, steps)


def _save_band(path: Path, fits: list[tuple["Series", "Segmentation"]]) -> None:
    import numpy as np

    sizes = [series.values.size for series, _ in fits]
    columns: dict[str, Any] = {
        "row": np.concatenate([series.rows(np.arange(series.values.size)) for series, _ in fits]),
        "low": np.concatenate([fit.band_low for _, fit in fits]),
        "high": np.concatenate([fit.band_high for _, fit in fits]),
    }
    if fits[0][0].group is not None:
        groups = [
            series.group if is_parquet(path) else csv_cell(series.group) for series, _ in fits
        ]
        columns["group"] = np.repeat(np.array(groups, object), sizes)
    write_columns(path, columns)
