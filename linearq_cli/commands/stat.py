"""`linearq stat`."""

from pathlib import Path
from typing import Annotated

from linearq_cli.commands import options as o
from linearq_cli.commands.output import Format
from linearq_cli.commands.run import run

_ALPHA = o.option(
    "--alpha", "LIST", o.STATISTIC, "Test at these levels: threshold, p-value, decision."
)
_MEAN = o.option("--mean", "X|auto", o.STATISTIC, "The null's mean; auto fits it.", "0 for gauss")
_SD = o.option(
    "--sd", "X|auto", o.STATISTIC, "The null's standard deviation; auto estimates it.", "1"
)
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
    mean: Annotated[str | None, _MEAN] = None,
    sd: Annotated[str | None, _SD] = None,
    noise: o.Noise = None,
    family: o.Family = "gauss",
    penalty: o.Penalty = "sqrt",
    intervals: o.Intervals = "all",
    min_length: o.MinLength = None,
    max_length: o.MaxLength = None,
    signal: Annotated[Path | None, _SIGNAL] = None,
    nq: Annotated[str | None, _NQ] = None,
    adjust: Annotated[str, _ADJUST] = "none",
    method: o.Method = "auto",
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
    plot: o.Plot = None,
    quiet: o.Quiet = False,
) -> None:
    """Compute the statistic of a series: is it constant, and if not, where?

    Example: linearq stat nile.csv --mean auto --sd auto --alpha 0.05
    """
    run("stat", **locals())
