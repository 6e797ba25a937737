"""Checking the model: do the residuals look like the noise that was assumed?

Each check needs both significance and a size that matters, so that long series are not blamed for
trifles. Together they flag about one in a hundred series that fit the model.
"""

import math
from collections.abc import Iterator
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from linearq_cli.core.arrays import Floats, Ints
from linearq_cli.core.correlation import correlations
from linearq_cli.core.families import BINOMIAL, GAMMA, NEGBIN, POISSON, Family, Law
from linearq_cli.core.messages import command, together
from linearq_cli.core.options import Option
from linearq_cli.core.setting import Setting
from linearq_cli.models.residuals.residuals import each_value, segment_means, window_means

LEVEL = 0.002  # of each check, shared among all the series of a run
_LEAST_N = 20
_BLOCK = 32  # values that share a local sd
_STRETCHES, _STRETCH = 64, 1024
LOUDER = 1.15  # an sd this many times the assumed one brings false changes
_CUT_PENALTY = 9.0  # the squares that a further cut must explain, in variances
AUTO = Option.noise("auto")
BY_DETECT = f"{command('detect')}, which learns the noise"


class Misfit(NamedTuple):
    """A way in which the data contradict the model, and what the user could try instead."""

    symptom: str
    remedy: str

    @property
    def kind(self) -> str:
        """The symptom without its figures, which stand in brackets."""
        return self.symptom.partition(" (")[0]


class ResidualChecks:
    """The checks for trend, correlation and the shape of the noise, in a run of `count` series.

    They take the variance from the family. A model with other variances overrides `standardised`,
    `sds` and `check_shape`.
    """

    def __init__(self, setting: Setting, sd_given: bool, count: int) -> None:
        self.setting, self.sd_given, self.level = setting, sd_given, LEVEL / count
        self._family, self._gaussian = setting.family, setting.family.kind == "location"
        self._remedy = AUTO if self._gaussian else _as_gauss(setting.family)

    def run(self, y: Floats, ends: Ints) -> list[Misfit]:
        """Check the residuals about the stretches of one level that `ends` cut `y` into.

        A step that the fit missed would pass for any of these faults. So a misfit must survive a
        second look, with each stretch cut again wherever that clearly helps.
        """
        y, ends = excerpt(y, ends)
        if y.size < _LEAST_N or not np.ptp(y):
            return []
        t, ends = self.standardised(y, ends)
        residuals = self._residuals(t, ends)
        if not 0 < np.abs(residuals).max() < 1e70:
            return []
        levels = segment_means(t, ends)
        detrended = _without_trend(residuals, ends, levels, self.setting, self.level)
        misfits = self._look(t, ends, residuals if detrended is None else detrended)
        if not misfits and detrended is None:
            return []
        finer = _cut_again(residuals, ends)
        if detrended is not None:
            penalty = _CUT_PENALTY * (finer.size - ends.size) / y.size
            stepped = residuals - each_value(segment_means(residuals, finer), finer)
            if _dot(detrended, detrended) < _dot(stepped, stepped) * (1 + penalty):
                return [Misfit("a trend that steps do not describe", self._remedy), *misfits]
            misfits = self._look(t, ends, residuals)
        confirmed = {misfit.kind for misfit in self._look(t, finer, self._residuals(t, finer))}
        return [misfit for misfit in misfits if misfit.kind in confirmed]

    def standardised(self, y: Floats, ends: Ints) -> tuple[Floats, Ints]:
        """Return the sufficient statistics in a safe unit, and the cuts to check them by."""
        family = self._family
        if self._gaussian:
            return (y - y[0]) / family.parameters["sd"], _without_spikes(y, ends)
        return y if family.kind == "count" else (
            y / np.abs(y).max()
        ) ** family.definition.power, ends

    def sds(self, residuals: Floats, levels: Floats, ends: Ints) -> Floats | None:
        """Return the sd that the model has in each stretch, or None if it is 1 throughout."""
        return None if self._gaussian else np.sqrt(_variance(self._family.law, levels))

    def check_shape(self, t: Floats, ends: Ints, residuals: Floats) -> list[Misfit]:
        """Check the spread and the tails of the noise."""
        if self._gaussian:
            return _spread(residuals, self.setting, self.sd_given, self.level)
        return _overdispersion(t, ends, self._family, self.level)

    def _look(self, t: Floats, ends: Ints, residuals: Floats) -> list[Misfit]:
        correlated = _correlation(residuals, ends.size, self.setting, self.level, self._remedy)
        return correlated + self.check_shape(t, ends, residuals)

    def _residuals(self, t: Floats, ends: Ints) -> Floats:
        levels = segment_means(t, ends)
        residuals = t - each_value(levels, ends)
        sds = self.sds(residuals, levels, ends)
        return (
            residuals if sds is None else residuals / each_value(np.where(sds > 0, sds, 1.0), ends)
        )


