"""`simulate`: the null distribution for one setting."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from linearq_cli.files.atomic import check_writable
from linearq_cli.files.columns import write_columns
from linearq_cli.files.picture import check_picture, save_picture
from linearq_cli.methods.null.experiment import Experiment
from linearq_cli.methods.null.quantiles import rough_rows
from linearq_cli.methods.null.weighted import check_levels
from linearq_cli.methods.parallel.runner import Resources
from linearq_cli.methods.simulation import Simulation, run_simulation
from linearq_cli.model.listener import warn
from linearq_cli.model.numbers import (
    DEFAULT_REPS,
    parse_alphas,
    parse_reps,
    parse_seed,
    parse_whole,
)
from linearq_cli.model.penalties import PenaltyFunction
from linearq_cli.model.python_door import public
from linearq_cli.model.setting import INTERVALS, PENALTY, Setting
from linearq_cli.workflows.read import FileName, as_path


@public
def simulate(
    n: int,
    reps: int = DEFAULT_REPS,
    seed: int = 0,
    jobs: int | None = 1,
    family: str = "gauss",
    penalty: str | PenaltyFunction = PENALTY,
    *,
    alpha: float | Iterable[float] | None = None,
    noise: str = "independent",
    estimate: str | Iterable[str] | None = None,
    sampling: str = "plain",
    weights: str | Iterable[float] | None = None,
    intervals: str = INTERVALS,
    min_length: int | None = None,
    max_length: int | None = None,
    nq: int | None = None,
    method: str = "auto",
    scheduler: str | None = None,
    samples: FileName | None = None,
    plot: FileName | None = None,
) -> Simulation:
    """Simulate the statistic of `n` null observations.

    Parameters
    ----------
    n : the length of the series.
    reps, seed : replication i depends only on the seed, the null distribution, n and i.
    jobs, scheduler : worker processes (None for all cores), or a Dask cluster's address.
    family, penalty, noise, weights, intervals, min_length, max_length, nq, method : as in `stat`.
    estimate : "mean", "sd" or "mean,sd": estimate these in each replication, as `stat` does.
    sampling : "tails" is importance sampling, for Gaussian levels down to 1e-10. The result then
        has the samples' `weights`.
    alpha : the levels of the result's rows; 0.1, 0.05 and 0.01 by default.
    samples : save the replications in this CSV or Parquet file.
    plot : save the picture in this file.

    Examples
    --------
    >>> null = simulate(100, reps=2000)
    >>> round(null.quantile(0.05), 2), null.p_value(6.3) < 0.001
    (1.45, True)
    """
    null = Setting.parse(family, penalty, intervals, min_length, max_length, nq, noise, weights)
    null = null.simulated(estimate, sampling)
    experiment = Experiment(
        parse_whole(n, "--n"), parse_seed(seed), (null,), null.check_method(method)
    )
    count, alphas = parse_reps(reps), None if alpha is None else parse_alphas(alpha)
    null.check(experiment.n)
    check_levels(null, experiment.n, alphas or [0.01])
    resources = Resources.parse(jobs, scheduler)
    if path := as_path(samples, "--samples"):
        check_writable(path, "--samples")
    picture = check_picture(as_path(plot, "--plot"), path)

    simulation = run_simulation(experiment, count, resources)
    if alphas is not None:
        simulation = replace(simulation, alphas=tuple(alphas))
        if warning := rough_rows(list(simulation), null):
            warn(warning)
    if path:
        write_columns(path, _columns(simulation))
    save_picture(picture, simulation.plot)
    return simulation


def _columns(simulation: Simulation) -> dict[str, Any]:
    if lengths := simulation.lengths:
        return {f"length_{own}": simulation.samples[:, k].copy() for k, own in enumerate(lengths)}
    weights = {} if simulation.weights is None else {"weight": simulation.weights}
    return {"statistic": simulation.samples, **weights}
