"""`linearq lookup` declares its options, calls `linearq_cli.lookup`, and prints the rows."""

from pathlib import Path
from typing import Annotated

import linearq_cli
from linearq_cli.commands import options as o
from linearq_cli.commands.output import Format, emit
from linearq_cli.commands.process import in_shell
from linearq_cli.core.numbers import DEFAULT_ALPHAS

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
    with in_shell(quiet):
        result = linearq_cli.lookup(**o.keywords(locals(), alpha=DEFAULT_ALPHAS))
    emit(result.records(), style)
