"""The null distribution of the statistic, by simulation."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from importlib import import_module
from typing import TYPE_CHECKING, Any

import numpy as np

from linearq_cli.methods.null import quantiles
from linearq_cli.methods.null.balanced import Balanced
from linearq_cli.methods.null.experiment import Experiment
from linearq_cli.methods.null.weighted import Tail, least_alpha
from linearq_cli.methods.observations import Floats
from linearq_cli.methods.parallel.runner import Resources, run_tasks
from linearq_cli.methods.parallel.task import Task
from linearq_cli.model.numbers import (
    DEFAULT_ALPHAS,
    parse_alpha,
    parse_real,
    parse_reals,
)
from linearq_cli.model.python_door import public
from linearq_cli.model.records import Rows
from linearq_cli.model.rows import Row
from linearq_cli.model.setting import Setting
from linearq_cli.pictures.quantiles import draw_lengths, draw_null

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class Simulation:
    """Null replications, in the order of their numbers. Iterating gives a row for each level.

    With the penalty "weights", `samples` has a column for each of `lengths`. A level then has a row
    and a threshold for each, and `p_value` takes a statistic for each.
    """

    n: int
    seed: int
    setting: Setting = field(repr=False)
    samples: Floats
    alphas: tuple[float, ...] = field(default=DEFAULT_ALPHAS, repr=False)
    weights: Floats | None = field(default=None, repr=False)  # from importance sampling

    def __iter__(self) -> Iterator[Row]:
        return (row for alpha in self.alphas for row in self._rows(alpha))

    def records(self) -> list[dict[str, Any]]:
        """A dict for each of `alphas`, with the command's fields."""
        return [row._asdict() for row in self]

    def plot(self) -> "Figure":
        """A Matplotlib figure of the samples, with their quantiles."""
        if self.setting.by_length:
            return draw_lengths(list(self))
        return draw_null(self.samples, self.weights, list(self))

    @property
    def lengths(self) -> list[int] | None:
        return self.setting.intervals.lengths(self.n) if self.setting.by_length else None

    @cached_property
    def _ordered(self) -> quantiles.Sample:
        rows = self.samples.T if self.weights is None else np.stack([self.samples, self.weights])
        return quantiles.arranged(np.atleast_2d(rows), self.setting, self.n)

    def _rows(self, alpha: float) -> list[Row]:
        return quantiles.summarise(self._ordered, self.n, self.setting, alpha, self.seed)

    @public
    def row(self, alpha: float) -> Row | Any:
        """The threshold for level `alpha`, with its 95% Monte Carlo interval and its setting."""
        rows = self._rows(parse_alpha(alpha))
        return Rows(rows) if self.setting.by_length else rows[0]

    @public
    def quantile(self, alpha: float) -> float | Any:
        """The threshold for level `alpha`: the 1 - alpha quantile."""
        found = [row.quantile for row in self._rows(parse_alpha(alpha))]
        return np.array(found) if self.setting.by_length else found[0]

    @public
    def p_value(self, statistic: float | Iterable[float]) -> float:
        """The share of replications at or above `statistic`, which counts as one of them."""
        if isinstance(balanced := self._ordered if self.lengths else None, Balanced):
            values = parse_reals(statistic, "the statistic")
            self.setting.check_one_for_each_length(values.size, self.n, "the statistic")
            return min(balanced.p_value(k, value)[0] for k, value in enumerate(values))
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
    """`simulate` for an experiment with one setting, whose first replications may be `known`,
    a row for each."""
    task = Task(experiment, reps)
    if known is not None and known.size:
        task.add(0, known.T)
    results: list[Floats] = []
    run_tasks([task], resources, lambda _, samples: results.extend(samples))
    return Simulation(
        experiment.n,
        experiment.seed,
        experiment.settings[0],
        np.column_stack(results) if experiment.settings[0].by_length else results[0],
        weights=results[1] if experiment.tails else None,
    )
