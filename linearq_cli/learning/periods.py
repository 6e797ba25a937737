"""Finding the period of a season, from the periodogram of a series' differences.

A peak counts by its ratio to the median power around it, so drift and correlation make none. The
peak may be any harmonic of the season, so its multiples and the calendar's periods compete, each by
the evidence in all its harmonics. What is found here is only a proposal, for a fit to bear out.
"""

import math

import numpy as np

from linearq_cli.core.arrays import Floats
from linearq_cli.learning.cycles import calendar_periods, cycle_of
from linearq_cli.learning.timing import Timing

_CYCLES = 3  # that a series must hold, of a period that is not the calendar's
_MULTIPLES = 12
_RARE = 7.0  # a peak must be e to this power times rarer than the highest that chance makes


def propose_period(y: Floats, timing: Timing) -> float | None:
    """Return the period that the series shows most clearly, if it shows any."""
    if y.size < 14 or timing.span > 20 * y.size + 1000:
        return None
    own = moves = _moves(y)
    if not timing.gapless:
        moves = _moves(np.interp(np.arange(math.ceil(timing.span)), timing.times, y))
    n = moves.size
    size = 2 ** math.ceil(math.log2(n * (2 if n < 10**5 else 1)))
    power = np.abs(np.fft.rfft(moves, size)) ** 2
    if not (most := float(power.max())) > 1e-14:
        return None
    centres, levels = _background(power + 1e-12 * most, size / n)
    ratios = power / np.exp(np.interp(np.log(np.arange(0.01, power.size)), centres, levels))
    ratios[: int(_CYCLES * size / n)] = 0

    calendar = calendar_periods(timing)
    periods = dict.fromkeys(calendar, 1)  # and which of its harmonics each peak is
    if (peaks := np.flatnonzero(ratios > math.log(n) + _RARE)).size:
        strong = peaks[ratios[peaks] > 0.02 * ratios.max()]
        for k in {int(ratios.argmax()), int(strong[(power[strong] / strong**2).argmax()])}:
            period = _peak_period(moves, size, k)
            for m in range(1, min(_MULTIPLES, int(1.02 * (n + 1) / _CYCLES / period)) + 1):
                periods.setdefault(_simplest(period * m, period, n, calendar), m)

    if not periods:
        return None

    def evidence(period: float) -> float:
        """Add up what stands out among the harmonics; or, for the calendar, among the phases."""
        cycle = cycle_of(timing, period)
        sums = cycle.sums(own)
        harmonics = np.arange(1, int(min(cycle.period, cycle.bins) / 2) + 1)
        heights = np.abs(np.fft.rfft(sums)[harmonics]) ** 2
        heights[heights < min((period / n) ** 2, 1e-3) * heights.max(initial=0)] = 0  # leakage
        heights /= np.exp(np.interp(np.log(harmonics * size / period), centres, levels))
        if periods[period] > 1 and not _excess(heights[: periods[period] - 1]):
            return 0.0  # with nothing below the peak, it only joins two seasons
        found = _excess(heights)
        if period in calendar:  # an edge that recurs, as less its squares one outlier is not
            recurring = (sums**2 - cycle.sums(own**2)) * cycle.period / (2 * own @ own)
            found = max(found, _excess(recurring))
        return found and found + (period in calendar) + 0.2 * (period % 1 == 0) + 0.3 * math.log(
            n / period
        )

    ranked = [(evidence(period), period) for period in periods if period >= 2]
    found, period = max(ranked, default=(0, 0))
    return period if found else None


def _moves(y: Floats) -> Floats:
    """Return the differences about their mean, and cap those too rare to come with each cycle."""
    moves = y[1:] - y[:-1] - (y[-1] - y[0]) / (y.size - 1)
    bound = 1.5 * np.partition(np.abs(moves), -2 * _CYCLES)[-2 * _CYCLES]
    return np.minimum(np.maximum(moves, -bound), bound)


def _excess(ratios: Floats) -> float:
    """Sum the logarithms of how far these powers exceed the highest that chance makes."""
    chance = math.log(ratios.size) + 3
    return float(np.log(ratios[ratios > chance] / chance).sum())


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
