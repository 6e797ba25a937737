"""`linearq simulate` declares its options, calls `linearq_cli.simulate`, and prints the rows."""

from pathlib import Path
from typing import Annotated

import linearq_cli
from linearq_cli.commands import options as o
from linearq_cli.commands.output import Format, emit
from linearq_cli.commands.process import in_shell
from linearq_cli.model.numbers import DEFAULT_ALPHAS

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
        result = linearq_cli.simulate(
            n=n,
            alpha=alpha or DEFAULT_ALPHAS,
            noise=noise,
            family=family,
            plot=plot,
            samples=samples,
            estimate=estimate,
            method=method,
            reps=reps,
            sampling=sampling,
            seed=seed,
            jobs=jobs,
            scheduler=scheduler,
            **o.scales(penalty, weights, intervals, min_length, max_length),
        )
    emit(result.records(), style)
