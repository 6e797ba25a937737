"""A simulated null distribution, which gives thresholds and p-values."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from linearq_cli.core.arrays import Floats
from linearq_cli.core.numbers import DEFAULT_ALPHAS, parse_alpha
from linearq_cli.core.previews import Previewed
from linearq_cli.core.python_api import Warned, public
from linearq_cli.core.records import Rows
from linearq_cli.core.rows import Row, with_options
from linearq_cli.null.experiment import Experiment
from linearq_cli.null.model import NullModel
from linearq_cli.null.picture import draw_lengths, draw_null
from linearq_cli.null.quantiles import Sample
from linearq_cli.null.sampling.base import Sampling
from linearq_cli.null.sampling.plain import PLAIN
from linearq_cli.runtime.parallel.runner import Resources, run_tasks
from linearq_cli.runtime.parallel.task import Task

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Simulation(Warned, Previewed):
    """Null replications, in the order of their numbers. Iterating gives a row for each level.

    With the penalty "weights", `samples` has a column for each of `lengths`. A level then has a row
    and a threshold for each, and `p_value` takes a statistic for each.
    """

    n: int
    seed: int
    setting: NullModel
    samples: Floats
    alphas: tuple[float, ...] = DEFAULT_ALPHAS
    weights: Floats | None = None  # from importance sampling
    sampling: Sampling = PLAIN
    _rows: Floats | None = None  # as the experiment gave them

    @classmethod
    def of(
        cls, experiment: Experiment, null: NullModel, sampling: Sampling, rows: Floats
    ) -> "Simulation":
        """Wrap an experiment's rows for one null."""
        statistics, weights = sampling.shown(null, experiment.n, rows)
        samples = null.threshold_kind.result(list(statistics), np.column_stack)
        n, seed = experiment.n, experiment.seed
        return cls(n, seed, null, samples, DEFAULT_ALPHAS, weights, sampling, rows)

    def __iter__(self) -> Iterator[Row]:
        return (row for alpha in self.alphas for row in self.rows_at(alpha))

    def records(self) -> list[dict[str, Any]]:
        """Return a dict for each row, with the command's fields."""
        return [row._asdict() for row in self]

    def plot(self, ax: Any = None) -> "Figure":
        """Draw a Matplotlib figure of the samples, with their quantiles, on `ax` if given."""
        if self.lengths:
            return draw_lengths(list(self), ax)
        return draw_null(self.samples, self.weights, list(self), ax)

    @property
    def lengths(self) -> list[int] | None:
        """The interval length of each column of `samples`, or None if there is one threshold."""
        return self.setting.threshold_kind.result(self.setting.lengths(self.n), list)

    def as_columns(self) -> dict[str, Floats]:
        """Return the replications as named columns, the way that they are saved."""
        names = [f"length_{length}" for length in self.lengths or []] or ["statistic"]
        columns = dict(zip(names, np.atleast_2d(self.samples.T), strict=True))
        return columns if self.weights is None else columns | {"weight": self.weights}

    @cached_property
    def sample(self) -> Sample:
        rows = np.array(list(self.as_columns().values())) if self._rows is None else self._rows
        return self.sampling.sample(self.setting, self.n, rows)

    def rows_at(self, alpha: float) -> list[Row]:
        """Return a row for each threshold of the test at one level."""
        n, null, reps = self.n, self.setting, len(self.samples)
        self.sampling.check_levels(null, n, [alpha])
        key, quantiles = null.key(self.sampling.name), self.sample.quantiles(alpha)
        names, limits = (key.family, key.penalty, key.intervals), (key.min_length, key.max_length)
        return [
            with_options(
                Row(quantile, n, alpha, *names, low, high, reps, self.seed, *limits),
                dict(key.options, length=length),
            )
            for (quantile, low, high), length in zip(quantiles, null.lengths(n), strict=True)
        ]

    @public
    def row(self, alpha: float) -> Row | Any:
        """Return the threshold for level `alpha`, with its 95% Monte Carlo interval and setting."""
        return self.setting.threshold_kind.result(self.rows_at(parse_alpha(alpha)), Rows)

    @public
    def quantile(self, alpha: float) -> float | Any:
        """Return the threshold for level `alpha`, which is the 1 - alpha quantile."""
        quantiles = [row.quantile for row in self.rows_at(parse_alpha(alpha))]
        return self.setting.threshold_kind.result(quantiles, np.array)

    @public
    def p_value(self, statistic: float | Iterable[float]) -> float:
        """Return the share of replications at or above `statistic`, which counts as one of them."""
        statistics = self.setting.threshold_kind.parse_statistics(statistic, self.setting, self.n)
        return min(self.sample.p_value(k, value)[0] for k, value in enumerate(statistics))


def replicate(
    experiment: Experiment, reps: int, resources: Resources, known: Floats | None = None
) -> Floats:
    """Run an experiment and return its rows of samples. Its first columns may be `known`."""
    task, finished = Task(experiment, reps), []
    if known is not None and known.size:
        task.add(0, known)
    run_tasks([task], resources, lambda _, rows: finished.append(rows))
    return finished[0]
