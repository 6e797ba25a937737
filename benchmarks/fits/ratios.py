"""The speed targets that are ratios, each measured beside its baseline, in processor time."""

import os
import resource
import shutil
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.detection.speed import KINDS
from benchmarks.fits.segmentation import SIGNALS, installed_python_peers
from benchmarks.noises import ar
from benchmarks.timing import LINEARQ, Timer, interleave, report
from linearq_cli import detect, segment, simulate
from linearq_cli.runtime.cache_folder import cache_folder

N = 10**6
FAINT = SIGNALS["ten barely detectable changes"]
VERY_FAINT = {
    "ten changes of half the detectable size": lambda t: FAINT(t) / 2,
    "ten changes of a third of it": lambda t: FAINT(t) / 3,
    "0.1 sd every 1,000 rows": lambda t: 0.1 * (t // 1000 % 2),
    "0.03 sd every 10,000 rows": lambda t: 0.03 * (t // 10_000 % 2),
    "a ramp of 0.1 sd": lambda t: 0.1 * t / t.size,
}

Row = tuple[str, float, float, float]  # the work, its seconds, the baseline's, and the target


def _processor_time() -> float:
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def _timer(work: Callable[[], object], units: float = 1, warm_up: bool = True) -> Timer:
    def timer() -> float:
        began = _processor_time()
        work()
        return (_processor_time() - began) / units

    if warm_up:
        work()
    return timer


def _series(signal: Callable, n: int, count: int) -> np.ndarray:
    return signal(np.arange(n)) + np.random.default_rng([n, count]).normal(size=(count, n))


def _each(fit: Callable, ys: np.ndarray) -> Timer:
    """Time the mean of several series."""
    fit(ys[0])
    return _timer(lambda: list(map(fit, ys)), len(ys), warm_up=False)


def segment_beside_peers() -> Iterator[Row]:
    for name in "ten clear changes", "a change every 100 points":
        ys, fits = _series(SIGNALS[name], N, 3), {"ours": segment} | installed_python_peers()
        ours, *theirs = interleave({k: _each(fit, ys) for k, fit in fits.items()}, 7).values()
        yield f"`segment`, {name} / the faster peer", ours, min(theirs, default=np.nan), 1


def detect_beside_fpop() -> Iterator[Row]:
    fpop = installed_python_peers().get("FPOP")
    for name, draw in KINDS.items():
        y = draw(np.random.default_rng(0), N)
        timers = {0: _timer(partial(detect, y)), 1: fpop and _timer(partial(fpop, y))}
        yield (
            f"`detect`, {name} / FPOP",
            *interleave(timers, 3).values(),
            10 if "walk" in name else 5,
        )


def short_replications() -> Iterator[Row]:
    """Each work draws as many observations. A result's rows make it find its thresholds."""
    timers = {n: _timer(lambda n=n: list(simulate(n, 20 * N // n)), 20) for n in (100, 1000, N)}
    times = interleave(timers, 15)
    for n in 100, 1000:
        yield f"Replications at n = {n:,} / at 1e6", times[n], times[N], 1.5


def _afresh(line: str, cache: Path) -> Timer:
    """Time a whole command whose code is compiled, but whose samples are not cached."""

    def work() -> None:
        shutil.rmtree(cache / "samples-1", ignore_errors=True)
        variables = os.environ | {"LINEARQ_CACHE": str(cache)}
        subprocess.run(LINEARQ + line.split(), check=True, capture_output=True, env=variables)

    return _timer(work)


def thresholds_beyond_the_tables() -> Iterator[Row]:
    rng = np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "kernels").symlink_to(cache_folder("kernels"))
        np.save(folder / "counts.npy", rng.poisson(3, N))
        np.save(folder / "ar.npy", ar(0.6)(rng, N))
        verdict = f"stat {folder}/counts.npy --family poisson --mean auto"
        fit = f"segment {folder}/ar.npy --noise ar:phi=0.6"
        for work, lines in {
            "A Poisson verdict / its statistic alone": (f"{verdict} --alpha 0.05", verdict),
            "A fit with `ar:phi=0.6` / with `--threshold`": (fit, f"{fit} --threshold 1.6"),
        }.items():
            times = interleave({line: _afresh(line, folder) for line in lines}, 5)
            yield work, *times.values(), 3


def fdrseg_on_faint_changes() -> Iterator[Row]:
    """The time varies much from one series to the next, so the slowest of three counts."""
    fit = partial(segment, estimator="fdrseg", sd=1)
    clear = _each(fit, _series(SIGNALS["ten clear changes"], N, 1))
    for name, signal in VERY_FAINT.items():
        ys = _series(signal, N, 3)
        slowest = max(_timer(partial(fit, y), warm_up=False)() for y in ys)
        yield f"FDRSeg, {name} / ten clear changes", slowest, clear(), 10


def growth_on_faint_changes() -> Iterator[Row]:
    for name, options, signal in (
        ("`segment`", {}, FAINT),
        ("`--trend linear`", {"trend": "linear"}, lambda t: 2 * FAINT(t) + t / 100),
    ):
        for n in 10**5, N:
            if options and n == N:
                continue
            fit = partial(segment, **options)
            timers = {size: _each(fit, _series(signal, size, 3)) for size in (10 * n, n)}
            yield (
                f"{name}, faint changes, {10 * n:,} rows / {n:,}",
                *interleave(timers, 3).values(),
                13,
            )


GROUPS = {
    "segment": segment_beside_peers,
    "detect": detect_beside_fpop,
    "short": short_replications,
    "thresholds": thresholds_beyond_the_tables,
    "fdrseg": fdrseg_on_faint_changes,
    "growth": growth_on_faint_changes,
}


def run(*groups: str) -> None:
    warnings.simplefilter("ignore")
    print(f"\nPython peers found: {', '.join(installed_python_peers()) or 'none'}")
    rows = (
        [*names.split(" / "), ours, baseline, ours / baseline, target]
        for group in groups or GROUPS
        for names, ours, baseline, target in GROUPS[group]()
    )
    header = "Work", "Baseline", "Work, seconds", "Baseline, seconds", "Ratio", "Target, at most"
    report("One core; n = 1e6 unless stated", header, rows)


if __name__ == "__main__":
    run(*sys.argv[1:])
