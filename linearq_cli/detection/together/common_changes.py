"""Testing the factors, which are series too: if everything gets slower, that is a change."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from linearq_cli.core.arrays import Floats
from linearq_cli.detection.together.ranks import LONG_MEMORY, NormalScores
from linearq_cli.learning.assumptions import Assumptions
from linearq_cli.learning.calibration import LEAST_P
from linearq_cli.learning.learner import Learnt, learn
from linearq_cli.learning.significance import Findings, significant
from linearq_cli.learning.timing import Timing

_CAUTION = 5.0  # on a factor's p-value, since a false change in it is one in every series
_TIE = 8.0  # a factor's lone step is proposed at so many times its level


class Moment(NamedTuple):
    """A row of the panel at which something changed, with its limits."""

    row: int
    earliest: int
    latest: int
    p_value: float | None  # None if that has not been tested


class Common(NamedTuple):
    signal: Floats  # the steps, slopes and season of each factor
    changes: list[tuple[Moment, Floats]]  # each with the covariance of its size
    ends_far_out: bool  # whether some factor's last value is an outlier
    memory: float  # the rows of the first factor that are worth one independent value
    is_noise: NDArray[np.bool_]  # a lesser factor that drifts may be made of some series' changes


def common_changes(
    factors: Floats, marked: Collection[int], timing: Timing, assumptions: Assumptions, alpha: float
) -> Common:
    """Test each factor against its own noise. The first gets most of alpha.

    No step hits all series just as their shared noise does. So the rows that are `marked` by
    several series' own steps place a factor's step better than it can itself.
    """
    (n, k), far_out = factors.shape, False
    signal, variances, memories = np.zeros((n, k)), np.zeros(k), np.ones(k)
    is_noise = np.ones(k, bool)
    moments: list[Moment] = []
    for column, y in enumerate(factors.T):
        share, earlier = 0.5 if column == 0 else 0.125 / (k - 1), list(moments)
        learnt = learn(np.ascontiguousarray(y), timing, assumptions)
        found = significant(learnt.selection, min(_TIE * share * alpha, 0.5))
        if found.places.size > 1:
            found = significant(learnt.selection, share * alpha)
        least = _p_value(learnt, found) / share if found.places.size else 0.0
        if least > alpha:
            found = significant(learnt.selection, LEAST_P / 2)
        drifts = found.fit.noise.memory > LONG_MEMORY or found.fit.sloped > assumptions.slopes[0]
        if column and drifts:
            is_noise[column] = False
            continue
        levels = found.signal.copy()
        own = found.places.tolist(), found.limits.tolist(), found.p_values.tolist()
        for row, (low, high), p in zip(*own, strict=True):
            known = [
                each.row for each in earlier if each.earliest - 2 <= high and low <= each.latest + 2
            ]
            near = known or [each for each in marked if low - 2 <= each <= high + 2] or [row]
            best = min(near, key=lambda each: abs(each - row))
            if not found.fit.sloped:
                levels[best:row], levels[row:best] = levels[row], levels[row - 1]
            if not known:
                moments.append(
                    Moment(best, min(low, best), max(high, best), min(max(p / share, least), alpha))
                )
        signal[:, column] = learnt.scale.to_data(learnt.season.added(levels))
        variances[column] = np.var(found.residuals) * learnt.scale.unit**2
        memories[column] = max(found.fit.noise.memory, 1.0)
        far_out |= n - 1 in learnt.selection.cleaned.outliers
    moments = sorted({each.row: each for each in moments}.values())
    parts = np.minimum(memories / np.diff([0, *(each.row for each in moments), n])[:, None], 1)
    covariances = map(np.diag, variances * (parts[1:] + parts[:-1]))
    return Common(
        signal, list(zip(moments, covariances, strict=True)), far_out, memories[0], is_noise
    )


def _p_value(learnt: Learnt, found: Findings) -> float:
    """Test whether a factor changed: by ranks if its noise is independent, or else as learnt.

    A step that passes by ranks is kept even if a drift fits about as well: all series moved.
    """
    if found.fit.sloped or found.fit.noise.memory > LONG_MEMORY:
        return _CAUTION * found.p_series
    residuals = learnt.season.removed(learnt.values) - found.signal
    scores, edges = NormalScores([residuals]), [0, *found.places.tolist(), residuals.size]
    steps = np.diff(found.signal[np.array(edges[1:]) - 1]).tolist()
    p_values = (
        scores.p_value(residuals, found.fit.noise.memory, step, *edges[k : k + 3])
        for k, step in enumerate(steps)
    )
    return _CAUTION * min(p_values)
