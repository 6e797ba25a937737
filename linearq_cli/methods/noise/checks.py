"""Checking the model: do the residuals look like the noise that was assumed?

Each check needs both significance and a size that matters, so that long series are not blamed for
trifles. Together they doubt about one in a hundred series that fit the model.
"""

import math
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from linearq_cli.methods.noise.correlation import correlations
from linearq_cli.methods.noise.outliers import BLOCK
from linearq_cli.methods.noise.residuals import each_value, segment_means, window_means
from linearq_cli.methods.observations import Floats
from linearq_cli.methods.series import Index
from linearq_cli.model.families import BINOMIAL, GAMMA, NEGBIN, POISSON, Family, Law
from linearq_cli.model.setting import Setting

_LEVEL = 0.002  # of each check, shared among all the series of a run
_LEAST_N = 20
_LOUDER = 1.15  # an sd this many times the assumed one brings false changes
_AUTO = "--noise auto"


class Doubt(NamedTuple):
    what: str
    way_out: str


def find_doubts(
    y: Floats, ends: Index, setting: Setting, sd_given: bool, series: int
) -> list[Doubt]:
    """`ends` cut `y` into stretches of one level. `series` is how many the run checks."""
    family, level = setting.family, _LEVEL / series
    if y.size < _LEAST_N or not np.ptp(y):
        return []
    if family.kind == "location":
        ends = _without_spikes(y, ends)
        t = (y - y[0]) / family.parameters["sd"]
    else:
        t = y if family.kind == "count" else (y / np.abs(y).max()) ** family.definition.power
    levels = segment_means(t, ends)
    residuals = t - each_value(levels, ends)
    if family.kind == "location":
        doubts = _spread(residuals, setting, sd_given, level)
        way_out = _AUTO
    else:
        sds = np.sqrt(_variance(family.law, levels))
        residuals /= each_value(np.where(sds > 0, sds, 1.0), ends)
        doubts = _overdispersion(t, ends, family, level)
        way_out = f"--family gauss {_AUTO}" + " on the absolute values" * (
            family.definition.power == 2
        )
    return _order(residuals, ends, levels, setting, level, way_out) + doubts


def _z(level: float) -> float:
    return -NormalDist().inv_cdf(level)


def _without_spikes(y: Floats, ends: Index) -> Index:
    """A segment of one value rejoins the neighbour that it is nearer to: it may be an outlier."""
    alone = np.flatnonzero(np.diff(ends, prepend=0) == 1)
    if not alone.size or 2 * ends.size > y.size:
        return ends
    levels = np.pad(segment_means(y, ends), 1, constant_values=np.inf)
    value = levels[alone + 1]
    return np.delete(
        ends, alone - (np.abs(value - levels[alone]) <= np.abs(value - levels[alone + 2]))
    )


def _variance(law: Law, means: Floats) -> Floats:
    if law.curve == GAMMA:
        return means * means / law.size
    return means * np.abs(1 + means * {BINOMIAL: -1, NEGBIN: 1}.get(law.curve, 0) / law.size)


def _order(
    residuals: Floats, ends: Index, levels: Floats, setting: Setting, level: float, way_out: str
) -> list[Doubt]:
    """A trend or correlation: the residuals' order matters."""
    if not (largest := np.abs(residuals).max()):
        return []
    n, noise, doubts = residuals.size, setting.noise, []
    residuals = residuals / largest
    lengths = np.diff(ends, prepend=0)
    # A staircase that stands for a slope leaves that slope in each of its treads.
    rises = np.sign(np.diff(levels))
    direction = np.append(rises[:1], rises) + np.append(rises, rises[-1:]) if rises.size else rises
    if direction.any():
        ramps = np.arange(n) - each_value(ends - (lengths + 1) / 2, ends)
        ramps *= each_value(direction / lengths, ends)
        if weight := float(ramps @ ramps):
            slope = float(ramps @ residuals) / weight
            rest = residuals - slope * ramps
            phi = min(max(_lag_one(rest, ends.size)[0], 0.0), 0.99)
            variance = float(rest @ rest) / n * max((1 + phi) / (1 - phi), noise.long_run)
            if slope > _z(level / 2) * math.sqrt(variance / weight):
                doubts.append(Doubt("a trend that steps do not describe", way_out))
                residuals = rest
    r, error = _lag_one(residuals, ends.size)
    excess, margin = (
        r - correlations(noise, 1)[0],
        _z(level) * error * math.sqrt(_persistence(setting)),
    )
    if excess > max(margin, 0.05) or (excess < -max(2 * margin, 0.2) and not noise.correlated):
        doubts.append(Doubt(f"correlation ({r:.2f} at lag 1)", way_out))
    return doubts


