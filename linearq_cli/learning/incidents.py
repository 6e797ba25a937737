"""Brief stretches whose noise grew with their level, as that of a latency does in an incident.

Such a stretch is too short to be given an sd of its own, so a fit cuts its noise into steps and
slopes. If its values agree with each other under their own sd, they are drawn towards their
mean until they are as quiet as the rest.
"""

import math
from collections.abc import Iterator

import numpy as np

from linearq_cli.core.arrays import Floats
from linearq_cli.learning.candidates import Contest
from linearq_cli.learning.sd_steps import middle
from linearq_cli.learning.taming import REACH

_BRIEF, _LONGEST = 32, 64  # rows: of a piece, and of a run of such pieces
_MOST = 50  # runs; more are the way that the series behaves
_KEPT = 0.7  # of the usual sd
_EVEN = 1.6  # the sd of one level's values, over that which their differences imply


def quietened(values: Floats, contest: Contest) -> tuple[Floats, dict[int, float]]:
    """Return the values with each incident quiet, and at its ends the error of its level."""
    fit = next((fit for fit in contest.tried if not fit.sloped), contest.tried[0])
    runs = list(_brief_runs(np.append(0, fit.knots[:, 0])))
    result, errors = values, dict[int, float]()
    for start, stop in runs if len(runs) <= _MOST else ():
        own, beside = values[start:stop], _beside(values, start, stop)
        usual = float(np.median(contest.scales.weights[start:stop])) ** -0.5
        if own.size >= 3 and beside.size >= 3 and _is_incident(own, middle(beside), usual):
            level, sd = float(own.mean()), float(own.std(ddof=1))
            quiet = _KEPT * min(usual, middle(np.abs(np.diff(beside))))
            result = result if errors else values.copy()
            result[start:stop] = level + (own - level) * (quiet / sd)
            errors |= dict.fromkeys([start, stop], sd / math.sqrt(own.size))
    return result, errors


def _is_incident(own: Floats, base: float, usual: float) -> bool:
    """Tell whether values are louder than `usual`, have one level, and keep clear of `base`."""
    sizes = np.sort(np.abs(np.diff(own)))
    kept = sizes[: sizes.size - sizes.size // 8]  # a few may be real steps
    sd, height = math.sqrt(float(kept @ kept) / kept.size / 1.5), float(own.mean()) - base
    near = np.count_nonzero((own - base) * np.sign(height) < REACH * usual)
    is_loud = sd > (1.3 + 2 / math.sqrt(sizes.size)) * usual
    return bool(is_loud and own.std() < _EVEN * sd and abs(height) > sd and near <= own.size // 8)


def _brief_runs(edges: np.ndarray) -> Iterator[tuple[int, int]]:
    """Yield the first row, and that after the last, of each short run of brief pieces."""
    turns = np.flatnonzero(np.diff(np.diff(edges) <= _BRIEF, prepend=False, append=False))
    for start, stop in edges[turns].reshape(-1, 2).tolist():
        if stop - start <= _LONGEST:
            yield start, stop


def _beside(values: Floats, start: int, stop: int) -> Floats:
    return np.append(values[max(start - _BRIEF, 0) : start], values[stop : stop + _BRIEF])
