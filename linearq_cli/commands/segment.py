"""`linearq segment`."""

from pathlib import Path
from typing import Annotated

from linearq_cli.commands import options as o
from linearq_cli.commands.output import Format
from linearq_cli.commands.run import run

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
    noise: o.Noise = None,
    family: o.Family = "gauss",
    penalty: o.Penalty = "sqrt",
    intervals: o.Intervals = "all",
    min_length: o.MinLength = None,
    max_length: o.MaxLength = None,
    column: o.Column = None,
    by: o.By = None,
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
    run("segment", **locals())
