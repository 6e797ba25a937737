"""Interleaved timing, here and in other processes, and the tables that report it."""

import math
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable, Iterable, Mapping
from functools import cache

import numpy as np
import pyarrow as pa

Timer = Callable[[], float]  # runs once, and returns the seconds for one unit of work

LINEARQ = [sys.executable, "-m", "linearq_cli"]
R_PEERS = "linearQ", "stepR", "FDRSeg", "mqs"

_R_LOOP = """
input <- file("stdin"); open(input)
while (length(line <- readLines(input, 1))) {
  cat(eval(parse(text = line)), "\\n"); flush(stdout())
}
"""
_PYTHON_LOOP = """
import sys
from benchmarks.null.replication import ours
for line in sys.stdin: print(eval(line), flush=True)
"""


class Session:
    """A process that evaluates one expression a line."""

    def __init__(self, command: list[str], **variables: str) -> None:
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        self._process = subprocess.Popen(command, text=True, env=os.environ | variables, **pipes)

    def ask(self, expression: str) -> str:
        print(expression, file=self._process.stdin, flush=True)
        return self._process.stdout.readline().strip()


@cache
def r() -> Session:
    return Session(["Rscript", "-e", _R_LOOP])


# Numba keeps the host's features unless they are named too.
AVX2 = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": ""}


@cache
def avx2() -> Session:
    return Session([sys.executable, "-c", _PYTHON_LOOP], **AVX2)


@cache
def installed_peers() -> dict[str, str]:
    if not shutil.which("Rscript"):
        return {}
    query = 'if (requireNamespace("{0}", quietly = TRUE)) format(packageVersion("{0}"))'
    versions = {name: r().ask(query.format(name)) for name in R_PEERS}
    return {name: version for name, version in versions.items() if version}


def in_r(package: str, expression: str, units: float) -> Timer | None:
    if package not in installed_peers():
        return None
    timed = f'system.time(suppressMessages({expression}))[["elapsed"]]'
    return lambda: float(r().ask(timed)) / units


def send(name: str, values: np.ndarray) -> None:
    """Give R a vector."""
    with tempfile.NamedTemporaryFile() as file:
        values.astype(float).tofile(file.name)
        r().ask(f'length({name} <- readBin("{file.name}", "double", {values.size}))')


def here(work: Callable[[], object], units: float = 1, warm_up: bool = True) -> Timer:
    def timer() -> float:
        began = time.perf_counter()
        work()
        return (time.perf_counter() - began) / units

    if warm_up:
        work()
    return timer


def interleave(timers: Mapping[object, Timer | None], rounds: int = 5) -> dict[object, float]:
    """Each timer's median over rounds in which all take turns; NaN for an absent one."""
    times = [
        {name: timer() if timer else math.nan for name, timer in timers.items()}
        for _ in range(rounds)
    ]
    return {name: statistics.median(turn[name] for turn in times) for name in timers}


def peak_memory(work: Callable[[], object]) -> float:
    """Return the most that NumPy and Python held, plus the most that Arrow did."""
    pool, usual = pa.proxy_memory_pool(pa.default_memory_pool()), pa.default_memory_pool()
    _POOLS.append(pool)
    pa.set_memory_pool(pool)
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1] + pool.max_memory()
    tracemalloc.stop()
    pa.set_memory_pool(usual)
    return peak


_POOLS: list[pa.MemoryPool] = []  # which must outlive all that was taken from them


def report(title: str, header: Iterable[object], rows: Iterable[Iterable[object]]) -> None:
    def cell(value: object) -> str:
        if not isinstance(value, float):
            return str(value)
        return "" if math.isnan(value) else f"{value:,.0f}" if value >= 100 else f"{value:.3g}"

    header = list(header)
    print(f"\n{title}\n")
    for row in header, ["---"] * len(header), *rows:
        print("| " + " | ".join(map(cell, row)) + " |", flush=True)
