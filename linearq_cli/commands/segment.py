"""`linearq segment` declares its options, calls `linearq_cli.segment`, and prints the rows."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import linearq_cli
from linearq_cli.commands import options as o
from linearq_cli.commands.output import Format, emit
from linearq_cli.commands.process import in_shell
from linearq_cli.commands.reading import reads_series

if TYPE_CHECKING:
    from linearq_cli.reading.read import Dataset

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


@reads_series
def segment(
    *,
    alpha: Annotated[o.Numbers, _ALPHA] = None,
    noise: o.Noise = None,
    season: o.Season = None,
    sd: Annotated[str | None, _SD] = None,
    estimator: Annotated[str, _ESTIMATOR] = "smuce",
    family: o.DataFamily = None,
    quantile: o.Quantile = None,
    trend: o.Trend = None,
    exposure: o.Exposure = None,
    trials: o.Trials = None,
    errors: o.Errors = None,
    replicates: o.Replicates = None,
    style: o.Style = Format.auto,
    plot: o.Plot = None,
    band: Annotated[Path | None, _BAND] = None,
    quiet: o.Quiet = False,
    data: "Dataset",
    threshold: Annotated[o.Number, _THRESHOLD] = None,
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
    with in_shell(quiet, jobs):
        result = linearq_cli.segment(data, **o.keywords(locals()))
    emit(result.records(), style, caption_fields={"threshold", "alpha"})
