"""The null distribution behind a threshold for each length, from each of its sources."""

import math
from contextlib import suppress
from functools import cached_property
from typing import Protocol

import numpy as np

from linearq_cli.methods.null import student
from linearq_cli.methods.null.balanced import Balanced
from linearq_cli.methods.null.curve import Curve
from linearq_cli.methods.null.quantiles import exceeds
from linearq_cli.methods.observations import Floats
from linearq_cli.model.listener import warn
from linearq_cli.workflows.tables.query import SOURCES, Quantiles, TableMiss

_LEAST_P = 1e-10  # as for Gaussian tables


class Thresholds(Protocol):
    def at(self, alpha: float) -> tuple[Floats, str]:
        """One for each length, and their source."""

    def p_value(self, length: int, statistic: float) -> tuple[float, bool]:
        """The least alpha at which this length rejects, and whether that is only a bound."""


class Simulated:
    def __init__(self, balanced: Balanced, lengths: list[int]) -> None:
        self._balanced, self._lengths = balanced, lengths

    def at(self, alpha: float) -> tuple[Floats, str]:
        return self._balanced.thresholds(alpha), "simulated"

    def p_value(self, length: int, statistic: float) -> tuple[float, bool]:
        return self._balanced.p_value(self._lengths.index(length), statistic)


class Tabled:
    """A user's table may have few levels, so the least that rejects bounds the p-value."""

    def __init__(self, quantiles: Quantiles, n: int, alphas: list[float]) -> None:
        self._quantiles, self._n, self._alphas = quantiles, n, alphas

    def at(self, alpha: float) -> tuple[Floats, str]:
        answers = self._quantiles.answers(self._n, alpha, self._alphas)
        if answers[0].caution:
            warn(answers[0].caution)
        return np.array([own.row.quantile for own in answers]), SOURCES[
            answers[0].source == "exact"
        ]

    @cached_property
    def _levels(self) -> dict[float, dict[int, float]]:
        found = {}
        for alpha in self._quantiles.alphas:
            with suppress(TableMiss):
                answers = self._quantiles.answers(self._n, alpha)
                found[alpha] = {own.row.length: own.row.quantile for own in answers}
        return found

    def p_value(self, length: int, statistic: float) -> tuple[float, bool]:
        rejecting = (a for a, own in self._levels.items() if exceeds(statistic, own[length]))
        return min(rejecting, default=1.0), True


class Shipped:
    """For the defaults of --noise unequal. Where the table ends, Student's t gives a bound."""

    def __init__(self, quantiles: Quantiles, n: int, lengths: list[int]) -> None:
        self._quantiles, self._n, self._lengths = quantiles, n, lengths
        self._curves: dict[int, Curve | None] = {}

    def _curve(self, length: int) -> Curve | None:
        if length not in self._curves:
            self._curves[length] = self._quantiles.curve(self._n, 0.0, 0.0, length)
        return self._curves[length]

    def at(self, alpha: float) -> tuple[Floats, str]:
        found = []
        for length in self._lengths:
            if (curve := self._curve(length)) is None or alpha < curve.least:
                share = alpha / len(self._lengths)
                bounds = [student.threshold(self._n, own, share) for own in self._lengths]
                return np.array(bounds), "bound"
            found.append(curve.threshold(alpha))
        return np.array([value for value, _ in found]), SOURCES[found[0][1]]

    def p_value(self, length: int, statistic: float) -> tuple[float, bool]:
        p_value, bound = 1.0, True
        if (curve := self._curve(length)) is not None:
            p_value, bound = curve.p_value(statistic)
        if bound:
            union = len(self._lengths) * student.chance(self._n, length, statistic)
            p_value = min(p_value, max(union, _LEAST_P))
        return p_value, bound


def least_p(thresholds: Thresholds, lengths: list[int]) -> float:
    return min(thresholds.p_value(length, math.ldexp(1, 1000))[0] for length in lengths)
