"""Slow, obvious twins of the algorithms. Nothing here imports the package."""

import math
from fractions import Fraction
from functools import cache

import mpmath
import numpy as np
from scipy.linalg import toeplitz
from scipy.optimize import brentq
from scipy.special import xlogy
from scipy.stats import norm


def parse(spec):
    name, *fields = spec.split(":")
    given = {key: float(value) for key, value in (field.split("=") for field in fields)}
    return name, {"mean": 0.0 if name == "gauss" else 1.0, "sd": 1, "size": 1, "prob": 0.5, **given}


def observed(spec, y):
    """Each observation's sufficient statistic, and its mean under the null."""
    name, p = parse(spec)
    y = np.asarray(y, float)
    if name == "gauss":
        return y - p["mean"], 0.0
    if name == "gaussvar":
        return y * y, p["sd"] ** 2
    return y, p["size"] * p["prob"] if name == "binomial" else p["mean"]


def log_likelihood(spec, length, total, mean, xlog=xlogy):
    """Of an interval whose observations have this mean, up to terms without the mean."""
    name, p = parse(spec)
    size = p["size"]
    if name == "gauss":
        return (total * mean - length * mean * mean / 2) / p["sd"] ** 2
    if name == "poisson":
        return xlog(total, mean) - length * mean
    if name == "binomial":
        return xlog(total, mean) + xlog(length * size - total, size - mean)
    if name == "negbin":
        return xlog(total, mean) - xlog(total + length * size, mean + size)
    shape = {"gaussvar": 0.5, "exponential": 1}.get(name) or p["shape"]
    return -shape * (total / mean + xlog(length, mean))


def llr(spec, length, total, mean, xlog=xlogy):
    best = log_likelihood(spec, length, total, total / length, xlog)
    return best - log_likelihood(spec, length, total, mean, xlog)


def penalised(ratio, penalty, length, n):
    ratio = np.maximum(ratio, 0)
    if penalty == "none":
        return ratio
    if penalty == "log":
        return ratio - math.log(math.e * n / length)
    if penalty == "sqrt":
        return np.sqrt(2 * ratio) - math.sqrt(2 * math.log(math.e * n / length))
    return np.sqrt(2 * ratio) - penalty(np.array([float(length)]), n)[0]


def allowed(start, length, intervals="all", min_length=None, max_length=None):
    if not (min_length or 1) <= length <= (max_length or length):
        return False
    dyadic = math.log2(length).is_integer()
    return {"all": True, "dyalen": dyadic, "dyapar": dyadic & (start % length == 0)}[intervals]


def covariance(noise, n):
    """The correlation matrix of n values."""
    name, _, given = noise.partition(":")
    if name == "ar":
        return toeplitz(float(given.removeprefix("phi=")) ** np.arange(n))
    return toeplitz([1.0, *map(float, given.split(":") if given else []), *[0.0] * n][:n])


@cache
def inflation(noise, length):
    """The variance of a sum, over that of as many independent values."""
    return 1.0 if noise == "independent" else covariance(noise, length).sum() / length


def values_by_length(y, family, penalty, nq=None, noise="independent", **system):
    """For each allowed length, the value at every start; -inf where the start is not allowed."""
    t, mean = observed(family, y)
    totals = np.zeros(len(t) + 1)
    for length in range(1, min(len(t), system.get("max_length") or len(t)) + 1):
        totals = totals[:-1] + t[length - 1 :]
        keep = allowed(np.arange(len(totals)), length, **system)
        if np.any(keep):
            ratios = llr(family, length, totals, mean) / inflation(noise, length)
            values = penalised(ratios, penalty, length, nq or len(t))
            yield length, np.where(keep, values, -np.inf)


def statistic(y, family="gauss", penalty="sqrt", **options):
    return np.max([values.max() for _, values in values_by_length(y, family, penalty, **options)])


def value_of(y, start, end, family="gauss", penalty="sqrt", **options):
    """The value of one interval, 1-based and inclusive."""
    return dict(values_by_length(y, family, penalty, **options))[end - start + 1][start - 1]


