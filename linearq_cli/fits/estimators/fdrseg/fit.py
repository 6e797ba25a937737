"""The fit of FDRSeg, by Li, Munk and Sieling (2016).

It is the step function with the fewest changes in which each segment passes the multiscale test
for its own length, and of those the one with the least squared error.
"""

from typing import NamedTuple

import numpy as np

from linearq_cli.core.arrays import Floats, Ints
from linearq_cli.core.errors import LinearqError
from linearq_cli.core.observations import standardise_for_fit
from linearq_cli.core.options import Option
from linearq_cli.core.setting import Setting
from linearq_cli.fits.estimators.fdrseg.layers import UNKNOWN, find_layers
from linearq_cli.fits.estimators.fdrseg.programme import Pass, solve
from linearq_cli.fits.estimators.fdrseg.stretches import Stretches, build_stretches, build_tree
from linearq_cli.models.smuce.fit import showing_progress
from linearq_cli.models.smuce.starts import Costs, build_fit
from linearq_cli.models.steps import Steps
from linearq_cli.scan.sums import Sums, empty_sums, fill_sums

_ROUNDING = 1e-12  # added to each q(m). At its least, -sqrt(2), a segment allows its mean alone.
_SLACK_STEP = 0.04  # nats for each segment
_MOST_SLACK = 1e250  # more than any fit gains
WIDE = 200  # with this many ends to a layer, on average, it pays to rule out most of them first


class _PossibleEnds(NamedTuple):
    """The positions at which each segment may end, from the last segment's back to position 0."""

    queue: Ints  # descending in each layer
    edges: Ints  # of the layers

    def only(self, is_kept: np.ndarray) -> "_PossibleEnds":
        places = np.flatnonzero(is_kept)
        return _PossibleEnds(self.queue[places], np.searchsorted(places, self.edges))

    def mirrored(self) -> "_PossibleEnds":
        """Return the same ends for the series read backwards."""
        return _PossibleEnds(self.queue[0] - self.queue[::-1], self.edges[-1] - self.edges[::-1])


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


def _solve(stretches: Stretches, setting: Setting, progress: Ints) -> Costs | None:
    """Run the dynamic programme, or return None if the convex hulls need more room."""
    n = stretches.values.size
    build_tree(stretches)
    depths, queue, edges = np.full(n + 1, UNKNOWN), np.empty(n + 1, int), np.empty(n + 2, int)
    depth = find_layers(stretches, depths, queue, edges, progress)
    if stretches.overflowed[0]:
        return None
    queue[edges[depth]], edges[depth + 1] = 0, edges[depth] + 1  # the first segment starts at 0
    ends = _PossibleEnds(queue[: edges[depth + 1]], edges[: depth + 2])
    programme = _Programme(stretches, setting, ends, depths, progress)
    if depth > 1 and ends.queue.size > WIDE * depth:
        programme.run_on_promising(ends)
    else:
        programme.run(ends)
    return None if stretches.overflowed[0] else programme.fit


class _Programme:
    """The dynamic programme on one series, to be run on any choice of ends."""

    def __init__(
        self,
        stretches: Stretches,
        setting: Setting,
        ends: _PossibleEnds,
        scratch: Ints,
        progress: Ints,
    ) -> None:
        self._stretches, self._scratch, self._progress = stretches, scratch, progress
        self._values, self._law = stretches.values, setting.family.law
        self._sums, self._mean = self._sums_of(self._values), float(self._values.mean())
        self.fit = build_fit(self._values.size + 1, int(np.diff(ends.edges).max()))

    def _sums_of(self, values: Floats) -> Sums:
        return fill_sums(empty_sums(values.size, self._law), values, 0.0)

    def run(
        self,
        ends: _PossibleEnds,
        is_relaxed: bool = False,
        backwards: bool = False,
        needed: Floats | None = None,
    ) -> Floats:
        """Fill `fit`, and return what the best fit up to each position gains; -inf if none."""
        n = self._values.size
        sums = self._sums_of(self._values[::-1].copy()) if backwards else self._sums
        gains, ranges = np.full(n + 1, -np.inf), np.empty_like(self.fit.blocks)
        needed = gains.copy() if needed is None else needed
        task = Pass(is_relaxed, is_relaxed and not backwards, self._mean, gains, needed, ranges)
        gains[0], self.fit.starts[n] = 0.0, n
        queue, edges = ends.mirrored() if backwards else (ends.queue.copy(), ends.edges)
        solve(self._stretches, sums, self.fit, queue, edges, self._scratch, task, self._progress)
        return gains[::-1] if backwards else gains

    def run_on_promising(self, ends: _PossibleEnds) -> None:
        """Fill `fit` as `run` would, but try only the ends that could lie on the best fit.

        The relaxed programme, run from both sides, bounds the gain of every fit through an end.
        A run that keeps only the ends within some slack of that bound's best finds the best fit,
        if it finds any. So the slack grows until it does.
        """
        before = self.run(ends, is_relaxed=True)
        if self._stretches.overflowed[0] or not np.isfinite(before[-1]):
            return
        ends = ends.only(np.isfinite(before[ends.queue]))
        spread = np.ptp(self._values) / self._stretches.sd
        rounding, most = 1e-6 + 1e-13 * self._values.size * spread * spread, -1.0
        slack, step = rounding, _SLACK_STEP * ends.edges.size
        while not self._stretches.overflowed[0]:
            if slack > most:  # the bound from the right is only found as far as it can matter
                most = 4 * slack + 20 * step
                after = self.run(ends, True, True, (before[-1] - most - before)[::-1].copy())
            needed = before[-1] - slack - after
            kept = ends.only(before[ends.queue] >= needed[ends.queue])
            if np.isfinite(self.run(kept, needed=needed)[-1]) or slack > _MOST_SLACK:
                return
            # Among few segments, a run that fails is cheap, and costs rise steeply with the slack.
            slack += step * (1 + slack / 2)
