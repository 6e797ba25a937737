"""The maximum over all intervals of a stored series, by the chosen method."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from linearq_cli.core.arrays import Floats
from linearq_cli.core.families import Law
from linearq_cli.core.intervals import ALL
from linearq_cli.core.penalties import NONE
from linearq_cli.scan.algorithm1 import hull_search
from linearq_cli.scan.branch import BUDGET, TOLERANCE, Search, build_search
from linearq_cli.scan.objective import LENGTH, START, VALUE, Objective
from linearq_cli.scan.pruned import pruned_search
from linearq_cli.scan.pyramid import build_pyramid
from linearq_cli.scan.quadratic import direct_search
from linearq_cli.scan.sums import Sums, empty_sums, fill_sums


class Evaluator:
    """An evaluator searches any number of series of one length, and reuses its memory."""

    def __init__(self, objective: Objective, n: int, method: str, hull_is_exact: bool) -> None:
        self._n, self._method = n, method
        self._fallback = "hull" if hull_is_exact else None if objective.system == ALL else "direct"
        self._room = empty_sums(n, objective.law)
        self._objective = objective

    def __call__(self, values: Floats, law: Law) -> tuple[float, int, int]:
        """Return the maximum for these sufficient statistics, and its offset and length."""
        objective = self._objective._replace(law=law)
        best = self._search.best if self._method == "auto" else np.empty(3)
        sums = fill_sums(self._room, values, law.mean)
        best[VALUE], best[LENGTH] = -math.inf, math.inf
        method: str | None = self._method
        if sums.margin == 0 and objective.form == NONE:  # no excess anywhere: all intervals tie
            method, objective = "direct", objective._replace(longest=objective.shortest)
        elif method == "auto":
            method = self._prune(objective, sums)
        if method == "hull":
            hull_search(objective, sums, best)
        elif method == "direct":
            direct_search(objective, sums, best, objective.shortest, objective.longest)
        length = int(best[LENGTH]) if best[LENGTH] < math.inf else 0
        return float(best[VALUE]), int(best[START]), length

    def maxima(
        self, values: Floats, law: Law, lengths: Sequence[int | None]
    ) -> Iterator[tuple[float, int, int]]:
        """Yield the maximum at each length that has an interval. [None] asks for one over all."""
        if lengths == [None]:
            yield self(values, law)
            return
        objective, best = self._objective._replace(law=law), np.empty(3)
        sums = fill_sums(self._room, values, law.mean)
        for length in filter(None, lengths):
            best[VALUE], best[LENGTH] = -math.inf, math.inf
            direct_search(objective, sums, best, length, length)
            if best[LENGTH] == length:
                yield float(best[VALUE]), int(best[START]), length

    @cached_property
    def _search(self) -> Search:
        """The memory of the pruned search, which the other methods never build."""
        self._pyramid = build_pyramid(self._n, self._objective.law)
        return build_search(self._objective, self._pyramid, repeated=False)

    def _prune(self, objective: Objective, sums: Sums) -> str | None:
        """Run the pruned search. If the data defeat it, return the method that must finish."""
        search, pyramid = self._search._replace(objective=objective), self._pyramid
        search.limits.fill(np.nan)
        best = search.best
        best[BUDGET] = 5000 + (self._n // 8 if self._fallback else 4 * self._n)
        best[TOLERANCE] = 0.0
        pruned_search(search, pyramid, sums)
        if best[BUDGET] >= 0:
            return None
        if self._fallback is None:
            # Up to n**2 intervals can agree with the best to within rounding (a value of 1e30
            # among scale data does it). Stop telling those apart.
            best[BUDGET], best[TOLERANCE] = math.inf, 2.0**-40 * max(abs(best[VALUE]), 1.0)
            pruned_search(search, pyramid, sums)
        return self._fallback
