"""`linearq stat` declares its options, calls `linearq_cli.stat`, and prints the rows."""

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
    "--alpha", "LIST", o.COMMON, "Test at these levels: threshold, p-value, decision."
)
_MEAN = o.option("--mean", "X|auto", o.COMMON, "The null's mean; auto fits it.", "0 for gauss")
_SD = o.option("--sd", "X|auto", o.COMMON, "The null's standard deviation; auto estimates it.", "1")
_SIGNAL = o.option("--signal", "FILE", o.STATISTIC, "Test against this step function from segment.")
_ADJUST = o.option(
    "--adjust", "NAME", o.STATISTIC, "Correct for testing many series: none, holm or bh."
)
_NQ = o.option("--nq", "N", o.STATISTIC, "Use N for n in the penalty.")
_TABLE = o.option(
    "--table", "FILE", o.SIMULATION, "Take thresholds from this table; do not simulate."
)


@reads_series
def stat(
    *,
    alpha: Annotated[o.Numbers, _ALPHA] = None,
    noise: o.Noise = None,
    season: o.Season = None,
    mean: Annotated[str | None, _MEAN] = None,
    sd: Annotated[str | None, _SD] = None,
    family: o.DataFamily = None,
    quantile: o.Quantile = None,
    trend: o.Trend = None,
    exposure: o.Exposure = None,
    trials: o.Trials = None,
    errors: o.Errors = None,
    replicates: o.Replicates = None,
    style: o.Style = Format.auto,
    plot: o.Plot = None,
    quiet: o.Quiet = False,
    data: "Dataset",
    penalty: o.Penalty = None,
    weights: o.Weights = None,
    intervals: o.Intervals = None,
    min_length: o.MinLength = None,
    max_length: o.MaxLength = None,
    signal: Annotated[Path | None, _SIGNAL] = None,
    nq: Annotated[o.Number, _NQ] = None,
    adjust: Annotated[str, _ADJUST] = "none",
    method: o.Method = "auto",
    table: Annotated[Path | None, _TABLE] = None,
    reps: o.Reps = None,
    seed: o.Seed = None,
    jobs: o.Jobs = None,
    scheduler: o.Scheduler = None,
) -> None:
    """Compute the statistic of a series: is it constant, and if not, where?

    Example: linearq stat nile.csv --mean auto --sd auto --alpha 0.05
    """
    with in_shell(quiet, jobs):
        result = linearq_cli.stat(data, **o.keywords(locals()))
    emit(result.records(), style, caption_fields={"alpha"})
