"""`linearq segment`."""

from pathlib import Path
from typing import Annotated

from linearq_cli.commands import options as o
from linearq_cli.commands.output import Format
from linearq_cli.commands.run import run

_ALPHA = o.option(
    "--alpha",
    "X",
    o.COMMON,
    "Bounds the chance of too many changes; for fdrseg, their share.",
    "0.1",
)
_THRESHOLD = o.option(
    "--threshold", "Q", o.STATISTIC, "Use this threshold, or list of them, instead of --alpha."
)
_ESTIMATOR = o.option(
    "--estimator",
    "NAME",
    o.COMMON,
    "smuce, or fdrseg to find more of many changes, with no limits or band.",
)
_SD = o.option("--sd", "X|auto", o.COMMON, "The noise level, for gauss.", "auto")
_TABLE = o.option(
    "--table", "FILE", o.SIMULATION, "Take the threshold from it.", "the shipped tables"
)
_BAND = o.option("--band", "FILE", o.OUTPUT, "Save the confidence band, as CSV or Parquet.")


def segment(
    file: o.File = None,
    alpha: Annotated[list[str] | None, _ALPHA] = None,
    noise: o.Noise = None,
    sd: Annotated[str | None, _SD] = None,
    estimator: Annotated[str, _ESTIMATOR] = "smuce",
    family: o.Family = "gauss",
    column: o.Column = None,
    by: o.By = None,
    style: o.Style = Format.auto,
    plot: o.Plot = None,
    band: Annotated[Path | None, _BAND] = None,
    quiet: o.Quiet = False,
    time: o.Time = None,
    sort: o.Sort = False,
    na: o.Na = None,
    missing: o.Missing = "drop",
    skip: o.Skip = None,
    sheet: o.Sheet = None,
    delimiter: o.Delimiter = None,
    decimal: o.Decimal = None,
    encoding: o.Encoding = None,
    header: o.Header = None,
    threshold: Annotated[str | None, _THRESHOLD] = None,
    penalty: o.Penalty = None,
    weights: o.Weights = None,
    intervals: o.Intervals = None,
    min_length: o.MinLength = None,
    max_length: o.MaxLength = None,
    table: Annotated[Path | None, _TABLE] = None,
    reps: o.Reps = None,
    seed: o.Seed = None,
    jobs: o.Jobs = None,
    scheduler: o.Scheduler = None,
) -> None:
    """Find the change points, with confidence limits for each.

    Example: linearq segment nile.csv --plot nile.png
    """
    run("segment", **locals())
