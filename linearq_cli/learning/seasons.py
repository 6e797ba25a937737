"""The season stage: waves that add to the level or scale with it, and whose strength may step.

A wave is fitted to the series less a baseline, after each value has been compared with those one
period away, so that a spike or an outage leaves no echo in the other cycles. A wave's mean is 0. So
if a season stops or shrinks, and takes the cycle's mean with it, that is left as a step.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from linearq_cli.core.arrays import Floats, Ints
from linearq_cli.learning.cycles import Cycle, calendar_periods, cycle_of
from linearq_cli.learning.medians import middle, running_median
from linearq_cli.learning.pieces import step_ends
from linearq_cli.learning.profiles import fit_profile
from linearq_cli.learning.timing import Timing
from linearq_cli.learning.tuning import TUNING


class Wave(NamedTuple):
    period: float  # in usual steps of time
    shape: Floats  # at each row: what is added to the level, or the share of it that is added
    zero: float | None  # of the level, for a wave that scales with it
    penalty: float
    varies: bool  # whether its strength or its timing steps

    def removed(self, y: Floats) -> Floats:
        if self.zero is None:
            return y - self.shape
        return y - (y - self.zero) * self.shape / (1 + self.shape)

    @property
    def cost(self) -> float:
        """Its penalty, and the Jacobian of its removal."""
        return self.penalty + (0.0 if self.zero is None else float(np.log1p(self.shape).sum()))


class Season(tuple[Wave, ...]):
    """The waves of a series, in the order in which they are removed. There may be none."""

    @property
    def periods(self) -> tuple[float, ...]:
        return tuple(wave.period for wave in self)

    def removed(self, y: Floats) -> Floats:
        for wave in self:
            y = wave.removed(y)
        return y

    def added(self, levels: Floats, rows: slice = slice(None)) -> Floats:
        for wave in reversed(self):
            levels = levels + wave.shape[rows] * (1.0 if wave.zero is None else levels - wave.zero)
        return levels

    def accuracy(self, timing: Timing) -> float:
        """Return how far off the values may be once it is removed, if its fit cannot be exact."""
        rough = (w for w in self if w.varies or w.period % 1 or not timing.gapless)
        return TUNING.season_accuracy * sum(w.shape.std() * abs(w.zero or 1.0) for w in rough)


def fit_season(
    y: Floats, timing: Timing, periods: Iterable[float], zero: float, levels: Floats | None = None
) -> Season:
    """Fit a wave for each period, to what the earlier ones leave."""
    waves: list[Wave] = []
    for period in periods:
        waves.append(fit_wave(Season(waves).removed(y), timing, period, zero, levels))
    return Season(waves)


def fit_wave(
    y: Floats, timing: Timing, period: float, zero: float, levels: Floats | None = None
) -> Wave:
    """Fit one wave. `zero` is where the data's own zero lies among the values.

    `levels` are a fit of the series without its season. They save smoothing over its steps.
    """
    cycle, is_calendar = cycle_of(timing, period), period in calendar_periods(timing)
    others, window, ones = _counterparts(cycle), _windows(cycle), np.ones(y.size)
    levels = 0 * y if levels is None else levels
    calm, shape = _calmed(y - levels, others), np.zeros(y.size)
    for _ in range(1 if timing.gapless else 3):  # across a gap, the season leaks into the baseline
        smooth = _moving_mean(calm - shape, window)
        rest = _calmed(calm - smooth, others)
        profile, penalty = fit_profile(rest, ones, cycle, is_calendar)
        shape = profile[cycle.phases]
    odd = math.log(y.size) + TUNING.odd_period * (not is_calendar)
    shape, more = _with_gains(rest, shape, cycle)
    wave, heights = (
        Wave(period, shape, None, penalty + odd + more, more > 0),
        levels + smooth - zero,
    )
    if not (penalty and y.min() >= zero and heights.max() > 0):
        return wave
    heights = np.maximum(heights, 1e-3 * heights.max())
    profile, penalty = fit_profile(
        _calmed((calm - smooth) / heights, others) * heights, heights, cycle, is_calendar
    )
    if profile.min() < -0.95:  # dividing by so little would leave only noise
        return wave
    scaled = Wave(period, profile[cycle.phases], zero, penalty + odd, False)

    def cost(wave: Wave) -> float:
        errors = np.abs(wave.removed(calm + levels) - levels - smooth)
        return y.size * math.log(errors.mean() + 1e-12) + wave.cost

    return scaled if cost(scaled) < cost(wave) - TUNING.as_good else wave


def _with_gains(rest: Floats, shape: Floats, cycle: Cycle) -> tuple[Floats, float]:
    """Let the wave's strength and timing step from cycle to cycle. Return it, and the penalty."""
    starts = np.flatnonzero(np.diff(cycle.times // cycle.period, prepend=-1))
    edges, penalty, rises = np.append(starts, rest.size), 0.0, np.gradient(shape)
    if starts.size < 6 or not rises.any():
        return shape, penalty
    rises *= shape.std() / rises.std()  # a shift in time adds a multiple of these
    for basis in shape, rises:
        products, squares = (rest - shape) * basis, basis * basis
        weights = np.add.reduceat(squares, starts) + 1e-9 * squares.mean()
        gains = np.add.reduceat(products, starts) / weights
        sd = max(middle(np.abs(np.diff(gains))), TUNING.least_gain / 3)
        gains = running_median(gains, 5)  # a step of the level spoils two cycles
        ends = step_ends(gains, weights / middle(weights) / sd**2, 2)
        if ends.size == 1:
            continue
        levels = np.array([np.median(part) for part in np.split(gains, ends[:-1])])
        if np.ptp(levels) < TUNING.least_gain:
            continue
        rows = edges[ends]
        for k, end in enumerate(ends[:-1].tolist()):  # place each step within its two cycles
            near = slice(edges[end - 1], edges[end + 1])
            leaning = products[near] - (levels[k] + levels[k + 1]) / 2 * squares[near]
            rows[k] = near.start + 1 + ((levels[k] - levels[k + 1]) * leaning).cumsum().argmax()
        shape = shape + levels.repeat(np.diff(np.maximum.accumulate(rows), prepend=0)) * basis
        penalty += (ends.size - 1) * 2 * math.log(rest.size)
    return shape, penalty


def refined(y: Floats, timing: Timing, period: float) -> float:
    """Correct a period by Gauss-Newton steps, for as long as the season's phase clearly slips."""
    cycle = cycle_of(timing, period)
    calm = _calmed(y, _counterparts(cycle))
    rest, centred = calm - _moving_mean(calm, _windows(cycle)), cycle.times - cycle.times[-1] / 2
    for _ in range(4):
        profile, _ = fit_profile(rest, np.ones(y.size), cycle, edged=False)
        spectrum = np.fft.rfft(profile) * 2j * np.pi * np.arange(cycle.bins // 2 + 1)
        slip = np.fft.irfft(spectrum, cycle.bins)[cycle.phases] * centred
        residuals = rest - profile[cycle.phases]
        weight, lean = float(slip @ slip), float(slip @ residuals)
        needed = (16 if abs(lean) * timing.span > 0.05 * weight else 100) * (period % 1 == 0)
        if not lean**2 > needed * weight * float(residuals @ residuals) / y.size:
            break
        period = min(max(1 / (1 / period + lean / weight), 2.0), timing.span / 2)
        cycle = cycle_of(timing, period)
    return period


def _counterparts(cycle: Cycle) -> tuple[Ints, Ints]:
    """For each row, find those one period earlier and later; near an end, the next two inwards."""
    times, period, *_ = cycle
    earlier, later = times - period, times + period
    earlier, later = (
        np.where(earlier < -0.5, later + period, earlier),
        np.where(later > times[-1] + 0.5, earlier - period, later),
    )
    rows = []
    for wanted in earlier, later:
        found = np.minimum(_first_from(times, wanted - 0.5), times.size - 1)
        rows.append(np.where(np.abs(times[found] - wanted) <= 0.5, found, np.arange(times.size)))
    return rows[0], rows[1]


def _calmed(x: Floats, others: tuple[Ints, Ints]) -> Floats:
    """Pull each value to within a few sds of the range of its two counterparts in other cycles."""
    earlier, later = x[others[0]], x[others[1]]
    reach = 2 * middle(np.abs(later - x))
    return np.clip(x, np.minimum(earlier, later) - reach, np.maximum(earlier, later) + reach)


def _windows(cycle: Cycle) -> tuple[Ints, Ints]:
    """Return the first row, and the row after the last, of one period around each row."""
    times, period, *_ = cycle
    starts = np.clip(times - period // 2, 0, max(times[-1] + 1 - period, 0)) - 0.5
    return _first_from(times, starts), _first_from(times, starts + period)


def _first_from(times: Floats, wanted: Floats) -> Ints:
    """Find the first row at or after each wanted time."""
    if times[-1] == times.size - 1 and times.size > 1000 and (np.diff(times) == 1).all():
        return np.ceil(wanted).astype(np.int64).clip(0, times.size)
    return np.searchsorted(times, wanted)


def _moving_mean(x: Floats, window: tuple[Ints, Ints]) -> Floats:
    sums = np.append(0.0, np.cumsum(x))
    return (sums[window[1]] - sums[window[0]]) / np.maximum(window[1] - window[0], 1)
