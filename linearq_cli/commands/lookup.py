"""`linearq lookup`."""

from pathlib import Path
from typing import Annotated

from linearq_cli.commands import options as o
from linearq_cli.commands.output import Format
from linearq_cli.commands.run import run

_TABLE = o.option("--table", "FILE", o.COMMON, "The table to read.", "the shipped tables")


def lookup(
    n: o.Size,
    alpha: o.Alphas = None,
    noise: o.KnownNoise = "independent",
    family: o.Family = "gauss",
    style: o.Style = Format.auto,
    quiet: o.Quiet = False,
    penalty: o.Penalty = None,
    estimate: o.Estimate = None,
    weights: o.Weights = None,
    intervals: o.Intervals = None,
    min_length: o.MinLength = None,
    max_length: o.MaxLength = None,
    table: Annotated[Path | None, _TABLE] = None,
) -> None:
    """Read thresholds from a table, without simulating.

    Example: linearq lookup --n 25000 --alpha 0.05 --format value
    """
    alpha = alpha or [o.DEFAULT_ALPHAS]
    run("lookup", **locals())
