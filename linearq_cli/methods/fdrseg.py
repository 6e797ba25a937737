"""The fit of FDRSeg, by Li, Munk and Sieling (2016).

It is the step function with the fewest changes in which each segment passes the multiscale test
for its own length, and of those the one with the least squared error.
"""

import numpy as np

from linearq_cli.kernels.compile.simd import Floats, Ints
from linearq_cli.kernels.fdrseg.fit import solve
from linearq_cli.kernels.fdrseg.layers import UNKNOWN, find_layers
from linearq_cli.kernels.fdrseg.stretches import Stretches, build_stretches, build_tree
from linearq_cli.kernels.segment.starts import Fit, build_fit
from linearq_cli.kernels.sums import empty_sums, fill_sums
from linearq_cli.methods.observations import standardise_for_fit
from linearq_cli.methods.segmentation import Steps
from linearq_cli.methods.smuce import showing_progress
from linearq_cli.model.errors import LinearqError
from linearq_cli.model.options import Option
from linearq_cli.model.setting import Setting

_ROUNDING = 1e-12  # added to each q(m). At its least, -sqrt(2), a segment allows its mean alone.


def fit_fdrseg(y: Floats, setting: Setting, quantiles: Floats) -> Steps:
    """Fit `y`, where a segment of m values has the threshold `quantiles[m - 1]`."""
    values, n = standardise_for_fit(y, setting.family)[0], y.size
    limits = np.concatenate([[0.0, 0.0], quantiles[1:] + _ROUNDING])  # one value always passes
    room_factor, fit = 1, None
    with showing_progress(n, passes=2) as progress:
        while fit is None:  # smooth data have larger hulls than noise has
            stretches = build_stretches(values, setting.family.law.size, limits, room_factor)
            fit, room_factor = _solve(stretches, setting, progress), 8 * room_factor
    ends = [n]
    while 0 < (start := fit.starts.item(ends[-1])) < ends[-1]:
        ends.append(start)
    if start:
        raise LinearqError(
            f"rounding left FDRSeg with no fit; change {Option.alpha} or {Option.sd} very slightly"
        )
    cuts = np.array(ends[::-1])
    return Steps(cuts, fit.means[cuts] + 0.0, None, None, *np.broadcast_to(np.nan, (2, n)))


def _solve(stretches: Stretches, setting: Setting, progress: Ints) -> Fit | None:
    """Run the dynamic programme, or return None if the convex hulls need more room."""
    n = stretches.values.size
    build_tree(stretches)
    depths, queue, edges = np.full(n + 1, UNKNOWN), np.empty(n + 1, int), np.empty(n + 2, int)
    depth = find_layers(stretches, depths, queue, edges, progress)
    if stretches.overflowed[0]:
        return None
    edges = edges[: depth + 2]
    sums = fill_sums(empty_sums(n, setting.family.law), stretches.values, 0.0)
    fit = build_fit(n + 1, int(np.diff(edges).max()))
    fit.starts[n] = n
    solve(stretches, sums, fit, queue, edges, depths, progress)
    return None if stretches.overflowed[0] else fit
