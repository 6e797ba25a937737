"""The null distribution of the statistic, by simulation."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from linearq_cli.methods.null import quantiles
from linearq_cli.methods.null.experiment import Experiment
from linearq_cli.methods.observations import Floats
from linearq_cli.methods.parallel.runner import Resources, run_tasks
from linearq_cli.methods.parallel.task import Task
from linearq_cli.model.numbers import (
    DEFAULT_REPS,
    parse_alpha,
    parse_real,
    parse_reps,
    parse_seed,
    parse_whole,
)
from linearq_cli.model.penalties import PenaltyFunction
from linearq_cli.model.rows import Row
from linearq_cli.model.setting import Setting


@dataclass(frozen=True, eq=False)
class Simulation:
    """Null replications, in the order of their numbers."""

    n: int
    seed: int
    setting: Setting = field(repr=False)
    samples: Floats

    @cached_property
    def _ordered(self) -> Floats:
        return np.sort(self.samples)

    def row(self, alpha: float) -> Row:
        """The threshold for level `alpha`, with its 95% Monte Carlo interval and its setting."""
        return quantiles.summarise(
            self._ordered, self.n, self.setting, parse_alpha(alpha), self.seed
        )

    def quantile(self, alpha: float) -> float:
        """The threshold for level `alpha`: the 1 - alpha quantile."""
        return self.row(alpha).quantile

    def p_value(self, statistic: float) -> float:
        return quantiles.p_value(self.samples, parse_real(statistic, "the statistic"))


def simulate(
    n: int,
    reps: int = DEFAULT_REPS,
    seed: int = 0,
    jobs: int | None = 1,
    family: str = "gauss",
    penalty: str | PenaltyFunction = "sqrt",
    *,
    intervals: str = "all",
    min_length: int | None = None,
    max_length: int | None = None,
    nq: int | None = None,
    method: str = "auto",
    scheduler: str | None = None,
) -> Simulation:
    """Simulate the statistic of `n` null observations. `jobs=None` uses all usable cores.

    Replication i depends only on `seed`, `family`, `n` and i.
    """
    null = Setting.parse(family, penalty, intervals, min_length, max_length, nq).null()
    experiment = Experiment(
        parse_whole(n, "--n"), parse_seed(seed), (null,), null.check_method(method)
    )
    return run_simulation(experiment, parse_reps(reps), Resources.parse(jobs, scheduler))


def run_simulation(
    experiment: Experiment, reps: int, resources: Resources, known: Floats | None = None
) -> Simulation:
    """`simulate` for an experiment with one setting, whose first replications may be `known`."""
    task = Task(experiment, reps)
    if known is not None and known.size:
        task.add(0, known[np.newaxis])
    results: list[Floats] = []
    run_tasks([task], resources, lambda _, samples: results.append(samples[0]))
    return Simulation(experiment.n, experiment.seed, experiment.settings[0], results[0])
