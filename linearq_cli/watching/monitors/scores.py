"""Turning each value into a score that is about standard normal, and independent of the others.

A value loses its level and its season, and what the row before predicts. A bent line then maps that
innovation to its normal score, which evens out skew and heavy tails. The score is scaled down while
the noise is louder than was learnt, and is clipped, so that no single row can raise an alarm.
"""

import math

from linearq_cli.core.arrays import Floats, Ints
from linearq_cli.models.online.hulls import ROWS, SUM, push
from linearq_cli.runtime.compile.entry import entry
from linearq_cli.runtime.compile.inner import inline
from linearq_cli.runtime.compile.simd import at, load, put, store
from linearq_cli.watching.monitors.blocks import BLOCK, fits_block, push_block

# The entries of a model: what was learnt, and then what is carried from row to row.
LEVEL, PHI, REACH, GAIN, CLIP, OFFSET, SEASON_REACH, CYCLES, LOWEST, ALLOWANCE = range(10)
FILTERED, PREVIOUS, FAST, SLOW = range(10, 14)
KNOTS = 9  # of the bent line. Their places follow from PLACES on, and then its slopes.
PLACES, SLOPES, SIZE = 14, 14 + KNOTS, 15 + 2 * KNOTS

_FAST_ROWS, _SLOW_ROWS = 10, 100  # the memories of the two running variances
FAST_ALLOWANCE, _SLOW_ALLOWANCE = 0.9, 1.3  # what chance explains of each, in noise without bursts


@inline
def _innovation(model: Floats, residual: float) -> float:
    """The filter follows a leap only by its reach in each row, so a large step stays in view."""
    predicted, reach = at(model, PHI) * at(model, FILTERED), at(model, REACH)
    put(model, FILTERED, predicted + min(max(residual - predicted, -reach), reach))
    return residual - predicted


@inline
def _normal_score(model: Floats, innovation: float) -> float:
    score = at(model, LOWEST) + at(model, SLOPES) * min(innovation - at(model, PLACES), 0.0)
    for k in range(KNOTS - 1):
        start, stop = at(model, PLACES + k), at(model, PLACES + k + 1)
        score += at(model, SLOPES + k + 1) * (min(max(innovation, start), stop) - start)
    return score + at(model, SIZE - 1) * max(innovation - at(model, SLOPES - 1), 0.0)


@inline
def _score(model: Floats, residual: float) -> float:
    score = min(max(_normal_score(model, _innovation(model, residual)), -1e100), 1e100)
    fast, slow, clip = at(model, FAST), at(model, SLOW), at(model, CLIP)
    loudness = max(1.0, fast - at(model, ALLOWANCE), slow * 1.1 if slow > _SLOW_ALLOWANCE else 0.0)
    square = min(0.5 * (score - at(model, PREVIOUS)) ** 2, 8 * loudness)
    put(model, FAST, fast + (square - fast) * (1 / _FAST_ROWS))
    put(model, SLOW, slow + (square - slow) * (1 / _SLOW_ROWS))
    put(model, PREVIOUS, score)
    score *= at(model, GAIN) if loudness == 1.0 else at(model, GAIN) / math.sqrt(loudness)
    return min(max(score, -clip), clip) + at(model, OFFSET)


@inline
def _without_season(model: Floats, profile: Floats, phase: int, residual: float) -> float:
    """Compare with the mean of earlier cycles, and update it. `profile` has a mean and a count."""
    if phase < 0:
        return 0.0
    count = profile[2 * phase + 1] = min(profile[2 * phase + 1] + 1, at(model, CYCLES))
    residual, reach = residual - profile[2 * phase], at(model, SEASON_REACH)
    profile[2 * phase] += (min(max(residual, -reach), reach) if count > 3 else residual) / count
    return residual if count > 1 else 0.0


@inline
def _push_scored_block(
    state: Floats, vertices: Floats, room: Floats, model: Floats, values: Floats, first: int
) -> bool:
    """Add a block of values with no season, or else leave everything as it was."""
    carried = load(model, FILTERED, 4)
    total, level = at(state, SUM), at(model, LEVEL)
    for i in range(BLOCK):
        total += _score(model, at(values, first + i) - level)
        put(room, i, total)
    if not push_block(state, vertices, room):
        store(model, FILTERED, carried)
        return False
    for i in range(first, first + BLOCK):
        put(values, i, at(values, i) - level)
    return True


@entry
def push_scored(
    state: Floats,
    vertices: Floats,
    room: Floats,
    model: Floats,
    values: Floats,
    phases: Ints,
    profile: Floats,
) -> int:
    """Add values up to one at which the caller must act. Return its index, or else their number.

    Each of them is replaced by its residual. Without a season, `phases` is empty.
    """
    for first in range(0, len(values), BLOCK):
        is_whole = first + BLOCK <= len(values) and not len(phases) and fits_block(state, vertices)
        if is_whole and _push_scored_block(state, vertices, room, model, values, first):
            continue
        for i in range(first, min(first + BLOCK, len(values))):
            residual = at(values, i) - at(model, LEVEL)
            if len(phases):
                residual = _without_season(model, profile, at(phases, i), residual)
            put(values, i, residual)
            if push(state, vertices, state[ROWS] + 1, state[SUM] + _score(model, residual)):
                return i
    return len(values)


@entry
def fill_innovations(model: Floats, residuals: Floats, out: Floats) -> None:
    model[FILTERED] = 0.0
    for i in range(len(residuals)):
        put(out, i, _innovation(model, at(residuals, i)))


@entry
def fill_scores(model: Floats, residuals: Floats, out: Floats) -> None:
    """Score past residuals afresh, which leaves the model ready for the next row."""
    model[FILTERED], model[PREVIOUS], model[FAST], model[SLOW] = 0.0, 0.0, 1.0, 1.0
    for i in range(len(residuals)):
        put(out, i, _score(model, at(residuals, i)))
