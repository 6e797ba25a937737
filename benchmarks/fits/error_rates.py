"""What FDRSeg and H-SMUCE promise, by simulation."""

import warnings

import numpy as np

from benchmarks.timing import report
from linearq_cli import LinearqWarning, segment, stat

SEED = 4711
RUNS = 1000


def _changes(fit) -> np.ndarray:
    return np.array([part.end for part in fit[:-1]])


def _true_discoveries(found: np.ndarray, true: np.ndarray, n: int) -> int:
    """Those with a true change between the midpoints to their neighbours."""
    edges = np.concatenate([[0], found, [n]])
    middles = np.ceil((edges[1:] + edges[:-1]) / 2)
    return int(np.count_nonzero(np.diff(np.searchsorted(true, middles))))


def _percent(values) -> str:
    return f"{100 * np.mean(values):.1f}% ± {100 * np.std(values) / np.sqrt(len(values)):.1f}"


def false_discoveries() -> None:
    """50 changes at uneven gaps of 50 to 150, with the sd estimated."""
    warnings.simplefilter("ignore", LinearqWarning)
    rng, rows = np.random.default_rng(SEED), []
    for step in 0.6, 0.8, 1.0, 3.0:
        cases = []
        for _ in range(RUNS // 2):
            lengths = rng.integers(50, 151, 51)
            y = rng.normal(np.repeat(step * (np.arange(51) % 2), lengths))
            cases.append((y, lengths.cumsum()[:-1]))
        for estimator, alpha in ("smuce", 0.1), ("fdrseg", 0.05), ("fdrseg", 0.1), ("fdrseg", 0.3):
            shares, counts, near = [], [], []
            for y, true in cases:
                found = _changes(segment(y, alpha=alpha, estimator=estimator))
                shares.append(
                    (found.size - _true_discoveries(found, true, y.size)) / (found.size + 1)
                )
                counts.append(found.size)
                near.append((np.abs(true[:, None] - found) <= 20).any(axis=1).mean())
            rows.append([step, estimator, alpha, _percent(shares), np.mean(counts), _percent(near)])
    header = "Step, in sds", "Estimator", "alpha", "False discovery rate", "Changes reported"
    report("Of 50 changes", [*header, "True changes with one within 20"], rows)
    rows = []
    for n in 10, 30, 100, 1000, 10_000:
        fits = [segment(rng.normal(size=n), estimator="fdrseg") for _ in range(2 * RUNS)]
        rows.append([n, _percent([1 - 1 / len(fit) for fit in fits])])
    report("No change, alpha 0.1", ["n", "False discovery rate"], rows)


NOISES = {
    "Gaussian": lambda rng, means, sds: rng.normal(means, sds),
    "rounded to whole numbers": lambda rng, means, sds: rng.normal(means + 0.3, sds).round(),
    "t3": lambda rng, means, sds: means + sds * rng.standard_t(3, means.size) / np.sqrt(3),
    "sd drifts threefold": lambda rng, means, sds: rng.normal(
        means, sds * np.geomspace(0.6, 1.8, means.size)
    ),
    "Poisson": lambda rng, means, sds: rng.poisson(1 + means),
    "exponential": lambda rng, means, sds: means + sds * (rng.exponential(size=means.size) - 1),
    "gamma, shape 5": lambda rng, means, sds: (
        means + sds * (rng.gamma(5, size=means.size) - 5) / np.sqrt(5)
    ),
    "AR 0.3": lambda rng, means, sds: (
        means + sds * np.convolve(rng.normal(size=means.size + 19), 0.3 ** np.arange(20), "valid")
    ),
}


def _fit_and_warning(y: np.ndarray) -> tuple[int, bool]:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return len(segment(y, noise="unequal")) - 1, bool(caught)


def unequal() -> None:
    """Five segments, in each of which the sd is 0.3 plus a quarter of the mean."""
    warnings.simplefilter("ignore", LinearqWarning)
    rng, rows = np.random.default_rng(SEED + 1), []
    cases = [("Gaussian", n) for n in (200, 1000, 10_000)] + [(k, 1000) for k in list(NOISES)[1:]]
    for name, n in cases:
        draw, results = NOISES[name], []
        for _ in range(RUNS):
            cuts = (np.arange(1, 5) + rng.uniform(-0.3, 0.3, 4)) * n / 5
            means = np.array([0.0, 4, 12, 2, 8])[np.searchsorted(cuts, np.arange(n))]
            y, flat = draw(rng, means, 0.3 + means / 4), draw(rng, 0 * means, 0.3 + means / 4)
            (count, warned), default = _fit_and_warning(y), len(segment(y)) - 1
            rejected = any(row.reject for row in stat(flat, 0.1, mean="auto", noise="unequal"))
            results.append([default > 4, count > 4, count == 4, warned, rejected])
        rows.append([name, f"{n:,}", *(f"{100 * rate:.1f}" for rate in np.mean(results, axis=0))])
    header = (
        "Noise",
        "n",
        "Default: too many changes",
        "`unequal`: too many",
        "`unequal`: right count",
    )
    report("Percent, at alpha 0.1", [*header, "A warning", "`stat`: a false rejection"], rows)
