"""Simulation studies: the levels of the tests, and the error of interpolating a table."""

import math
import warnings
from concurrent.futures import ProcessPoolExecutor

import numpy as np

from benchmarks.timing import report
from linearq_cli import LinearqWarning, lookup, segment, simulate, stat
from linearq_cli.models.registry import parse_model, parse_null
from linearq_cli.null.sampling.weighted import LEAST_ALPHA, Weighted, least_alpha
from linearq_cli.thresholds.tables.query import Quantiles

_FAR = 1e-3, 1e-4, 1e-6, 1e-8, 1e-10


def _percent(hits: list[bool]) -> str:
    share = np.mean(hits)
    return f"{share:.1%} ± {100 * math.sqrt(share * (1 - share) / len(hits)):.1f}"


def _rejections(data: np.ndarray, **options) -> str:
    return _percent([stat(y, 0.05, mean="auto", jobs=None, **options).reject for y in data])


def levels() -> None:
    rng, sizes = np.random.default_rng(0), (30, 1000)
    warnings.simplefilter("ignore", LinearqWarning)
    rows = [
        [
            "Gaussian",
            *(_rejections(rng.normal(5, 3, (20_000, n)), sd="auto", reps=50_000) for n in sizes),
        ]
    ]
    for rate in 0.5, 5:
        found = (
            _rejections(rng.poisson(rate, (4000, n)), family="poisson", reps=1000) for n in sizes
        )
        rows.append([f"Poisson, mean {rate}", *found])
    report(
        "Rejections at alpha = 0.05, ± standard error", ["data", *(f"n = {n}" for n in sizes)], rows
    )

    rows = []
    for name, draw, options in (
        ("Gaussian, sd known", rng.normal, {"sd": 1}),
        ("Gaussian, sd estimated", rng.normal, {}),
        ("Poisson", rng.poisson, {"family": "poisson"}),
    ):
        rows.append([name])
        for steps, length in ([2], 100), ([2], 1000), ([2, 5, 1, 4, 2], 200):
            fits = (segment(draw(np.repeat(steps, length)), **options) for _ in range(4000))
            rows[-1].append(_percent([len(fit) > len(steps) for fit in fits]))
    header = ["data", "no change, n = 100", "no change, n = 1000", "four changes, n = 1000"]
    report("Too many changes at alpha = 0.1, ± standard error", header, rows)


def interpolation() -> None:
    """Between n and 2n, at the middle, where the error is largest."""
    rows, alphas = [], (0.9, 0.5, 0.1, 0.05, 0.01)
    for sizes in (2, 3, 4), (5, 7, 10), (10, 14, 20), (50, 70, 100), (500, 700, 1000):
        weight = math.log(sizes[1] / sizes[0]) / math.log(2)
        rows.append([f"{sizes[0]} to {sizes[2]}"])
        for penalty in "sqrt", "log", "none":
            runs = (simulate(n, 10**6, jobs=None, penalty=penalty) for n in sizes)
            low, middle, high = np.array([[run.quantile(a) for a in alphas] for run in runs])
            rows[-1].append(f"{np.abs(low + weight * (high - low) - middle).max():.3f}")
    report("Largest error for alpha from 0.01 to 0.9", ["n", "sqrt", "log", "none"], rows)


def p_values() -> None:
    """The shipped tables' p-values, between their levels and sizes, against a fresh simulation."""
    levels, rows = np.array([0.0015, 0.0085, 0.035, 0.06, 0.175, 0.475, 0.925]), []
    for estimate in None, "mean", "mean,sd":
        null, errors = parse_null(parse_model(), estimate)[0], []
        for n in 7, 45, 130, 1250:
            fresh = simulate(n, 10**6, 1, None, estimate=estimate)
            curve = Quantiles(None, null).curve(n, 0.0)
            errors.append([curve.p_value(fresh.quantile(level))[0] / level - 1 for level in levels])
        rows.append([estimate or "nothing", *(f"{e:.1%}" for e in np.abs(errors).max(axis=0))])
    report(
        "Largest relative error of a p-value, n from 7 to 1,250",
        ["estimated", *levels.tolist()],
        rows,
    )

    rows, alphas = [], (0.9, 0.5, 0.1, 0.05, 0.01)
    for penalty in "sqrt", "log", "none":
        low, middle, high = (
            np.array([row.quantile for row in lookup(n, alphas, penalty=penalty)])
            for n in (1e6, 3e6, 1e7)
        )
        rows.append([penalty, np.abs(low + math.log10(3) * (high - low) - middle).max().item()])
    report("Largest error at n = 3e6, interpolated from 1e6 and 1e7", ["penalty", "error"], rows)


def _coverage(case: tuple[int, str | None]) -> list[str]:
    n, estimate = case
    runs = [
        simulate(n, 20_000, seed, estimate=estimate, sampling="tails") for seed in range(100, 200)
    ]
    samples, weights = np.hstack([[run.samples, run.weights] for run in runs])
    pooled = Weighted(samples, weights, LEAST_ALPHA)
    cells = []
    for alpha in _FAR:
        if alpha < least_alpha(runs[0].setting, n):
            cells.append("")
            continue
        truth, rows = pooled.quantiles(alpha)[0].value, [run.row(alpha) for run in runs]
        width = np.median([(row.ci_high - row.ci_low) / 2 for row in rows])
        cells.append(f"±{width:.3f}, {np.mean([r.ci_low <= truth <= r.ci_high for r in rows]):.0%}")
    return [f"{n:,}", estimate or "nothing", *cells]


def tails() -> None:
    """100 runs of 20,000 replications; the truth is their pooled estimate."""
    cases = (10, None), (1000, None), (1000, "mean"), (1000, "mean,sd"), (5000, "mean,sd")
    with ProcessPoolExecutor() as pool:
        rows = list(pool.map(_coverage, cases))
    report(
        "Median half-width of the 95% interval, and its coverage",
        ["n", "estimated", *map(str, _FAR)],
        rows,
    )
