"""Learning from a series' latest residuals how `watching/monitors/scores` should score it."""

import math
from functools import cache
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from linearq_cli.core.arrays import Floats
from linearq_cli.watching.monitors import scores as m

_SCORES = np.linspace(-2.4, 2.4, m.KNOTS)
_SHARES = np.array([NormalDist().cdf(score) for score in _SCORES])
_BLUR = 0.35  # sds of jitter, which keeps the bent line from being steep among ties
_JITTERED = 2048  # values that its knots are read from, at least
_ROWS_TO_ALARM = 2.6  # of the clipped score; so three rows can raise an alarm, and two cannot
_SLOW = 0.1  # a correlation from which AR(1) is not trusted to be the whole of it
_CAUTION = 1.6  # scales the allowance for the error in what was learnt. It was set by simulation.


class Spread(NamedTuple):
    """The middle of some values, their sd without outliers, and where outliers begin."""

    middle: float
    sd: float
    low: float
    high: float

    @classmethod
    def of(cls, values: Floats) -> "Spread":
        ranks = (np.array([0.02, 0.1, 0.5, 0.9, 0.98]) * (values.size - 1)).round().astype(int)
        lowest, low, middle, high, highest = np.sort(values)[ranks].tolist()
        sd = (high - low) / 2.563 or (highest - lowest) / 4
        return cls(
            middle,
            sd,
            min(max(lowest, middle - 3 * sd), low),
            max(min(highest, middle + 3 * sd), high),
        )

    def level(self, values: Floats) -> float:
        """Return the mean of other values of such noise, which outliers do not move."""
        middle = float(np.median(values[:: 1 + values.size // 500]))
        if values.size < 8:
            return middle
        reach = self.low - self.middle, self.high - self.middle
        return middle + float((values - middle).clip(*reach).mean())

    def events(self, values: Floats, since: int) -> Floats | None:
        """If a step only made rare events more or less frequent, return the values to average.

        Those are all of them, with only the wildest pulled in.
        """
        tied = float(np.median(values[-since:]))
        if self.middle not in (self.low, self.high) or np.median(values[:-since]) != tied:
            return None
        sizes = np.abs(values[values != tied] - tied)
        reach = 5 * float(np.median(sizes)) if sizes.size else 0.0
        return values.clip(tied - reach, tied + reach)


def move_level(model: Floats, change: float) -> float:
    """Add to the model's level, and return what that came to after rounding."""
    old = float(model[m.LEVEL])
    model[m.LEVEL] += change
    return float(model[m.LEVEL]) - old


def learn_noise(
    model: Floats, residuals: Floats, age: int, threshold: float, correlated: bool
) -> float:
    """Fit the model to the residuals, whose last `age` share a level. Return their long-run sd.

    That level is moved from those residuals into the model.
    """
    spread, n = Spread.of(residuals), residuals.size
    residuals[-age:] -= move_level(model, spread.level(residuals[-age:]))
    residuals, phi = _without_clear_step(residuals, age, threshold, correlated)

    innovations = np.append(
        residuals[0] * math.sqrt(1 - phi**2), residuals[1:] - phi * residuals[:-1]
    )
    inner = Spread.of(innovations)
    is_silent = inner.sd <= max(2.0**-51 * abs(model[m.LEVEL]), 1e-300)  # all is rounding error
    sd = max(1e-12 * abs(model[m.LEVEL]), 1e-100) if is_silent else inner.sd
    model[m.PHI], model[m.REACH] = phi, max(3.5 * sd, inner.high - inner.low)
    model[m.SEASON_REACH] = model[m.REACH] / math.sqrt(1 - phi**2)
    m.fill_innovations(model, residuals, innovations)

    enough = innovations if n >= _JITTERED else np.resize(innovations, _JITTERED)
    jittered = np.sort(enough + _BLUR * sd * _jitter(enough.size))
    places = jittered[(_SHARES * jittered.size).astype(int)]
    slopes = np.diff(_SCORES) / np.maximum(np.diff(places), 0.1 * sd)
    slopes = np.concatenate([[min(slopes[0], 1 / sd)], slopes, [min(slopes[-1], 1 / sd)]])
    model[m.PLACES : m.SLOPES], model[m.SLOPES :], model[m.LOWEST] = places, slopes, _SCORES[0]

    scores = np.interp(innovations, places, _SCORES)
    unit = max(_sd(scores) * 1.015, 0.9)  # the factor restores the tails that were cut off
    model[m.SLOPES :] /= unit
    model[m.LOWEST] /= unit
    slow = _slow_excess(scores / unit, 1.0 if phi > _SLOW else 3.0) if correlated else 1.0
    sizes = _centred(np.abs(_centred(scores)))
    bursts = min(_slow_excess(sizes / (_sd(sizes) + 0.1), 3.0), 2.0)
    model[m.ALLOWANCE], slow = m.FAST_ALLOWANCE * (bursts == 1), slow * math.sqrt(bursts)
    model[m.GAIN] = 1 / math.sqrt(slow * _allowance(phi if correlated else -1.0, n, threshold))
    model[m.CLIP], model[m.OFFSET] = math.sqrt(2 * threshold / _ROWS_TO_ALARM), 0.0
    if is_silent and (odd := np.count_nonzero(np.abs(innovations) > 4 * sd)) > 4:
        # Without noise, any other value is as far out as such values are rare.
        model[m.CLIP] = min(model[m.CLIP], -NormalDist().inv_cdf(odd / n / 2.5))
    sd = max(_sd(innovations.clip(inner.low, inner.high)) * 1.04, sd)
    return sd * math.sqrt(slow) / (1 - phi)


def _without_clear_step(
    residuals: Floats, age: int, threshold: float, correlated: bool
) -> tuple[Floats, float]:
    """Return the residuals and their correlation, less any step that would pass for more."""
    spread = Spread.of(residuals)
    tamed = _centred(residuals.clip(spread.low, spread.high) - spread.middle) / (spread.sd or 1.0)
    phi = _correlation(tamed) if correlated else 0.0
    if age < 8:
        return residuals, phi
    own, rows = tamed[-age:], np.arange(1.0, age)
    gains = _centred(own).cumsum()[:-1] ** 2 * age / (rows * (age - rows))
    place = int(gains.argmax()) + 1
    for part in own[:place], own[place:]:
        part -= part.sum() / part.size
    rest = _correlation(tamed) if correlated else 0.0
    variance = float(tamed @ tamed) / tamed.size * (1 + rest) / (1 - rest)
    if gains[place - 1] <= 2 * threshold * variance * _allowance(rest, tamed.size, threshold):
        return residuals, phi
    level = residuals.copy()
    for part in level[-age:][:place], level[-age:][place:]:
        part -= np.median(part)
    return level, rest


def _centred(values: Floats) -> Floats:
    return values - values.sum() / values.size  # on so few values, `mean` takes twice as long


def _sd(values: Floats) -> float:
    centred = _centred(values)
    return math.sqrt(float(centred @ centred) / values.size)


def _correlation(centred: Floats) -> float:
    """Estimate an AR(1) coefficient, less its bias (Kendall 1954). One that could be 0 is 0."""
    n, squares = centred.size, float(centred @ centred)
    phi = float(centred[1:] @ centred[:-1]) / squares if squares > 1e-9 else 0.0
    phi += (1 + 4 * phi) / n
    return min(max(phi, -0.9), 1 - 2 / n) if abs(phi) > 2 / math.sqrt(n) else 0.0


def _allowance(phi: float, n: int, threshold: float) -> float:
    """Return the threshold's factor for an sd and a phi from n values, as in Student's t."""
    relative_variance = (0.5 + (1 + phi) / (1 - phi)) / n
    return math.exp(min(_CAUTION * threshold * relative_variance, 4.0))


def _slow_excess(scores: Floats, errors: float) -> float:
    """Return how much more than independent ones the scores' long sums may vary.

    It compares neighbouring blocks, as Allan's (1966) variance does, so a step counts for little.
    An excess counts only if it is so many standard `errors`.
    """
    most, sums, width = 1.0, np.append(0.0, scores.cumsum()), 4
    while (blocks := scores.size / width) >= 8:
        ends = sums[:: width // 2]
        bends = ends[4:] - 2 * ends[2:-2] + ends[:-4]
        ratio, error = float(bends @ bends) / (2 * width * bends.size), math.sqrt(2 / blocks)
        most, width = (
            max(most, ratio * (1 + error) if ratio > 1 + errors * error else 1.0),
            (4 if errors > 1 else 2) * width,
        )
    return most


@cache
def _jitter(count: int) -> Floats:
    """Return fixed numbers that look standard normal, from the golden ratio's multiples."""
    shares = (np.arange(1, count + 1) * 0.6180339887498949) % 1
    return 4.91 * (shares**0.14 - (1 - shares) ** 0.14)  # Tukey's approximation of their quantiles