def precise_statistic(y, family, penalty):
    """With 400 digits, for inputs on which doubles cancel."""

    def xlog(x, y):
        return x * mpmath.log(y) if x else 0

    with mpmath.workdps(400):
        t, mean = observed(family, y)
        t, mean, n = [mpmath.mpf(value) for value in t], mpmath.mpf(mean), len(t)
        return max(
            penalised(
                float(llr(family, mpmath.mpf(j - i), sum(t[i:j]), mean, xlog)), penalty, j - i, n
            )
            for i in range(n)
            for j in range(i + 1, n + 1)
        )


def _allowed_means(family, length, total, penalty, n, threshold, noise):
    """The means under which one interval passes the threshold."""
    name, p = parse(family)
    centre = total / length

    def excess(mean):
        with np.errstate(all="ignore"):
            ratio = min(llr(family, length, total, mean) / inflation(noise, length), 1e300)
        return penalised(ratio, penalty, length, n) - threshold

    if excess(centre) > 0:
        return math.inf, -math.inf
    edges = (-1e6, 1e6) if name == "gauss" else (1e-100, p["size"] if name == "binomial" else 1e100)
    return [
        brentq(excess, edge, centre, xtol=1e-300, rtol=1e-14, maxiter=2000)
        if excess(edge) > 0 and abs(edge - centre) > 1e-99
        else round(edge)
        for edge in edges
    ]


def stretches(y, threshold, family, penalty, noise="independent", **system):
    """{(i, j): (low, high, mean, log likelihood)} for each feasible stretch y[i:j]."""
    t, n = observed(family, y)[0], len(y)
    limits, found = {}, {}
    for length in range(1, n + 1):
        for i in range(n - length + 1):
            j, total = i + length, math.fsum(t[i : i + length])
            ranges = [limits[i + 1, j], limits[i, j - 1]] if length > 1 else [(-math.inf, math.inf)]
            if allowed(i, length, **system):
                ranges.append(_allowed_means(family, length, total, penalty, n, threshold, noise))
            low, high = limits[i, j] = max(r[0] for r in ranges), min(r[1] for r in ranges)
            if low <= high:
                mean = min(max(total / length, low), high)
                found[i, j] = low, high, mean, log_likelihood(family, length, total, mean)
    return found


def segmentation(feasible, n):
    """The greatest log likelihood with the fewest segments, and where each of their ends can be."""
    left = {0: (0, 0.0)}  # position: (segments, minus the log likelihood)
    for j in range(1, n + 1):
        left[j] = min(
            (left[i][0] + 1, left[i][1] - feasible[i, j][3]) for i in range(j) if (i, j) in feasible
        )
    right = {n: 0}
    for i in range(n - 1, -1, -1):
        right[i] = 1 + min(right[j] for j in range(i + 1, n + 1) if (i, j) in feasible)
    count = left[n][0]
    places = [
        [j for j in range(1, n + 1) if (left[j][0], right[j]) == (k, count - k)]
        for k in range(1, count + 1)
    ]
    return -left[n][1], places


def tail_chance(n, threshold, reps, seed, centred=False):
    """P(statistic > threshold) under the sqrt penalty, and its standard error.

    Draw an interval in proportion to its own chance of exceeding, condition on that, and average
    1 over the number of intervals that exceed.
    """
    rng = np.random.default_rng(seed)
    pairs = [(i, j) for i in range(n) for j in range(i + 1, n + 1) if j - i < n or not centred]
    rows = np.array([[i <= k < j for k in range(n)] for i, j in pairs], float)
    lengths = rows.sum(axis=1)
    rows -= centred * lengths[:, None] / n
    norms = np.linalg.norm(rows, axis=1)
    rows /= norms[:, None]
    limits = (threshold + np.sqrt(2 * np.log(math.e * n / lengths))) * np.sqrt(lengths) / norms
    chances = 2 * norm.sf(limits)
    chosen = rng.choice(len(pairs), reps, p=chances / chances.sum())
    y, z = rng.normal(size=(reps, n)), norm.isf(rng.random(reps) * chances[chosen] / 2)
    y += (z - (y * rows[chosen]).sum(axis=1))[:, None] * rows[chosen]
    terms = chances.sum() / np.maximum((np.abs(y @ rows.T) > limits).sum(axis=1), 1)
    return terms.mean(), terms.std() / math.sqrt(reps)


