"""The clumps in which short intervals exceed a threshold, by importance sampling.

A replication picks an interval, tilts its rows so that it is about to exceed, and draws only a
window around it. It gives the window's peak, and a weight: the expected number of such picks in the
series, over the likelihood ratio of all the picks that could have made this window. So the weights
of the peaks above q estimate the number of clumps above q, as in Aldous's (1989) heuristic.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from linearq_cli.core.arrays import Floats
from linearq_cli.core.families import Law
from linearq_cli.core.noise import Noise
from linearq_cli.core.setting import Setting
from linearq_cli.null.sampling.split import laws
from linearq_cli.null.sampling.split.scores import needed_scores, penalised

# In blocks: the shortest pick of an octave, how far its start can move, and the longest interval.
_PICK, _REACH, _LONGEST = 32, 24, 112
_WIDTH = 2 * _REACH + _LONGEST
_CLUMPS = 0.7, 0.01  # the tilts aim at the two thresholds that leave so many
_GAUSSIAN = 3000.0  # events in an interval, from which its skew is immaterial


class Octave(NamedTuple):
    """One side of the intervals on one grid. Arrays end in an axis of lengths, from one block."""

    rows: int  # of a block
    sign: int
    factor: Floats | None  # that gives Gaussian blocks their covariance; None for the family's own
    spreads: Floats  # the sd of a Gaussian total
    missed: Floats  # what the score of an interval gains between the points of the grid
    means: Floats  # for each aim: the tilted mean of a row, or for Gaussian blocks the tilt
    per_total: Floats  # for each aim: the log of a pick's share times its likelihood ratio is
    constant: Floats  # per_total * total + constant
    picks: Floats  # for each aim: the expected number in the series


class ShortIntervals:
    """The intervals that are shorter than one of so many `parts` of the series."""

    def __init__(self, null: Setting, n: int, parts: int) -> None:
        self._law, self._noise = laws.rarer_side(null.family.law), null.noise
        self._n, self._form, self._longest = n, null.penalty.form, n / parts
        aims, grids = self._aims(), 1 + max(math.ceil(math.log2(self._longest / _PICK / 2)), 0)
        self._octaves = [self._octave(2**k, sign, aims) for k in range(grids) for sign in (1, -1)]
        picks = np.array([octave.picks for octave in self._octaves])
        self._shape, self._sums = picks.shape, picks.cumsum()

    def draw(self, rng: np.random.Generator, count: int) -> tuple[Floats, Floats]:
        """Return so many peaks, and their weights."""
        chosen = self._sums.searchsorted(rng.random(count) * self._sums[-1], "right")
        octaves, aims, picks = np.unravel_index(chosen, self._shape)
        peaks, weights = np.empty((2, count))
        for k in np.unique(octaves):
            octave, own = self._octaves[k], np.flatnonzero(octaves == k)
            blocks = self._blocks(rng, octave, aims[own], picks[own])
            peaks[own], ratios = self._measured(octave, blocks)
            weights[own] = self._sums[-1] / ratios
        return peaks, weights

    def _density(self, scores: Floats, lengths: Floats) -> Floats:
        """Roughly, the chance that an interval is the peak of a clump beyond this score.

        It follows Siegmund and Venkatraman (1995), and only decides where the picks go.
        """
        roughness = scores**2 / (2 * lengths + scores**2)
        return np.exp(-(scores**2) / 2) / (2.5 * scores) * roughness**2

    def _reachable(self, scores: Floats, lengths: Floats, sign: int) -> Floats:
        """Tell which lengths can come near these scores, as a few counts cannot."""
        law = self._law
        if laws.events(law, law.mean) > _GAUSSIAN:
            return np.ones(scores.shape)
        extreme = law.size if law.curve == laws.BINOMIAL else 1e12 * (1 + law.mean)
        most = laws.llr(law, lengths * extreme * (sign > 0), lengths)
        return (most > scores**2 / 2 - 3).astype(float)

    def _aims(self) -> list[float]:
        edges = np.unique(np.geomspace(1, self._n, 300).round())
        lengths, aims = edges[:-1], []
        for clumps in _CLUMPS:
            low, high = 0.0, 60.0
            for _ in range(12):
                scores = needed_scores((low + high) / 2, lengths, self._n, self._form)
                sides = self._reachable(scores, lengths, 1) + self._reachable(scores, lengths, -1)
                number = self._density(scores, lengths) * sides * (self._n - lengths)
                exceeds = (number * np.diff(edges)).sum() > clumps
                low, high = ((low + high) / 2, high) if exceeds else (low, (low + high) / 2)
            aims.append(high)
        return aims

    def _octave(self, rows: int, sign: int, aims: list[float]) -> Octave:
        law, noise, n = self._law, self._noise, self._n
        steps = np.arange(1, _LONGEST + 1)
        lengths = np.minimum(rows * steps, n).astype(float)
        scores = np.array([needed_scores(aim, lengths, n, self._form) for aim in aims])
        shares = rows**2 * self._density(scores, lengths) * ((rows == 1) | (steps >= _PICK / 4))
        spreads, factor = np.sqrt(laws.variances_at(noise, lengths)), None
        if rows * _PICK * laws.events(law, law.mean) > _GAUSSIAN:
            factor, events = _factor(noise, rows), laws.events(law, law.mean)
            gain = laws.shortfall(noise, math.inf, rows) - laws.shortfall(noise, events, 1)
            missed, means = 2 * gain * (rows > 1) / spreads, sign * scores / spreads
            per_total, constant = means, -(scores**2) / 2
        else:
            means = np.array([laws.mean_reaching(law, lengths, z * z / 2, sign) for z in scores])
            per_total, per_row = laws.tilt(law, means)
            constant, shares = -per_row * lengths, shares * self._reachable(scores, lengths, sign)
            missed = _missed(law, noise, rows, per_total[0], per_row[0]) / scores[0]
        picked = ((rows == 1) | (steps >= _PICK)) & (steps < 2 * _PICK) & (lengths < self._longest)
        picks = shares * picked * (n - lengths + 1) / rows
        # Each aim gets half of the picks.
        scale = np.array([[_CLUMPS[0] / clumps] for clumps in _CLUMPS])
        constant = constant + np.log(np.maximum(scale * shares, 1e-300))
        return Octave(
            rows, sign, factor, spreads, missed, means, per_total, constant, scale * picks
        )

    def _blocks(self, rng: np.random.Generator, octave: Octave, aims: Any, picks: Any) -> Floats:
        """Draw a window of block totals for each pick, whose own blocks are tilted."""
        offsets = np.arange(_WIDTH) - _REACH
        inside, tilts = (offsets >= 0) & (offsets <= picks[:, None]), octave.means[aims, picks]
        if octave.factor is None:
            means = np.where(inside, tilts[:, None], self._law.mean)
            return laws.draw_totals(rng, self._law, means, octave.rows)
        draws, shifts = rng.standard_normal(inside.shape), inside * tilts[:, None]
        if octave.factor.ndim == 0:
            return (draws + shifts * octave.factor) * octave.factor
        return (draws + shifts @ octave.factor) @ octave.factor.T

    def _measured(self, octave: Octave, blocks: Floats) -> tuple[Floats, Floats]:
        """Return each window's peak, and the sum of all its picks' shares times their ratios."""
        blocks = blocks if octave.factor is None else blocks.astype(np.float32)
        windows = sliding_window_view(blocks, 2 * _REACH + 1, axis=1).transpose(1, 0, 2)
        totals = np.empty(windows.shape, blocks.dtype)  # by length, window and start
        totals[0] = windows[0]
        for k in range(1, _LONGEST):
            np.add(totals[k - 1], windows[k], out=totals[k])
        farthest = (totals.max(axis=2) if octave.sign > 0 else totals.min(axis=2)).T
        lengths = np.minimum(octave.rows * np.arange(1.0, _LONGEST + 1), self._n)
        if octave.factor is None:
            side = octave.sign * (farthest - self._law.mean * lengths) > 0
            scores = side * np.sqrt(2 * laws.llr(self._law, farthest, lengths))
        else:
            scores = np.maximum(octave.sign * farthest / octave.spreads, 0.0)
        values = penalised(scores + octave.missed, lengths, self._n, self._form)
        ratios, first = np.zeros(len(blocks)), 0 if octave.rows == 1 else _PICK // 4 - 1
        for per_total, constant in zip(octave.per_total, octave.constant, strict=True):
            logs = totals[first:] * per_total[first:, None, None].astype(blocks.dtype)
            logs += constant[first:, None, None].astype(blocks.dtype)
            logs = logs.clip(-80, 80, out=logs).astype(np.float32, copy=False)
            ratios += np.exp(logs, out=logs).sum(axis=0).sum(axis=1)
        return values[:, first:].max(axis=1), ratios


def _factor(noise: Noise, rows: int) -> Floats:
    """Return the Cholesky factor of the blocks' covariance, or their sd if they are independent."""
    if not noise.correlated:
        return np.array(math.sqrt(rows))
    variances = laws.variances_at(noise, rows * np.abs(np.arange(-1.0, _WIDTH + 1)))
    lags = np.abs(np.subtract.outer(np.arange(_WIDTH), np.arange(_WIDTH)))
    return np.linalg.cholesky((np.diff(variances, 2) / 2)[lags] + 1e-9 * variances[0] * (lags == 0))


def _missed(law: Law, noise: Noise, rows: int, per_total: Floats, per_row: Floats) -> Floats:
    """Return the LLR that a grid loses at both ends, where the rows are halfway to their tilt."""
    if rows == 1:
        return np.zeros(per_total.size)
    halfway = per_row / per_total
    events = laws.events(law, float(halfway[3 * _PICK // 2]))
    gain = laws.shortfall(noise, events, rows) - laws.shortfall(noise, events, 1)
    return 2 * gain * np.abs(per_total) * np.sqrt(laws.variance(law, halfway))