def _lag_one(residuals: Floats, k: int) -> tuple[float, float]:
    """The correlation, less the bias of k fitted means; and its standard error if there is none."""
    products, squares = residuals[1:] * residuals[:-1], float(residuals @ residuals) or 1.0
    r = min(float(products.sum()) / squares + k / residuals.size, 1.0)
    return r, math.sqrt(max(float(products @ products) / squares**2, 1 / residuals.size))


def _persistence(setting: Setting) -> float:
    """The factor by which the assumed correlations raise the variance of a mean of squares."""
    noise = setting.noise
    return (1 + noise.phi**2) / (1 - noise.phi**2) + 2 * sum(r * r for r in noise.correlations)


def _spread(residuals: Floats, setting: Setting, sd_given: bool, level: float) -> list[Doubt]:
    """Heavy tails, uneven variance, or more noise than was given. The assumed sd is 1."""
    n, sizes, doubts = residuals.size, np.abs(residuals), []
    to_sd, persistence = math.sqrt(math.pi / 2), _persistence(setting)
    capped = np.minimum(sizes, 4 * to_sd * sizes.mean())  # so that no outlier makes a loud stretch
    usual, scatter = float(capped.mean()), float(capped.std()) * math.sqrt(persistence)

    place, far = int(sizes.argmax()), _z(level / (2 * n))
    around = capped[max(place - BLOCK, 0) : place + BLOCK]
    local = (float(around.sum()) - capped[place]) / (around.size - 1)
    if sizes[place] > far * max(1.0, to_sd * max(usual, 0.75 * local)):
        doubts.append(Doubt("heavy tails or outliers", _AUTO))

    for width, means in window_means(capped, BLOCK, n // 2):
        margin = _z(level * width / (8 * n * math.log(n))) * scatter * math.sqrt(1 / width - 1 / n)
        loudest = float(means.max())
        if loudest > max(max(usual, 1 / to_sd) + margin, 1.1 * usual, _LOUDER / to_sd):
            return [*doubts, Doubt("uneven variance", _AUTO)]
    if sd_given and to_sd * (usual - _z(level) * scatter / math.sqrt(n)) > _LOUDER:
        sd = to_sd * usual * setting.family.parameters["sd"]
        doubts.append(Doubt(f"more noise than was assumed (sd {sd:.3g})", "--sd auto"))
    return doubts


def _overdispersion(t: Floats, ends: Index, family: Family, level: float) -> list[Doubt]:
    """Given the sum of two neighbours, the variance of their difference is free of the level."""
    law, lengths = family.law, np.diff(ends, prepend=0)
    sums, gaps = t[1:] + t[:-1], np.diff(t)
    keep = sums > (0 if law.curve == GAMMA else 1)
    keep[ends[:-1][np.minimum(lengths[1:], lengths[:-1]) >= 10] - 1] = False  # the real steps
    if law.curve == BINOMIAL:
        keep &= sums < 2 * law.size
    sums, shares = sums[keep], np.square(gaps[keep] / sums[keep])
    if sums.size < _LEAST_N:
        return []
    size = {POISSON: math.inf, BINOMIAL: -law.size}.get(law.curve, law.size)
    floor = 0 * sums if law.curve == GAMMA else 1 / sums  # the share that Poisson counts have
    ratios = shares / (floor + (1 - floor) / (2 * size + 1))
    error = 1.25 * min(float(ratios.std()), 2 * float(ratios.mean())) / math.sqrt(sums.size)
    if not ratios.mean() > max(1 + _z(level) * error, 1.1):
        return []
    if law.curve == BINOMIAL or family.definition.power == 2:
        what = "overdispersion" if law.curve == BINOMIAL else "heavy tails"
        values = " on the absolute values" * (law.curve == GAMMA)
        return [Doubt(what, f"--family gauss {_AUTO}{values}")]
    extra = float((shares - floor).sum() / (1 - floor).sum())
    fitted = max((1 / extra - 1) / 2, 0.05) if extra > 0 else size
    name = "gamma:shape" if law.curve == GAMMA else "negbin:size"
    return [Doubt("overdispersion", f"--family {name}={float(f'{fitted:.2g}'):g}")]
