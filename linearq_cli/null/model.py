"""What a simulation or a table needs to know of a model: which null distribution it has."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Protocol

from linearq_cli.core.setting import Setting
from linearq_cli.null.experiment import Experiment
from linearq_cli.null.threshold_kinds.base import ThresholdKind


class Bound(Protocol):
    """Conservative answers in closed form, for where the shipped tables end."""

    def thresholds(self, alpha: float) -> list[float]: ...

    def p_value(self, length: Any, statistic: float) -> float: ...


@dataclass(frozen=True)
class NullModel(Setting, ABC):
    """A setting, with its kind of threshold and the experiment that simulates its statistic."""

    threshold_kind: ThresholdKind = field(kw_only=True)

    splits: ClassVar[bool] = True  # whether `--sampling split` gives its null

    def check_specified(self) -> None:
        """Refuse a command that cannot learn from data, if the model leaves the noise open."""

    def null(self, estimated: frozenset[str] = frozenset()) -> "NullModel":
        """Return the model to calibrate against, when these parameters came from the data."""
        return replace(self, family=self.family.null(), estimated=estimated)

    def requested_null(self, estimated: frozenset[str]) -> "NullModel":
        """Return the null that `simulate`, `table` and `lookup` mean by this model."""
        self.check_specified()
        return replace(self, family=self.family.null(), estimated=estimated)

    @property
    def quantiles_jump(self) -> bool:
        """Whether this null's quantiles are too uneven in n for a table to be interpolated."""
        return self.family.kind == "count"

    def shipped_files(self) -> list[str]:
        """Name the shipped tables that could hold this null, in the order to try them."""
        return self.key().shipped_files()

    def lengths(self, n: int) -> Sequence[int | None]:
        """List the interval length that each threshold is for. None stands for all lengths."""
        return self.threshold_kind.lengths(self.intervals, n)

    def shares(self, n: int) -> list[float]:
        """List each threshold's share of alpha."""
        count = len(self.lengths(n))
        return list(self.penalty.weights) or [1 / count] * count

    @property
    @abstractmethod
    def experiment(self) -> type[Experiment]:
        """The class that simulates the statistic under the null."""

    def bound(self, n: int) -> Bound | None:
        """Return a bound on the null distribution, if one spares the model all simulation."""
        return None
