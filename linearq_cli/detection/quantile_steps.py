"""The significant steps of a quantile, in noise that may be correlated.

The exact fit at a low threshold proposes steps. Each is tested on the stretch between its
neighbours: at the value that suits both sides best, each must still have its share of rows below.
The likelihood ratio is divided by the indicators' memory, the number of rows that are worth an
independent one. Steps that fail are dropped, the weakest first.
"""

import math
from functools import cache
from itertools import pairwise
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from linearq_cli.core.arrays import Floats, Ints
from linearq_cli.core.setting import Setting
from linearq_cli.detection.p_values import multiscale_p_values
from linearq_cli.learning.assumptions import Assumptions
from linearq_cli.learning.changes import Found
from linearq_cli.learning.contrasts import without_weakest
from linearq_cli.learning.tuning import TUNING
from linearq_cli.models.residuals.residuals import each_value, segment_means
from linearq_cli.models.variants.quantile.fit import fit_quantile
from linearq_cli.models.variants.quantile.model import sample_quantile

_LOW = -0.3  # the threshold of the fit that proposes
_BLOCK = 8  # indicators whose sum shows bursts
_TAIL = 0.03  # of a place's posterior
_POWER = 1.3  # beyond the score that passes, for a step that is found nine times in ten


class QuantileSteps(NamedTuple):
    changes: list[Found]
    p_value: float  # of "nothing changed"
    signal: Floats
    memory: float


def quantile_steps(
    y: Floats,
    share: float,
    known: Ints,
    memory: float,
    assumptions: Assumptions,
    alpha: float,
) -> QuantileSteps:
    """Find the steps. The mean has `known` steps, and the values about it have this `memory`."""
    n, least = y.size, _memory_of_indicators(memory, share)
    proposed = fit_quantile(y, share, Setting(), _LOW + 2.5 * (math.sqrt(least) - 1)).ends
    stretch = cache(lambda start, place, stop: _measure(y[start:stop], place - start, share))
    ends, p_series = _spaced(np.union1d(proposed, known), assumptions.shortest), 1.0
    while True:
        ends = _settled(y, ends, share, assumptions.shortest)
        edges, lengths = [0, *ends.tolist()], np.diff(ends, prepend=0)
        levels = np.array([sample_quantile(y[a:b], share) for a, b in pairwise(edges)])
        memory = max(least, _own_memory(y, levels, ends)) if assumptions.correlated else 1.0
        if ends.size == 1:
            return QuantileSteps([], p_series, each_value(levels, ends), memory)
        scores = np.sqrt(2 * np.array(list(map(stretch, edges, edges[1:], edges[2:]))) / memory)
        p_values = multiscale_p_values(
            scores, np.minimum(lengths[1:], lengths[:-1]), np.full(scores.size, n)
        )
        p_series = float(p_values.min())
        if not (failed := ~(p_values <= alpha)).any():
            break
        ends = without_weakest(ends, p_values - 1e-6 * scores, failed)
    errors = [_error(y[a:b], share, memory) for a, b in pairwise(edges)]
    changes = []
    for k, (start, place, stop) in enumerate(zip(edges, edges[1:], edges[2:], strict=False)):
        odds = _log_odds(y[start:stop], place - start, share, assumptions.shortest) / memory
        below = np.cumsum(np.exp(odds - odds.max()))
        first, last = start + below.searchsorted(below[-1] * np.array([_TAIL, 1 - _TAIL]))
        before, change = float(levels[k]), float(levels[k + 1] - levels[k])
        reach, clear = (
            TUNING.step_limits * math.hypot(*errors[k : k + 2]),
            abs(before) > 2 * errors[k],
        )
        earliest, latest = min(int(first), place), max(int(last), place)
        details = float(p_values[k]), float(scores[k]), clear, change, before * clear
        changes.append(Found(place, "step", before, change, reach, earliest, latest, *details))
    return QuantileSteps(changes, p_series, each_value(levels, ends), memory)


