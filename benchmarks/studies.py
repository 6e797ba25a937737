"""Simulation studies: the levels of the tests, and the error of interpolating a table."""

import math
import warnings

import numpy as np

from benchmarks.timing import report
from linearq_cli import LinearqWarning, segment, simulate, stat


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
