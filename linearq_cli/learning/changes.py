"""The significant changes of a series, in the data's own unit and with their limits."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from linearq_cli.learning.contrasts import Contrasts, normal_squares
from linearq_cli.learning.learner import Learnt
from linearq_cli.learning.least_squares import BEND, BOTH, STEP
from linearq_cli.learning.significance import Findings, margins
from linearq_cli.learning.tuning import TUNING


class Found(NamedTuple):
    """One change. Places are indices of the values, and name the first after the change."""

    place: int
    kind: str
    before: float
    change: float
    reach: float  # of the limits of `change`, to each side
    earliest: int
    latest: int
    p_value: float
    score: float
    clear_of_zero: bool  # whether `before` is, so that a percentage of it means something
    effect: float  # the change; for a slope, what it adds up to, with the sign of the level's move
    level: float  # what `effect` can be a percentage of, or else 0
    luck: float = 0.0  # the limit nearer to 0 reaches this much further, as a share of `change`
    until: int | None = None  # the place at which a spike was over

    @property
    def limits(self) -> list[float]:
        reach = math.copysign(self.reach, self.change)
        return sorted([self.change * (1 - self.luck) - reach, self.change + reach])


def levels_around(before: float, change: float) -> tuple[float, float]:
    """Return the levels before and after a change. One that is only rounding error is 0."""
    first, second = (x if abs(x) > 1e-13 * abs(change) else 0.0 for x in (before, before + change))
    return first, second


def luck_of(score: float, critical: float) -> float:
    """Return `Found.luck` for a change that had to reach the `critical` score to be reported.

    Those that barely do are mostly smaller ones that noise has helped. The lower limit is the true
    score under which, of those that are reported, one in 20 is as high (Weinstein, Fithian and
    Benjamini 2013).
    """
    if score > critical + 3 or score <= 1.645:
        return 0.0
    low, high = 0.0, score - 1.645
    for _ in range(10):
        true = (low + high) / 2
        beyond, reported = (math.erfc((x - true) / math.sqrt(2)) for x in (score, critical))
        low, high = (true, high) if beyond < 0.05 * reported else (low, true)
    return (score - 1.645 - low) / score


def level_changes(learnt: Learnt, findings: Findings, alpha: float) -> list[Found]:
    """List the steps and the changes of slope. A knot with both gives both, if each holds up."""
    if findings.contrasts is None:
        return []
    found = _each_change(learnt, findings, findings.contrasts, alpha)
    return [change for change in found if change.change and math.isfinite(change.change)]


def _each_change(
    learnt: Learnt, findings: Findings, found: Contrasts, alpha: float
) -> Iterator[Found]:
    (values, times, _), knots, *_, freedom = fit = findings.fit
    scale, signal, (firsts, lasts) = learnt.scale, findings.signal, findings.spans.T
    starts, stops, kinds = knots[firsts, 0], knots[lasts, 0], knots[firsts, 1]
    edges = np.concatenate([[0], findings.places, [values.size]])

    # A brief rise of several knots is one step, from the piece before it to the piece after.
    sizes, errors, is_rise = found.changes[firsts], found.errors[firsts], firsts < lasts
    durations = times[stops] - times[starts - 1]
    ends = [
        np.where(knots[k, 1] & STEP, found.errors[k, 0], found.errors[k, 1] * durations)
        for k in (firsts, lasts)
    ]
    moves = signal[stops] - signal[starts - 1] - found.before[firsts, 1] * durations
    sizes[is_rise, 0] = moves[is_rise]
    errors[is_rise, 0], kinds[is_rise] = np.hypot(*ends)[is_rise], STEP

    scores = np.sqrt(normal_squares((sizes / errors) ** 2, freedom))
    own = np.maximum.reduceat(found.scores, firsts)
    penalties = (found.scores**2 / 2 - margins(fit, found.scores))[firsts]
    critical = np.sqrt(2 * np.maximum(findings.null.critical(alpha) + penalties, 0))
    alone = findings.null.p_values(scores.min(axis=1) ** 2 / 2 - penalties)
    reaches = errors * [TUNING.step_limits, TUNING.bend_limits] * (1 + 1.8 / freedom)

    before = found.before[firsts, 0] + (findings.anchored - signal)[starts - 1]
    levels, factors = _expected(learnt, np.array([before, before + sizes[:, 0]]), edges)
    negative = np.add.reduceat(scale.to_data(values) < 0, edges[:-1]) / np.diff(edges)
    clear = np.minimum(negative, 1 - negative)[:-1] < 0.1
    clear &= np.abs(levels[0]) > 2 * factors[0] * found.before_errors[firsts, 0]
    stride = learnt.timing.stride
    spans = stride * (times[edges[2:] - 1] - times[edges[1:-1] - 1])

    # A knot with a step and a bend gives the weaker of them only if that holds up alone.
    is_weaker = (kinds == BOTH)[:, None] & (scores < scores[:, ::-1])
    p_values = np.maximum(findings.p_values[:, None], alone[:, None] * is_weaker)
    scores, places = np.where(is_weaker, scores, own[:, None]), findings.places.tolist()
    for k, column in np.argwhere(
        (kinds[:, None] & [STEP, BEND] > 0) & (p_values <= alpha)
    ).tolist():
        start, end = levels[:, k].tolist()
        is_clear, factor = bool(clear[k]), max(factors[:, k].tolist())
        level, change, effect = start * is_clear, end - start, end - start
        if column:
            factor = min(factors[:, k].tolist()) / stride
            slope, error = found.before[firsts[k], 1], found.before_errors[firsts[k], 1]
            start, change = factor * float(slope), factor * float(sizes[k, 1])
            is_clear = bool(abs(slope) > 4 * error)
            effect = _rise(start, change, factor * float(errors[k, 1])) * float(spans[k])
        reach, score = factor * float(reaches[k, column]), float(scores[k, column])
        rest = (
            float(p_values[k, column]),
            score,
            is_clear,
            effect,
            level,
            luck_of(score, float(critical[k])),
        )
        first, last = findings.limits[k].tolist()
        yield Found(places[k], ("step", "slope")[column], start, change, reach, first, last, *rest)


def _rise(before: float, change: float, error: float) -> float:
    """Return a change of slope with the sign of the level's move, which one that ends it keeps."""
    after = before + change
    if abs(after) < 3 * error and abs(after) < abs(before):
        return math.copysign(change, before)
    return after if before * after < 0 else math.copysign(change, after)


def _expected(
    learnt: Learnt, levels: np.ndarray, edges: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Put the levels on both sides of each change in the data's unit. Give their derivatives too.

    Where one side is briefer than a season, both are those for that time of the season.
    """
    scale, season, lengths = learnt.scale, learnt.season, np.diff(edges)
    stretch = np.ones(lengths.size - 1)
    sides = np.arange(stretch.size) + (lengths[1:] < lengths[:-1])
    for k in np.flatnonzero(lengths[sides] < max(season.periods, default=0)).tolist():
        rows = slice(edges[sides[k]], edges[sides[k] + 1])
        zero, one = season.added(np.array([[0.0], [1.0]]), rows).mean(axis=1)
        stretch[k] = one - zero
        levels[:, k] = zero + stretch[k] * levels[:, k]
    return scale.to_data(levels).clip(scale.lowest, scale.highest), stretch * scale.derivative(
        levels
    )
