"""The protocol of a way of sampling: how replications are drawn, and turned into quantiles."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar

from linearq_cli.methods.models.base import NoiseModel
from linearq_cli.methods.null.experiment import Experiment
from linearq_cli.methods.null.quantiles import Sample
from linearq_cli.methods.observations import Floats
from linearq_cli.model.rows import Row


class Sampling(ABC):
    name: ClassVar[str]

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

    @abstractmethod
    def sample(self, null: NoiseModel, n: int, rows: Floats) -> Sample:
        """Arrange the rows that the experiment gave for one null, to give quantiles."""

    @abstractmethod
    def warn_if_rough(self, null: NoiseModel, rows: Sequence[Row]) -> None:
        """Warn if these new quantiles rest on too few replications."""
