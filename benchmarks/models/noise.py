"""Real noise: false changes and power of `--noise auto`, the default's warning, and their cost."""

import os
import warnings
import zlib
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np

from benchmarks.noises import NOISES, OTHER_NOISES, ar, four_steps
from benchmarks.null.replication import ours
from benchmarks.timing import here, in_r, interleave, report
from linearq_cli import LinearqWarning, segment, stat

SEED = int(os.environ.get("SEED", 2026))
RUNS = int(os.environ.get("RUNS", 1000))  # for each figure; 0.4 times as many from n = 10,000
ALL_NOISES = NOISES | OTHER_NOISES


def _series(name: str, n: int, height: float = 0):
    rng = np.random.default_rng([SEED, zlib.crc32(name.encode()), n, int(10 * height)])
    runs = RUNS if n < 10_000 else RUNS * 2 // 5
    return (ALL_NOISES[name](rng, n) + four_steps(n, height) for _ in range(runs))


def _share(hits) -> str:
    hits = list(hits)
    return f"{np.mean(hits):.1%}" if hits else ""


def _auto_row(name: str) -> list[str]:
    warnings.simplefilter("ignore", LinearqWarning)
    fit, sizes = partial(segment, noise="auto"), (100, 1000, 10_000)
    row = [name, _share(len(segment(y)) > 1 for y in _series(name, 1000))]
    row += [_share(len(fit(y)) > 1 for y in _series(name, n)) for n in sizes]
    row += [_share(stat(y, 0.05, noise="auto").reject for y in _series(name, n)) for n in sizes]
    return row + [_share(len(fit(y)) == 5 for y in _series(name, 1000, h)) for h in (2.5, 1)]


def study() -> None:
    header = ["noise", "default, 1e3", "100", "1e3", "1e4", "stat, 100", "stat, 1e3", "stat, 1e4"]
    header += ["2.5 sd", "1 sd"]
    title = "A false change at alpha 0.1; a rejection at 0.05; the right count of four steps"
    with ProcessPoolExecutor() as pool:
        report(title, header, list(pool.map(_auto_row, ALL_NOISES)))

    warnings.simplefilter("ignore", LinearqWarning)
    sizes, rows = (5, 10, 20, 50, 99, 100), []
    for label, options in ("estimated sd", {}), ("`--noise auto`", {"noise": "auto"}):
        fits = (
            [
                segment(y, alpha=0.05, **options)
                for y in _series("independent", n)
                if n >= 10 or not options
            ]
            for n in sizes
        )
        rows.append([label, *(_share(len(fit) > 1 for fit in some) for some in fits)])
    report("A false change at alpha 0.05, independent noise", ["n", *sizes], rows)


def _warned(job, y) -> tuple[object, bool]:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", LinearqWarning)
        result = job(y)
    return result, any("may be false" in str(warning.message) for warning in caught)


def _warning_row(name: str) -> list[str]:
    test = partial(stat, alpha=0.05, mean="auto", sd="auto")
    fits = [_warned(segment, y) for y in _series(name, 1000)]
    tests = [_warned(test, y) for y in _series(name, 1000)]
    return [
        name,
        _share(warned for fit, warned in fits if len(fit) > 1),
        _share(warned for result, warned in tests if result.reject),
    ]


def warnings_study() -> None:
    names = [name for name in ALL_NOISES if name not in ("independent", "AR -0.5")]
    with ProcessPoolExecutor() as pool:
        rows = list(pool.map(_warning_row, names))
    report("Warned of, at n = 1,000", ["noise", "false changes", "false rejections"], rows)

    rng, rows, sizes = np.random.default_rng(SEED), [], (100, 1000, 10_000)
    test = partial(stat, alpha=0.05, mean="auto", sd="auto", reps=500)
    for label, job, draw in (
        ("no step", segment, lambda n: rng.normal(size=n)),
        ("steps of 1 sd", segment, lambda n: rng.normal(four_steps(n, 1))),
        ("steps of 2.5 sd", segment, lambda n: rng.normal(four_steps(n, 2.5))),
        ("the same, `stat`", test, lambda n: rng.normal(four_steps(n, 2.5))),
        (
            "Poisson steps",
            partial(segment, family="poisson"),
            lambda n: rng.poisson(2 + four_steps(n, 4)),
        ),
        (
            "exponential steps",
            partial(segment, family="exponential", threshold=1.5),
            lambda n: rng.exponential(1 + four_steps(n, 4)),
        ),
    ):
        rows.append(
            [label, *(_share(_warned(job, draw(n))[1] for _ in range(RUNS)) for n in sizes)]
        )
    report("Needless warnings", ["data", *(f"n = {n:,}" for n in sizes)], rows)


def speed() -> None:
    warnings.simplefilter("ignore", LinearqWarning)
    n, rows = 10**5, []
    lags = 0.7 ** np.arange(1, 11) * (1 - np.arange(1, 11) / 11)
    listed = [f"{r:.6f}" for r in lags]
    options = (
        f'family = "mDependentPS", covariances = c(1, {", ".join(listed)}), output = "maximum"'
    )
    stepr = in_r("stepR", f"stepR::monteCarloSimulation({n}, 10, {options})", n * 10)
    for label, noise in (
        ("AR 0.5", "ar:phi=0.5"),
        ("AR 0.9", "ar:phi=0.9"),
        ("10 lags", ":".join(["acf", *listed])),
    ):
        timers = {0: ours(n, noise=noise), 1: ours(n), 2: stepr if label == "10 lags" else None}
        times = interleave(timers)
        rows.append([label, times[0] * 1e9, times[0] / times[1], times[2] / times[0]])
    header = ["noise", "ns per observation", "over independent noise", "stepR over linearq"]
    report("A replication at n = 1e5", header, rows)

    n, rng, rows = 10**6, np.random.default_rng(SEED), []
    for label, y in (
        ("independent", rng.normal(size=n)),
        ("independent, four steps", rng.normal(four_steps(n, 2.5))),
        ("independent, a step every 100", rng.normal(3 * (np.arange(n) // 100 % 2))),
        ("AR 0.5, four steps", ar(0.5)(rng, n) + four_steps(n, 2.5)),
        ("AR 0.9", ar(0.9)(rng, n)),
        ("t3, four steps", NOISES["t3"](rng, n) + four_steps(n, 2.5)),
        ("random walk", rng.normal(size=n).cumsum()),
    ):
        timers = {0: here(partial(segment, y, noise="auto")), 1: here(partial(segment, y))}
        times = interleave(timers, 3)
        rows.append([label, times[0], times[1], times[0] / times[1]])
    report(
        "`segment` at n = 1e6, seconds",
        ["data", "`--noise auto`", "default", "`auto` over default"],
        rows,
    )
