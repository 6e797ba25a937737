"""The profile of a season: its value at each phase.

A smooth one takes few harmonics. One of the calendar may have edges, such as a nightly job or the
end of a month, and then takes fewer steps. The briefer description is used.
"""

import math

import numpy as np
from numpy.typing import NDArray

from linearq_cli.core.arrays import Floats
from linearq_cli.learning.cycles import Cycle
from linearq_cli.learning.pieces import step_ends
from linearq_cli.learning.tuning import TUNING


def fit_profile(rest: Floats, heights: Floats, cycle: Cycle, edged: bool) -> tuple[Floats, float]:
    """Fit `rest` by `heights` times a profile. Return its value in each bin, and its penalty."""
    (_, period, phases, bins), harmonics = cycle, np.arange(cycle.bins // 2 + 1)
    sums, counts = cycle.sums(rest * heights), cycle.sums(heights**2)
    allowed = (harmonics > 0) & (harmonics <= period / 2)
    full = _least_squares(sums, counts, allowed)
    residuals = rest - heights * full[phases]
    squares = float(residuals @ residuals) + 1e-24 * float(rest @ rest) + 1e-200
    phi = min(max(float(residuals[1:] @ residuals[:-1]) / squares, 0.0), 0.999)
    variance = (1 - phi**2) * squares / max(rest.size - period, 1)
    spectrum = variance / (1 + phi**2 - 2 * phi * np.cos(2 * np.pi * harmonics / period))

    def gains(profile: Floats) -> Floats:
        """Return what each harmonic of a profile adds to the log likelihood."""
        return allowed * np.abs(np.fft.rfft(profile) / bins) ** 2 * counts.sum() / spectrum

    order = np.argsort(-(each := gains(full)))[: allowed.sum()]
    penalties = _penalties(order.size)
    count = int((np.append(0.0, each[order].cumsum()) - penalties).argmax())
    fits = [(_least_squares(sums, counts, np.isin(harmonics, order[:count])), penalties[count])]
    if edged and bins == period:
        ends = step_ends(full, np.maximum(counts, 1e-9 * counts.max()) / variance, 1, phi)
        starts = np.append(0, ends[:-1])
        levels = np.add.reduceat(sums, starts) / (np.add.reduceat(counts, starts) + 1e-200)
        stepped = levels.repeat(ends - starts)
        fits.append((stepped - stepped.mean(), _penalties(bins)[ends.size - 1]))
    profile, penalty = min(fits, key=lambda fit: gains(full - fit[0]).sum() + fit[1])
    return profile, float(penalty)


def _penalties(terms: int) -> Floats:
    """Return the cost of choosing 0, 1, 2, ... of so many terms, and of giving their sizes."""
    chosen = np.arange(1, terms + 1)
    return np.append(0.0, np.cumsum(np.log(terms / chosen) + TUNING.season_term))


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
