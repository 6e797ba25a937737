"""`linearq stat`."""

from pathlib import Path
from typing import Annotated

from linearq_cli.commands import options as o
from linearq_cli.commands.output import Format
from linearq_cli.commands.run import run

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


def stat(
    file: o.File = None,
    alpha: Annotated[list[str] | None, _ALPHA] = None,
    noise: o.Noise = None,
    mean: Annotated[str | None, _MEAN] = None,
    sd: Annotated[str | None, _SD] = None,
    family: o.Family = "gauss",
    column: o.Column = None,
    by: o.By = None,
    style: o.Style = Format.auto,
    plot: o.Plot = None,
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
    penalty: o.Penalty = None,
    weights: o.Weights = None,
    intervals: o.Intervals = None,
    min_length: o.MinLength = None,
    max_length: o.MaxLength = None,
    signal: Annotated[Path | None, _SIGNAL] = None,
    nq: Annotated[str | None, _NQ] = None,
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
    run("stat", **locals())
