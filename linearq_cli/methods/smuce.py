"""SMUCE: the most likely of the step functions with the fewest changes that pass the threshold."""

from itertools import count

import numpy as np

from linearq_cli.kernels.compile.simd import Floats, Ints
from linearq_cli.kernels.segment.feasible import LOWER, UPPER, Sweep, build_sweep, greedy
from linearq_cli.kernels.segment.fit import Limits, build_fit, most_likely
from linearq_cli.methods.observations import check_support, sufficient
from linearq_cli.methods.search.penalty_table import build_objective
from linearq_cli.methods.segmentation import Steps
from linearq_cli.model.errors import InputError
from linearq_cli.model.families import Family
from linearq_cli.model.listener import listener
from linearq_cli.model.setting import Setting

_PASSES = 3  # `progress` ends at this many times n
_NARROW = 200  # limits narrower than this are cheap to search thoroughly from the start
_ATTEMPTS = 3  # at the shortcut of `most_likely`, before it is dropped everywhere


def prepare(y: Floats, setting: Setting) -> tuple[Floats, float]:
    """Check `y`; return its sufficient statistics and the value that they are standardised by."""
    family = setting.family
    setting.check(y.size)
    check_support(y, family, None)
    unit = float(np.abs(y).max()) if family.kind == "scale" else 0.0
    return sufficient(y, family, unit, tiniest=1e-130), unit


def fit_steps(y: Floats, setting: Setting, threshold: float) -> Steps:
    progress, line = np.zeros(1, np.int64), f"segmenting {y.size:,} observations"
    with listener().following(lambda: (progress[0] / (_PASSES * y.size), [line])):
        return _fit(y, setting, threshold, progress)


def _fit(y: Floats, setting: Setting, threshold: float, progress: Ints) -> Steps:
    n, family = y.size, setting.family
    values, unit = prepare(y, setting)
    objective = build_objective(setting, n)

    mirrored = build_sweep(values[::-1].copy(), objective._replace(origin=-n), threshold)
    cuts, backward = _greedy(mirrored, progress)
    del mirrored
    sweep = build_sweep(values, objective, threshold)
    highs, forward = _greedy(sweep, progress)
    # The two passes agree, unless a range is empty by a rounding error in only one of them.
    lows = np.clip(np.resize(n - cuts, highs.size)[::-1], np.append(0, highs[:-1] + 1), highs)

    fit, ends = build_fit(n, int((highs - lows).max())), np.zeros_like(highs)
    limits = Limits(lows, highs, forward.ravel(), backward.ravel())
    thorough = (highs - lows < _NARROW).astype(np.int64)
    for attempt in count(1):
        if most_likely(sweep, fit, limits, thorough, ends, progress):
            break
        if attempt == _ATTEMPTS:
            thorough[:] = 1
    levels = _parameter(fit.means[ends[1:]], family, unit)
    low, high = _parameter(_band(forward, backward[::-1], lows, highs), family, unit)
    return Steps(ends[1:], levels, lows[1:], highs[1:], low, high)


def _greedy(sweep: Sweep, progress: Ints) -> tuple[Ints, Floats]:
    """The greedy cuts, starting with 0, and the range allowed at each end."""
    n = sweep.sums.head.size - 1
    cuts, ranges = np.zeros(n + 1, np.int64), np.zeros(2 * (n + 1))
    found = greedy(sweep, cuts[1:], ranges, progress)
    if found < 0:
        raise InputError(
            f"no step function meets the threshold {sweep.threshold:g}, not even one with a step "
            f"at every observation; use a threshold above {0.0 - sweep.objective.table[1]:g}"
        )
    return cuts[: found + 1], ranges.reshape(-1, 2)


def _band(forward: Floats, backward: Floats, lows: Ints, highs: Ints) -> Floats:
    """The means that some fit can take at each observation.

    An observation that every fit puts in one segment gets the range allowed by all such
    observations. One within the limits of an end can join the segment on either side.
    """
    position = np.arange(1, len(forward))
    sure_end = np.repeat(lows[1:], np.diff(highs))
    left = forward[np.maximum(position, sure_end)]
    right = np.where((position > sure_end)[:, None], backward[:-1], left)
    widest = np.minimum(left, right)
    return np.array([widest[:, LOWER], -widest[:, UPPER]])


def _parameter(means: Floats, family: Family, unit: float) -> Floats:
    """From the mean of the sufficient statistic to the tested parameter."""
    definition = family.definition
    if family.kind == "location":
        return means + 0.0  # no negative zero
    means = np.maximum(means, 0.0) + 0.0
    if family.kind == "scale":
        return unit * means ** (1 / definition.power)
    return np.minimum(means / family.parameters[definition.unit], 1.0) if definition.unit else means
