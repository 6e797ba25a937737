"""Slow, obvious twins for quantiles, lines, sized rows and `watch`. None imports the package."""

import itertools
import math

import numpy as np
from naive import allowed, llr, penalised
from scipy.optimize import brentq, linprog


def intervals_of(n, **system):
    pairs = itertools.combinations(range(n + 1), 2)
    return [(i, j) for i, j in pairs if allowed(i, j - i, **system)]


def fewest(n, losses):
    """From each feasible stretch's loss: the fewest segments, their least loss, and the limits."""
    before, after = {0: (0, 0.0)}, {n: 0}
    for j in range(1, n + 1):
        before[j] = min(
            (before[i][0] + 1, before[i][1] + losses[i, j]) for i in range(j) if (i, j) in losses
        )
    for i in range(n - 1, -1, -1):
        after[i] = min(after[j] + 1 for j in range(i + 1, n + 1) if (i, j) in losses)
    count, loss = before[n]
    ends = [
        [j for j in range(1, n + 1) if before[j][0] == k and after[j] == count - k]
        for k in range(1, count + 1)
    ]
    return count, loss, [(min(each), max(each)) for each in ends]


def marks_value(part, value, share, n, penalty="sqrt"):
    """The penalised statistic of one interval, with ties counted for the null."""
    length, spec = len(part), f"binomial:prob={share}"
    count = min(max(share * length, np.sum(part < value)), np.sum(part <= value))
    return penalised(llr(spec, length, count, share), penalty, length, n)


def quantile_statistic(y, value, share, penalty="sqrt", **system):
    n = len(y)
    return max(marks_value(y[i:j], value, share, n, penalty) for i, j in intervals_of(n, **system))


def check_loss(residuals, share):
    return np.sum(np.maximum(share * residuals, (share - 1) * residuals))


def quantile_losses(y, share, threshold, penalty="sqrt", **system):
    """Try every value of the series on every stretch."""
    n, losses = len(y), {}
    for value in np.unique(y):
        fails = np.zeros((n + 1, n + 1), bool)
        for i, j in intervals_of(n, **system):
            if marks_value(y[i:j], value, share, n, penalty) > threshold + 1e-10:
                fails[: i + 1, j:] = True
        for i, j in intervals_of(n):
            if not fails[i, j]:
                loss = check_loss(y[i:j] - value, share)
                losses[i, j] = min(losses.get((i, j), math.inf), loss)
    return losses


def some_line_passes(y, times, start, stop, threshold, **system):
    """Solve the linear programme of one stretch, for noise of sd 1."""
    rows, bounds = [], []
    for i, j in intervals_of(stop - start, **system):
        mean, time = y[start + i : start + j].mean(), times[start + i : start + j].mean()
        reach = (threshold + math.sqrt(2 * math.log(math.e * len(y) / (j - i)))) / math.sqrt(j - i)
        rows += [[1, time], [-1, -time]]
        bounds += [mean + reach, reach - mean]
    return linprog([0, 0], rows, bounds, bounds=(None, None)).status == 0


def latest_line_ends(y, times, threshold, **system):
    ends = [0]
    while ends[-1] < len(y):
        stop = ends[-1] + 1
        while stop < len(y) and some_line_passes(y, times, ends[-1], stop + 1, threshold, **system):
            stop += 1
        ends.append(stop)
    return ends[1:]


FAMILIES = {"exposure": "poisson", "trials": "binomial", "errors": "gauss"}


def totals_of(kind, y, sizes):
    return (y / sizes**2, 1 / sizes**2) if kind == "errors" else (y, sizes)


def sized_value(kind, totals, weights, mean, n, penalty="sqrt"):
    with np.errstate(all="ignore"):
        ratio = min(llr(FAMILIES[kind], weights.sum(), totals.sum(), mean), 1e300)
    return penalised(ratio, penalty, len(totals), n)


def sized_statistic(kind, y, sizes, mean, penalty="sqrt", **system):
    (totals, weights), n = totals_of(kind, y, sizes), len(y)
    pairs = intervals_of(n, **system)
    return max(sized_value(kind, totals[i:j], weights[i:j], mean, n, penalty) for i, j in pairs)


def sized_losses(kind, y, sizes, threshold, **system):
    """Each feasible stretch's deviance, at the allowed mean that is nearest to its own."""
    (totals, weights), n = totals_of(kind, y, sizes), len(y)
    edges = {"exposure": (1e-100, 1e100), "trials": (1e-100, 1 - 1e-15), "errors": (-1e9, 1e9)}
    lows, highs = np.full((n + 1, n + 1), -np.inf), np.full((n + 1, n + 1), np.inf)
    for i, j in intervals_of(n, **system):

        def excess(mean, i=i, j=j):
            return sized_value(kind, totals[i:j], weights[i:j], mean, n) - threshold

        centre = totals[i:j].sum() / weights[i:j].sum()
        low, high = (
            brentq(excess, edge, centre, xtol=1e-300, maxiter=2000) if excess(edge) > 0 else none
            for edge, none in zip(edges[kind], (-np.inf, np.inf), strict=True)
        )
        lows[: i + 1, j:] = np.maximum(lows[: i + 1, j:], low)
        highs[: i + 1, j:] = np.minimum(highs[: i + 1, j:], high)
    losses = {}
    for i, j in intervals_of(n):
        if lows[i, j] <= highs[i, j]:
            mean = np.clip(totals[i:j].sum() / weights[i:j].sum(), lows[i, j], highs[i, j])
            losses[i, j] = deviance(kind, y[i:j], sizes[i:j], mean)
    return losses


def deviance(kind, y, sizes, means):
    totals, weights = totals_of(kind, y, sizes)
    return float(np.sum(llr(FAMILIES[kind], weights, totals, means)))


def online_ratios(y):
    """The likelihood ratio of a change after each row but the last, with neither level known."""
    t, k, sums = len(y), np.arange(1, len(y)), np.cumsum(y - np.median(y))
    return (t * sums[:-1] - k * sums[-1]) ** 2 / (2 * t * k * (t - k))


def online_alarms(y, threshold):
    """List each alarm's row, the first row after its change, and the means on both sides."""
    start, alarms = 0, []
    for t in range(2, len(y) + 1):
        ratios = online_ratios(y[start:t])
        if ratios.max() > threshold:
            place = start + 1 + int(ratios.argmax())
            alarms.append((t, place + 1, y[start:place].mean(), y[place:t].mean()))
            start = place
    return alarms
