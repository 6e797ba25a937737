"""`--noise auto`: find the Gaussian AR(1) noise that covers what a series' residuals show.

A first fit, as if the noise were independent, has too many changes. Its residuals give a better
noise, which gives fewer changes, until their number stops falling. The other way round, starting
from no change, would take real steps for correlation.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from linearq_cli.methods.estimates import AnySetting
from linearq_cli.methods.noise.outliers import BLOCK, Tamed, tame
from linearq_cli.methods.noise.residuals import each_value, segment_means, window_means
from linearq_cli.methods.noise.sd import tied_spread
from linearq_cli.methods.observations import Floats
from linearq_cli.methods.segmentation import Steps
from linearq_cli.methods.series import Index
from linearq_cli.methods.smuce import fit_steps
from linearq_cli.model.errors import InputError
from linearq_cli.model.noise import Noise
from linearq_cli.model.options import Option
from linearq_cli.model.setting import Setting

LEAST_N = 10
_EXCERPT = 2**16  # a series many times as long does its first rounds on this many values


class ArNoise(NamedTuple):
    phi: float
    sd: float

    def apply(self, setting: AnySetting) -> AnySetting:
        setting = setting.with_sd(self.sd, f"the sd that {Option.noise('auto')} found")
        return replace(setting, noise=Noise.ar(self.phi))


@dataclass(frozen=True, eq=False)
class Learnt:
    tamed: Tamed
    noise: ArNoise

    @property
    def drifts(self) -> bool:
        """Whether the series is worth so few independent values that it may well be a trend."""
        return (
            self.noise.phi > 0.9 and self.tamed.values.size < 10 * Noise.ar(self.noise.phi).long_run
        )


def check_learnable(y: Floats) -> None:
    if y.size < LEAST_N:
        raise InputError(
            f"{Option.noise('auto')} needs at least {LEAST_N} observations, not {y.size}; leave it "
            "out"
        )
    if not np.abs(y).max() < 1e290:
        raise InputError("the values are too large to compute with; rescale them")


def learn(y: Floats, setting: Setting, threshold: float) -> tuple[Learnt, Steps]:
    """The noise, and the fit under it. `threshold` is that of independent noise."""
    tamed = tame(y)
    noise, steps = _alternate(tamed.values, setting, threshold)
    return Learnt(tamed, noise), steps


def _alternate(x: Floats, setting: Setting, threshold: float) -> tuple[ArNoise, Steps]:
    least_sd = max(2.0**-48 * float(np.abs(x).max()), 1e-100 * (not x.any()), 1e-290)
    noise = _first_guess(x, setting, threshold)
    noise = ArNoise(noise.phi, max(noise.sd, least_sd))
    steps = fit_steps(x, noise.apply(setting), threshold)
    while True:
        phi, sd = noise_of(x, steps.ends)
        if math.isclose(sd, noise.sd, rel_tol=1e-3) and math.isclose(
            1 - phi, 1 - noise.phi, rel_tol=5e-3
        ):
            return noise, steps
        before, noise = steps, ArNoise(phi, max(sd, least_sd))
        steps = fit_steps(x, noise.apply(setting), threshold)
        if steps.ends.size >= before.ends.size:
            return noise, steps


def _first_guess(x: Floats, setting: Setting, threshold: float) -> ArNoise:
    """Independent noise; but a long series saves its first rounds by learning from an excerpt."""
    if x.size <= 4 * _EXCERPT or setting.intervals.shortest > _EXCERPT:
        moves = np.diff(x)
        return ArNoise(0.0, tied_spread(moves) / math.sqrt(2) if moves.any() else 0.0)
    setting, stride = replace(setting, nq=x.size), x.size // _EXCERPT
    excerpt = np.concatenate([part[: _EXCERPT // 4] for part in np.array_split(x, 4)])
    noise = _alternate(excerpt, setting, threshold)[0]
    if noise.phi**stride > 0.9:  # so slow a drift shows better in values from all over
        phi, sd = _alternate(x[::stride].copy(), setting, threshold)[0]
        noise = ArNoise(phi ** (1 / stride), sd)
    return noise if np.ptp(excerpt) else ArNoise(0.0, float(np.abs(np.diff(x)).mean()))


def noise_of(x: Floats, ends: Index) -> ArNoise:
    """The noise that the residuals about the means of these segments call for."""
    n, k = x.size, ends.size
    residuals = x - x[0]
    residuals -= each_value(segment_means(residuals, ends), ends)
    if not (unit := float(np.abs(residuals).max())):
        return ArNoise(0.0, 0.0)
    residuals /= unit
    sd = math.sqrt(residuals @ residuals / n)
    residuals /= sd
    phi = _correlation(residuals, k)
    freedom = max(n - 2 * k + 1, 1)  # each change has fitted a place and a level
    factor = _loudest(residuals, phi) * _skew(residuals)
    return ArNoise(phi, unit * sd * math.sqrt(n / freedom) * factor)


def _correlation(residuals: Floats, k: int) -> float:
    """That at lag 1; or more, if sums of 4, 8, 16, ... residuals vary more than it explains."""
    n = residuals.size
    most = 1 - 1 / max(n, 100)
    r = max(float(residuals[1:] @ residuals[:-1]) / n, -1.0)
    phi = min(max(r + k * (1 + 3 * max(r, 0)) / n, 0.0), most)  # Kendall's bias, for each mean
    phis = 1 - np.geomspace(1, 1 - most, 400)
    for width, means in window_means(residuals, 4, n // (4 * k)):
        variance = float(means @ means) / means.size / (1 - width * k / n)
        surely = variance * math.exp(-2 * math.sqrt(4 * width / (3 * n)))  # two standard errors
        sums = width * (1 - phis**2) - 2 * phis * (1 - phis**width)
        phi = max(phi, float(np.interp(surely, sums / ((1 - phis) * width) ** 2, phis)))
    return phi


def _loudest(residuals: Floats, phi: float) -> float:
    """How many times the average sd the loudest stretch surely has."""
    n, loudest = residuals.size, 1.0
    shocks = np.square(residuals[1:] - phi * residuals[:-1])
    for width, means in window_means(shocks / shocks.mean(), BLOCK, n // 2):
        # The cube root of a variance is nearly normal. Allow for picking the largest of many.
        error = math.sqrt(2 / (9 * width) * (1 - width / n))
        chance = (1 + error * (math.sqrt(2 * math.log(n / width)) + 1)) ** 3
        loudest = max(loudest, float(means.max()) / chance)
    return math.sqrt(loudest)


def _skew(residuals: Floats) -> float:
    """The Cornish-Fisher factor by which skew stretches the far tail of a block's sum."""
    n = residuals.size
    skew = abs(float(np.square(residuals) @ residuals)) / n - math.sqrt(6 / n)
    return 1 + max(skew, 0.0) * (math.sqrt(2 * math.log(n)) + 1) / (6 * math.sqrt(BLOCK))
