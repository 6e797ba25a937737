"""The protocol of a way of sampling: how replications are drawn, and turned into quantiles."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar

from linearq_cli.methods.models.base import NoiseModel
from linearq_cli.methods.null.experiment import Experiment
from linearq_cli.methods.null.quantiles import Sample
from linearq_cli.methods.observations import Floats
from linearq_cli.model.errors import InputError
from linearq_cli.model.numbers import MAX_N
from linearq_cli.model.options import Option
from linearq_cli.model.rows import Row


class Sampling(ABC):
    name: ClassVar[str]
    source: ClassVar[str] = "simulated"  # the field that says where a threshold came from

    @abstractmethod
    def check(self, model: NoiseModel) -> None:
        """Refuse a model whose null cannot be sampled in this way."""

    @abstractmethod
    def check_levels(self, null: NoiseModel, n: int, alphas: Sequence[float]) -> None:
        """Refuse levels that this way of sampling cannot reach."""

    @abstractmethod
    def experiment(
        self, n: int, seed: int, nulls: Sequence[NoiseModel], method: str = "auto"
    ) -> Experiment:
        """Plan the draws for nulls that differ only in their penalties."""

    def shown(self, null: NoiseModel, n: int, rows: Floats) -> tuple[Floats, Floats | None]:
        """Return the samples that the user gets, in a row for each threshold, and any weights."""
        count = len(null.lengths(n))
        return rows[:count], next(iter(rows[count:]), None)

    @abstractmethod
    def sample(self, null: NoiseModel, n: int, rows: Floats) -> Sample:
        """Arrange the rows that the experiment gave for one null, to give quantiles."""

    @abstractmethod
    def warn_if_rough(self, null: NoiseModel, rows: Sequence[Row]) -> None:
        """Warn if these new quantiles rest on too few replications."""


def check_drawable_size(n: int) -> None:
    """Refuse a series that is too long to be drawn whole."""
    if n > MAX_N:
        raise InputError(
            f"{Option.n} must be at most {MAX_N:,} for the series to be drawn; lower it, or use "
            f"{Option.sampling('split')}"
        )