def fewest_then_cheapest(segments, n):
    """The ends and the cost of the best fit, from {(i, j): (low, high, level, minus cost)}."""
    best = {0: (0, 0.0, [])}
    for j in range(1, n + 1):
        best[j] = min(
            (best[i][0] + 1, best[i][1] - segments[i, j][3], [*best[i][2], j])
            for i in range(j)
            if (i, j) in segments
        )
    return best[n][2], best[n][1]


def fdr_stretches(y, quantiles, sd):
    """As `stretches`, for FDRSeg. The last entry is minus the squares."""
    n, found = len(y), {}
    for i in range(n):
        most, least = np.full(n, -np.inf), np.full(n, np.inf)  # the means of each length so far
        for j in range(i + 1, n + 1):
            m, part = j - i, np.asarray(y[i:j], float)
            lengths = np.arange(1, m + 1)
            means = np.cumsum(part[::-1]) / lengths
            most[:m], least[:m] = np.maximum(most[:m], means), np.minimum(least[:m], means)
            widths = sd * (quantiles[m - 1] + np.sqrt(2 * np.log(math.e * m / lengths)))
            widths = np.inf if m == 1 else widths / np.sqrt(lengths)
            low, high = (most[:m] - widths).max(), (least[:m] + widths).min()
            if low <= high:
                level = min(max(part.mean(), low), high)
                found[i, j] = low, high, level, -((part - level) ** 2).sum()
    return found


def resolutions(y):
    """For each value, the distance to the nearer of the next different values on either side."""
    found = []
    for i, value in enumerate(y):
        sides = (
            [abs(other - value) for other in side if other != value] for side in (y[i::-1], y[i:])
        )
        found.append(min((side[0] for side in sides if side), default=0.0))
    return np.array(found)


def own_variances(y, **system):
    """{(i, j): (mean, variance)} for each interval of H-SMUCE, with the rule for ties."""
    y, floors = np.asarray(y, float), resolutions(list(y)) ** 2 / 4
    return {
        (i, j): (y[i:j].mean(), max(y[i:j].var(ddof=1), floors[i:j].min()))
        for i in range(len(y))
        for j in range(i + 2, len(y) + 1)
        if allowed(i, j - i, **system)
    }


def unequal_statistics(y, mean, **system):
    """{length: the largest local statistic}"""
    found = {}
    for (i, j), (own, variance) in own_variances(y, **system).items():
        found[j - i] = max(found.get(j - i, 0), (j - i) * (own - mean) ** 2 / (2 * variance))
    return dict(sorted(found.items()))


def unequal_stretches(y, thresholds, **system):
    """As `stretches`, for H-SMUCE with {length: threshold}. The last entry is minus the cost."""
    y, n, intervals = np.asarray(y, float), len(y), own_variances(y, **system)
    dither = resolutions(list(y)).min() ** 2 / 12 if (y[1:] == y[:-1]).any() else 0
    limits, found = {}, {}
    for length in range(1, n + 1):
        for i in range(n - length + 1):
            j = i + length
            ranges = [limits[i + 1, j], limits[i, j - 1]] if length > 1 else [(-math.inf, math.inf)]
            if (i, j) in intervals:
                mean, variance = intervals[i, j]
                width = math.sqrt(2 * thresholds[length] * variance / length)
                ranges.append((mean - width, mean + width))
            low, high = limits[i, j] = max(r[0] for r in ranges), min(r[1] for r in ranges)
            if low <= high:
                level = min(max(y[i:j].mean(), low), high)
                cost = -(1 + math.log(2 * math.pi))
                if length > 1:
                    cost = length * math.log(((y[i:j] - level) ** 2).mean() + dither)
                found[i, j] = low, high, level, -cost
    return found


def balanced(samples, alpha, weights):
    """The thresholds from a row of samples for each replication, one step at a time."""
    reps, ordered = len(samples), np.sort(samples, axis=0)[::-1]
    weights = [Fraction(str(weight)) for weight in weights]
    most = Fraction(str(alpha)) * reps
    counts = [math.floor(most * weight / sum(weights)) for weight in weights]

    def thresholds(counts):
        return np.array([ordered[count, k] for k, count in enumerate(counts)])

    while True:
        more = list(counts)
        more[min(range(len(counts)), key=lambda k: (counts[k] + 1) / weights[k])] += 1
        if (samples > thresholds(more) + 1e-9).any(axis=1).sum() > math.floor(most):
            return thresholds(counts)
        counts = more
