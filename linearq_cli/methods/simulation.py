"""The null distribution of the statistic, by simulation."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from importlib import import_module
from typing import TYPE_CHECKING, Any

import numpy as np

from linearq_cli.methods.null import quantiles
from linearq_cli.methods.null.experiment import Experiment
from linearq_cli.methods.null.weighted import Tail, least_alpha
from linearq_cli.methods.observations import Floats
from linearq_cli.methods.parallel.runner import Resources, run_tasks
from linearq_cli.methods.parallel.task import Task
from linearq_cli.model.numbers import (
    DEFAULT_ALPHAS,
    parse_alpha,
    parse_real,
)
from linearq_cli.model.python_door import public
from linearq_cli.model.rows import Row
from linearq_cli.model.setting import Setting
from linearq_cli.pictures.quantiles import draw_null

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class Simulation:
    """Null replications, in the order of their numbers. Iterating gives a row for each level."""

    n: int
    seed: int
    setting: Setting = field(repr=False)
    samples: Floats
    alphas: tuple[float, ...] = field(default=DEFAULT_ALPHAS, repr=False)
    weights: Floats | None = field(default=None, repr=False)  # from importance sampling

    def __iter__(self) -> Iterator[Row]:
        return map(self.row, self.alphas)

    def records(self) -> list[dict[str, Any]]:
        """A dict for each of `alphas`, with the command's fields."""
        return [row._asdict() for row in self]

    def plot(self) -> "Figure":
        """A Matplotlib figure of the samples, with their quantiles."""
        return draw_null(self.samples, self.weights, list(self))

    @cached_property
    def _ordered(self) -> Floats | Tail:
        return np.sort(self.samples) if self.weights is None else Tail(self.samples, self.weights)

    @public
    def row(self, alpha: float) -> Row:
        """The threshold for level `alpha`, with its 95% Monte Carlo interval and its setting."""
        return quantiles.summarise(
            self._ordered, self.n, self.setting, parse_alpha(alpha), self.seed
        )

    def quantile(self, alpha: float) -> float:
        """The threshold for level `alpha`: the 1 - alpha quantile."""
        return self.row(alpha).quantile

    @public
    def p_value(self, statistic: float) -> float:
        """The share of replications at or above `statistic`, which counts as one of them."""
        value = parse_real(statistic, "the statistic")
        if self.weights is not None and isinstance(self._ordered, Tail):
            return max(self._ordered.chance(value), least_alpha(self.setting, self.n))
        return quantiles.p_value(self.samples, value)


def __getattr__(name: str) -> Any:
    """`simulate` can be imported from here, though it lives with the other workflows."""
    if name != "simulate":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return import_module("linearq_cli.workflows.simulate").simulate


def run_simulation(
    experiment: Experiment, reps: int, resources: Resources, known: Floats | None = None
) -> Simulation:
    """`simulate` for an experiment with one setting, whose first replications may be `known`."""
    task = Task(experiment, reps)
    if known is not None and known.size:
        task.add(0, known[np.newaxis])
    results: list[Floats] = []
    run_tasks([task], resources, lambda _, samples: results.extend(samples))
    return Simulation(
        experiment.n,
        experiment.seed,
        experiment.settings[0],
        results[0],
        weights=results[1] if experiment.tails else None,
    )
