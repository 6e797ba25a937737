"""`linearq simulate` declares its options, calls `linearq_cli.simulate`, and prints the rows."""

from pathlib import Path
from typing import Annotated

import linearq_cli
from linearq_cli.commands import options as o
from linearq_cli.commands.output import Format, emit
from linearq_cli.commands.process import in_shell
from linearq_cli.core.numbers import DEFAULT_ALPHAS

_SAMPLES = o.option("--samples", "FILE", o.OUTPUT, "Also save the replications, as CSV or Parquet.")


def simulate(
    n: o.Size,
    alpha: o.Alphas = None,
    noise: o.KnownNoise = "independent",
    family: o.Family = "gauss",
    style: o.Style = Format.auto,
    plot: o.Plot = None,
    samples: Annotated[Path | None, _SAMPLES] = None,
    quiet: o.Quiet = False,
    penalty: o.Penalty = None,
    estimate: o.Estimate = None,
    weights: o.Weights = None,
    intervals: o.Intervals = None,
    min_length: o.MinLength = None,
    max_length: o.MaxLength = None,
    method: o.Method = "auto",
    reps: o.Reps = None,
    sampling: o.Sampling = "plain",
    seed: o.Seed = None,
    jobs: o.Jobs = None,
    scheduler: o.Scheduler = None,
) -> None:
    """Simulate null quantiles for one setting, with 95% intervals.

    Example: linearq simulate --n 1e5 --alpha 0.05
    """
    with in_shell(quiet, jobs):
        result = linearq_cli.simulate(**o.keywords(locals(), alpha=DEFAULT_ALPHAS))
    emit(result.records(), style)
