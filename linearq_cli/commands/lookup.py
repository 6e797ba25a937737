"""`linearq lookup` declares its options, calls `linearq_cli.lookup`, and prints the rows."""

from pathlib import Path
from typing import Annotated

import linearq_cli
from linearq_cli.commands import options as o
from linearq_cli.commands.output import Format, emit
from linearq_cli.commands.process import in_shell
from linearq_cli.core.numbers import DEFAULT_ALPHAS

_SIZES = o.option("--n", "LIST", o.COMMON, "Lengths of the series: 1000, 1e3,1e4 or 1e2:1e6:x10.")
_STATISTIC = o.option("--statistic", "LIST", o.COMMON, "Give its p-value, not a threshold.")
_TABLE = o.option("--table", "FILE", o.COMMON, "The table to read.", "the shipped tables")


def lookup(
    n: Annotated[o.Numbers, _SIZES],
    alpha: o.Alphas = None,
    statistic: Annotated[o.Numbers, _STATISTIC] = None,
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
    """Read thresholds or p-values from a table, without simulating.

    Example: linearq lookup --n 25000 --alpha 0.05 --format value
    """
    if alpha is None and statistic is None:
        alpha = DEFAULT_ALPHAS
    with in_shell(quiet):
        result = linearq_cli.lookup(**o.keywords(locals()))
    emit(result.records(), style)
