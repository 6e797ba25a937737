"""The maximum over all intervals of a stored series, by the chosen method."""

import math
from collections.abc import Iterator

import numpy as np

from linearq_cli.kernels.compile.simd import Floats
from linearq_cli.kernels.objective import LENGTH, START, VALUE, Objective
from linearq_cli.kernels.search.branch import BUDGET, TOLERANCE, build_search
from linearq_cli.kernels.search.direct import direct_search
from linearq_cli.kernels.search.hull import hull_search
from linearq_cli.kernels.search.pruned import pruned_search
from linearq_cli.kernels.search.pyramid import build_pyramid
from linearq_cli.kernels.sums import Sums, empty_sums, fill_sums
from linearq_cli.model.families import Law
from linearq_cli.model.intervals import ALL
from linearq_cli.model.penalties import NONE


class Evaluator:
    """Evaluates series of one length, reusing its memory."""

    def __init__(self, objective: Objective, n: int, method: str, hull_is_exact: bool) -> None:
        self._n, self._method = n, method
        self._fallback = "hull" if hull_is_exact else None if objective.system == ALL else "direct"
        self._room = empty_sums(n, objective.law)
        self._objective, self._best = objective, np.empty(3)
        if method == "auto":
            self._pyramid = build_pyramid(n, objective.law)
            self._search = build_search(objective, self._pyramid, repeated=False)
            self._best = self._search.best

    def __call__(self, values: Floats, law: Law) -> tuple[float, int, int]:
        """The statistic of these sufficient statistics, with its interval's offset and length."""
        objective, best = self._objective._replace(law=law), self._best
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

    def each_length(
        self, values: Floats, law: Law, lengths: list[int]
    ) -> Iterator[tuple[float, int, int]]:
        """Likewise, for each of these lengths that has an interval."""
        objective, best = self._objective._replace(law=law), self._best
        sums = fill_sums(self._room, values, law.mean)
        for length in lengths:
            best[VALUE], best[LENGTH] = -math.inf, math.inf
            direct_search(objective, sums, best, length, length)
            if best[LENGTH] == length:
                yield float(best[VALUE]), int(best[START]), length

    def _prune(self, objective: Objective, sums: Sums) -> str | None:
        """Run the pruned search. If the data defeat it, return the method that must finish."""
        pyramid, search = self._pyramid, self._search._replace(objective=objective)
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
