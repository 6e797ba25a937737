"""The time and the memory of `detect`, on long series and on many, beside skchange's FPOP."""

import subprocess
import tempfile
import tracemalloc
import warnings
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from benchmarks.signals import HARD_QUIET, QUIET, white
from benchmarks.timing import LINEARQ, here, interleave, report
from linearq_cli import detect


def _ten_levels(noise):
    return lambda rng, n: 3 * (np.arange(n) * 10 // n % 2) + noise(rng, n)


KINDS = {
    "no change": white,
    "ten levels": _ten_levels(white),
    "a step about every 100 rows": lambda rng, n: (
        3 * (np.cumsum(rng.random(n) < 0.01) % 2) + white(rng, n)
    ),
    "ten levels, t3": _ten_levels(QUIET["t3"]),
    "AR 0.9": QUIET["AR 0.9"],
    "a trend": QUIET["trend"],
    "two modes": QUIET["two modes"],
    "ten levels, a season": _ten_levels(QUIET["season"]),
    "a random walk": HARD_QUIET["random walk"],
    "a random walk plus white noise": HARD_QUIET["random walk plus white noise"],
}


def _fpop(*series):
    """Time FPOP on each series in turn, if it is installed."""
    if not find_spec("skchange"):
        return None
    from skchange.detectors import FPOP

    return here(lambda: [FPOP().fit(y[:, None]).predict(y[:, None]) for y in series])


def _bytes_per_row(y) -> float:
    tracemalloc.start()
    detect(y)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / y.size


def fleet(rng, count: int):
    """Series of 200 rows, of which every tenth has a step."""
    ys = rng.normal(size=(count, 200))
    ys[::10, 120:] += 2
    return ys, pa.table({"name": np.arange(count).astype(str).repeat(200), "ms": ys.ravel()})


def speed() -> None:
    warnings.simplefilter("ignore")
    if not find_spec("skchange"):
        print("\nFPOP is left out: skchange is not installed.")
    rng, rows = np.random.default_rng(0), []
    for name, draw in KINDS.items():
        short, long = draw(rng, 10**5), draw(rng, 10**6)
        timers = {0: here(partial(detect, short)), 1: here(partial(detect, long)), 2: _fpop(long)}
        times = interleave(timers)
        sizes = _bytes_per_row(short), _bytes_per_row(long)
        rows.append([name, times[1], times[1] / times[2], times[1] / times[0], *sizes])
    header = ["series", "seconds", "over FPOP", "over n = 1e5", "bytes a row, 1e5", "1e6"]
    report("`detect` at n = 1e6", header, rows)

    ys, table = fleet(rng, 1000)
    timers = {
        "one call, with `by`": here(partial(detect, table, by="name")),
        "a loop": here(lambda: [detect(y) for y in ys]),
        "a loop of FPOP": _fpop(*ys),
    }
    times = interleave(timers)
    rows = [[name, time, time / times["a loop of FPOP"]] for name, time in times.items()]
    report("1,000 series of 200 rows, on one core", ["how", "seconds", "over FPOP"], rows)

    with tempfile.TemporaryDirectory() as folder:
        timers = {}
        for count in 1000, 10_000:
            pq.write_table(fleet(rng, count)[1], path := Path(folder, f"{count}.parquet"))
            command = [*LINEARQ, "detect", str(path), "--by", "name", "--quiet"]
            timers[count] = here(partial(subprocess.run, command, check=True, capture_output=True))
        times = interleave(timers, 3)
    rows = [[f"{count:,}", time, time / times[1000]] for count, time in times.items()]
    report("The whole command, on all cores", ["series", "seconds", "over 1,000"], rows)
