"""The sd of the noise, from differences: a step spoils one of them, and moves no quartile."""

import math
from statistics import NormalDist

import numpy as np

from linearq_cli.core.arrays import Floats
from linearq_cli.core.errors import InputError
from linearq_cli.core.noise import INDEPENDENT, Noise
from linearq_cli.core.options import Option

_SAMPLE = 2**14
_NORMAL_IQR = 2.0 * NormalDist().inv_cdf(0.75)
_ROUNDED_SHARE, _REPEATED_SHARE = 0.025, 0.05  # of tied values; either can move the estimate by 6%
_WITHIN_3_5 = 0.9939  # the variance of a standard normal, given that its size is under 3.5
_GIVE = f"give the noise level as a number with {Option.sd}"


def difference_of(noise: Noise) -> tuple[int, float]:
    """Return the lag to take differences at, beyond any `acf`, and their sd for noise of sd 1."""
    return len(noise.correlations) + 1, math.sqrt(2.0 * (1.0 - noise.phi))


def _differences(y: Floats, noise: Noise) -> tuple[Floats, float]:
    lag, unit = difference_of(noise)
    return y[..., lag:] - y[..., :-lag], unit


def robust_sd(y: Floats, noise: Noise = INDEPENDENT) -> Floats:
    """Estimate the sd along the last axis as stepR does, from the differences' quartiles."""
    differences, unit = _differences(y, noise)
    select = differences.ndim == 1 and differences.size > 4 * _SAMPLE
    if not select:
        differences.sort()  # NumPy's vectorised sort beats its selection of four ranks
    quartiles = []
    for share in 0.25, 0.75:
        rank, weight = divmod(share * (differences.shape[-1] - 1), 1)
        ordered, place = _near_rank(differences, int(rank)) if select else (differences, int(rank))
        low, high = ordered[..., place], ordered[..., place + 1]
        quartiles.append(low + weight * (high - low))
    return (quartiles[1] - quartiles[0]) / _NORMAL_IQR / unit


def _near_rank(values: Floats, rank: int) -> tuple[Floats, int]:
    """Sort only the values that a sample puts near this rank; return them, and its place there."""
    sample = np.sort(values[np.random.default_rng(0).integers(values.size, size=_SAMPLE)])
    middle, reach = rank * _SAMPLE // values.size, int(2 * math.sqrt(_SAMPLE))
    below = values < sample[middle - reach]
    near = values[(values <= sample[middle + reach]) & ~below]
    place = rank - int(np.count_nonzero(below))
    return (np.sort(near), place) if 0 <= place < near.size - 1 else (np.sort(values), rank)


def tied_spread(differences: Floats) -> float:
    """Return the root mean square of differences that are often zero, less the steps among them.

    Of the zeros, only as many count as rounding would explain. The others are repeats, or a stuck
    sensor, and say nothing of the noise. However coarse the rounding, the sd that this implies is
    at least half its unit, which is what a value that flips between two neighbours calls for.
    """
    sizes = np.abs(differences[differences != 0])
    scale = float(np.quantile(sizes, 0.75, method="lower"))
    moves = sizes[sizes <= 4 * scale] / scale
    squares, unit = float(moves @ moves), float(moves.min())
    at_one_unit = np.count_nonzero(moves < 1.5 * unit) / 2  # on each side
    explained = at_one_unit * math.exp(unit**2 / (2 * squares / moves.size))  # a normal density
    return scale * math.sqrt(squares / (moves.size + min(differences.size - sizes.size, explained)))


def _ties_matter(y: Floats, sd: float) -> bool:
    """Tell whether ties can move the quartiles by more than chance does, and enough to notice."""
    moves = y[1:] != y[:-1]
    share = 1 - np.count_nonzero(moves) / moves.size
    # Noise, unlike a noise-free step, moves the value in two rows running.
    if (
        share < max(_ROUNDED_SHARE, 0.7 / math.sqrt(moves.size))
        or not (moves[1:] & moves[:-1]).any()
    ):
        return False
    return share >= _REPEATED_SHARE or float(np.abs(np.diff(y)[moves]).min()) > sd / 25


def estimate_sd(y: Floats, noise: Noise = INDEPENDENT) -> float:
    """Estimate the sd of a user's series: by `robust_sd`, unless ties would distort that."""
    if y.size < (least := len(noise.correlations) + 3):
        raise InputError(
            f"{Option.sd('auto')} needs at least {least} observations, not {y.size}; {_GIVE}"
        )
    with np.errstate(over="ignore", invalid="ignore"):
        sd = float(robust_sd(y, noise))
        if _ties_matter(y, sd):
            differences, unit = _differences(y, noise)
            sd = tied_spread(differences) / unit if differences.any() else 0.0
    rounding = 2.0**-52 * float(np.median(np.abs(y[:: 1 + y.size // 1000])))
    if not rounding < sd < math.inf:
        raise InputError(
            f"{Option.sd('auto')} is zero, because the data show no noise: they are constant, or "
            f"move in clean steps or at a steady rate; {_GIVE}"
        )
    return sd


def plain_sds(y: Floats) -> Floats:
    """Do as `estimate_sd` does for each row, but give NaN for one with enough ties to need care."""
    ties = np.count_nonzero(y[:, 1:] == y[:, :-1], axis=1) / (y.shape[1] - 1)
    with np.errstate(over="ignore", invalid="ignore"):
        sds = robust_sd(y)
    return np.where(ties < 0.99 * max(_ROUNDED_SHARE, 0.7 / math.sqrt(y.shape[1])), sds, np.nan)


def sd_about_lines(y: Floats, times: Floats) -> float:
    """Estimate the sd from each value's distance to the line through its two neighbours.

    No slope moves that distance (Gasser, Sroka and Jennen-Steinmetz 1986). A robust estimate tells
    which distances are too large for noise, and the root mean square of the rest is more precise.
    """
    if y.size < 5:
        raise InputError(
            f"{Option.sd('auto')} needs at least 5 observations, not {y.size}; {_GIVE}"
        )
    share = (times[1:-1] - times[:-2]) / (times[2:] - times[:-2])
    with np.errstate(over="ignore", invalid="ignore"):
        gaps = (y[1:-1] - y[:-2]) - share * (y[2:] - y[:-2])
        gaps[np.abs(gaps) <= 2.0**-48 * np.abs(y).max()] = 0.0
        gaps /= np.sqrt(1 + share**2 + (1 - share) ** 2)
    # Noise, unlike a noise-free step or bend, moves more than two in a row off their lines.
    off = gaps != 0
    if not (np.isfinite(gaps).all() and (off[2:] & off[1:-1] & off[:-2]).any()):
        raise InputError(f"{Option.sd('auto')} is zero, as the data lie on clean lines; {_GIVE}")
    if off.mean() < 1 - _REPEATED_SHARE:
        return tied_spread(gaps)
    sizes = np.abs(gaps)
    sd = float(np.quantile(sizes[:: 1 + y.size // 10**5], 0.7)) / NormalDist().inv_cdf(0.85)
    return sd * math.sqrt(float(np.mean((sizes[sizes < 3.5 * sd] / sd) ** 2)) / _WITHIN_3_5)
