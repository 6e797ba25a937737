"""`simulate`: the null distribution for one setting."""

from collections.abc import Iterable
from dataclasses import replace

from linearq_cli.core import numbers
from linearq_cli.core.options import Option
from linearq_cli.core.penalties import PenaltyFunction
from linearq_cli.core.python_api import public
from linearq_cli.core.setting import INTERVALS, PENALTY
from linearq_cli.models.registry import parse_model, parse_null
from linearq_cli.null.simulation import Simulation, replicate
from linearq_cli.reports.columns import write_columns
from linearq_cli.reports.picture import check_picture, save_picture
from linearq_cli.runtime.files.atomic import check_writable
from linearq_cli.runtime.files.paths import FileName, as_path
from linearq_cli.runtime.parallel.runner import Resources


@public
def simulate(
    n: int,
    reps: int = numbers.DEFAULT_REPS,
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
        has the samples' `weights`. "split" draws no whole series, and reaches n = 1e12.
    alpha : the levels of the result's rows; 0.1, 0.05 and 0.01 by default.
    samples : save the replications in this CSV or Parquet file.
    plot : save the picture in this file.

    Examples
    --------
    >>> null = simulate(100, reps=2000)
    >>> round(null.quantile(0.05), 2), null.p_value(6.3) < 0.001
    (1.45, True)
    """
    model = parse_model(family, penalty, intervals, min_length, max_length, nq, noise, weights)
    null, scheme = parse_null(model, estimate, sampling)
    size, seed = numbers.parse_size(n), numbers.parse_seed(seed)
    experiment = scheme.experiment(size, seed, [null], null.check_method(method))
    count, alphas = numbers.parse_reps(reps), None if alpha is None else numbers.parse_alphas(alpha)
    null.check(size)
    scheme.check_levels(null, size, alphas or [0.01])
    resources = Resources.parse(jobs, scheduler)
    if path := as_path(samples, Option.samples):
        check_writable(path, Option.samples)
    picture = check_picture(as_path(plot, Option.plot), [path] if path else [])

    simulation = Simulation.of(experiment, null, scheme, replicate(experiment, count, resources))
    if alphas is not None:
        simulation = replace(simulation, alphas=tuple(alphas))
        scheme.warn_if_rough(null, list(simulation))
    if path:
        write_columns(path, simulation.as_columns())
    save_picture(picture, simulation.plot)
    return simulation
