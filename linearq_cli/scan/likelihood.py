"""The log likelihood ratio (LLR) of an interval in each exponential family, and bounds on it.

Every formula that depends on the family is in this file. A `Law` names the family's likelihood
curve, its null mean and its size.

An interval has a `length`, the `total` of its sufficient statistics, and an `excess` of that
total over `length * mean`. Both are passed because each is inaccurate where the other is small.
"""

import math

from linearq_cli.core.families import BINOMIAL, GAMMA, NEGBIN, NORMAL, POISSON, Law
from linearq_cli.runtime.compile.inner import inline, inner


@inner
def deviance(seen: float, expected: float, gap: float) -> float:
    """Return seen * log(seen / expected) - gap, where gap = seen - expected, without cancelling."""
    if seen <= 0.0:
        return expected
    v = gap / (seen + expected)
    if abs(v) < 0.1:  # the logarithm is 2 atanh(v), whose first term cancels against gap
        w = v * v
        tail = 1 / 11 + w * (1 / 13 + w * (1 / 15 + w / 17))
        return v * (
            gap + 2.0 * seen * w * (1 / 3 + w * (1 / 5 + w * (1 / 7 + w * (1 / 9 + w * tail))))
        )
    ratio = seen / expected
    if 1e-300 < ratio < 1e300:
        return seen * math.log(ratio) - gap
    return seen * (math.log(seen) - math.log(expected)) - gap


@inner
def _skewed_llr(law: Law, length: float, total: float, excess: float) -> float:
    """Return the LLR for the Poisson, gamma, binomial or negative binomial family."""
    expected = length * law.mean
    if law.curve == POISSON:
        return deviance(total, expected, excess)
    if law.curve == GAMMA:
        return law.size / law.mean * deviance(expected, total, -excess)
    size = length * law.size
    if law.curve == BINOMIAL:
        failures = deviance(size - total, length * (law.size - law.mean), -excess)
        return deviance(total, expected, excess) + failures
    # NEGBIN: a binomial with `total` successes and `size` failures.
    share = (total + size) / (expected + size)
    gap = excess * size / (expected + size)
    return deviance(total, expected * share, gap) + deviance(size, size * share, -gap)


@inline
def llr(law: Law, length: float, total: float, excess: float) -> float:
    """Return the log likelihood ratio of an interval's best-fitting mean against `law.mean`."""
    if law.curve == NORMAL:
        z = excess / law.size
        return z * z / (2.0 * length)
    return _skewed_llr(law, length, total, excess)


@inline
def variance(law: Law) -> float:
    """Return the variance of one observation under the null."""
    if law.curve == NORMAL:
        return law.size * law.size
    if law.curve == GAMMA:
        return law.mean * law.mean / law.size
    if law.curve == BINOMIAL:
        return law.mean * (law.size - law.mean) / law.size
    return law.mean * (1.0 + law.mean / law.size) if law.curve == NEGBIN else law.mean


@inline
def headroom(law: Law, sign: float) -> float:
    """Return how far one observation can lie above (sign 1) or below (sign -1) the mean."""
    if sign > 0.0:
        return law.size - law.mean if law.curve == BINOMIAL else math.inf
    return math.inf if law.curve == NORMAL else law.mean


@inline
def peak_llr(law: Law, shortest: float, longest: float, sign: float, reach: float) -> float:
    """Return the largest LLR of an interval of these lengths with 0 <= sign * excess <= reach.

    The LLR grows with the size of the excess and, at a fixed excess, falls with the length. So
    the peak is at the shortest length, unless that is too short to hold so large an excess.
    """
    length = shortest
    most = headroom(law, sign)
    if reach >= shortest * most:
        length = min(reach / most, longest) if most > 0.0 else longest
        reach = length * most
    excess = sign * reach
    return llr(law, length, max(length * law.mean + excess, 0.0), excess)


@inner
def safe_reach(law: Law, shortest: float, longest: float, sign: float, target: float) -> float:
    """Return nearly the largest excess below which `peak_llr` stays under `target`."""
    if not target > 0.0:
        return 0.0
    if law.curve == NORMAL:
        return math.sqrt(2.0 * target * shortest) * law.size
    edge = headroom(law, sign)
    high = longest * edge
    if high < math.inf and peak_llr(law, shortest, longest, sign, high) < target:
        return math.inf
    if law.curve == GAMMA:
        high = shortest * edge  # the LLR is infinite from here on, and steep just below
    low = 0.0
    trial = min(math.sqrt(2.0 * target * shortest * variance(law)), 0.5 * high)
    for _ in range(60):
        if peak_llr(law, shortest, longest, sign, trial) < target:
            low = trial
        else:
            high = trial
        if high - low < 0.004 * min(low, abs(shortest * edge - low)):
            break
        trial = min(0.5 * (low + high), 4.0 * trial)
    return low


@inline
def with_mean(law: Law, mean: float) -> Law:
    """Return the same family with another null mean."""
    return Law(law.curve, mean, law.size)


@inline
def clamp_mean(law: Law, length: float, mean: float) -> float:
    """Keep an interval's mean half a count from the edges, where the likelihood degenerates."""
    if law.curve == NORMAL or law.curve == GAMMA:
        return mean
    mean = max(mean, 0.5 / length)
    return min(mean, law.size - 0.5 / length) if law.curve == BINOMIAL else mean


@inner
def farthest_mean(law: Law, length: float, mean: float, sign: float, target: float) -> float:
    """Find the null mean, below (sign 1) or above an interval's `mean`, whose LLR is `target`.

    It is rounded towards `mean`, so that the LLR there does not exceed the target.
    """
    if law.curve == NORMAL:
        root = mean - sign * law.size * math.sqrt(2.0 * target / length)
        return sign * min(sign * root + 2.0**-52 * abs(root), sign * mean)
    if target == 0.0 or headroom(with_mean(law, mean), -sign) == 0.0:
        return mean
    # Newton's method in the log of the mean (binomial: of the odds), where the LLR is convex.
    root = clamp_mean(law, length, mean)
    for iteration in range(400):
        trial = with_mean(law, root)
        link = variance(trial) if law.curve == BINOMIAL else root
        rate = length * link / variance(trial)
        miss = llr(trial, length, length * mean, length * (mean - root)) - target
        if iteration == 0:
            step = -sign * math.sqrt(2.0 * target / (rate * link))
        else:
            step = miss / (rate * (mean - root))
        if not abs(step) < math.inf:
            break
        growth = math.exp(min(max(step, -4.0), 4.0))
        if law.curve == BINOMIAL:
            growth *= law.size / (law.size - root + root * growth)
        settled = abs(growth - 1.0) <= 2.0**-51 or (iteration > 0 and abs(miss) < 1e-9 * target)
        root *= growth
        if settled or not 1e-140 < root < 1e145:
            break
    return sign * min(sign * root + 2.0**-50 * root, sign * mean)
