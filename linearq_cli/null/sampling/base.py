"""The protocol of a way of sampling: how replications are drawn, and turned into quantiles."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar

from linearq_cli.core.arrays import Floats
from linearq_cli.core.errors import InputError
from linearq_cli.core.numbers import MAX_N
from linearq_cli.core.options import Option
from linearq_cli.core.rows import Row
from linearq_cli.null.experiment import Experiment
from linearq_cli.null.model import NullModel
from linearq_cli.null.quantiles import Sample


class Sampling(ABC):
    name: ClassVar[str]
    source: ClassVar[str] = "simulated"  # the field that says where a threshold came from

    @abstractmethod
    def check(self, model: NullModel) -> None:
        """Refuse a model whose null cannot be sampled in this way."""

    @abstractmethod
    def check_levels(self, null: NullModel, n: int, alphas: Sequence[float]) -> None:
        """Refuse levels that this way of sampling cannot reach."""

    @abstractmethod
    def experiment(
        self, n: int, seed: int, nulls: Sequence[NullModel], method: str = "auto"
    ) -> Experiment:
        """Plan the draws for nulls that differ only in their penalties."""

    def shown(self, null: NullModel, n: int, rows: Floats) -> tuple[Floats, Floats | None]:
        """Return the samples that the user gets, in a row for each threshold, and any weights."""
        count = len(null.lengths(n))
        return rows[:count], next(iter(rows[count:]), None)

    @abstractmethod
    def sample(self, null: NullModel, n: int, rows: Floats) -> Sample:
        """Arrange the rows that the experiment gave for one null, to give quantiles."""

    @abstractmethod
    def warn_if_rough(self, null: NullModel, rows: Sequence[Row]) -> None:
        """Warn if these new quantiles rest on too few replications."""


def check_drawable_size(n: int) -> None:
    """Refuse a series that is too long to be drawn whole."""
    if n > MAX_N:
        raise InputError(
            f"{Option.n} must be at most {MAX_N:,} for the series to be drawn; lower it, or use "
            f"{Option.sampling('split')}"
        )