def check_independence(residuals: Floats, levels: int, count: int, remedy: str) -> list[Misfit]:
    """Check residuals about so many `levels` for correlation, in a run of `count` series."""
    if residuals.size < _LEAST_N or not 0 < np.abs(residuals).max() < 1e70:
        return []
    return _correlation(residuals, levels, Setting(), LEVEL / count, remedy)


def excerpt(y: Floats, ends: Ints) -> tuple[Floats, Ints]:
    """Shorten a long series, so that the cost of the checks does not grow with n.

    It keeps stretches from all over, and around the shortest segments, where false changes are.
    """
    if y.size <= 2 * _STRETCHES * _STRETCH:
        return y, ends
    suspects = ends[np.argsort(np.diff(ends, prepend=0), kind="stable")[: _STRETCHES // 2]]
    firsts = np.append(np.linspace(0, y.size - _STRETCH, _STRETCHES), suspects - _STRETCH // 2)
    keep = np.zeros(y.size, bool)
    for first in firsts.clip(0).astype(np.int64):
        keep[first : first + _STRETCH] = True
    kept = np.flatnonzero(keep)
    ends = np.unique(np.searchsorted(kept, ends))
    return y[kept], ends[ends > 0]


def _as_gauss(family: Family) -> str:
    return together(Option.family("gauss"), AUTO) + " on the absolute values" * (
        family.definition.power == 2
    )


def _cut_again(residuals: Floats, ends: Ints) -> Ints:
    """Cut each stretch where its two parts differ most, if they clearly do, and then once more."""
    for _ in range(2):
        residuals = residuals - each_value(segment_means(residuals, ends), ends)
        lengths = np.diff(ends, prepend=0)
        after = each_value(ends, ends) - np.arange(1, residuals.size + 1)
        whole = each_value(lengths, ends)
        gains = np.cumsum(residuals) ** 2 * whole / np.maximum(after * (whole - after), 1)
        gains[np.minimum(after, whole - after) < 4] = 0  # leave outliers in
        best = gains == each_value(np.maximum.reduceat(gains, ends - lengths), ends)
        clear = gains > _CUT_PENALTY * np.mean(residuals**2)
        ends = np.union1d(ends, np.flatnonzero(best & clear) + 1)
    return ends


def _dot(x: Floats, y: Floats) -> float:
    """Multiply without BLAS, whose threads can take longer to wake than a whole fit takes."""
    return float(np.einsum("i,i", x, y))


def z_score(level: float) -> float:
    """Return the value that a standard normal exceeds with the chance `level`."""
    return -NormalDist().inv_cdf(level)


def _without_spikes(y: Floats, ends: Ints) -> Ints:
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


def _without_trend(
    residuals: Floats, ends: Ints, levels: Floats, setting: Setting, level: float
) -> Floats | None:
    """Remove the slope that a staircase leaves in each tread, or return None if there is none."""
    if ends.size < 2:
        return None
    n, lengths, rises = residuals.size, np.diff(ends, prepend=0), np.sign(np.diff(levels))
    direction = np.append(rises[:1], rises) + np.append(rises, rises[-1:])
    ramps = np.arange(n) - each_value(ends - (lengths + 1) / 2, ends)
    ramps *= each_value(direction / lengths, ends)
    weight, lean = _dot(ramps, ramps), _dot(ramps, residuals)
    if not lean > 0:
        return None
    rest = residuals - lean / weight * ramps
    phi = min(max(_lag_one(rest, ends.size)[0], 0.0), 0.99)
    variance = _dot(rest, rest) / n * max((1 + phi) / (1 - phi), setting.noise.long_run)
    return rest if lean > z_score(level / 2) * math.sqrt(variance * weight) else None


def _correlation(
    residuals: Floats, k: int, setting: Setting, level: float, remedy: str
) -> list[Misfit]:
    """Check the correlation at lag 1. Too little only costs power, so it must be far too little."""
    r, error = _lag_one(residuals, k)
    excess = r - correlations(setting.noise, 1)[0]
    margin = z_score(level) * error * math.sqrt(_persistence(setting))
    negative = excess < -max(2 * margin, 0.2) and not setting.noise.correlated
    found = excess > max(margin, 0.05) or negative
    return [Misfit(f"correlation ({r:.2f} at lag 1)", remedy)] if found else []


def _lag_one(residuals: Floats, k: int) -> tuple[float, float]:
    """Return the correlation, less the bias of k fitted means, and its null standard error."""
    products, squares = residuals[1:] * residuals[:-1], _dot(residuals, residuals) or 1.0
    r = min(float(products.sum()) / squares + k / residuals.size, 1.0)
    return r, math.sqrt(max(_dot(products, products) / squares**2, 1 / residuals.size))


def _persistence(setting: Setting) -> float:
    """Return the factor by which the assumed correlations raise the variance of a mean square."""
    noise = setting.noise
    return (1 + noise.phi**2) / (1 - noise.phi**2) + 2 * sum(r * r for r in noise.correlations)


def _spread(residuals: Floats, setting: Setting, sd_given: bool, level: float) -> list[Misfit]:
    """Look for heavy tails, uneven variance, or more noise than the assumed sd of 1."""
    n, sizes, misfits = residuals.size, np.abs(residuals), []
    to_sd, persistence = math.sqrt(math.pi / 2), _persistence(setting)
    capped = np.minimum(sizes, 4 * to_sd * sizes.mean())  # so that no outlier makes a loud stretch
    usual, scatter = float(capped.mean()), float(capped.std()) * math.sqrt(persistence)

    place, far = int(sizes.argmax()), z_score(level / (2 * n))
    around = capped[max(place - _BLOCK, 0) : place + _BLOCK]
    local = (float(around.sum()) - capped[place]) / (around.size - 1)
    if sizes[place] > far * max(1.0, to_sd * max(usual, 0.75 * local)):
        misfits.append(Misfit("heavy tails or outliers", AUTO))

    for means, z in loud_windows(capped, level, persistence):
        loudest = float(means.max())
        if loudest > max(max(usual, 1 / to_sd) + z * scatter, 1.1 * usual, LOUDER / to_sd):
            return [*misfits, Misfit("uneven variance", AUTO)]
    if sd_given and to_sd * (usual - z_score(level) * scatter / math.sqrt(n)) > LOUDER:
        sd = to_sd * usual * setting.family.parameters["sd"]
        misfits.append(Misfit(f"more noise than was assumed (sd {sd:.3g})", Option.sd("auto")))
    return misfits


def loud_windows(sizes: Floats, level: float, persistence: float) -> Iterator[tuple[Floats, float]]:
    """Yield the means of windows along the last axis, and the sds by which chance lifts one."""
    n = sizes.shape[-1]
    for width, means in window_means(sizes, n >> max((n // _BLOCK).bit_length() - 1, 1), n // 2):
        z = z_score(level * width / (2 * n * math.log(n)))
        z += z * z * math.sqrt(persistence / width) / 4  # a mean of sizes is skewed
        yield means, z * math.sqrt(1 / width - 1 / n)


def _overdispersion(t: Floats, ends: Ints, family: Family, level: float) -> list[Misfit]:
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
    if not ratios.mean() > max(1 + z_score(level) * error, 1.1):
        return []
    if law.curve == BINOMIAL or family.definition.power == 2:
        what = "overdispersion" if law.curve == BINOMIAL else "heavy tails"
        return [Misfit(what, _as_gauss(family))]
    extra = float((shares - floor).sum() / (1 - floor).sum())
    fitted = max((1 / extra - 1) / 2, 0.05) if extra > 0 else size
    name = "gamma:shape" if law.curve == GAMMA else "negbin:size"
    return [Misfit("overdispersion", Option.family(f"{name}={float(f'{fitted:.2g}'):g}"))]
