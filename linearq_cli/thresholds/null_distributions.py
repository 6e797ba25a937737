"""The sources of a test's thresholds and p-values: a simulation, a table, or a bound."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

from linearq_cli.core.listener import warn
from linearq_cli.null.curve import Curve
from linearq_cli.null.model import Bound, NullModel
from linearq_cli.null.quantiles import Sample, exceeds
from linearq_cli.null.sampling.weighted import LEAST_ALPHA
from linearq_cli.thresholds.tables.query import Quantiles, TableMiss

_SOURCES = {True: "table", False: "table, interpolated"}  # by whether the table has that very row


class Thresholds(NamedTuple):
    """The thresholds of the test at one level, and the field `source` that names their origin."""

    values: Sequence[float]
    source: str


class NullDistribution(ABC):
    """The null distribution of one model at one n, for a run that tests at the levels `alphas`."""

    def __init__(self, null: NullModel, n: int, alphas: list[float]) -> None:
        self.n, self.alphas, self.lengths = n, alphas, null.lengths(n)

    @abstractmethod
    def thresholds(self, alpha: float) -> Thresholds:
        """Return a threshold for each of `lengths`."""

    @abstractmethod
    def p_value(self, length: int | None, statistic: float) -> tuple[float, bool]:
        """Return the least alpha at which this length rejects, and whether that is only a bound."""

    @cached_property
    def levels(self) -> list[Thresholds]:
        """The thresholds for each of `alphas`, which every series of this length shares."""
        return [self.thresholds(alpha) for alpha in self.alphas]

    def least_p(self) -> float:
        """Return the least p-value that this source can give."""
        return min(self.p_value(length, 2.0**1000)[0] for length in self.lengths)


class Simulated(NullDistribution):
    def __init__(
        self, null: NullModel, n: int, alphas: list[float], sample: Sample, source: str
    ) -> None:
        super().__init__(null, n, alphas)
        self._sample, self._source = sample, source

    def thresholds(self, alpha: float) -> Thresholds:
        return Thresholds([found.value for found in self._sample.quantiles(alpha)], self._source)

    def p_value(self, length: int | None, statistic: float) -> tuple[float, bool]:
        return self._sample.p_value(self.lengths.index(length), statistic)


class Tabled(NullDistribution):
    """A table answers at the levels that it holds, so the least that rejects bounds the p-value."""

    def __init__(self, quantiles: Quantiles, n: int, alphas: list[float]) -> None:
        super().__init__(quantiles.null, n, alphas)
        self._quantiles = quantiles

    def covers(self) -> bool:
        """Tell whether the table can answer at every level, with no need for caution."""
        with suppress(TableMiss):
            return not any(self._quantiles.answers(self.n, a)[0].caution for a in self.alphas)
        return False

    def thresholds(self, alpha: float) -> Thresholds:
        answers = self._quantiles.answers(self.n, alpha, self.alphas)
        if answers[0].caution:
            warn(answers[0].caution)
        return Thresholds([a.row.quantile for a in answers], _SOURCES[answers[0].source == "exact"])

    def p_value(self, length: int | None, statistic: float) -> tuple[float, bool]:
        k = self.lengths.index(length)
        rejecting = (a for a, values in self._held.items() if exceeds(statistic, values[k]))
        return min(rejecting, default=1.0), True

    @cached_property
    def _held(self) -> dict[float, list[float]]:
        found = {a: self._quantiles.surely_beyond(self.n, a) for a in self._quantiles.alphas}
        return {alpha: values for alpha, values in found.items() if values}


class Interpolated(Tabled):
    """A shipped table has so many levels that it answers between them too."""

    def covers(self) -> bool:
        curves = self._curves.values()
        return all(curve and all(map(curve.covers, self.alphas)) for curve in curves)

    def thresholds(self, alpha: float) -> Thresholds:
        found = [curve.threshold(alpha) for curve in self._curves.values() if curve]
        return Thresholds([value for value, _ in found], _SOURCES[found[0][1]])

    def p_value(self, length: int | None, statistic: float) -> tuple[float, bool]:
        curve = self._curves[length]
        if curve and curve.p_value(statistic)[1]:  # it lies beyond the levels that were read
            curve = self._whole_curves[length]
        return curve.p_value(statistic) if curve else (1.0, True)

    @cached_property
    def _curves(self) -> dict[int | None, Curve | None]:
        return {k: self._quantiles.curve(self.n, min(self.alphas), k) for k in self.lengths}

    @cached_property
    def _whole_curves(self) -> dict[int | None, Curve | None]:
        return {k: self._quantiles.curve(self.n, 0.0, k) for k in self.lengths}


class Bounded(Interpolated):
    """Where the shipped table ends, in n or in alpha, the model's own bound takes over."""

    def __init__(self, quantiles: Quantiles, n: int, alphas: list[float], bound: Bound) -> None:
        super().__init__(quantiles, n, alphas)
        self._bound = bound

    def thresholds(self, alpha: float) -> Thresholds:
        if all(curve and curve.least <= alpha for curve in self._curves.values()):
            return super().thresholds(alpha)
        return Thresholds(self._bound.thresholds(alpha), "bound")

    def p_value(self, length: int | None, statistic: float) -> tuple[float, bool]:
        p_value, beyond = super().p_value(length, statistic)
        if beyond:
            p_value = min(p_value, max(self._bound.p_value(length, statistic), LEAST_ALPHA))
        return p_value, beyond
