"""`linearq simulate`."""

from pathlib import Path
from typing import Annotated

from linearq_cli.commands import options as o
from linearq_cli.commands import plots
from linearq_cli.commands.output import Format, emit
from linearq_cli.commands.progress import SimulationProgress, showing
from linearq_cli.commands.terminal import Messages
from linearq_cli.files.atomic import check_writable
from linearq_cli.files.columns import write_columns
from linearq_cli.model.numbers import parse_alphas, parse_reps, parse_seed, parse_whole
from linearq_cli.model.setting import Setting

_SAMPLES = o.option("--samples", "FILE", o.OUTPUT, "Also save the replications, as CSV or Parquet.")


def simulate(
    n: o.Size,
    alpha: o.Alphas = None,
    family: o.Family = "gauss",
    penalty: o.Penalty = "sqrt",
    intervals: o.Intervals = "all",
    min_length: o.MinLength = None,
    max_length: o.MaxLength = None,
    method: o.Method = "auto",
    reps: o.Reps = None,
    seed: o.Seed = None,
    jobs: o.Jobs = None,
    scheduler: o.Scheduler = None,
    style: o.Style = Format.auto,
    samples: Annotated[Path | None, _SAMPLES] = None,
    plot: o.Plot = None,
    quiet: o.Quiet = False,
) -> None:
    """Simulate null quantiles for one setting, with 95% intervals.

    Example: linearq simulate --n 1e5 --alpha 0.05
    """
    from linearq_cli.methods.null.experiment import Experiment
    from linearq_cli.methods.null.quantiles import too_few_reps
    from linearq_cli.methods.parallel.runner import Resources
    from linearq_cli.methods.simulation import run_simulation

    messages, progress = Messages(quiet), SimulationProgress()
    null = Setting.parse(family, penalty, intervals, min_length, max_length).null()
    experiment = Experiment(
        parse_whole(n, "--n"), parse_seed(seed), (null,), null.check_method(method)
    )
    count, alphas = parse_reps(reps), parse_alphas(alpha or o.DEFAULT_ALPHAS)
    resources = Resources.parse(jobs, scheduler, progress.watch)
    if samples is not None:
        check_writable(samples, "--samples")
    plots.check(plot, samples)

    with showing(messages, progress.read):
        simulation = run_simulation(experiment, count, resources)
    if warning := too_few_reps(count, alphas):
        messages.warn(warning)
    rows = [simulation.row(level) for level in alphas]
    if samples is not None:
        write_columns(samples, {"statistic": simulation.samples})
    if plot is not None:
        plots.draw_null(plot, simulation.samples, rows)
    emit([row._asdict() for row in rows], style)
