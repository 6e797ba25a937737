"""Finding the period of a season, from the periodogram of a series' differences.

A peak counts by its ratio to the median power around it, so drift and correlation make none. The
peak may be any harmonic of the season, so its multiples and the calendar's periods compete, each by
the evidence in all its harmonics. What is found here is only a proposal, for a fit to bear out.
"""

import math

import numpy as np

from linearq_cli.core.arrays import Floats, Ints
from linearq_cli.learning.timing import Timing

HOUR, DAY, WEEK, YEAR = 3600.0, 86_400.0, 604_800.0, 31_557_600.0
_LEAST_N = 14
_CYCLES, _CALENDAR_CYCLES = 3, 2  # that the series must hold, for any period and for the calendar's
_MULTIPLES = 12
_MOST_BINS = 2**15
_RARE = 5.0  # a peak must be e to this power times rarer than the highest that chance makes


def calendar_periods(timing: Timing) -> list[float]:
    """List those of the calendar's periods that the series could show, in rows."""
    periods = [timing.rows_in(seconds) for seconds in (HOUR, DAY, WEEK, YEAR) if timing.seconds]
    return [period for period in periods if 2 <= period <= timing.span / _CALENDAR_CYCLES]


def phases_of(times: Floats, period: float) -> tuple[Ints, int]:
    """Sort the times into bins by their phase: one for each row of a whole period, or else many."""
    if period % 1 == 0 and period <= 4 * _MOST_BINS and not (times[:1000] % 1).any():
        return times.astype(np.int64) % int(period), int(period)
    bins = 2 ** math.ceil(math.log2(min(max(8 * period, 1024), _MOST_BINS)))
    return (times * (bins / period) + 0.5).astype(np.int64) & (bins - 1), bins


def propose_period(y: Floats, timing: Timing) -> float | None:
    """Return the period that the series shows most clearly, if it shows any."""
    if y.size < _LEAST_N or timing.span > 20 * y.size + 1000:
        return None
    if not timing.gapless:
        y = np.interp(np.arange(math.ceil(timing.span)), timing.times, y)
    moves = y[1:] - y[:-1]
    n = moves.size
    moves -= (y[-1] - y[0]) / n
    bound = 1.5 * np.partition(np.abs(moves), n - 2 * _CYCLES)[n - 2 * _CYCLES]
    moves = np.minimum(np.maximum(moves, -bound), bound)  # a leap that recurs too seldom
    size = 2 ** math.ceil(math.log2(n * (2 if n < 10**5 else 1)))
    power = np.abs(np.fft.rfft(moves, size)) ** 2
    if not (most := float(power.max())) > 1e-14:
        return None
    centres, levels = _background(power + 1e-12 * most, size / n)
    ratios = power / np.exp(np.interp(np.log(np.arange(0.01, power.size)), centres, levels))
    ratios[: int(_CYCLES * size / n)] = 0

    calendar = calendar_periods(timing)
    peaks = np.flatnonzero(ratios > math.log(n) + _RARE)
    if not peaks.size and all(ratios[round(size / period)] < 6 for period in calendar):
        return None
    periods = list(calendar)
    if peaks.size:
        strong = peaks[ratios[peaks] > 0.02 * ratios.max()]
        for k in {int(ratios.argmax()), int(strong[(power[strong] / strong**2).argmax()])}:
            period = _peak_period(moves, size, k)
            multiples = [period * m for m in range(1, _MULTIPLES + 1)]
            periods += [
                _simplest(p, period, n, calendar)
                for p in multiples
                if p <= 1.02 * (n + 1) / _CYCLES
            ]

    def evidence(period: float) -> float:
        sums = _folded(moves, period)
        harmonics = np.arange(1, int(min(period, sums.size) / 2) + 1)
        own = np.abs(np.fft.rfft(sums)[harmonics]) ** 2
        own[own < min((period / n) ** 2, 1e-3) * own.max(initial=0)] = (
            0  # without noise, even leakage would count
        )
        own /= np.exp(np.interp(np.log(harmonics * size / period), centres, levels))
        chance = math.log(harmonics.size) + 3
        return (
            float(np.log(own[own > chance] / chance).sum())
            - 0.3 * math.log(period)
            + (period in calendar)
            + 0.2 * (period % 1 == 0)
        )

    return max(dict.fromkeys(p for p in periods if p >= 2), key=evidence, default=None)


def _folded(x: Floats, period: float) -> Floats:
    """Sum evenly spaced values by their phase."""
    if period % 1 == 0 and period <= _MOST_BINS:
        whole = x.size - x.size % int(period)
        sums = x[:whole].reshape(-1, int(period)).sum(axis=0)
        sums[: x.size - whole] += x[whole:]
        return sums
    phases, bins = phases_of(np.arange(x.size, dtype=float), period)
    return binned(phases, x, bins)


def binned(phases: Ints, x: Floats, bins: int) -> Floats:
    return np.bincount(phases, x, bins).astype(float, copy=False)


def _background(power: Floats, padding: float) -> tuple[Floats, Floats]:
    """Return the logarithms of the centres of widening bands, and of the noise's power in each."""
    centres, levels, start = [], [], int(padding)
    while start < power.size:
        stop = start + max(int(14 * padding), min(start, power.size // 16))
        stop = power.size if stop > power.size - 7 * padding else stop
        band = np.sort(power[start : stop : 1 + (stop - start) // 1000])
        centres.append(math.log((start + stop) / 2))
        levels.append(math.log(band[band.size // 2] / math.log(2)))
        start = stop
    return np.array(centres), np.array(levels)


def _peak_period(moves: Floats, size: int, k: int) -> float:
    """Find the top of the peak at entry k of the periodogram, between the entries."""
    n, offsets = moves.size, np.linspace(-1, 1, 81)
    length = max(n // 64, 1)
    starts, angles = np.arange(n // length) * length, np.arange(length) * (2 * np.pi * k / size)
    blocks = moves[: starts.size * length].reshape(-1, length)
    sums = blocks @ np.cos(angles) - 1j * (blocks @ np.sin(angles))
    sums *= np.exp(-2j * np.pi * starts * (k / size))
    heights = np.abs(np.exp(-2j * np.pi * np.outer(offsets, starts / size)) @ sums)
    return size / (k + float(offsets[heights.argmax()]))


def _simplest(period: float, peak: float, n: int, calendar: list[float]) -> float:
    """Prefer the calendar's period or a whole one, if the peak would stay in step with it."""
    for simple in *calendar, float(round(period)):
        if abs(simple / period - 1) * n / peak < 0.2:
            return simple
    return period
