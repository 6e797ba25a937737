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
SMALL = "detect", "segment", "stat --mean auto --sd auto --alpha 0.05", "watch"
OTHERS = [
    "segment FILE --noise auto",
    "segment FILE --noise ar:phi=0.5",
    "segment FILE --noise unequal",
    "segment FILE --estimator fdrseg",
    "segment FILE --quantile 0.5",
    "segment FILE --trend linear",
    "simulate --n 1000",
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


def _run(words: list[str], tree: Path, cache: str | None = None, mode: str = "auto") -> None:
    """Run in a tree, with this cache or else an empty one."""
    with tempfile.TemporaryDirectory() as empty:
        variables = os.environ | {"PYTHONPATH": str(tree), "LINEARQ_CACHE": cache or empty}
        variables["LINEARQ_COMPILE"] = mode
        done = subprocess.run(words, check=False, capture_output=True, cwd=tree, env=variables)
    if done.returncode:
        sys.exit(f"{words} failed in {tree}:\n{(done.stdout + done.stderr).decode()[-2000:]}")


def _compared(timers: list, rounds: int) -> list[float]:
    now, then = interleave(dict(enumerate([*timers, None][:2])), rounds).values()
    return [now, now / then]


def _file(folder: str, rows: int, columns: int = 1) -> str:
    """Write series that share some noise, of which every third steps halfway through."""
    rng, file = np.random.default_rng(0), f"{folder}/{rows}x{columns}.csv"
    values = 100 + rng.normal(size=(rows, columns)) + (columns > 1) * rng.normal(size=(rows, 1))
    values[rows // 2 :, ::3] += 3
    names = ",".join(f"s{k}" for k in range(columns))
    np.savetxt(file, values, "%.4f", ",", header=names, comments="")
    return file


def run() -> None:
    """HISTORIES may name a folder of benchmark histories, which are then timed too."""
    with _trees() as trees, tempfile.TemporaryDirectory() as folder:
        lines = [f"{line} {_file(folder, n)}" for n in (100, 5000) for line in SMALL]
        histories = Path(os.environ.get("HISTORIES", "/none")).resolve().glob("*.csv")
        lines += [f"detect {file}" for file in [_file(folder, 200, 20), *sorted(histories)]]
        rows = []
        for line in [*lines, "lookup --n 1000", "--help"]:
            words = LINEARQ + line.split()
            warm = [here(partial(_run, words, tree, f"{folder}/cache")) for tree in trees]
            timers = [here(partial(_run, words, ROOT), warm_up=False), *warm, None]
            first, later, then = interleave(dict(enumerate(timers[:3])), 3 * ROUNDS).values()
            name = " ".join(Path(word).name for word in line.split())
            rows.append([f"`{name}`", first, later, then, first / then, later / then])
    header = ["command", "first run", "later", "0.3.0, later", "first over that", "later over that"]
    report("Seconds for a whole process", header, rows)


def first_runs() -> None:
    """On a new machine, the choice should never lose much to compiling at once."""
    rows, sizes = [], (1000, 5000, 20_000, 10**5, 10**6)
    with tempfile.TemporaryDirectory() as folder:
        lines = [f"{line} {_file(folder, n)}" for line in SMALL for n in sizes]
        for line in lines + [line.replace("FILE", _file(folder, 1000)) for line in OTHERS]:
            work = partial(_run, LINEARQ + line.split(), ROOT, None)
            timers = [here(partial(work, mode), warm_up=False) for mode in ("auto", "always")]
            name = " ".join(Path(word).name for word in line.split())
            rows.append([f"`{name}`", *_compared(timers, max(ROUNDS // 3, 1))])
    report("A first run", ["command", "seconds", "over compiling at once"], rows)


def tests() -> None:
    words = [sys.executable, "-m", "pytest", "-q", "-n", "2", "--dist", "worksteal"]
    with _trees() as trees:
        row = _compared([here(partial(_run, words, tree)) for tree in trees], 1)
    report("The tests, with their kernels compiled", ["seconds", "over 0.3.0's"], [row])
