"""The maximum over all intervals of one series, by the chosen method."""

import math

import numpy as np

from linearq_cli.kernels.direct import direct_search
from linearq_cli.kernels.hull import hull_search
from linearq_cli.kernels.objective import LENGTH, START, VALUE, Objective
from linearq_cli.kernels.pruned import BUDGET, TOLERANCE, build_search, pruned_search
from linearq_cli.kernels.pyramid import build_pyramid
from linearq_cli.kernels.simd import Floats
from linearq_cli.kernels.sums import Sums, build_sums
from linearq_cli.model.intervals import ALL


def evaluate(
    values: Floats, objective: Objective, method: str, hull_is_exact: bool
) -> tuple[float, int, int]:
    """The statistic of sufficient statistics `values`, with its interval's offset and length."""
    sums = build_sums(values, objective.law)
    best = np.array([-np.inf, np.inf, 0.0])
    if method == "auto":
        method = _prune(sums, objective, best, hull_is_exact)
    if method == "hull":
        hull_search(objective, sums, best)
    elif method == "direct":
        direct_search(objective, sums, best, objective.shortest, objective.longest)
    length = int(best[LENGTH]) if math.isfinite(best[LENGTH]) else 0
    return float(best[VALUE]), int(best[START]), length


def _prune(sums: Sums, objective: Objective, best: Floats, hull_is_exact: bool) -> str:
    """Run the pruned search. If the data defeat it, return the method that must finish the job."""
    n = sums.head.size - 1
    pyramid = build_pyramid(n, objective.law, sums.margin * 2.0**50)
    search = build_search(objective, pyramid, repeated=False)
    fallback = "hull" if hull_is_exact else "" if objective.system == ALL else "direct"
    search.best[BUDGET] = 5000 + (n // 8 if fallback else 4 * n)
    pruned_search(search, pyramid, sums)
    finished = search.best[BUDGET] >= 0
    if not (finished or fallback):
        # Up to n**2 intervals can agree with the best to within rounding (a value of 1e30 among
        # counts does it). Stop telling those apart.
        search.best[BUDGET] = np.inf
        search.best[TOLERANCE] = 2.0**-40 * max(abs(search.best[VALUE]), 1.0)
        pruned_search(search, pyramid, sums)
    best[:] = search.best[:3]
    return "" if finished else fallback