def least_quantile_step(y: Floats, share: float, memory: float, alpha: float) -> float:
    """Return the shift of the later half that would be found about nine times in ten."""
    n, scores = y.size, np.linspace(2, 9, 71)
    passes = (
        multiscale_p_values(scores, np.full(scores.size, n // 2), np.full(scores.size, n)) <= alpha
    )
    needed, ordered = memory * (scores[passes.argmax()] + _POWER) ** 2 / 2, np.sort(y)
    half = ordered[np.linspace(0, n - 1, n // 2).round().astype(np.int64)]

    def seen(step: float) -> bool:
        return _least_llr(half, half + step, share) >= needed

    low, high = 0.0, 2 * float(ordered[-1] - ordered[0]) or max(abs(float(y[0])), 1.0)
    if not (passes.any() and seen(high)):
        return math.inf
    for _ in range(40):
        if high < 1.02 * low:
            return high
        middle = math.sqrt(low * high) or high / 2
        low, high = (low, middle) if seen(middle) else (middle, high)
    return 0.0


def _measure(y: Floats, place: int, share: float) -> float:
    sides = sorted((y[:place], y[place:]), key=lambda side: sample_quantile(side, share))
    return _least_llr(np.sort(sides[0]), np.sort(sides[1]), share)


def _least_llr(low: Floats, high: Floats, share: float) -> float:
    """Return the evidence against a quantile that two sorted samples share. Ties count for it."""
    values = np.concatenate([low, high])
    values = values[
        (values >= sample_quantile(low, share)) & (values <= sample_quantile(high, share))
    ]
    too_many = _excess_llr(low.searchsorted(values), low.size, share)
    too_few = _excess_llr(high.size - high.searchsorted(values, "right"), high.size, 1 - share)
    return float((too_many + too_few).min()) if values.size else 0.0


def _excess_llr(counts: Ints, size: int, share: float) -> Floats:
    seen = np.clip(counts / size, share, 1 - 1e-15)
    ratios = seen * np.log(seen / share) + (1 - seen) * np.log((1 - seen) / (1 - share))
    return size * np.maximum(ratios, 0.0)


def _log_odds(y: Floats, place: int, share: float, shortest: int) -> Floats:
    """Return each place's log likelihood, from rows being below, between or above the levels."""
    low, high = sorted(sample_quantile(side, share) for side in (y[:place], y[place:]))
    classes = (y > low).astype(np.int64) + (y >= high)
    left, right = (np.bincount(side, minlength=3) + 0.5 for side in np.split(classes, [place]))
    odds = np.append(0.0, np.log(left / left.sum() * right.sum() / right)[classes].cumsum())
    odds[: min(shortest, place)] = odds[max(y.size - shortest, place) + 1 :] = -np.inf
    return odds


def _settled(y: Floats, ends: Ints, share: float, shortest: int) -> Ints:
    """Move each end in turn to its likeliest place between its neighbours."""
    edges = [0, *ends.tolist()]
    for k in range(1, len(edges) - 1):
        start, place, stop = edges[k - 1 : k + 2]
        edges[k] = start + int(_log_odds(y[start:stop], place - start, share, shortest).argmax())
    return np.array(edges[1:])


def _spaced(ends: Ints, shortest: int) -> Ints:
    """Drop the ends that would leave a segment of fewer rows than `shortest`."""
    kept = [0]
    for end in ends[:-1].tolist():
        if kept[-1] + shortest <= end <= ends[-1] - shortest:
            kept.append(end)
    return np.array([*kept[1:], ends[-1]])


def _memory_of_indicators(memory: float, share: float) -> float:
    """Bound the memory of the indicators of Gaussian AR(1) noise, by their Hermite expansion."""
    normal = NormalDist()
    linear = normal.pdf(normal.inv_cdf(share)) ** 2 / (share * (1 - share))
    return 1 + max(memory - 1, 0.0) * (1 + linear) / 2


def _own_memory(y: Floats, levels: Floats, ends: Ints) -> float:
    """Return the memory that the indicators surely have, as if the tail comes in bursts."""
    indicators, memory = np.sign(y - each_value(levels, ends)), 1.0
    indicators -= each_value(segment_means(indicators, ends), ends)
    if y.size < 2 * _BLOCK or not (squares := float(indicators @ indicators)):
        return memory
    correlation = min(
        float(indicators[1:] @ indicators[:-1]) / squares - 1 / math.sqrt(y.size), 0.95
    )
    sums = np.convolve(indicators, np.ones(_BLOCK), "valid")
    of_blocks = float(sums @ sums) / _BLOCK / squares / (1 + math.sqrt(2 * _BLOCK / y.size))
    return max(memory, (1 + correlation) / (1 - correlation), of_blocks)


def _error(y: Floats, share: float, memory: float) -> float:
    """Return the standard error of a sample quantile, from the order statistics around it."""
    reach = 1.645 * math.sqrt(memory * share * (1 - share) / y.size)
    low, high = max(share - reach, 0.0), min(share + reach, 1.0)
    return float(np.diff(np.quantile(y, [low, high]))[0]) / (high - low) * reach / 1.645
