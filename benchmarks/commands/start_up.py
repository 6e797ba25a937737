"""The time to start, to compile and to test, beside that of release 0.3.0 from git's history."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.timing import LINEARQ, here, interleave, report

RELEASE, ROOT = "4fcac58", Path(__file__).parents[2]
ROUNDS = int(os.environ.get("RUNS", 3))
LINES = [
    "stat FILE --mean auto --sd auto --alpha 0.05",
    "segment FILE",
    "segment FILE --noise auto",
    "stat FILE --noise auto --alpha 0.05",
    "simulate --n 1000",
    "simulate --n 100 --estimate mean,sd",
    "simulate --n 1000 --sampling tails",
    "segment FILE --noise ar:phi=0.5",
    "segment FILE --estimator fdrseg",
    "segment FILE --noise unequal",
    "segment FILE --penalty weights",
    "lookup --n 1000",
    "detect FILE",
    "watch FILE",
    "segment FILE --quantile 0.5",
    "segment FILE --trend linear",
]


@contextmanager
def _trees() -> Iterator[list[Path]]:
    """Give this source tree and, if git has it, the release's."""
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed copy has its bytecode
    with tempfile.TemporaryDirectory() as folder:
        unpack = f"git archive {RELEASE} | tar -x -C {folder}"
        is_found = subprocess.run(unpack, shell=True, cwd=ROOT, check=False).returncode == 0
        if not is_found:
            print("\nThe release is left out: this copy has no history.")
        yield [ROOT, Path(folder)][: 1 + is_found]


def _run(words: list[str], tree: Path, cache: str | None = None) -> None:
    """Run in a tree, with this cache or else an empty one."""
    with tempfile.TemporaryDirectory() as empty:
        variables = os.environ | {"PYTHONPATH": str(tree), "LINEARQ_CACHE": cache or empty}
        done = subprocess.run(words, check=False, capture_output=True, cwd=tree, env=variables)
    if done.returncode:
        sys.exit(f"{words} failed in {tree}:\n{(done.stdout + done.stderr).decode()[-2000:]}")


def _compared(timers: list, rounds: int) -> list[float]:
    now, then = interleave(dict(enumerate([*timers, None][:2])), rounds).values()
    return [now, now / then]


def run() -> None:
    rows = []
    with _trees() as trees, tempfile.TemporaryDirectory() as cache:
        np.savetxt(file := f"{cache}/y.csv", np.random.default_rng(0).normal(size=1000))
        for line in LINES:
            words = LINEARQ + line.replace("FILE", file).split()
            warm = [here(partial(_run, words, tree, cache)) for tree in trees]
            first = [here(partial(_run, words, tree), warm_up=False) for tree in trees]
            rows.append([f"`{line}`", *_compared(first, ROUNDS), *_compared(warm, 3 * ROUNDS)])
    header = ["command", "first run", "over 0.3.0's", "later runs", "over 0.3.0's"]
    report("Seconds, on 1,000 rows", header, rows)


def tests() -> None:
    words = [sys.executable, "-m", "pytest", "-q", "-n", "2", "--dist", "worksteal"]
    with _trees() as trees:
        row = _compared([here(partial(_run, words, tree)) for tree in trees], 1)
    report("The tests, with their kernels compiled", ["seconds", "over 0.3.0's"], [row])
