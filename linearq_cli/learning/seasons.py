"""The shape of one or two seasons, which add to the level or scale with it.

A season is a sum of the harmonics that stand out from the noise. It is fitted to the series less a
baseline, after each value has been compared with those one period away, so that a spike or an
outage leaves no echo in the other cycles.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from linearq_cli.core.arrays import Floats, Ints
from linearq_cli.learning.periods import binned, phases_of
from linearq_cli.learning.sd_steps import middle
from linearq_cli.learning.timing import Timing

_DEAR_HARMONICS = 8
_ACCURACY = 0.01  # in sds of the season
_LEAST_FACTOR = 0.05  # of a season that scales; dividing by less would leave only noise


class Season(NamedTuple):
    periods: tuple[float, ...]  # in usual steps of time
    wave: Floats  # at each row: what is added to the level, or the share of it that is added
    zero: float | None  # of the level, for a season that scales with it
    parameters: int
    accuracy: float  # of the values without it, as its phases may fall between the rows

    def removed(self, y: Floats) -> Floats:
        if self.zero is None:
            return y - self.wave
        return y - (y - self.zero) * self.wave / (1 + self.wave)

    def added(self, levels: Floats) -> Floats:
        return levels + self.wave * (1.0 if self.zero is None else levels - self.zero)

    @property
    def cost(self) -> float:
        """The price of its parameters, and the Jacobian of its removal.

        The first few harmonics were picked from many, and cost most. The rest follow from an edge.
        """
        jacobian = 0.0 if self.zero is None else float(np.log1p(self.wave).sum())
        dear = min(self.parameters / 2, _DEAR_HARMONICS) + len(self.periods)
        return self.parameters + dear * (math.log(self.wave.size) - 2) + jacobian


def fit_season(
    y: Floats, timing: Timing, periods: tuple[float, ...], zero: float, levels: Floats | None = None
) -> Season:
    """Fit seasons of these periods. `zero` is where the data's own zero lies among the values.

    `levels` are a fit of the series without its season. They save smoothing over its steps.
    """
    times, longest = timing.times, max(periods)
    cycles, window = _cycles(times, longest), _windows(times, longest)
    levels = np.zeros(y.size) if levels is None else levels
    calm, wave = _calmed(y - levels, cycles), np.zeros(y.size)
    folds = [phases_of(times, period) for period in periods]
    for _ in range(1 if timing.gapless else 3):  # across a gap, the season leaks into the baseline
        smooth = _moving_mean(calm - wave, window)
        rest = _calmed(calm - smooth, cycles)
        wave, parameters = _waves(rest, np.ones(y.size), folds, periods)
    exact = timing.gapless and not any(period % 1 for period in periods)
    accuracy, heights = 0.0 if exact else _ACCURACY * float(wave.std()), levels + smooth - zero
    if y.min() >= zero and heights.max() > 1.02 * heights.min():
        heights = np.maximum(heights, 1e-3 * heights.max())
        rest = calm - smooth
        shares, count = _waves(_calmed(rest / heights, cycles) * heights, heights, folds, periods)
        additive, scaling = np.abs(rest - wave).sum(), np.abs(rest - shares * heights).sum()
        if scaling < additive * (1 - 2 / y.size) and shares.min() > _LEAST_FACTOR - 1:
            return Season(periods, shares, zero, count, accuracy)
    return Season(periods, wave, None, parameters, accuracy)


def refined(y: Floats, timing: Timing, period: float) -> float:
    """Correct a period by Gauss-Newton steps, for as long as the season's phase clearly slips."""
    times = timing.times
    calm = _calmed(y, _cycles(times, period))
    rest, centred = calm - _moving_mean(calm, _windows(times, period)), times - times[-1] / 2
    for _ in range(4):
        phases, bins = phases_of(times, period)
        profile, _ = _profile(rest, np.ones(y.size), phases, bins, period)
        spectrum = np.fft.rfft(profile) * 2j * np.pi * np.arange(bins // 2 + 1)
        slip, residuals = np.fft.irfft(spectrum, bins)[phases] * centred, rest - profile[phases]
        weight, lean = float(slip @ slip), float(slip @ residuals)
        needed = (16 if abs(lean) * timing.span > 0.05 * weight else 100) * (period % 1 == 0)
        if not lean**2 > needed * weight * float(residuals @ residuals) / y.size:
            break
        period = min(max(1 / (1 / period + lean / weight), 2.0), timing.span / 2)
    return period


def _cycles(times: Floats, period: float) -> tuple[Ints, Ints]:
    """For each row, find those one period earlier and later; near an end, the next two inwards."""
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


def _calmed(x: Floats, cycles: tuple[Ints, Ints]) -> Floats:
    """Pull each value to within a few sds of the range of its two counterparts in other cycles."""
    earlier, later = x[cycles[0]], x[cycles[1]]
    reach = 2 * middle(np.abs(later - x))
    return np.clip(x, np.minimum(earlier, later) - reach, np.maximum(earlier, later) + reach)


def _windows(times: Floats, period: float) -> tuple[Ints, Ints]:
    """Return the first row, and the row after the last, of one period around each row."""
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


def _waves(
    rest: Floats, heights: Floats, folds: list[tuple[Ints, int]], periods: tuple[float, ...]
) -> tuple[Floats, int]:
    """Fit `rest` by `heights` times a sum of seasons, one after another. Count their parameters."""
    wave, parameters = np.zeros(rest.size), 0
    for (phases, bins), period in zip(folds, periods, strict=True):
        profile, count = _profile(rest - heights * wave, heights, phases, bins, period)
        wave, parameters = wave + profile[phases], parameters + count
    return wave, parameters


def _profile(
    rest: Floats, heights: Floats, phases: Ints, bins: int, period: float
) -> tuple[Floats, int]:
    """Return one season's value in each bin of phase, and the number of its parameters."""
    n, harmonics = rest.size, np.arange(bins // 2 + 1)
    sums, counts = binned(phases, rest * heights, bins), binned(phases, heights**2, bins)
    allowed = (harmonics > 0) & (harmonics <= period / 2)
    profile = _least_squares(sums, counts, allowed)
    residuals = rest - heights * profile[phases]
    squares = float(residuals @ residuals) + 1e-300
    phi = min(max(float(residuals[1:] @ residuals[:-1]) / squares, 0.0), 0.999)
    noise = (1 - phi**2) / (1 + phi**2 - 2 * phi * np.cos(2 * np.pi * harmonics / period))
    noise *= squares / max(n - period, 1) / counts.sum()
    ratios, chance = np.abs(np.fft.rfft(profile) / bins) ** 2 / noise, math.log(period) + 1.5
    kept = ratios > chance
    if period > 20:  # an edge spreads over many harmonics, each too weak to count alone
        kept |= np.convolve(np.minimum(ratios, chance), np.ones(9) / 9, "same") > 2.2
    kept &= allowed
    return _least_squares(sums, counts, kept), min(2 * int(kept.sum()), int(period))


def _least_squares(sums: Floats, counts: Floats, harmonics: NDArray[np.bool_]) -> Floats:
    """Fit the chosen harmonics to the bins' means by conjugate gradients, as bins may be uneven."""
    profile, way, last = np.zeros(sums.size), np.zeros(sums.size), math.inf
    enough = 1e-24 * float(sums @ sums)
    for _ in range(12):
        slope = np.fft.irfft(np.fft.rfft(sums - counts * profile) * harmonics, sums.size)
        if (size := float(slope @ slope)) <= enough:
            break
        way, last = slope + size / last * way, size
        profile += size / float(way @ (counts * way)) * way
    return profile
