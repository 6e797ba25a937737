"""Whole commands: start-up, reading, two processes and memory."""

import os
import subprocess
import sys
import tempfile
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
import pyarrow as pa
from pyarrow import csv

from benchmarks.timing import LINEARQ, Timer, here, interleave, report
from linearq_cli.reading.options import ReadOptions
from linearq_cli.reading.reader import read_series

# A child's peak counts from its parent's size, so a small parent measures it.
_PEAK = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, capture_output=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def command(words: list[str], warm_up: bool = True, **variables: str) -> Timer:
    work = partial(
        subprocess.run, words, check=True, capture_output=True, env=os.environ | variables
    )
    return here(work, warm_up=warm_up)


def linearq(line: str, warm_up: bool = True, **variables: str) -> Timer:
    return command(LINEARQ + line.split(), warm_up, **variables)


def peak_megabytes(line: str) -> float:
    peak = int(subprocess.check_output([sys.executable, "-c", _PEAK, *LINEARQ, *line.split()]))
    return peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024)


def verdicts() -> None:
    """The cache of samples stays empty, as nothing is simulated."""
    rng, rows = np.random.default_rng(0), []
    with tempfile.TemporaryDirectory() as folder:
        for n, step in product((100, 60_000, 10**6, 10**7), (0, 3)):
            np.save(f"{folder}/y.npy", rng.normal(size=n) + step * (np.arange(n) > n / 3))
            line = f"stat {folder}/y.npy --mean auto --sd auto"
            times = interleave({0: linearq(f"{line} --alpha 0.05"), 1: linearq(line)})
            rows.append(
                [f"{n:,}", "a step" if step else "none", *times.values(), times[0] / times[1]]
            )
    report(
        "`stat` with both estimates, seconds",
        ["n", "Change", "With `--alpha`", "Without", "With over without"],
        rows,
    )


def run() -> None:
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed copy has its bytecode
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        report(
            "Seconds",
            ["Work", "Baseline", "Work, s", "Baseline, s", "Work over baseline"],
            list(_comparisons(folder)),
        )
        lines = {
            f"`simulate --n {n}`": f"simulate --n {n} --reps 2 --jobs 1" for n in ("1e8", "1e9")
        }
        lines["`stat`, 1e7 rows"] = f"stat {folder}/decimals.csv"
        for label, period in ("no change", 10**7), ("a change every 100", 100):
            y = np.random.default_rng(0).normal(3 * (np.arange(10**7) // period % 2))
            np.save(folder / f"{period}.npy", y)
            lines[f"`segment`, 1e7 values, {label}"] = f"segment {folder}/{period}.npy"
        linearq(f"segment {folder}/100.npy")  # compiling would add to the peak
        report("Peak memory in MB", lines, [[peak_megabytes(line) for line in lines.values()]])


def _comparisons(folder: Path):
    def compared(name: str, first: Timer, second: Timer, rounds: int) -> list[object]:
        times = interleave({0: first, 1: second}, rounds)
        return [*name.split(" / "), times[0], times[1], times[0] / times[1]]

    rng, n = np.random.default_rng(0), 10**7
    np.savetxt(folder / "small.csv", rng.normal(size=1000))
    start_up = linearq(f"stat {folder}/small.csv")
    imports = command([sys.executable, "-c", "import numba, pyarrow.csv, typer"])
    yield compared(
        "`stat` on 1,000 rows / importing Numba, PyArrow and Typer", start_up, imports, 15
    )

    arrow = command([sys.executable, "-c", "from pyarrow import csv"])
    files = {
        "decimals": {"y": rng.normal(size=n)},
        "indexed": {"t": np.arange(n), "y": rng.normal(size=n).round(4)},
        "digits": {"y": rng.poisson(1, n)},
    }
    for name, columns in files.items():
        path = folder / f"{name}.csv"
        csv.write_csv(pa.table(columns), path)
        theirs = here(partial(csv.read_csv, path))
        reader = here(partial(read_series, path, ReadOptions(), print))
        yield compared(f"the reader / `read_csv`, 1e7 rows of {name}", reader, theirs, 5)
        alone = command([sys.executable, "-c", f"from pyarrow import csv; csv.read_csv('{path}')"])
        yield compared(
            "the whole of `stat` on them / twice `read_csv`, plus start-up",
            linearq(f"stat {path}"),
            lambda alone=alone: 2 * (alone() - arrow()) + start_up(),
            7,
        )

    linearq("simulate --n 10")
    one, two = (linearq(f"simulate --n 1e6 --reps 12000 --jobs {jobs}", False) for jobs in (1, 2))
    yield compared("one process / two", one, two, 3)
    grid = f"table --n 1e2:1e6:x10 --reps 2000 --jobs 1 --overwrite --output {folder}/q.parquet"
    three = linearq(f"{grid} --penalty sqrt,log,none", False)
    yield compared("`table --n 1e2:1e6:x10`, three penalties / one", three, linearq(grid, False), 3)
